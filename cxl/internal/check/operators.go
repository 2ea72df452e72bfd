package check

import (
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
	"github.com/clinker-go/clinker/record"
)

var binaryOps = func() map[string]ir.Op {
	ops := map[string]ir.Op{}
	for op, symbol := range ir.Symbols {
		ops[symbol] = op
	}
	return ops
}()

func (c *checker) unary(x *syntax.Unary) *ir.Node {
	if x.Op == "not" {
		operand := c.condition(x.X, "the operand of `not`")
		return c.build(x.Range, &ir.Node{Op: ir.Not, Type: nullableLike(record.TypeBool, operand.Type), Exact: true, Args: []*ir.Node{operand}})
	}
	operand := c.expr(x.X)
	if !isOpen(operand.Type) && !isNumber(operand.Type) {
		c.report(typing, x.Range, "cannot apply '-' to %s", ir.TypeName(operand.Type)).Help = "convert the operand with .to_int() or .to_float()"
		return c.faulty(x.Range)
	}
	return c.build(x.Range, &ir.Node{
		Op: ir.Negate, Type: operand.Type, Exact: operand.Exact, Args: []*ir.Node{operand},
		Traits: failsIf(!allExactly(record.TypeFloat, operand)),
	})
}

func (c *checker) binary(x *syntax.Binary, left, right *ir.Node) *ir.Node {
	a, b := left.Type, right.Type
	n := &ir.Node{Op: binaryOps[x.Op], Type: nullableLike(record.TypeBool, a, b), Exact: true, Args: []*ir.Node{left, right}}
	ok := true
	switch n.Op {
	case ir.And, ir.Or:
		role := "an operand of `" + x.Op + "`"
		n.Args = []*ir.Node{c.asBool(left, x.X.Bounds(), role), c.asBool(right, x.Y.Bounds(), role)}
	case ir.Coalesce:
		n.Type, n.Exact = c.branches(x.OpAt, "the two sides of `??`", left, right)
		n.Type = nullableLike(n.Type.Base(), b)
	case ir.Equal, ir.NotEqual:
		n.Type, ok = record.TypeBool, canEqual(a, b)
	case ir.Less, ir.LessEqual, ir.Greater, ir.GreaterEqual:
		ok = both(isNumber, a, b) || both(isString, a, b) || both(isTemporal, a, b)
		n.Traits = failsIf(!left.Exact || !right.Exact)
	default:
		ok = both(isNumber, a, b) || n.Op == ir.Add && both(isString, a, b)
		n.Type, _ = unify(a, b)
		n.Exact, n.Traits = exactArithmetic(n.Type, left, right), ir.CanFail
	}
	if !ok {
		c.report(typing, x.OpAt, "cannot apply '%s' to %s and %s", x.Op, ir.TypeName(a), ir.TypeName(b)).Help = ir.ConversionHelp(n.Op, a, b)
		return c.faulty(x.Range)
	}
	return c.build(x.OpAt, n)
}

func canEqual(a, b record.Type) bool {
	_, ok := unify(a, b)
	return ok || both(isTemporal, a, b)
}

// exactArithmetic reports whether a result is certain to be of type t. One operand that is surely a Float or a String
// settles it: with any other operand the result is of the same kind, null or an error.
func exactArithmetic(t record.Type, left, right *ir.Node) bool {
	settles := func(n *ir.Node) bool { return n.Exact && n.Type.Base() == t.Base() }
	if t.Base() == record.TypeFloat || isString(t) {
		return settles(left) || settles(right)
	}
	return allExactly(t, left, right)
}
