package xml

import (
	"fmt"
	"strings"
)

type tokenKind uint8

const (
	textToken tokenKind = iota
	cdataToken
	startToken
	emptyToken // <a/>
	endToken
	doctypeToken
	otherToken // a comment or a processing instruction
)

// token is one piece of a document. Its strings borrow from the text that was scanned.
type token struct {
	kind tokenKind
	// name is a tag's, and text is the content of text or CDATA.
	name, text string
	attributes []attribute
}

type attribute struct {
	name, value string
	// at is the offset of the value.
	at int
}

// syntaxError is a fault at an offset of the text in hand.
type syntaxError struct {
	at     int
	reason string
}

// errCutShort says that the text in hand ends inside a token.
var errCutShort = &syntaxError{}

func syntaxErrorf(at int, reason string, args ...any) *syntaxError {
	return &syntaxError{at: at, reason: fmt.Sprintf(reason, args...)}
}

func mismatch(at int, found, open string) *syntaxError {
	return syntaxErrorf(at, "the closing tag </%.80s> does not match the open element <%.80s>; correct one of them", found, open)
}

func tooDeep(at int) *syntaxError {
	return syntaxErrorf(at, "elements are nested more than %d deep; check for tags that are never closed", maxDepth)
}

func misplacedDoctype(at int) *syntaxError {
	return syntaxErrorf(at, "a DOCTYPE may stand only before the root element; if several documents were joined, read them apart")
}

// scanMarkup reads the markup that starts with the < at s[at], and returns the offset behind it.
func (t *token) scanMarkup(s string, at int) (int, *syntaxError) {
	switch {
	case at+1 == len(s):
		return 0, errCutShort
	case classes[s[at+1]]&startsName != 0:
		return t.scanStart(s, at)
	case s[at+1] == '/':
		end := skipName(s, at+2)
		t.kind, t.name = endToken, s[at+2:end]
		if end = skipSpace(s, end); end == len(s) {
			return 0, errCutShort
		} else if s[end] != '>' {
			return 0, syntaxErrorf(end, "the closing tag </%.80s lacks its >", t.name)
		}
		return end + 1, nil
	case s[at+1] == '?':
		t.kind = otherToken
		return behind(s, at+2, "?>")
	case s[at+1] != '!':
		return 0, syntaxErrorf(at, "a < that starts no tag; write it as &lt;")
	}
	switch rest := s[at:]; {
	case strings.HasPrefix(rest, "<!--"):
		t.kind = otherToken
		return behind(s, at+len("<!--"), "-->")
	case strings.HasPrefix(rest, "<![CDATA["):
		end, err := behind(s, at+len("<![CDATA["), "]]>")
		if err == nil {
			t.kind, t.text = cdataToken, s[at+len("<![CDATA["):end-len("]]>")]
		}
		return end, err
	case len(rest) < len("<!DOCTYPE"):
		return 0, errCutShort
	case strings.EqualFold(rest[:len("<!DOCTYPE")], "<!DOCTYPE"):
		t.kind = doctypeToken
		return behindDoctype(s, at+len("<!DOCTYPE"))
	}
	return 0, syntaxErrorf(at, "<! starts neither a comment, CDATA nor a DOCTYPE; write the < as &lt;")
}

func behind(s string, at int, terminator string) (int, *syntaxError) {
	if i := strings.Index(s[at:], terminator); i >= 0 {
		return at + i + len(terminator), nil
	}
	return 0, errCutShort
}

// behindDoctype steps over the declarations in a DOCTYPE without reading them.
func behindDoctype(s string, at int) (_ int, err *syntaxError) {
	for inSubset := false; at < len(s) && err == nil; {
		switch c := s[at]; {
		case c == '"' || c == '\'':
			at, err = behind(s, at+1, s[at:at+1])
		case strings.HasPrefix(s[at:], "<!--"):
			at, err = behind(s, at+len("<!--"), "-->")
		case strings.HasPrefix(s[at:], "<?"):
			at, err = behind(s, at+len("<?"), "?>")
		case c == '>' && !inSubset:
			return at + 1, nil
		default:
			at, inSubset = at+1, c == '[' || inSubset && c != ']'
		}
	}
	return 0, errCutShort
}

func (t *token) scanStart(s string, start int) (int, *syntaxError) {
	at := skipName(s, start+1)
	t.kind, t.name, t.attributes = startToken, s[start+1:at], t.attributes[:0]
	if len(t.name) > maxNameBytes {
		return 0, syntaxErrorf(start, "the name of the element <%.40s…> is longer than %d bytes", t.name, maxNameBytes)
	}
	for {
		var err *syntaxError
		switch at = skipSpace(s, at); {
		case at == len(s) || s[at] == '/' && at+1 == len(s):
			return 0, errCutShort
		case s[at] == '>':
			return at + 1, nil
		case s[at] == '/' && s[at+1] == '>':
			t.kind = emptyToken
			return at + 2, nil
		case classes[s[at]]&startsName == 0:
			return 0, syntaxErrorf(at, "the tag <%.80s> has %q where an attribute or its > should be", t.name, s[at:at+1])
		}
		if at, err = t.scanAttribute(s, at); err != nil {
			return 0, err
		}
	}
}

func (t *token) scanAttribute(s string, start int) (int, *syntaxError) {
	at := skipName(s, start)
	name := s[start:at]
	at = skipSpace(s, at)
	equals := at < len(s) && s[at] == '='
	if equals {
		at = skipSpace(s, at+1)
	}
	if at == len(s) {
		return 0, errCutShort
	}
	if !equals || s[at] != '"' && s[at] != '\'' {
		return 0, syntaxErrorf(start, `the attribute %.80s of <%.80s> has no value in quotes; write name="value"`, name, t.name)
	}
	value, closed := s[at+1:], false
	if end := strings.IndexByte(value, s[at]); end >= 0 {
		value, closed = value[:end], true
	}
	if i := strings.IndexByte(value, '<'); i >= 0 {
		return 0, syntaxErrorf(at+1+i, "the attribute %.80s of <%.80s> holds a <; write it as &lt;, or close the quote before it", name, t.name)
	}
	if !closed {
		return 0, errCutShort
	}
	t.attributes = append(t.attributes, attribute{name: name, value: value, at: at + 1})
	return at + len(value) + 2, nil
}
