package xml

import (
	"fmt"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// outline follows a document that arrives in pieces, and checks that it is well-formed. It keeps only the names of the
// open elements.
type outline struct {
	token
	// names holds those of the open elements one after another, and starts the offset of each.
	names  []byte
	starts []int
	// rooted says that the root has opened, and marked that there was any markup.
	rooted, marked bool
}

func (o *outline) depth() int { return len(o.starts) }

// name returns that of the open element at a depth from 0. It is valid until that one is closed.
func (o *outline) name(depth int) string {
	end := len(o.names)
	if depth+1 < len(o.starts) {
		end = o.starts[depth+1]
	}
	return record.View(o.names[o.starts[depth]:end]).Str()
}

func (o *outline) pop() {
	last := len(o.starts) - 1
	o.names, o.starts = o.names[:o.starts[last]], o.starts[:last]
}

// next reads the token at s[at], and returns the offset behind it. Long text comes in several tokens. A start tag or
// an empty one opens its element, and it is for the caller to pop that after an empty tag or an end tag.
//
// The error is errCutShort if more text is needed, which it never is if final is set.
func (o *outline) next(s string, at int, final bool) (int, *syntaxError) {
	if s[at] != '<' {
		return o.nextText(s, at, final)
	}
	end, err := o.scanMarkup(s, at)
	if err == errCutShort && final {
		return 0, syntaxErrorf(at, "the file ends inside the markup %.24q; check that it is whole", s[at:])
	} else if err != nil {
		return 0, err
	}
	switch o.marked = true; {
	case o.kind == startToken || o.kind == emptyToken:
		err = o.open(at)
	case o.kind == doctypeToken && o.rooted:
		err = misplacedDoctype(at)
	case o.kind == cdataToken && o.depth() == 0:
		err = outsideRoot(at)
	case o.kind == endToken && o.depth() == 0:
		err = syntaxErrorf(at, "the closing tag </%.80s> has no open element; remove it", o.token.name)
	case o.kind == endToken && o.token.name != o.name(o.depth()-1):
		err = mismatch(at, o.token.name, o.name(o.depth()-1))
	}
	return end, err
}

func (o *outline) open(at int) *syntaxError {
	switch {
	case o.rooted && o.depth() == 0:
		return syntaxErrorf(at, "<%.80s> follows the end of the root element, and a document has only one; "+
			"wrap them all in one element", o.token.name)
	case o.depth() == maxDepth:
		return tooDeep(at)
	}
	for _, a := range o.attributes {
		if err := checkReferences(a.value, a.at); err != nil {
			return err
		}
	}
	o.starts, o.names, o.rooted = append(o.starts, len(o.names)), append(o.names, o.token.name...), true
	return nil
}

func outsideRoot(at int) *syntaxError {
	return syntaxErrorf(at, "there is text outside the root element; check that the file is XML, and its encoding")
}

func (o *outline) nextText(s string, at int, final bool) (int, *syntaxError) {
	text := s[at:]
	if end := strings.IndexByte(text, '<'); end >= 0 {
		text = text[:end]
	} else if !final {
		// A reference or a CRLF must not be parted.
		if i := strings.LastIndexByte(text, '&'); i >= 0 && len(text)-i < maxReference && !strings.Contains(text[i:], ";") {
			text = text[:i]
		}
		if text = strings.TrimSuffix(text, "\r"); text == "" {
			return 0, errCutShort
		}
	}
	if lead := skipSpace(text, 0); lead < len(text) && o.depth() == 0 {
		return 0, outsideRoot(at + lead)
	}
	o.kind, o.text = textToken, text
	return at + len(text), checkReferences(text, at)
}

// finish says what is wrong with a file that ends here, or is "".
func (o *outline) finish() string {
	switch {
	case o.depth() > 0:
		return fmt.Sprintf("the file ends while <%.80s> is still open; check that it is whole", o.name(o.depth()-1))
	case o.marked && !o.rooted:
		return "the file ends before its root element; check that it is whole"
	}
	return ""
}

// position is a place in a file. Both count from 1, and the column is in bytes.
type position struct{ line, column int64 }

func (p position) after(text string) position {
	if lines := strings.Count(text, "\n"); lines > 0 {
		return position{p.line + int64(lines), int64(len(text) - strings.LastIndexByte(text, '\n'))}
	}
	return position{p.line, p.column + int64(len(text))}
}

// place returns the error for a fault in text, which starts at p.
func (p position) place(err *syntaxError, file, text string) error {
	p = p.after(text[:err.at])
	reason := fmt.Sprintf("column %d: %s", p.column, strings.ToValidUTF8(err.reason, "\uFFFD"))
	return &format.InputError{File: file, Line: p.line, Reason: reason}
}
