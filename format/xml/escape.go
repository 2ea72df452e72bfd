package xml

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// escapes says which bytes need a closer look, and what to write for those that have a reference.
type escapes struct {
	special    [256]bool
	references [utf8.RuneSelf]string
}

// A parser turns a bare CR into LF, and in an attribute a bare tab or LF into a space, so those become references.
var textEscapes, attributeEscapes = newEscapes("\r"), newEscapes("\t\n\r")

func newEscapes(numbered string) (e escapes) {
	e.references = [utf8.RuneSelf]string{'&': "&amp;", '<': "&lt;", '>': "&gt;", '"': "&quot;", '\'': "&apos;"}
	for _, c := range numbered {
		e.references[c] = fmt.Sprintf("&#%d;", c)
	}
	for c := range e.special {
		e.special[c] = c >= utf8.RuneSelf || e.references[c] != "" || !isChar(rune(c))
	}
	return e
}

func appendValue(dst []byte, v record.Value, e *escapes, column string) ([]byte, error) {
	dst, why := e.appendValue(dst, v)
	if why != "" {
		return dst, &format.RecordError{Fault: format.BadValue, Column: strings.Clone(column), Value: strings.Clone(v.String()),
			Reason: fmt.Sprintf("column %q holds %s", column, why)}
	}
	return dst, nil
}

// appendValue says why, if v cannot be written.
func (e *escapes) appendValue(dst []byte, v record.Value) (_ []byte, why string) {
	switch v.Kind() {
	case record.KindString:
		return e.appendString(dst, v.Str())
	case record.KindMap:
		return dst, "a map, which XML cannot write (UnserializableMapValue); convert it to text in CXL, or write JSON"
	case record.KindArray:
		for i, element := range v.Array() {
			if i > 0 {
				dst = append(dst, ',')
			}
			if dst, why = e.appendValue(dst, element); why != "" {
				break
			}
		}
		return dst, why
	}
	return record.AppendText(dst, v), ""
}

func (e *escapes) appendString(dst []byte, s string) (_ []byte, why string) {
	done := 0
	for i := 0; i < len(s); {
		if !e.special[s[i]] {
			i++
			continue
		}
		switch r, size := utf8.DecodeRuneInString(s[i:]); {
		case r < utf8.RuneSelf && e.references[r] != "":
			dst = append(append(dst, s[done:i]...), e.references[r]...)
			i, done = i+1, i+1
		case r == utf8.RuneError && size == 1:
			return dst, "bytes that are not valid text, which XML cannot write; set the encoding option of its Source"
		case !isChar(r):
			return dst, fmt.Sprintf("the character %U, which XML 1.0 forbids; remove it in CXL, or write JSON", r)
		default:
			i += size
		}
	}
	return append(dst, s[done:]...), ""
}
