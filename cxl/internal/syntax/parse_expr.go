package syntax

import (
	"math"
	"slices"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
)

const (
	precCoalesce = iota + 1
	precOr
	precAnd
	precCompare
	precSum
	precProduct
)

var precedence = map[string]int{
	"??": precCoalesce, "or": precOr, "and": precAnd,
	"==": precCompare, "!=": precCompare, "<": precCompare, "<=": precCompare, ">": precCompare, ">=": precCompare,
	"+": precSum, "-": precSum, "*": precProduct, "/": precProduct, "%": precProduct,
}

var namespaces = []string{"pipeline", "source", "record", "vars", "config", "meta", "doc", "window"}

var operandOpeners = wordSet("( - not if match true false null now it")

func (t *token) opensOperand() bool {
	if t.kind == tokKeyword || t.kind == tokSymbol {
		return operandOpeners[t.text]
	}
	return t.kind != tokEOF
}

// exprWith parses a whole expression in which line breaks have the given meaning.
func (p *parser) exprWith(b breaks) Expr {
	outer := p.breaks
	p.breaks = b
	x := p.nested(p.coalesce)
	p.breaks = outer
	return x
}

func (p *parser) nested(parse func() Expr) Expr {
	if p.nesting > maxNesting {
		p.fail(p.tok().Range, "name its parts with `let`", "the expression is nested more than %d levels deep", maxNesting)
	}
	p.nesting++
	x := parse()
	p.nesting--
	return x
}

// openChain starts measuring a run of operations, and closeChain ends it.
func (p *parser) openChain() (outer int) {
	outer, p.height = p.height, 0
	return outer
}

func (p *parser) closeChain(outer int) { p.height = max(p.height, outer) }

func (p *parser) growChain(at Range) {
	if p.height++; p.height > maxChain {
		p.fail(at, "name its parts with `let`", "the expression chains more than %d operations", maxChain)
	}
}

// operator returns the precedence of the binary operator at hand, or 0 if the expression ends here.
func (p *parser) operator() int {
	t := p.tok()
	if t.kind != tokKeyword && t.kind != tokSymbol || p.breaks == endArm && t.opensLine && t.is("-") {
		return 0
	}
	return precedence[t.text]
}

func join(op *token, x, y Expr) Expr {
	return &Binary{Range{x.Bounds().Start, y.Bounds().End}, op.text, op.Range, x, y}
}

// coalesce parses `??`, which groups to the right, without recursing for each operand.
func (p *parser) coalesce() Expr {
	defer p.closeChain(p.openChain())
	operands := []Expr{p.binary(precOr)}
	var ops []*token
	for p.operator() == precCoalesce {
		ops = append(ops, p.next())
		operands = append(operands, p.binary(precOr))
	}
	x := operands[len(ops)]
	for i, op := range slices.Backward(ops) {
		p.growChain(op.Range)
		x = join(op, operands[i], x)
	}
	return x
}

func (p *parser) binary(lowest int) Expr {
	defer p.closeChain(p.openChain())
	x := p.unary()
	for prec := p.operator(); prec >= lowest; prec = p.operator() {
		op := p.next()
		x = join(op, x, p.binary(prec+1))
		p.growChain(op.Range)
		if prec == precCompare && p.operator() == precCompare {
			p.fail(p.tok().Range, "write `a < b and b < c`, or add parentheses", "comparisons cannot be chained")
		}
	}
	return x
}

func (p *parser) unary() Expr {
	t := p.tok()
	var x Expr
	switch {
	case p.accept("not"):
		x = p.nested(func() Expr { return p.binary(precCompare) })
	case !p.accept("-"):
		return p.postfix()
	case p.tok().kind == tokMinInt && !p.peek().is(".") && !p.peek().is("["):
		p.next()
		return &Literal{p.from(t.Start), record.Int(math.MinInt64)}
	default:
		x = p.nested(p.unary)
	}
	return &Unary{p.from(t.Start), t.text, x}
}

// continues takes a symbol that extends the operand before it, which it cannot do from the start of a new line.
func (p *parser) continues(symbol string) bool {
	return (p.breaks == ignored || !p.tok().opensLine) && p.accept(symbol)
}

