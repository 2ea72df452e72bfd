package json

import (
	"encoding/binary"
	"math/bits"

	"github.com/clinker-go/clinker/record"
)

// Most numbers are short enough to be read a word at a time, without a branch for each digit.

const zeroDigits = '0' * eachByte

// countDigits returns how many bytes at the start of a word are digits, given the word xor zeroDigits.
func countDigits(word uint64) int {
	return bits.TrailingZeros64((word+(0x7f-9)*eachByte|word)&highBits) / 8
}

// digitsValue returns the number that the first n digits of such a word spell. n is from 0 to 8.
func digitsValue(word uint64, n int) uint64 {
	word <<= uint(64 - 8*n)
	word = word * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	word = word * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return word * (10000<<32 + 1) >> 32
}

// endsInteger reports whether the byte behind a run of digits shows that there is no fraction or exponent.
func endsInteger(c byte) bool { return c != '.' && c|0x20 != 'e' }

var powersOfTen = [...]uint64{1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}

// shortNumber reads an integer of up to 15 digits, or a decimal with up to 7 digits on either side of its point, and
// returns its length. That is 0 for anything else. Such digits and their power of ten are exact as floats, so one
// division rounds correctly.
func shortNumber(w *[valueBytes]byte, a action) (record.Value, int) {
	start := 0
	if w[0] == '-' {
		start = 1
	}
	word := binary.LittleEndian.Uint64(w[start:]) ^ zeroDigits
	n := countDigits(word)
	if n == 0 || n > 1 && w[start] == '0' {
		return record.Value{}, 0
	}
	digits, end, scale := digitsValue(word, n), start+n, uint64(1)
	decimal := w[end] == '.'
	if decimal || n == 8 {
		if decimal {
			end++
		}
		word = binary.LittleEndian.Uint64(w[end:]) ^ zeroDigits
		if n = countDigits(word); n == 8 || decimal && (n == 0 || a == takeInt) {
			return record.Value{}, 0
		}
		digits, end = digits*powersOfTen[n]+digitsValue(word, n), end+n
		if decimal {
			scale = powersOfTen[n]
		}
	}
	switch {
	case !endsInteger(w[end]):
		return record.Value{}, 0
	case decimal || a == takeFloat:
		f := float64(int64(digits)) / float64(int64(scale))
		if start > 0 {
			f = -f
		}
		return record.Float(f), end
	case start > 0:
		return record.Int(-int64(digits)), end
	}
	return record.Int(int64(digits)), end
}
