// Package sortkey turns values into byte keys, so that sorting, grouping and joining need only compare bytes.
//
// No encoding of a value is a prefix of another's. So the key of several fields is their encodings in a row, and
// inverting a field's bytes reverses its order. Encodings are short, because the sorter decides most comparisons on a
// key's first 16 bytes. The encoders may overwrite a few bytes of dst's spare capacity beyond what they return.
package sortkey

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/clinker-go/clinker/record"
)

// Order is the direction of one sort field. The zero Order is ascending with nulls last.
type Order struct {
	Desc       bool
	NullsFirst bool // not flipped by Desc
}

// The first byte of an encoding. Those of values stay between the two nulls when they are inverted.
const (
	tagNullFirst = 0x00
	tagFalse     = 0x10
	tagTrue      = 0x11
	tagZero      = 0x30 // other numbers add or subtract the width of their magnitude
	tagNaN       = tagZero + hugeWidth + 1
	tagTime      = 0x40
	tagDateOnly  = 0x41
	tagText      = 0x50
	tagNested    = 0x60
	tagMap       = 0x61
	tagNullLast  = 0xFF

	// hugeWidth stands for a magnitude of 2^63 or more, which is stored as the bits of a float.
	hugeWidth = 9

	secondsPerDay = 86400
)

var be = binary.BigEndian

// Append appends a key for v whose byte order is the order of sort fields: bools, then Ints and Floats by exact value
// with NaN on top, then Dates and DateTimes, then text by bytes, then arrays and maps by their text form.
func Append(dst []byte, v record.Value, order Order) []byte {
	start := len(dst)
	switch v.Kind() {
	case record.KindNull:
		if order.NullsFirst {
			return append(dst, tagNullFirst)
		}
		return append(dst, tagNullLast)
	case record.KindString:
		dst = terminate(append(append(dst, tagText), v.Str()...), start+1)
	case record.KindArray, record.KindMap:
		dst = terminate(record.AppendText(append(dst, tagNested), v), start+1)
	default:
		dst = appendScalar(dst, v)
	}
	if order.Desc {
		invert(dst[start:])
	}
	return dst
}

// AppendUint64 appends n so that keys order by it, as the arrival number that ends a key must.
func AppendUint64(dst []byte, n uint64) []byte { return be.AppendUint64(dst, n) }

// Uint64 reads what [AppendUint64] wrote from the start of key.
func Uint64(key []byte) uint64 { return be.Uint64(key) }

// LastUint64 reads what [AppendUint64] wrote from the end of key.
func LastUint64(key []byte) uint64 { return be.Uint64(key[len(key)-8:]) }

// appendScalar encodes a bool, a number or a time.
func appendScalar(dst []byte, v record.Value) []byte {
	switch v.Kind() {
	case record.KindInt:
		return appendInt(dst, v.Int())
	case record.KindFloat:
		return appendFloat(dst, v.Float())
	case record.KindDate:
		return be.AppendUint32(dst, tagTime<<24|uint32(v.Days()-record.MinDays)<<1)
	case record.KindDateTime:
		sec, nsec := v.Unix()
		since := uint64(sec - record.MinDays*secondsPerDay)
		head, clock := tagTime<<24|uint32(since/secondsPerDay)<<1, since%secondsPerDay*1e9+uint64(nsec)
		if clock == 0 {
			return be.AppendUint32(dst, head)
		}
		return appendLow(be.AppendUint32(dst, head|1), clock, 6)
	default:
		if v.Bool() {
			return append(dst, tagTrue)
		}
		return append(dst, tagFalse)
	}
}

// A number is its whole part, doubled, in as few bytes as it needs. The lowest bit says that a fraction follows.
// A negative number is its magnitude inverted.
func appendInt(dst []byte, i int64) []byte {
	if i == math.MinInt64 {
		return appendFloat(dst, math.MinInt64)
	}
	sign := i >> 63
	doubled := uint64((i^sign)-sign) << 1
	width := (bits.Len64(doubled) + 7) / 8
	return appendLow(append(dst, byte(tagZero+(int64(width)^sign)-sign)), doubled^uint64(sign), width)
}

func appendFloat(dst []byte, f float64) []byte {
	if math.IsNaN(f) {
		return append(dst, tagNaN)
	}
	step, flip := 1, uint64(0)
	if f < 0 {
		step, flip, f = -1, math.MaxUint64, -f
	}
	if f >= 1<<63 {
		return be.AppendUint64(append(dst, byte(tagZero+step*hugeWidth)), math.Float64bits(f)^flip)
	}
	whole := int64(f)
	fraction := f - float64(whole)
	if fraction == 0 {
		return appendInt(dst, whole*int64(step))
	}
	doubled := uint64(whole)<<1 | 1
	width := (bits.Len64(doubled) + 7) / 8
	dst = appendLow(append(dst, byte(tagZero+step*width)), doubled^flip, width)
	if whole == 0 {
		return be.AppendUint64(dst, math.Float64bits(f)^flip)
	}
	// From 1 up, a float's fraction is a multiple of 2^-52, so seven bytes hold it exactly.
	return appendLow(dst, uint64(int64(fraction*(1<<56)))^flip, 7)
}

// appendLow appends the low bytes of n, the most significant first.
func appendLow(dst []byte, n uint64, width int) []byte {
	dst = be.AppendUint64(dst, n<<(64-8*uint(width)))
	return dst[:len(dst)-8+width]
}

// terminate ends the text at dst[start:] with a 0, after turning its own 0s and 1s into the pairs 1 1 and 1 2.
func terminate(dst []byte, start int) []byte {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	text := dst[start:]
	for ; len(text) >= 8; text = text[8:] {
		if word := binary.LittleEndian.Uint64(text); (word-2*ones)&^word&highs != 0 {
			break
		}
	}
	escapes := 0
	for _, c := range text {
		if c < 2 {
			escapes++
		}
	}
	if escapes > 0 {
		from := len(dst) - 1
		dst = slices.Grow(dst, escapes+1)[:len(dst)+escapes]
		for to := len(dst) - 1; to > from; from, to = from-1, to-1 {
			c := dst[from]
			if c < 2 {
				dst[to], c = c+1, 1
				to--
			}
			dst[to] = c
		}
	}
	return append(dst, 0)
}

func invert(b []byte) {
	for ; len(b) >= 8; b = b[8:] {
		binary.LittleEndian.PutUint64(b, ^binary.LittleEndian.Uint64(b))
	}
	for i := range b {
		b[i] = ^b[i]
	}
}
