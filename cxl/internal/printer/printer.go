// Package printer writes a syntax tree in CXL's one layout.
//
// It copies the tokens of the source in order, and the tree only chooses the white space between them. So spellings and
// parentheses cannot change, and a comment stays between the same two tokens. A comment inside a statement keeps the
// line break after it, which is safe because the source had one there too.
package printer

import (
	"strings"

	"github.com/clinker-go/clinker/cxl/internal/syntax"
)

// gap is what goes before the next token.
type gap uint8

const (
	tight gap = iota
	space
	// newLine keeps one blank line if the source has any, and firstLine keeps none.
	newLine
	firstLine
)

type printer struct {
	text     string
	pos      int
	comments []syntax.Range

	out   strings.Builder
	gap   gap
	depth int
	// breaks counts the line breaks in the source since the last token or comment.
	breaks int
	// inComment is true if the output's last line ends in a comment.
	inComment bool
}

// Print returns the formatted text of a file that parsed without errors.
func Print(file *syntax.File) string {
	p := &printer{text: file.Source.Text, comments: file.Comments, gap: firstLine}
	p.pos = len(p.text) - len(strings.TrimPrefix(p.text, "\uFEFF"))
	for _, s := range file.Stmts {
		p.statement(s)
		p.gap = newLine
	}
	if p.advance(); p.out.Len() > 0 {
		p.out.WriteByte('\n')
	}
	return p.out.String()
}

// advance moves to the next token of the source, and prints the comments on the way.
func (p *printer) advance() {
	for p.pos < len(p.text) {
		switch c := p.text[p.pos]; {
		case len(p.comments) > 0 && p.comments[0].Start == p.pos:
			p.comment(p.comments[0])
			p.comments = p.comments[1:]
			continue
		case c == '\n' || c == '\r' && !strings.HasPrefix(p.text[p.pos:], "\r\n"):
			p.breaks++
		case c != ' ' && c != '\t' && c != '\r':
			return
		}
		p.pos++
	}
}

func (p *printer) comment(at syntax.Range) {
	if p.breaks == 0 && p.out.Len() > 0 {
		p.out.WriteByte(' ')
	} else {
		p.startLine()
		p.gap = min(p.gap, newLine)
	}
	p.out.WriteString(strings.TrimRight(p.text[at.Start:at.End], " \t"))
	p.pos, p.breaks, p.inComment = at.End, 0, true
}

func (p *printer) startLine() {
	if p.out.Len() > 0 {
		p.out.WriteByte('\n')
	}
	if p.gap == newLine && p.breaks > 1 {
		p.out.WriteByte('\n')
	}
	depth := p.depth
	if p.gap < newLine {
		depth++ // the line continues a statement
	}
	p.out.WriteString(strings.Repeat("  ", depth))
}

// at reports whether the source's next token starts with text.
func (p *printer) at(text string) bool {
	p.advance()
	return strings.HasPrefix(p.text[p.pos:], text)
}

// token copies the source's next token, which is text.
func (p *printer) token(text string) {
	switch p.advance(); {
	case p.gap >= newLine || p.inComment:
		p.startLine()
	case p.gap == space:
		p.out.WriteByte(' ')
	}
	p.out.WriteString(text)
	p.pos, p.gap, p.breaks, p.inComment = p.pos+len(text), tight, 0, false
}

func (p *printer) copy(r syntax.Range) { p.token(p.text[r.Start:r.End]) }

// word copies a token that has a space after it.
func (p *printer) word(text string) {
	p.token(text)
	p.gap = space
}

// infix copies a token that has a space on both sides.
func (p *printer) infix(text string) {
	p.gap = space
	p.word(text)
}

// block prints braces around count items, each on a line of its own.
func (p *printer) block(count int, item func(i int)) {
	p.gap = space
	p.token("{")
	p.depth++
	p.gap = firstLine
	for i := range count {
		item(i)
		p.gap = newLine
	}
	p.advance()
	p.depth--
	if p.gap = firstLine; count == 0 && !p.inComment {
		p.gap = tight
	}
	p.token("}")
}

// list prints parentheses around count items with commas between them.
func (p *printer) list(count int, item func(i int)) {
	p.token("(")
	for i := range count {
		if i > 0 {
			p.word(",")
		}
		item(i)
	}
	p.token(")")
}
