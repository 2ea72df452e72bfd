package xml

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/clinker-go/clinker/record"
)

// maxReference is the length of the longest reference that is looked at, with its & and ;.
const maxReference = 48

// isVerbatim reports whether raw text stands for itself.
func isVerbatim(raw string) bool {
	if len(raw) > 24 {
		return strings.IndexByte(raw, '&') < 0 && strings.IndexByte(raw, '\r') < 0
	}
	for i := range len(raw) {
		if raw[i] == '&' || raw[i] == '\r' {
			return false
		}
	}
	return true
}

// reference reads the reference at the start of s, which lies at the offset at.
func reference(s string, at int) (r rune, size int, err *syntaxError) {
	s = s[:min(len(s), maxReference)]
	end := 1
	if strings.HasPrefix(s, "&#") {
		end = 2
	}
	if end = skipName(s, end); end == 1 || end == len(s) || s[end] != ';' {
		return 0, 0, syntaxErrorf(at, "an & that starts no entity; write it as &amp;")
	}
	name := s[1:end]
	switch name {
	case "amp":
		return '&', end + 1, nil
	case "lt":
		return '<', end + 1, nil
	case "gt":
		return '>', end + 1, nil
	case "quot":
		return '"', end + 1, nil
	case "apos":
		return '\'', end + 1, nil
	}
	if name[0] != '#' {
		return 0, 0, syntaxErrorf(at, "the entity &%s; is not built in, and those of a DOCTYPE are never expanded or fetched; "+
			"write its text, or a character reference such as &#160;", name)
	}
	digits, base := name[1:], 10
	if hex, ok := strings.CutPrefix(digits, "x"); ok {
		digits, base = hex, 16
	}
	if n, bad := strconv.ParseUint(digits, base, 31); bad == nil && isChar(rune(n)) {
		return rune(n), end + 1, nil
	}
	return 0, 0, syntaxErrorf(at, "&%s; is not a character that XML allows; remove it", name)
}

func checkReferences(raw string, at int) *syntaxError {
	for done := 0; ; {
		i := strings.IndexByte(raw[done:], '&')
		if i < 0 {
			return nil
		}
		_, size, err := reference(raw[done+i:], at+done+i)
		if err != nil {
			return err
		}
		done += i + size
	}
}

// appendText appends what raw text stands for.
func appendText(dst []byte, raw string, at int) ([]byte, *syntaxError) {
	for {
		i := strings.IndexByte(raw, '&')
		if i < 0 {
			return appendLines(dst, raw), nil
		}
		r, size, err := reference(raw[i:], at+i)
		if err != nil {
			return dst, err
		}
		dst = utf8.AppendRune(appendLines(dst, raw[:i]), r)
		raw, at = raw[i+size:], at+i+size
	}
}

// appendLines appends text with each line break as LF, as XML prescribes.
func appendLines(dst []byte, text string) []byte {
	for {
		line, rest, found := strings.Cut(text, "\r")
		if dst = append(dst, line...); !found {
			return dst
		}
		dst, text = append(dst, '\n'), strings.TrimPrefix(rest, "\n")
	}
}

// content joins the pieces of one element's text, and trims the whole outside CDATA.
type content struct {
	text []byte
	// solid is the length of text less the white space that will be trimmed if nothing follows it.
	solid   int
	started bool
}

func (c *content) reset() { c.text, c.solid, c.started = c.text[:0], 0, false }

func (c *content) addText(raw string, at int) (err *syntaxError) {
	if !c.started {
		lead := skipSpace(raw, 0)
		raw, at = raw[lead:], at+lead
	}
	body := trimRight(raw)
	if body != "" {
		c.text, err = appendText(c.text, body, at)
		c.solid, c.started = len(c.text), true
	}
	c.text = appendLines(c.text, raw[len(body):])
	return err
}

func (c *content) addCDATA(text string) {
	c.text = appendLines(c.text, text)
	c.solid, c.started = len(c.text), true
}

func (c *content) bytes() []byte { return c.text[:c.solid] }

// infer returns the value of text that has no declared type.
func infer(text string) record.Value {
	switch {
	case text == "true" || text == "false":
		return record.Bool(text == "true")
	case isNumber(text):
		if v, err := record.ParseJSON(text, nil); err == nil {
			return v
		}
	}
	return record.String(text)
}

// isNumber reports whether s is a number in JSON's syntax.
func isNumber(s string) bool {
	s = strings.TrimPrefix(s, "-")
	rest, ok := cutDigits(s)
	if !ok || s[0] == '0' && len(s)-len(rest) > 1 {
		return false
	}
	if strings.HasPrefix(rest, ".") {
		rest, ok = cutDigits(rest[1:])
	}
	if ok && len(rest) > 1 && rest[0]|0x20 == 'e' {
		if rest = rest[1:]; rest[0] == '+' || rest[0] == '-' {
			rest = rest[1:]
		}
		rest, ok = cutDigits(rest)
	}
	return ok && rest == ""
}

func cutDigits(s string) (rest string, found bool) {
	n := 0
	for n < len(s) && s[n]-'0' <= 9 {
		n++
	}
	return s[n:], n > 0
}
