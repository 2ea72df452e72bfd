package eval

import (
	"math"

	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/record"
)

// verdicts holds what an operator gives when its left operand is less than, equal to and greater than its right one.
type verdicts struct{ less, same, greater truth }

var operatorVerdicts = map[ir.Op]verdicts{
	ir.Equal: {no, yes, no}, ir.NotEqual: {yes, no, yes},
	ir.Less: {yes, no, no}, ir.LessEqual: {yes, yes, no},
	ir.Greater: {no, no, yes}, ir.GreaterEqual: {no, yes, yes},
}

func verdict[T int | int32 | int64 | float64](on verdicts, a, b T) truth {
	t := on.same
	if a < b {
		t = on.less
	}
	if a > b {
		t = on.greater
	}
	return t
}

func (c *Compiler) comparison(n *ir.Node) test {
	left, on := c.operand(n.Args[0]), operatorVerdicts[n.Op]
	if n.Args[1].Op == ir.Const {
		if code := compareWithConstant(n, on, left, n.Args[1].Value); code != nil {
			return code
		}
	}
	right := c.operand(n.Args[1])
	return func(f *Frame) truth {
		x, y := left.get(f), right.get(f)
		if x.IsInt() && y.IsInt() {
			return verdict(on, x.Int(), y.Int())
		}
		return f.compare(n, on, x, y)
	}
}

func compareWithConstant(n *ir.Node, on verdicts, left operand, y record.Value) test {
	const exactInFloat = 1 << 53
	switch isEquality := n.Op == ir.Equal || n.Op == ir.NotEqual; {
	case y.IsInt() && n.Args[0].Type.Base() != record.TypeFloat:
		b := y.Int()
		return func(f *Frame) truth {
			x := left.get(f)
			if x.IsInt() {
				return verdict(on, x.Int(), b)
			}
			return f.compare(n, on, x, y)
		}
	case y.IsFloat() && !isNaN(y), y.IsInt() && math.Abs(asFloat(y)) < exactInFloat:
		b := asFloat(y)
		return func(f *Frame) truth {
			x := left.get(f)
			if x.IsFloat() && !math.IsNaN(x.Float()) {
				return verdict(on, x.Float(), b)
			}
			return f.compare(n, on, x, y)
		}
	case y.Kind() == record.KindDate:
		b := y.Days()
		return func(f *Frame) truth {
			x := left.get(f)
			if x.Kind() == record.KindDate {
				return verdict(on, x.Days(), b)
			}
			return f.compare(n, on, x, y)
		}
	case y.Kind() == record.KindString && isEquality:
		b := y.Str()
		return func(f *Frame) truth {
			if x := left.get(f); x.Kind() == record.KindString && x.Str() == b {
				return on.same
			}
			return on.less
		}
	}
	return nil
}

func isNaN(v record.Value) bool { return v.IsFloat() && math.IsNaN(v.Float()) }

func isTemporal(v record.Value) bool {
	return v.Kind() == record.KindDate || v.Kind() == record.KindDateTime
}

// compare applies the operator of n to operands of any kind.
func (f *Frame) compare(n *ir.Node, on verdicts, x, y record.Value) truth {
	switch {
	case n.Op == ir.Equal || n.Op == ir.NotEqual:
		if record.Equal(x, y) {
			return on.same
		}
		return on.less
	case isNumber(x) && isNumber(y):
		if isNaN(x) || isNaN(y) {
			return no
		}
	case x.IsNull() || y.IsNull():
		return unknown
	case x.Kind() == record.KindString && y.Kind() == record.KindString, isTemporal(x) && isTemporal(y):
	default:
		f.mismatch(n, x, y)
		return unknown
	}
	return verdict(on, record.Compare(x, y), 0)
}
