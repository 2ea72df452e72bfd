package record

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
)

// JSONStyle says how [AppendJSON] lays out its text. The zero JSONStyle is compact.
type JSONStyle struct {
	// Indent, if set, puts each member and element on its own line, behind one Indent for each level.
	Indent string
	// Depth is the level at which the value stands, for a caller that writes the enclosing levels itself.
	Depth int
	// DateTimeSeparator stands between a DateTime's date and time. Zero means a space.
	DateTimeSeparator byte
}

// ErrNotFinite is wrapped by the error for a NaN or an infinity, which JSON cannot hold.
var ErrNotFinite = errors.New("JSON holds only finite numbers")

// AppendJSON appends v as JSON. Dates and DateTimes become strings, and Maps keep their order.
// If v holds a NaN or an infinity, it returns dst as it was and an error that wraps [ErrNotFinite].
func AppendJSON(dst []byte, v Value, style JSONStyle) ([]byte, error) {
	switch v.Kind() {
	case KindBool:
		return strconv.AppendBool(dst, v.Bool()), nil
	case KindInt:
		return AppendInt(dst, v.Int()), nil
	case KindFloat:
		return appendJSONFloat(dst, v.Float())
	case KindString:
		return AppendJSONString(dst, v.Str()), nil
	case KindDate:
		return append(AppendDate(append(dst, '"'), v.Days()), '"'), nil
	case KindDateTime:
		return append(AppendDateTime(append(dst, '"'), v, cmp.Or(style.DateTimeSeparator, ' ')), '"'), nil
	case KindArray:
		return appendJSONArray(dst, v.Array(), style)
	case KindMap:
		return appendJSONObject(dst, v.Map(), style)
	default:
		return append(dst, "null"...), nil
	}
}

func appendJSONArray(dst []byte, elems []Value, style JSONStyle) ([]byte, error) {
	out, inner := append(dst, '['), style.nested()
	for i, e := range elems {
		var err error
		if out, err = AppendJSON(inner.openItem(out, i), e, inner); err != nil {
			return dst, err
		}
	}
	return style.closeWith(out, ']', len(elems)), nil
}

func appendJSONObject(dst []byte, entries []Entry, style JSONStyle) ([]byte, error) {
	out, inner := append(dst, '{'), style.nested()
	for i, e := range entries {
		out = append(AppendJSONString(inner.openItem(out, i), e.Key), ':')
		if style.Indent != "" {
			out = append(out, ' ')
		}
		var err error
		if out, err = AppendJSON(out, e.Value, inner); err != nil {
			return dst, err
		}
	}
	return style.closeWith(out, '}', len(entries)), nil
}

func (s JSONStyle) nested() JSONStyle {
	s.Depth++
	return s
}

func (s JSONStyle) openItem(dst []byte, i int) []byte {
	if i > 0 {
		dst = append(dst, ',')
	}
	return s.newLine(dst)
}

func (s JSONStyle) closeWith(dst []byte, bracket byte, items int) []byte {
	if items > 0 {
		dst = s.newLine(dst)
	}
	return append(dst, bracket)
}

func (s JSONStyle) newLine(dst []byte) []byte {
	if s.Indent == "" {
		return dst
	}
	dst = append(dst, '\n')
	for range s.Depth {
		dst = append(dst, s.Indent...)
	}
	return dst
}

// appendJSONFloat always writes a point or an exponent, so that a Float reads back as a Float.
func appendJSONFloat(dst []byte, f float64) ([]byte, error) {
	switch size := math.Abs(f); {
	case size >= 1e-5 && size < 1e16 || size == 0:
		dst = AppendFloat(dst, f)
		if float64(int64(size)) == size {
			dst = append(dst, ".0"...)
		}
		return dst, nil
	case size <= math.MaxFloat64:
		dst = strconv.AppendFloat(dst, f, 'e', -1, 64)
		if last := len(dst) - 1; bytes.HasSuffix(dst[:last], []byte("e-0")) {
			dst = append(dst[:last-1], dst[last])
		}
		return dst, nil
	}
	return dst, fmt.Errorf("cannot write %s: %w", Float(f), ErrNotFinite)
}

// jsonSpecials has the top bit set in the first byte of word that is a quote, a backslash or below 0x20.
// Bytes after that one may be marked wrongly.
func jsonSpecials(word uint64) uint64 {
	quotes, backslashes := word^('"'*eachByte), word^('\\'*eachByte)
	return ((word - 0x20*eachByte) | (quotes - eachByte) | (backslashes - eachByte)) &^ word & (0x80 * eachByte)
}

// jsonEscapes maps each byte that needs an escape to the letter after the backslash.
var jsonEscapes = func() (t [256]byte) {
	for c := range 0x20 {
		t[c] = 'u'
	}
	t['"'], t['\\'], t['\b'], t['\f'], t['\n'], t['\r'], t['\t'] = '"', '\\', 'b', 'f', 'n', 'r', 't'
	return t
}()

// plainJSONPrefix counts the bytes at the start of s that stand for themselves in a JSON string.
func plainJSONPrefix(s string) int {
	i := 0
	for i+8 <= len(s) && jsonSpecials(loadWord(s[i:])) == 0 {
		i += 8
	}
	if i > 0 && i+8 > len(s) && jsonSpecials(loadWord(s[len(s)-8:])) == 0 {
		return len(s)
	}
	for i < len(s) && jsonEscapes[s[i]] == 0 {
		i++
	}
	return i
}

// AppendJSONString appends s in quotes. It escapes only the quote, the backslash and bytes below 0x20.
func AppendJSONString(dst []byte, s string) []byte {
	const hex = "0123456789abcdef"
	dst = append(dst, '"')
	for {
		n := plainJSONPrefix(s)
		dst = append(dst, s[:n]...)
		if n == len(s) {
			return append(dst, '"')
		}
		c := s[n]
		dst = append(dst, '\\', jsonEscapes[c])
		if jsonEscapes[c] == 'u' {
			dst = append(dst, '0', '0', hex[c>>4], hex[c&15])
		}
		s = s[n+1:]
	}
}