func (p *parser) postfix() Expr {
	defer p.closeChain(p.openChain())
	head := p.atom()
	var links []Link
	for {
		start := p.tok().Start
		var link Link
		switch {
		case p.accept("."):
			if link.Name = p.nameAfterDot(); p.continues("(") {
				link.Kind, link.Args = MethodLink, p.arguments(link.Name)
			}
		case p.continues("["):
			link.Kind, link.Args = IndexLink, []Expr{p.exprWith(ignored)}
			p.expect("]")
		case links == nil:
			return head
		default:
			return &Chain{p.from(head.Bounds().Start), head, links}
		}
		link.Range = p.from(start)
		p.growChain(link.Range)
		links = append(links, link)
	}
}

func (p *parser) arguments(callee Name) (args []Expr) {
	p.commaList(func() {
		switch t := p.tok(); {
		case t.is("*") && callee.Text == "count":
			args = append(args, &Star{p.next().Range})
		case t.is("*"):
			p.fail(t.Range, "pass a column or an expression", "`%s` does not take `*`; only `count` does", callee.Text)
		case t.is("it") && p.peek().is("=>"):
			p.pos += 2
			body := p.exprWith(ignored)
			args = append(args, &Closure{p.from(t.Start), body})
		default:
			args = append(args, p.exprWith(ignored))
		}
	})
	return args
}

var keywordValues = map[string]record.Value{"true": record.Bool(true), "false": record.Bool(false), "null": {}}

func (p *parser) atom() Expr {
	t := p.tok()
	switch {
	case t.kind == tokLiteral:
		return &Literal{p.next().Range, t.value}
	case t.kind == tokMinInt:
		p.fail(t.Range, "add `.0` to make it a Float", intTooLarge)
	case t.kind == tokSystem:
		return p.system()
	case t.isName():
		return p.named()
	case p.accept("true"), p.accept("false"), p.accept("null"):
		return &Literal{t.Range, keywordValues[t.text]}
	case p.accept("it"):
		return &It{t.Range}
	case p.accept("now"):
		if p.continues("(") {
			p.fail(p.from(t.Start), "write `now`, without parentheses", "`now` is not a function")
		}
		return &Now{t.Range}
	case p.accept("("):
		x := p.exprWith(ignored)
		p.expect(")")
		return &Paren{p.from(t.Start), x}
	case p.accept("if"):
		return p.conditional(t.Start)
	case p.accept("match"):
		return p.match(t.Start)
	case t.is("["):
		p.fail(t.Range, `make an Array with a method, as in "a,b".split(",")`, "CXL has no Array literals")
	}
	p.unexpected("an expression")
	return nil
}

func (p *parser) system() Expr {
	t := p.next()
	if !slices.Contains(namespaces, t.text) {
		help := diag.DidYouMean(t.text, namespaces)
		if help == "" {
			help = "there are $pipeline, $source, $record, $vars, $config, $meta, $doc and $window"
		}
		p.fail(t.Range, help, "unknown namespace `$%s`", shorten(t.text))
	}
	if !p.tok().is(".") {
		p.unexpected("`.` and a name after `$" + t.text + "`")
	}
	return &System{t.name()}
}

func (p *parser) named() Expr {
	first := p.next().name()
	call := &Call{Name: first}
	if p.continues("::") {
		call.Module, call.Name = &first, p.name("the name of a member")
	}
	switch {
	case p.continues("("):
		call.Args = p.arguments(call.Name)
		call.Range = p.from(first.Start)
		return call
	case call.Module != nil:
		return &Member{p.from(first.Start), first, call.Name}
	}
	return &Ident{first}
}

func (p *parser) conditional(start int) Expr {
	x := &If{Cond: p.exprWith(ignored)}
	p.expect("then")
	x.Then = p.exprWith(p.breaks)
	if p.accept("else") {
		x.Else = p.exprWith(p.breaks)
	}
	x.Range = p.from(start)
	return x
}

func (p *parser) match(start int) Expr {
	x := &Match{}
	if !p.tok().is("{") {
		x.Subject = p.exprWith(ignored)
	}
	x.Open = p.expect("{").Start
	for !p.accept("}") {
		var arm Arm
		first := p.tok()
		if !p.accept("_") {
			if !first.opensOperand() {
				p.unexpected("a pattern or `}`")
			}
			arm.Pattern = p.exprWith(ignored)
		}
		p.expect("=>")
		arm.Value = p.exprWith(endArm)
		arm.Range = p.from(first.Start)
		x.Arms = append(x.Arms, arm)
		p.accept(",")
	}
	x.Range = p.from(start)
	return x
}
