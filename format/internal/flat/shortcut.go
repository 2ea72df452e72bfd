package flat

import (
	"encoding/binary"
	"math/bits"

	"github.com/clinker-go/clinker/record"
)

// Most fields are text with spaces behind it, or a number of at most eight bytes with padding before it. Those are
// read eight bytes at a time, without a branch for each byte.

const (
	eachByte = 0x0101010101010101
	spaces   = ' ' * eachByte
	zeros    = '0' * eachByte
)

// Shortcut reads the commonest spelling of one field.
type Shortcut struct {
	start, end int
	kind       record.Type
	// pad is a word of the field's padding, and mask has the bytes of its last word that belong to it.
	pad, mask uint64
	// The value goes to a slot of the row or to a widened entry. Both are -1 if it is only checked.
	slot, entry int
}

// Shortcut returns the field's shortcut to its target.
func (r *Reader) Shortcut(t Target) Shortcut {
	s := Shortcut{start: r.Start, end: r.Start + r.Width, kind: r.quick, pad: uint64(r.Pad[0]) * eachByte}
	s.mask, s.slot, s.entry = lastBytes(r.Width), -1, -1
	if t.Wanted && t.entry >= 0 {
		s.entry = t.entry
	} else if t.Wanted && !t.Column.Unused {
		s.slot = t.Column.Slot
	}
	number := r.quick == record.TypeInt || r.quick == record.TypeFloat
	if r.NoTrim || r.Pad != " " && (r.Pad != "0" || !number || !r.right) || r.quick == record.TypeDate && r.Width != 8 {
		s.kind = record.TypeAny
	}
	return s
}

// ReadFields stores what [Reader.Value] would for the fields of a line of ASCII. It stops at the first that it must
// leave to that, and returns how many it has read.
func ReadFields(shortcuts []Shortcut, line []byte, row []record.Value, widened []record.Entry) int {
	if len(line) < 8 {
		return 0
	}
	for i := range shortcuts {
		s := &shortcuts[i]
		start, end := s.start, s.end
		if end > len(line) {
			return i
		}
		var v record.Value
		switch w := wordBefore(line, end); s.kind {
		case record.TypeString:
			for w == spaces && end-8 > start {
				end -= 8
				w = wordBefore(line, end)
			}
			if end -= bits.LeadingZeros64(w^spaces) / 8; end > start {
				if line[start] <= ' ' || line[end-1] <= ' ' {
					return i
				}
				v = record.View(line[start:end])
			}
		case record.TypeInt, record.TypeFloat:
			for end -= 8; end > start; end -= 8 {
				if (wordBefore(line, end)^s.pad)&lastBytes(end-start) != 0 {
					return i
				}
			}
			// The spaces in front become zeros.
			filled := (w ^ spaces) & s.mask
			w = (w ^ zeros) & (^uint64(0) << (bits.TrailingZeros64(filled) & 56))
			other := nonDigits(w)
			point := uint(bits.TrailingZeros64(other)) & 56
			switch {
			case filled == 0:
				return i
			case other == 0 && s.kind == record.TypeInt:
				v = record.Int(digitsValue(w))
			case other == 0:
				v = record.Float(float64(digitsValue(w)))
			case s.kind == record.TypeInt || other&(other-1) != 0 || byte(w>>point) != '.'^'0' || point == 56:
				return i
			default:
				v = record.Float(decimal(w, point))
			}
		case record.TypeDate:
			digits := pairs(w ^ zeros)
			days, ok := record.DaysOf(int(byte(digits))*100+int(byte(digits>>16)), int(byte(digits>>32)), int(byte(digits>>48)))
			if v = record.Date(days); !ok || nonDigits(w^zeros) != 0 {
				return i
			}
		default:
			return i
		}
		if s.slot >= 0 {
			row[s.slot] = v
		} else if s.entry >= 0 {
			widened[s.entry].Value = v
		}
	}
	return len(shortcuts)
}

// wordBefore returns the eight bytes before line[end], with zeros for those before the line. end is at least 1.
func wordBefore(line []byte, end int) uint64 {
	if end < 8 {
		return binary.LittleEndian.Uint64(line) << (uint(64-8*end) % 64)
	}
	return binary.LittleEndian.Uint64(line[end-8 : end])
}

// lastBytes is a mask of a word's last n bytes, where n is at least 1.
func lastBytes(n int) uint64 { return ^uint64(0) << (uint(max(64-8*n, 0)) % 64) }

// nonDigits sets the top bit of each byte that is over 9. None may be over 0x7F.
func nonDigits(w uint64) uint64 { return (w + (0x7F-9)*eachByte) & (0x80 * eachByte) }

// pairs turns eight digit values into four numbers of two digits, in every other byte.
func pairs(w uint64) uint64 { return w * (10<<8 + 1) >> 8 & 0x00FF00FF00FF00FF }

// digitsValue returns the number that eight digit values spell.
func digitsValue(w uint64) int64 {
	w = pairs(w) * (100<<16 + 1) >> 16 & 0x0000FFFF0000FFFF
	return int64(w * (10000<<32 + 1) >> 32)
}

// divisors is indexed by the place of the decimal point in a word.
var divisors = [8]float64{1e7, 1e6, 1e5, 1e4, 1e3, 1e2, 1e1, 1}

// decimal reads digit values around a point at that bit. Both the digits and the power of ten are exact, so their
// quotient is correctly rounded.
func decimal(w uint64, point uint) float64 {
	before := uint64(1)<<point - 1
	return float64(digitsValue(w&before<<8|w&(^before<<8))) / divisors[point/8%8]
}
