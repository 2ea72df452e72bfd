package record

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"

	"github.com/clinker-go/clinker/record/internal/calendar"
)

// String returns the text form of v, as [AppendText] writes it. For a String that is v's own memory.
func (v Value) String() string {
	if v.Kind() == KindString {
		return v.Str()
	}
	var buf [40]byte
	return string(AppendText(buf[:0], v))
}

// AppendText appends the text form of v: nothing for null, a String as it is, a DateTime with a space before its time,
// an Array as [1, a] and a Map as {k: v, n: 2}.
//
// Like every Append function here, it may use a few bytes of dst's spare capacity as scratch.
func AppendText(dst []byte, v Value) []byte {
	switch v.Kind() {
	case KindBool:
		return strconv.AppendBool(dst, v.Bool())
	case KindInt:
		return AppendInt(dst, v.Int())
	case KindFloat:
		return AppendFloat(dst, v.Float())
	case KindString:
		return append(dst, v.Str()...)
	case KindDate:
		return AppendDate(dst, v.Days())
	case KindDateTime:
		return AppendDateTime(dst, v, ' ')
	case KindArray:
		dst = append(dst, '[')
		for i, e := range v.Array() {
			if i > 0 {
				dst = append(dst, ", "...)
			}
			dst = AppendText(dst, e)
		}
		return append(dst, ']')
	case KindMap:
		dst = append(dst, '{')
		for i, e := range v.Map() {
			if i > 0 {
				dst = append(dst, ", "...)
			}
			dst = AppendText(append(append(dst, e.Key...), ": "...), e.Value)
		}
		return append(dst, '}')
	default:
		return dst
	}
}

// eachByte times a byte is a word with that byte in all eight places.
const (
	eachByte   = 0x0101010101010101
	asciiZeros = '0' * eachByte
)

// eightDigits spreads n, which is below 1e8, over the bytes of a word: one digit each, the first in the lowest byte.
// It halves all lanes at once, dividing by multiplication.
func eightDigits(n uint64) uint64 {
	high := uint64(uint32(n) / 10000)
	x := high | (n-high*10000)<<32
	high = x * 10486 >> 20 & 0x0000007f_0000007f
	x = high | (x-high*100)<<16
	high = x * 103 >> 10 & 0x000f_000f_000f_000f
	return high | (x-high*10)<<8
}

// appendWord appends the n lowest bytes of word with one store.
func appendWord(dst []byte, word uint64, n int) []byte {
	return binary.LittleEndian.AppendUint64(dst, word)[:len(dst)+n]
}

// AppendInt appends i in decimal.
func AppendInt(dst []byte, i int64) []byte {
	if i < 0 {
		return appendUint(append(dst, '-'), -uint64(i))
	}
	return appendUint(dst, uint64(i))
}

func appendUint(dst []byte, n uint64) []byte {
	if n >= 1e8 {
		return appendWord(appendUint(dst, n/1e8), eightDigits(n%1e8)|asciiZeros, 8)
	}
	digits := eightDigits(n)
	zeros := bits.TrailingZeros64(digits|1<<56) / 8
	return appendWord(dst, (digits|asciiZeros)>>(8*zeros&63), 8-zeros)
}

// AppendFloat appends the text form of f: the shortest digits that read back as f, with no exponent and no ".0",
// or NaN, inf or -inf.
func AppendFloat(dst []byte, f float64) []byte {
	if whole, fraction, ok := shortDecimal(math.Abs(f)); ok {
		if math.Signbit(f) {
			dst = append(dst, '-')
		}
		dst = appendUint(dst, whole)
		if fraction == 0 {
			return dst
		}
		digits := eightDigits(fraction)
		return appendWord(append(dst, '.'), digits|asciiZeros, 8-bits.LeadingZeros64(digits)/8)
	}
	switch {
	case math.IsInf(f, 1):
		return append(dst, "inf"...)
	case math.IsInf(f, -1):
		return append(dst, "-inf"...)
	}
	return strconv.AppendFloat(dst, f, 'f', -1, 64)
}

// shortDecimal looks for a decimal of at most 15 digits that reads as f, and returns its fraction in units of 1e-8.
// Division of two exact floats rounds as reading does, and no two decimals that short read as the same float,
// so one that passes the check is the shortest.
func shortDecimal(f float64) (whole, fraction uint64, ok bool) {
	switch {
	case f < 1e7:
		n := int64(f*1e8 + 0.5)
		return uint64(n) / 1e8, uint64(n) % 1e8, float64(n)/1e8 == f
	case f < 1e13:
		n := int64(f*100 + 0.5)
		return uint64(n) / 100, uint64(n) % 100 * 1e6, float64(n)/100 == f
	}
	return 0, 0, false
}

// AppendDate appends the date that lies days after 1970-01-01, as 2031-05-06.
func AppendDate(dst []byte, days int32) []byte {
	year, month, day := calendar.Civil(days)
	d := eightDigits(uint64(year*10000+month*100+day)) | asciiZeros
	dst = appendWord(dst, d&0xffffffff|'-'<<32|d>>32&0xffff<<40|'-'<<56, 8)
	return append(dst, byte(d>>48), byte(d>>56))
}

// AppendDateTime appends the DateTime v as 2031-05-06T07:08:09, with sep in place of the T.
// A fraction of a second follows in the fewest of 3, 6 or 9 digits that are exact.
func AppendDateTime(dst []byte, v Value, sep byte) []byte {
	sec, nsec := v.Unix()
	days, clock := calendar.Split(sec)
	s := uint32(clock)
	d := eightDigits(uint64(s/3600*10000+s/60%60*100+s%60)) | asciiZeros
	dst = append(AppendDate(dst, days), sep)
	dst = appendWord(dst, d>>16&0xffff|':'<<16|d>>32&0xffff<<24|':'<<40|d>>48<<48, 8)
	if nsec == 0 {
		return dst
	}
	return appendWord(append(dst, '.', '0'+byte(nsec/1e8)), eightDigits(uint64(nsec%1e8))|asciiZeros, calendar.FractionDigits(nsec)-1)
}
