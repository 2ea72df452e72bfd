package check

import (
	"slices"

	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
	"github.com/clinker-go/clinker/record"
)

func (c *checker) expr(x syntax.Expr) *ir.Node {
	switch {
	case c.tooLarge:
		return c.faulty(x.Bounds())
	case c.depth == maxDepth:
		return c.overdeep(x.Bounds())
	}
	c.depth++
	n := c.dispatch(x)
	c.depth--
	return n
}

func (c *checker) dispatch(x syntax.Expr) *ir.Node {
	switch x := x.(type) {
	case *syntax.Literal:
		return c.constant(x.Range, x.Value)
	case *syntax.Ident:
		n, _ := c.named(x.Name, nil)
		return n
	case *syntax.It:
		return c.it(x.Range)
	case *syntax.Now:
		return c.build(x.Range, &ir.Node{Op: ir.Now, Type: record.TypeDateTime, Exact: true, Traits: ir.ReadsClock})
	case *syntax.Paren:
		return c.expr(x.X)
	case *syntax.Unary:
		return c.unary(x)
	case *syntax.Binary:
		return c.binary(x, c.expr(x.X), c.expr(x.Y))
	case *syntax.If:
		return c.conditional(x)
	case *syntax.Match:
		return c.match(x)
	case *syntax.Call:
		return c.call(x)
	case *syntax.Member:
		return c.readMember(c.requireAlias(x.Module), x.Name, x.Range)
	case *syntax.Chain:
		return c.chain(x)
	case *syntax.Closure:
		c.report(resolving, x.Range, "only a method takes a closure").Help = "pass a value"
	case *syntax.Star:
		c.report(resolving, x.Range, "`*` is only the argument of count(*)")
	}
	return c.faulty(x.Bounds())
}

func (c *checker) exprs(xs []syntax.Expr) []*ir.Node {
	nodes := make([]*ir.Node, len(xs))
	for i, x := range xs {
		nodes[i] = c.expr(x)
	}
	return nodes
}

func (c *checker) condition(x syntax.Expr, role string) *ir.Node {
	return c.asBool(c.expr(x), x.Bounds(), role)
}

// asBool returns a node that is certain to give a Bool or null, or to fail.
func (c *checker) asBool(n *ir.Node, at syntax.Range, role string) *ir.Node {
	switch {
	case allExactly(record.TypeBool, n):
		return n
	case !isOpen(n.Type) && !isBool(n.Type):
		c.report(typing, at, "%s must be Bool, not %s", role, ir.TypeName(n.Type)).
			Help = "compare the value, as in `x != 0`, or convert it with .to_bool()"
	}
	return c.build(at, &ir.Node{
		Op: ir.Test, Name: role, Type: nullableLike(record.TypeBool, n.Type), Exact: true, Traits: ir.CanFail, Args: []*ir.Node{n},
	})
}

func (c *checker) conditional(x *syntax.If) *ir.Node {
	cond, then, otherwise := c.condition(x.Cond, "the condition of `if`"), c.expr(x.Then), c.constant(x.Range, record.Value{})
	if x.Else != nil {
		otherwise = c.expr(x.Else)
	}
	t, exact := c.branches(x.Range, "the branches of `if`", then, otherwise)
	return c.build(x.Range, &ir.Node{Op: ir.Cases, Type: t, Exact: exact, Args: []*ir.Node{cond, then, otherwise}})
}

func (c *checker) match(x *syntax.Match) *ir.Node {
	n := &ir.Node{Op: ir.Cases}
	var subject, fallback *ir.Node
	if x.Subject != nil {
		subject = c.expr(x.Subject)
		n.Op, n.Args = ir.Match, []*ir.Node{subject}
	}
	var results []*ir.Node
	for _, arm := range x.Arms {
		pattern, result := c.pattern(arm.Pattern, subject), c.expr(arm.Value)
		switch {
		case fallback != nil:
			c.report(warning, arm.Range, "this arm comes after `_`, so it is never taken").Help = "move `_` to the end"
		case pattern == nil:
			fallback = result
		default:
			n.Args, results = append(n.Args, pattern, result), append(results, result)
		}
	}
	if fallback == nil {
		c.report(typing, x.Range, "this `match` has no `_` arm").Help = "add `_ => …` for all other values"
		return c.faulty(x.Range)
	}
	n.Args = append(n.Args, fallback)
	n.Type, n.Exact = c.branches(x.Range, "the arms of `match`", append(results, fallback)...)
	return c.build(x.Range, n)
}

func (c *checker) pattern(x syntax.Expr, subject *ir.Node) *ir.Node {
	switch {
	case x == nil:
		return nil
	case subject == nil:
		return c.condition(x, "a pattern of a `match` without a subject")
	}
	n := c.expr(x)
	if !canEqual(subject.Type, n.Type) {
		c.report(typing, x.Bounds(), "cannot match %s against a pattern of type %s", ir.TypeName(subject.Type), ir.TypeName(n.Type)).
			Help = ir.ConversionHelp(ir.Equal, subject.Type, n.Type)
	}
	return n
}

// branches returns the type of a value that is one of several. If they do not unify it is Any, with a warning.
func (c *checker) branches(at syntax.Range, what string, nodes ...*ir.Node) (t record.Type, exact bool) {
	t = nodes[0].Type
	for _, n := range nodes[1:] {
		unified, ok := unify(t, n.Type)
		if !ok {
			c.report(warning, at, "%s are %s and %s, so the result is Any", what, ir.TypeName(t), ir.TypeName(n.Type)).
				Help = "convert one of them, for instance with .to_string()"
			return record.TypeAny, false
		}
		t = unified
	}
	return t, allExactly(t, nodes...)
}

func (c *checker) trace(s *syntax.Trace) *ir.Node {
	guard := c.constant(s.Range, record.Bool(true))
	if s.Guard != nil {
		guard = c.condition(s.Guard, "the guard of `trace`")
	}
	return c.build(s.Range, &ir.Node{
		Op: ir.Trace, Level: ir.Level(max(slices.Index(syntax.Levels, s.Level), 0)), Traits: ir.Traces,
		Args: []*ir.Node{guard, c.expr(s.Message)},
	})
}

func (c *checker) discard(s *syntax.Bare) *ir.Node {
	c.report(warning, s.Range, "the value of this expression is discarded").Help = "keep it with `emit name = …` or `let name = …`, or test it with `filter`"
	return c.build(s.Range, &ir.Node{Op: ir.Discard, Args: []*ir.Node{c.expr(s.Value)}})
}
