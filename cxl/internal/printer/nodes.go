package printer

import (
	"slices"
	"strings"

	"github.com/clinker-go/clinker/cxl/internal/syntax"
)

func (p *printer) statement(stmt syntax.Stmt) {
	switch s := stmt.(type) {
	case *syntax.Use:
		p.word("use")
		if p.path(s.Path); s.Alias != nil {
			p.infix("as")
			p.copy(s.Alias.Range)
		}
	case *syntax.Fn:
		p.word("fn")
		p.copy(s.Name.Range)
		p.list(len(s.Params), func(i int) { p.copy(s.Params[i].Range) })
		p.after("=", s.Body)
	case *syntax.Let:
		p.word("let")
		p.copy(s.Name.Range)
		p.after("=", s.Value)
	case *syntax.Emit:
		if p.word("emit"); s.Scope != nil {
			p.copy(s.Scope.Range)
			p.token(".")
		}
		p.copy(s.Name.Range)
		p.after("=", s.Value)
	case *syntax.Each:
		p.word("emit")
		p.word("each")
		p.copy(s.Name.Range)
		if p.after("in", s.Over); s.Outer {
			p.infix("outer")
		}
		p.block(len(s.Body), func(i int) { p.statement(s.Body[i]) })
	case *syntax.Filter:
		p.word("filter")
		p.expr(s.Cond)
	case *syntax.Distinct:
		if p.token("distinct"); s.By != nil {
			p.infix("by")
			p.path(s.By)
		}
	case *syntax.Trace:
		p.trace(s)
	case *syntax.Bare:
		p.expr(s.Value)
	}
}

// trace is the one statement whose meaning can hang on a line break, so it may need a word added when that goes.
func (p *printer) trace(s *syntax.Trace) {
	p.word("trace")
	switch {
	case s.Level != "":
		p.word(s.Level)
	case s.Guard == nil && p.readsAsLevel(s.Message):
		p.out.WriteString(" trace")
	}
	if s.Guard != nil {
		p.after("if", s.Guard)
		switch {
		case s.Then:
			p.infix("then")
		case p.text[s.Message.Bounds().Start] == '(':
			p.out.WriteString(" then") // or the message would be the arguments of a call
		}
	}
	p.gap = space
	p.expr(s.Message)
}

// readsAsLevel reports whether a message opens like `info - x`, which on one line is a level and a negation.
func (p *printer) readsAsLevel(x syntax.Expr) bool {
	b, ok := x.(*syntax.Binary)
	if !ok {
		return false
	}
	first := b.X.Bounds()
	return b.Op == "-" && slices.Contains(syntax.Levels, p.text[first.Start:first.End]) || p.readsAsLevel(b.X)
}

func (p *printer) path(names []syntax.Name) {
	for i, name := range names {
		if i > 0 {
			p.token(".")
		}
		p.copy(name.Range)
	}
}

// after prints a spaced keyword or operator, and then x.
func (p *printer) after(token string, x syntax.Expr) {
	p.infix(token)
	p.expr(x)
}

func (p *printer) expr(expr syntax.Expr) {
	switch x := expr.(type) {
	case *syntax.Literal:
		if p.text[x.Start] == '-' { // the smallest Int, whose sign may stand apart
			p.token("-")
			p.advance()
			p.copy(syntax.Range{Start: p.pos, End: x.End})
		} else {
			p.copy(x.Range)
		}
	case *syntax.Paren:
		p.list(1, func(int) { p.expr(x.X) })
	case *syntax.Unary:
		if p.token(x.Op); x.Op == "not" || strings.HasPrefix(p.text[x.X.Bounds().Start:], "-") {
			p.gap = space
		}
		p.expr(x.X)
	case *syntax.Binary:
		p.expr(x.X)
		p.after(x.Op, x.Y)
	case *syntax.If:
		p.word("if")
		p.expr(x.Cond)
		if p.after("then", x.Then); x.Else != nil {
			p.after("else", x.Else)
		}
	case *syntax.Match:
		if p.word("match"); x.Subject != nil {
			p.expr(x.Subject)
		}
		p.block(len(x.Arms), func(i int) { p.arm(x.Arms[i]) })
	case *syntax.Call:
		if x.Module != nil {
			p.copy(x.Module.Range)
			p.token("::")
		}
		p.call(x.Name, x.Args)
	case *syntax.Member:
		p.copy(x.Module.Range)
		p.token("::")
		p.copy(x.Name.Range)
	case *syntax.Chain:
		p.expr(x.Head)
		for _, link := range x.Links {
			p.link(link)
		}
	case *syntax.Closure:
		p.token("it")
		p.after("=>", x.Body)
	default:
		p.copy(x.Bounds())
	}
}

func (p *printer) arm(arm syntax.Arm) {
	if arm.Pattern == nil {
		p.token("_")
	} else {
		p.expr(arm.Pattern)
	}
	p.after("=>", arm.Value)
	// Comments between here and the next arm line up with the arms.
	if p.gap = newLine; p.at(",") {
		p.gap = tight
		p.token(",")
	}
}

func (p *printer) call(name syntax.Name, args []syntax.Expr) {
	p.copy(name.Range)
	p.list(len(args), func(i int) { p.expr(args[i]) })
}

func (p *printer) link(link syntax.Link) {
	switch link.Kind {
	case syntax.StepLink:
		p.token(".")
		p.copy(link.Name.Range)
	case syntax.MethodLink:
		p.token(".")
		p.call(link.Name, link.Args)
	case syntax.IndexLink:
		p.token("[")
		p.expr(link.Args[0])
		p.token("]")
	}
}
