package csv

import (
	"encoding/binary"
	"math/bits"
)

// Most numbers have at most eight bytes, so they fit a word and can be read without a branch for each digit.

const zeroDigits = '0' * eachByte

// shortDigits returns the last n bytes of word, 1 to 8 of them, as digit values behind leading zeros.
func shortDigits(word []byte, n int) uint64 {
	return (binary.LittleEndian.Uint64(word) ^ zeroDigits) & (^uint64(0) << (uint(64-8*n) % 64))
}

// nonDigits sets the top bit of each byte that is over 9.
func nonDigits(w uint64) uint64 { return (w&lowBits + (0x7f-9)*eachByte | w) & highBits }

// digitsValue returns the number that eight digit values spell.
func digitsValue(w uint64) uint64 {
	w = w * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	w = w * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return w * (10000<<32 + 1) >> 32
}

// divisors is indexed by the place of the decimal point in a word.
var divisors = [8]float64{1e7, 1e6, 1e5, 1e4, 1e3, 1e2, 1e1, 1}

// shortFloat reads the n bytes from [shortDigits] if they are digits with at most one point. Both the digits and the
// power of ten are exact, so their quotient is correctly rounded.
func shortFloat(w uint64, n int, point byte) (float64, bool) {
	other := nonDigits(w)
	if other == 0 {
		return float64(int64(digitsValue(w))), true
	}
	shift := uint(bits.TrailingZeros64(other)) & 56
	if other&(other-1) != 0 || byte(w>>shift) != point^'0' || n == 1 {
		return 0, false
	}
	before := uint64(1)<<shift - 1
	w = w&before<<8 | w&(^before<<8)
	return float64(int64(digitsValue(w))) / divisors[shift/8], true
}
