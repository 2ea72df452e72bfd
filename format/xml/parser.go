package xml

import (
	"strings"

	"github.com/clinker-go/clinker/record"
)

// parser lists the items of one record. It does not change the text, so a record can be read twice.
type parser struct {
	vocabulary
	input *input
	items []item
	// scratch holds the texts of items that are not verbatim.
	scratch record.Arena
	buffer  []byte
	token   token
	frames  []frame
	depth   int
}

// frame is an open element.
type frame struct {
	raw  string
	node *node
	// guess leads to the child that is expected next.
	guess **node
	// item is the element's index. The record has one only once it has text.
	item    int
	content content
}

// parse reads the record that starts at s[at], and returns the offset behind it.
func (p *parser) parse(s string, at int) (int, *syntaxError) {
	if p.tidy(); p.scratch.Size() > 0 {
		p.scratch.Reset()
	}
	p.items, p.depth = p.items[:0], 0
	for {
		end, err := p.markup(s, at)
		if err == nil && p.depth > 0 {
			end, err = p.leaves(s, end)
		}
		if err == errCutShort {
			err = syntaxErrorf(at, "the markup that starts here is never closed")
		}
		if err != nil || p.depth == 0 {
			return end, err
		}
		at = end
	}
}

// leaves reads text, and any children that are as expected and hold only plain text. It returns the offset of the
// first markup that needs more care.
func (p *parser) leaves(s string, at int) (int, *syntaxError) {
	f := &p.frames[p.depth-1]
	for {
		start := at
		if at = skipSpace(s, at); at == len(s) || s[at] != '<' || f.content.started {
			length := strings.IndexByte(s[start:], '<')
			if length < 0 {
				return 0, errCutShort
			}
			at = start + length
			if err := f.content.addText(s[start:at], start); err != nil {
				return 0, err
			}
			p.noteText(f)
		}
		n := *f.guess
		if n == nil || p.depth == maxDepth || !hasTag(s[at+1:], n.raw) {
			return at, nil
		}
		text, end := plainContent(s, at+len(n.raw)+2, n.raw)
		if text == "" {
			return at, nil
		}
		index := int32(len(p.items))
		p.items = append(p.items, item{name: n.name, text: text, state: verbatim, index: index, end: index + 1})
		f.guess, at = &n.next, end
	}
}

// hasTag reports whether s starts with a name and a >.
func hasTag(s, raw string) bool {
	return len(s) > len(raw) && s[len(raw)] == '>' && s[:len(raw)] == raw
}

// plainContent returns the trimmed text from s[at] to the end tag of raw, and the offset behind that tag. The text is
// empty if anything else comes between, or if it is not verbatim.
func plainContent(s string, at int, raw string) (text string, end int) {
	length := strings.IndexByte(s[at:], '<')
	if end = at + length; length < 0 || end+1 == len(s) || s[end+1] != '/' || !hasTag(s[end+2:], raw) {
		return "", 0
	}
	if text = trimRight(s[skipSpace(s, at):end]); !isVerbatim(text) {
		return "", 0
	}
	return text, end + len(raw) + 3
}

// noteText gives the record's own text its place among the items.
func (p *parser) noteText(f *frame) {
	if f.item < 0 && f.content.started {
		f.item = p.add(p.name(textField))
	}
}

func (p *parser) add(n *name) int {
	index := len(p.items)
	p.items = append(p.items, item{name: n, index: int32(index), end: int32(index + 1)})
	return index
}

func (p *parser) markup(s string, at int) (int, *syntaxError) {
	t := &p.token
	end, err := t.scanMarkup(s, at)
	if err != nil {
		return 0, err
	}
	switch t.kind {
	case startToken, emptyToken:
		return p.open(s, at, end)
	case endToken:
		if open := p.frames[p.depth-1].raw; t.name != open {
			return 0, mismatch(at, t.name, open)
		}
		p.close()
	case cdataToken:
		f := &p.frames[p.depth-1]
		f.content.addCDATA(t.text)
		p.noteText(f)
	case doctypeToken:
		return 0, misplacedDoctype(at)
	}
	return end, nil
}

// open takes the tag s[at:end], and returns the offset at which to go on.
func (p *parser) open(s string, at, end int) (_ int, err *syntaxError) {
	t, n, index := &p.token, p.root, -1
	if p.depth == maxDepth {
		return 0, tooDeep(at)
	}
	if p.depth > 0 {
		parent := &p.frames[p.depth-1]
		if n, err = p.node(parent.guess, nodeKey{parent: parent.node, raw: t.name}, at); err != nil {
			return 0, err
		}
		parent.guess, index = &n.next, p.add(n.name)
	}
	if err := p.attributes(n); err != nil {
		return 0, err
	}
	if index >= 0 {
		it := &p.items[index]
		if it.end = int32(len(p.items)); t.kind == emptyToken {
			it.state = null
		} else if text, end := plainContent(s, end, t.name); text != "" {
			it.text, it.state = text, verbatim
			return end, nil
		}
	}
	if t.kind == startToken {
		if p.depth == len(p.frames) {
			p.frames = append(p.frames, frame{})
		}
		f := &p.frames[p.depth]
		f.raw, f.node, f.guess, f.item = t.name, n, &n.firstChild, index
		f.content.reset()
		p.depth++
	}
	return end, nil
}

func (p *parser) attributes(owner *node) *syntaxError {
	guess := &owner.firstAttr
	for _, a := range p.token.attributes {
		n, err := p.node(guess, nodeKey{parent: owner, raw: a.name, attribute: true}, a.at)
		if err != nil {
			return err
		}
		text, state := a.value, verbatim
		if text == "" {
			state = null
		} else if !isVerbatim(text) {
			if p.buffer, err = appendText(p.buffer[:0], text, a.at); err != nil {
				return err
			}
			text, state = p.scratch.Text(p.buffer).Str(), expanded
		}
		if guess = &n.next; n.name != nil {
			it := &p.items[p.add(n.name)]
			it.text, it.state = text, state
		}
	}
	return nil
}

func (p *parser) close() {
	p.depth--
	f := &p.frames[p.depth]
	if f.item < 0 {
		return
	}
	it := &p.items[f.item]
	if p.depth > 0 {
		it.end = int32(len(p.items))
	}
	if text := f.content.bytes(); len(text) > 0 {
		it.text, it.state = p.scratch.Text(text).Str(), expanded
	}
}
