package record

import (
	"math"
	"strconv"
	"strings"

	"github.com/clinker-go/clinker/record/internal/calendar"
)

// loadWord returns the first eight bytes of s, the first in the lowest place. It compiles to one load.
func loadWord(s string) uint64 {
	_ = s[7]
	return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
		uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
}

// allDigits reports whether every byte of a word, from which asciiZeros was subtracted, is 0 to 9.
func allDigits(x uint64) bool { return (x|(x+0x76*eachByte))&(0x80*eachByte) == 0 }

// digitPairs turns eight digits into four numbers below 100, one in each 16 bits.
func digitPairs(x uint64) uint64 { return (x*10 + x>>8) & 0x00ff_00ff_00ff_00ff }

func isDigit(c byte) bool { return c-'0' <= 9 }

// skipDigits returns the position of the first byte, from i on, that is not a digit.
func skipDigits(s string, i int) int {
	for i < len(s) && isDigit(s[i]) {
		i++
	}
	return i
}

func cutSign(s string) (rest string, negative bool) {
	if s != "" && (s[0] == '-' || s[0] == '+') {
		return s[1:], s[0] == '-'
	}
	return s, false
}

// ParseInt reads an optional sign and decimal digits that fit 64 bits. It allows nothing else, not even spaces.
func ParseInt(s string) (int64, bool) {
	s, negative := cutSign(s)
	const maxDigits = 19 // as many as cannot overflow a uint64
	if uint(len(s)-1) >= maxDigits {
		for len(s) > maxDigits && s[0] == '0' {
			s = s[1:]
		}
		if len(s) != maxDigits {
			return 0, false
		}
	}
	var n uint64
	for ; len(s) >= 8; s = s[8:] {
		x := loadWord(s) - asciiZeros
		if !allDigits(x) {
			return 0, false
		}
		x = digitPairs(x)
		x = (x*100 + x>>16) & 0x0000ffff_0000ffff
		n = n*1e8 + (x*10000+x>>32)&0xffffffff
	}
	for i := 0; i < len(s); i++ {
		d := s[i] - '0'
		if d > 9 {
			return 0, false
		}
		n = n*10 + uint64(d)
	}
	switch {
	case negative && n <= 1<<63:
		return -int64(n), true
	case n < 1<<63:
		return int64(n), true
	}
	return 0, false
}

var powersOfTen = [16]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// ParseFloat reads an optional sign and then 12, 1.5, .5 or 5. with an optional exponent, or inf, infinity or nan in any
// case. The result is correctly rounded. It reports false for anything else, and for digits too large for a Float.
func ParseFloat(s string) (float64, bool) {
	s, negative := cutSign(s)
	f, ok := parseShortDecimal(s)
	if !ok {
		f, ok = parseLongFloat(s)
	}
	if negative {
		f = -f
	}
	return f, ok
}

// parseShortDecimal reads up to 15 digits with an optional point. Both they and the power of ten are exact as floats,
// so one division rounds correctly.
func parseShortDecimal(s string) (float64, bool) {
	if len(s) > 15 {
		return 0, false
	}
	var n int64
	i := 0
	for ; i < len(s) && isDigit(s[i]); i++ {
		n = n*10 + int64(s[i]-'0')
	}
	if i == len(s) {
		return float64(n), i > 0
	}
	if s[i] != '.' {
		return 0, false
	}
	fraction := s[i+1:]
	for i := 0; i < len(fraction); i++ {
		if !isDigit(fraction[i]) {
			return 0, false
		}
		n = n*10 + int64(fraction[i]-'0')
	}
	return float64(n) / powersOfTen[len(fraction)&15], len(s) > 1
}

func parseLongFloat(s string) (float64, bool) {
	switch {
	case isUnsignedDecimal(s):
		if f, err := strconv.ParseFloat(s, 64); err == nil {
			return f, true
		}
	case strings.EqualFold(s, "inf"), strings.EqualFold(s, "infinity"):
		return math.Inf(1), true
	case strings.EqualFold(s, "nan"):
		return math.NaN(), true
	}
	return 0, false
}

// isUnsignedDecimal keeps from strconv the forms that it alone would take, such as hexadecimal.
func isUnsignedDecimal(s string) bool {
	end := skipDigits(s, 0)
	digits := end
	if end < len(s) && s[end] == '.' {
		end = skipDigits(s, end+1)
		digits = end - 1
	}
	if digits == 0 || end == len(s) {
		return digits > 0
	}
	exponent, _ := cutSign(s[end+1:])
	return s[end]|0x20 == 'e' && exponent != "" && skipDigits(exponent, 0) == len(exponent)
}

// ParseISODate reads exactly the form 2031-05-06, and returns the days from 1970-01-01 to that date.
func ParseISODate(s string) (days int32, ok bool) {
	if len(s) != 10 || s[4] != '-' || s[7] != '-' {
		return 0, false
	}
	head, tail := loadWord(s), loadWord(s[2:])
	x := (head&0xffffffff | head>>40&0xffff<<32 | tail>>48<<48) - asciiZeros
	if !allDigits(x) {
		return 0, false
	}
	x = digitPairs(x)
	return calendar.DaysOf(int(x&0xff*100+x>>16&0xff), int(x>>32&0xff), int(x>>48))
}
