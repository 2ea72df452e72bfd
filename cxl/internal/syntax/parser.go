package syntax

import (
	"fmt"

	"github.com/clinker-go/clinker/cxl/diag"
)

// Phase is the Code of this package's diagnostics.
const Phase = "parse"

// MaxErrors is the most errors that one phase reports.
const MaxErrors = 100

const (
	maxNesting = 256
	maxBlocks  = 32
	// maxChain bounds the operators and links that pile up on one another without any nesting, as in 1 + 1 + ….
	maxChain = 10000
)

// breaks says what a line break means where the parser stands.
type breaks uint8

const (
	endStatement breaks = iota
	endArm
	ignored
)

type parser struct {
	src    *Source
	tokens []token
	pos    int
	errors diag.List
	// ranOut is true if the first error was the end of the text.
	ranOut bool

	breaks          breaks
	nesting, blocks int
	// height is the tallest pile of chained operations among the operands parsed so far.
	height int
}

// bailout unwinds the parser to the statement in which it found an error.
type bailout struct{}

func newParser(src *Source) (*parser, *File) {
	tokens, comments := tokenize(src.Text)
	return &parser{src: src, tokens: tokens}, &File{Source: src, Comments: comments}
}

// Parse parses a program. The File is complete only if there are no errors.
func Parse(src *Source) (*File, diag.List) {
	p, file := newParser(src)
	file.Stmts = p.statements()
	return file, p.errors
}

// ParseModule parses a file that may hold only `fn` and `let`.
func ParseModule(src *Source) (*File, diag.List) {
	p, file := newParser(src)
	file.Stmts = p.statements()
	for _, s := range file.Stmts {
		switch s.(type) {
		case *Fn, *Let:
		default:
			at := Place{src, s.Bounds()}.Span()
			name := "a module"
			if at.File != nil {
				name = "the module " + at.File.Name
			}
			p.report(s.Bounds(), "move this statement into the program", name+" may hold only `fn` and `let`")
		}
	}
	return file, p.errors
}

// ParseExpr parses a text that is one expression, in which line breaks mean nothing.
func ParseExpr(src *Source) (Expr, diag.List) {
	p, _ := newParser(src)
	var x Expr
	p.attempt(func() {
		if x = p.exprWith(ignored); p.tok().kind != tokEOF {
			p.unexpected("the end of the expression")
		}
	})
	return x, p.errors
}

// Incomplete reports whether the first thing wrong with a program is that it ends too soon.
func Incomplete(text string) bool {
	p, _ := newParser(WholeFile("", text))
	p.statements()
	return p.ranOut
}

// attempt runs parse and reports whether it got through without bailing out.
func (p *parser) attempt(parse func()) (ok bool) {
	breaks, nesting, blocks := p.breaks, p.nesting, p.blocks
	defer func() {
		p.breaks, p.nesting, p.blocks, p.height = breaks, nesting, blocks, 0
		if r := recover(); r != nil && r != (bailout{}) {
			panic(r)
		}
	}()
	parse()
	return true
}

func (p *parser) tok() *token { return &p.tokens[p.pos] }

func (p *parser) peek() *token { return &p.tokens[min(p.pos+1, len(p.tokens)-1)] }

func (p *parser) next() *token {
	t := p.tok()
	p.pos = min(p.pos+1, len(p.tokens)-1)
	return t
}

// from returns the range from start to the end of the last token taken.
func (p *parser) from(start int) Range { return Range{start, p.tokens[p.pos-1].End} }

// is reports whether t is the given keyword or symbol.
func (t *token) is(text string) bool {
	return (t.kind == tokKeyword || t.kind == tokSymbol) && t.text == text
}

// isWord reports whether t is a word that is special in some places but not reserved.
func (t *token) isWord(text string) bool { return t.kind == tokName && t.text == text }

func (t *token) isName() bool { return t.kind == tokName || t.kind == tokQuotedName }

func (t *token) name() Name { return Name{t.Range, t.text} }

var statementKeywords = wordSet("use fn let emit filter distinct trace")

func (t *token) opensStatement() bool { return t.kind == tokKeyword && statementKeywords[t.text] }

func (p *parser) accept(text string) bool {
	if !p.tok().is(text) {
		return false
	}
	p.next()
	return true
}

func (p *parser) expect(text string) *token {
	if !p.tok().is(text) {
		p.unexpected("`" + text + "`")
	}
	return p.next()
}

func (p *parser) name(what string) Name {
	t := p.tok()
	if t.kind == tokKeyword && !t.opensLine {
		p.fail(t.Range, "put it in backticks to use it as a name", "expected %s, found the keyword `%s`", what, t.text)
	}
	if !t.isName() {
		p.unexpected(what)
	}
	return p.next().name()
}

// nameAfterDot takes a name in the one place where keywords are names too.
func (p *parser) nameAfterDot() Name {
	if p.tok().kind == tokKeyword {
		return p.next().name()
	}
	return p.name("a name after `.`")
}

func (p *parser) report(at Range, help, message string) {
	if len(p.errors) < MaxErrors {
		p.errors = append(p.errors, &diag.Diagnostic{Code: Phase, Span: p.src.At(at.Start, at.End), Message: message, Help: help})
	}
}

func (p *parser) fail(at Range, help, format string, args ...any) {
	p.report(at, help, fmt.Sprintf(format, args...))
	panic(bailout{})
}

var strayHelp = map[string]string{
	"=":  "to compare two values, write `==`",
	"=>": "a closure is written `it => …`, and only as the argument of a method",
	"_":  "`_` is only a pattern of `match`",
}

func (p *parser) unexpected(wanted string) {
	t := p.tok()
	if t.kind == tokIllegal {
		p.fail(t.Range, t.help, "%s", t.text)
	}
	at, found, help := t.Range, "`"+shorten(p.src.Text[t.Start:t.End])+"`", p.habit(wanted)
	if t.kind == tokEOF {
		found, p.ranOut = "the end of the text", p.ranOut || len(p.errors) == 0
	}
	// The fault lies with the statement that stops short, not with the one that follows it.
	if p.pos > 0 && (t.kind == tokEOF || t.opensLine && t.opensStatement()) {
		at = p.tokens[p.pos-1].Range
	}
	p.fail(at, help, "expected %s, found %s", wanted, found)
}
