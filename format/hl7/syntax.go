package hl7

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format/internal/segment"
	"github.com/clinker-go/clinker/record"
)

// The bytes with which MLLP frames a message.
const (
	startOfBlock = 0x0B
	endOfBlock   = 0x1C
)

// The columns of MSH-9, MSH-10 and MSH-18.
const (
	typeAt      = 8
	referenceAt = 9
	charsetAt   = 17
)

const usualDelimiters = `^~\&`

// syntaxOf returns the syntax of a header that has this field separator and first field.
func syntaxOf(separator byte, listed string) (segment.Syntax, error) {
	// A typographic tilde or caret takes several bytes, which would otherwise pass for several delimiters.
	ok := len(listed) >= 4 && len(listed) <= 5 && utf8.RuneCountInString(listed) == len(listed)
	for i := 0; ok && i < 4; i++ {
		c := listed[i]
		ok = c != separator && !segment.IsAlphanumeric(c) && strings.IndexByte(listed[:i], c) < 0
	}
	if !ok || strings.ContainsAny(listed, "\r\n\x1c") || strings.IndexByte(listed, separator) >= 0 {
		return segment.Syntax{}, fmt.Errorf("the header must list four delimiters, such as %s, that differ from each other "+
			"and from %q, but it lists %s", usualDelimiters, separator, segment.Quote(listed))
	}
	return segment.Syntax{
		Element: separator, Component: listed[0], Repetition: listed[1], Escape: listed[2], Subcomponent: listed[3],
		Terminator: '\r', Escaping: segment.Sequences, Charset: segment.UTF8,
	}, nil
}

// charsetOf returns the character set that MSH-18 names in its first repetition, or else UTF-8.
func charsetOf(field string, s *segment.Syntax) segment.Charset {
	if i := strings.IndexByte(field, s.Repetition); i >= 0 {
		field = field[:i]
	}
	if part, ok := strings.CutPrefix(segment.Trim(field), "8859/"); ok {
		if charset, ok := segment.ISO8859(part, ""); ok {
			charset.Name = isoNames[part]
			return charset
		}
	}
	return segment.UTF8
}

var isoNames = map[string]string{
	"1": "8859/1", "2": "8859/2", "3": "8859/3", "4": "8859/4", "5": "8859/5", "6": "8859/6", "7": "8859/7", "8": "8859/8",
	"9": "8859/9", "15": "8859/15",
}

// rawField returns a field of a segment as it was sent.
func rawField(seg []byte, separator byte, position int) string {
	start := 0
	for i, c := range seg {
		if c != separator {
			continue
		}
		if position--; position < 0 {
			return record.View(seg[start:i]).Str()
		}
		start = i + 1
	}
	if position > 0 {
		return ""
	}
	return record.View(seg[start:]).Str()
}

func isEnvelope(tag string) bool { return segment.IsHL7Header(tag) || tag == "BTS" || tag == "FTS" }

// lookahead is the most that startsEnvelope looks at.
const lookahead = len(`MSH|^~\&|`)

// startsEnvelope reports whether the text behind an LF starts with a header or a trailer, so that the LF ends a
// segment. A header may bring a field separator of its own.
func startsEnvelope(text []byte, separator byte) bool {
	if len(text) < 4 || !isEnvelope(record.View(text[:3]).Str()) {
		return false
	}
	if text[3] == separator {
		return true
	}
	if len(text) < lookahead || text[lookahead-1] != text[3] || !segment.IsHL7Header(string(text[:3])) {
		return false
	}
	_, err := syntaxOf(text[3], string(text[4:lookahead-1]))
	return err == nil && !segment.IsAlphanumeric(text[3]) && !bytes.ContainsAny(text[3:4], "\r\n\x1c")
}

// startsSegment reports whether the text behind an LF looks like a tag and its separator.
func startsSegment(text []byte, separator byte) bool {
	return len(text) >= 4 && text[3] == separator && 'A' <= text[0] && text[0] <= 'Z' &&
		segment.IsAlphanumeric(text[1]) && segment.IsAlphanumeric(text[2])
}
