package segment

import (
	"bytes"
	"encoding/hex"
	"strings"
	"unicode/utf8"

	"github.com/clinker-go/clinker/record"
)

// Escaping is the way in which a value can hold a delimiter.
type Escaping uint8

// The kinds of escaping.
const (
	// Unescaped values cannot hold one.
	Unescaped Escaping = iota
	// Released is EDIFACT's: the escape character makes the next byte data.
	Released
	// Sequences is HL7's: a code stands between two escape characters.
	Sequences
)

// Syntax is the delimiters and the character set of an interchange or a message.
type Syntax struct {
	Element, Component, Repetition, Subcomponent, Escape, Terminator byte

	Escaping Escaping
	// PreferUTF8 keeps Charset for the segments that are not valid UTF-8.
	PreferUTF8 bool
	Charset    Charset
}

// spellingKey is the entry of a spelling that says which delimiters it is written with. The other entries lead from a
// column's name to its raw text.
const spellingKey = "$"

// delimiters identifies what the meaning of a raw value depends on.
func (s *Syntax) delimiters() record.Value {
	n := int64(s.Escaping)
	for _, c := range [...]byte{s.Element, s.Component, s.Repetition, s.Subcomponent, s.Escape} {
		n = n<<8 | int64(c)
	}
	return record.Int(n)
}

// IsReleased reports whether data[i] follows a release character.
func (s *Syntax) IsReleased(data []byte, i int) bool {
	if s.Escaping != Released {
		return false
	}
	n := 0
	for n < i && data[i-1-n] == s.Escape {
		n++
	}
	return n%2 == 1
}

// Index returns the first place from from on at which c is a delimiter, or -1.
func (s *Syntax) Index(data []byte, from int, c byte) int {
	for {
		i := bytes.IndexByte(data[from:], c)
		if i < 0 {
			return -1
		}
		if from += i; !s.IsReleased(data, from) {
			return from
		}
		from++
	}
}

// elementEnd returns where the element that starts at from ends.
func (s *Syntax) elementEnd(seg []byte, from int) int {
	for i := from; i < len(seg); i++ {
		if seg[i] == s.Element {
			return i
		}
		if seg[i] == s.Escape && s.Escaping == Released {
			i++
		}
	}
	return len(seg)
}

// TrimLineEnds drops the line breaks at the end of a segment.
func (s *Syntax) TrimLineEnds(seg []byte) []byte {
	for n := len(seg) - 1; n >= 0 && (seg[n] == '\r' || seg[n] == '\n') && !s.IsReleased(seg, n); n-- {
		seg = seg[:n]
	}
	return seg
}

func (s *Syntax) hasEscape(raw []byte) bool {
	return s.Escaping != Unescaped && bytes.IndexByte(raw, s.Escape) >= 0
}

// hasEscapedValue is hasEscape for a segment, in which an HL7 header's list of delimiters does not count.
func (s *Syntax) hasEscapedValue(seg []byte) bool {
	const listed = len(`MSH|^~\&`)
	return s.hasEscape(seg) && (len(seg) < listed || !s.listsDelimiters(seg) || s.hasEscape(seg[listed:]))
}

// charsetOf returns the character set of one segment.
func (s *Syntax) charsetOf(seg []byte) *Charset {
	if s.PreferUTF8 && utf8.Valid(seg) {
		return &UTF8
	}
	return &s.Charset
}

// listsDelimiters reports whether the first field of a segment is HL7's list of delimiters, which is never decoded.
func (s *Syntax) listsDelimiters(seg []byte) bool {
	return s.Escaping == Sequences && len(seg) > 3 && IsHL7Header(record.View(seg[:3]).Str())
}

// IsHL7Header reports whether segments with this tag declare delimiters.
func IsHL7Header(tag string) bool { return tag == "MSH" || tag == "BHS" || tag == "FHS" }

// unescape appends the value of a raw element as UTF-8, or reports that it is not text in cs.
func (s *Syntax) unescape(dst, raw []byte, cs *Charset) (_ []byte, ok bool) {
	// from is past the bytes at the start of raw that are known to be data.
	for from := 0; s.Escaping != Unescaped; {
		i := bytes.IndexByte(raw[from:], s.Escape)
		if i < 0 {
			break
		}
		if dst, ok = cs.Decode(dst, raw[:from+i]); !ok {
			return dst, false
		}
		raw = raw[from+i:]
		if s.Escaping == Released {
			raw = raw[1:]
			from = min(1, len(raw))
		} else {
			dst, raw, from = s.sequence(dst, raw, cs)
		}
	}
	return cs.Decode(dst, raw)
}

// sequence takes the escape at the start of raw. It returns what is left, of which the first kept bytes are data.
func (s *Syntax) sequence(dst, raw []byte, cs *Charset) (_, rest []byte, kept int) {
	n := bytes.IndexByte(raw[1:], s.Escape)
	if n <= 0 {
		return dst, raw, 1
	}
	code, end := raw[1:1+n], n+2
	if i := strings.IndexByte("FSTRE", code[0]); i >= 0 && n == 1 {
		delimiters := [...]byte{s.Element, s.Component, s.Subcomponent, s.Repetition, s.Escape}
		if out, ok := cs.Decode(dst, delimiters[i:i+1]); ok {
			return out, raw[end:], 0
		}
	}
	switch code[0] {
	case 'X':
		if out, ok := s.unhex(dst, code[1:]); ok {
			return out, raw[end:], 0
		}
		return dst, raw, end
	case '.', 'Z', 'C', 'M':
		return dst, raw, end
	case 'H', 'N':
		if n == 1 {
			return dst, raw, end
		}
	}
	return dst, raw, 1
}

func (s *Syntax) unhex(dst, digits []byte) ([]byte, bool) {
	start := len(dst)
	dst, err := hex.AppendDecode(dst, digits)
	if err != nil || len(digits) == 0 {
		return dst, false
	}
	end := len(dst)
	data := dst[start:end]
	if isASCII(data) {
		return dst, true
	}
	if s.Charset.label != "" {
		data = decodeAll(data, s.Charset.label)
	}
	dst, ok := s.Charset.Decode(dst, data)
	return append(dst[:start], dst[end:]...), ok && len(data) > 0
}

// texts makes values of raw elements.
type texts struct{ scratch []byte }

// value returns the text of raw, which borrows from it or from arena, or reports that it is not text in cs.
func (t *texts) value(s *Syntax, cs *Charset, raw []byte, unescape bool, arena *record.Arena) (_ record.Value, ok bool) {
	switch {
	case unescape:
		t.scratch, ok = s.unescape(t.scratch[:0], raw, cs)
	case cs.table == nil:
		return record.View(raw), utf8.Valid(raw)
	case isASCII(raw):
		return record.View(raw), true
	default:
		t.scratch, ok = cs.Decode(t.scratch[:0], raw)
	}
	return arena.Text(t.scratch), ok
}
