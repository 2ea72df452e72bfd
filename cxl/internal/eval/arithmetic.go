package eval

import (
	"math"
	"math/bits"

	"github.com/clinker-go/clinker/cxl/internal/builtins"
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/record"
)

func (c *Compiler) negate(n *ir.Node) value {
	operand := c.operand(n.Args[0])
	return func(f *Frame) record.Value {
		switch v := operand.get(f); {
		case v.IsFloat():
			return record.Float(-v.Float())
		case v.IsInt() && v.Int() != math.MinInt64:
			return record.Int(-v.Int())
		case v.IsInt():
			return f.failf(n, overflowHelp, "integer overflow in -(%d)", v.Int())
		case v.IsNull():
			return null
		default:
			return f.failf(n, "convert the operand with .to_int() or .to_float()", "cannot apply '-' to %s", describe(v))
		}
	}
}

func (c *Compiler) arithmetic(n *ir.Node) value {
	left, right := c.operand(n.Args[0]), c.operand(n.Args[1])
	var code value
	switch n.Type.Base() {
	case record.TypeInt:
		code = intArithmetic(n, left, right)
	case record.TypeFloat:
		code = floatArithmetic(n, left, right)
	}
	if code != nil {
		return code
	}
	return func(f *Frame) record.Value { return f.arithmetic(n, left.get(f), right.get(f)) }
}

func intArithmetic(n *ir.Node, left, right operand) value {
	switch n.Op {
	case ir.Add:
		return func(f *Frame) record.Value {
			x, y := left.get(f), right.get(f)
			if z, ok := add(x.Int(), y.Int()); ok && x.IsInt() && y.IsInt() {
				return record.Int(z)
			}
			return f.arithmetic(n, x, y)
		}
	case ir.Subtract:
		return func(f *Frame) record.Value {
			x, y := left.get(f), right.get(f)
			if z, ok := subtract(x.Int(), y.Int()); ok && x.IsInt() && y.IsInt() {
				return record.Int(z)
			}
			return f.arithmetic(n, x, y)
		}
	case ir.Multiply:
		return func(f *Frame) record.Value {
			x, y := left.get(f), right.get(f)
			if z, ok := multiply(x.Int(), y.Int()); ok && x.IsInt() && y.IsInt() {
				return record.Int(z)
			}
			return f.arithmetic(n, x, y)
		}
	}
	return nil
}

// Each result passes through its bits on the way into a Value, which keeps the compiler from fusing two operations.
func floatArithmetic(n *ir.Node, left, right operand) value {
	switch n.Op {
	case ir.Add:
		return func(f *Frame) record.Value {
			x, y := left.get(f), right.get(f)
			if z := asFloat(x) + asFloat(y); isFinite(z) && (x.IsFloat() || y.IsFloat()) {
				return record.Float(z)
			}
			return f.arithmetic(n, x, y)
		}
	case ir.Subtract:
		return func(f *Frame) record.Value {
			x, y := left.get(f), right.get(f)
			if z := asFloat(x) - asFloat(y); isFinite(z) && (x.IsFloat() || y.IsFloat()) {
				return record.Float(z)
			}
			return f.arithmetic(n, x, y)
		}
	case ir.Multiply:
		return func(f *Frame) record.Value {
			x, y := left.get(f), right.get(f)
			if z := asFloat(x) * asFloat(y); isFinite(z) && (x.IsFloat() || y.IsFloat()) {
				return record.Float(z)
			}
			return f.arithmetic(n, x, y)
		}
	case ir.Divide:
		return func(f *Frame) record.Value {
			x, y := left.get(f), right.get(f)
			if z := asFloat(x) / asFloat(y); isFinite(z) && (x.IsFloat() || y.IsFloat()) {
				return record.Float(z)
			}
			return f.arithmetic(n, x, y)
		}
	}
	return nil
}

var notANumber = math.NaN()

// asFloat returns a number as a float, and NaN for anything else, so that one test of the result finds every odd case.
func asFloat(v record.Value) float64 {
	if v.IsFloat() {
		return v.Float()
	}
	if v.IsInt() {
		return float64(v.Int())
	}
	return notANumber
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func isNumber(v record.Value) bool { return v.IsInt() || v.IsFloat() }

func add(a, b int64) (int64, bool) { return a + b, (a^(a+b))&(b^(a+b)) >= 0 }

func subtract(a, b int64) (int64, bool) { return a - b, (a^b)&(a^(a-b)) >= 0 }

func multiply(a, b int64) (int64, bool) {
	high, low := bits.Mul64(uint64(a), uint64(b))
	return int64(low), int64(high)-(a>>63&b)-(b>>63&a) == int64(low)>>63
}

const (
	overflowHelp = "convert an operand with .to_float()"
	zeroHelp     = "test the divisor first, as in `if d != 0 then n / d`"
)

// arithmetic applies the operator of n to operands of any kind.
func (f *Frame) arithmetic(n *ir.Node, x, y record.Value) record.Value {
	switch {
	case x.IsInt() && y.IsInt():
		return f.intArithmetic(n, x.Int(), y.Int())
	case isNumber(x) && isNumber(y):
		return f.floatArithmetic(n, asFloat(x), asFloat(y))
	case x.IsNull() || y.IsNull():
		return null
	case n.Op != ir.Add || x.Kind() != record.KindString || y.Kind() != record.KindString:
		return f.mismatch(n, x, y)
	}
	a, b := x.Str(), y.Str()
	if len(a)+len(b) > builtins.MaxResultBytes {
		return f.failf(n, "", "'+' would make a String of more than %d MiB", builtins.MaxResultBytes>>20)
	}
	joined := f.Arena.Bytes(len(a) + len(b))
	copy(joined[copy(joined, a):], b)
	return record.View(joined)
}

func (f *Frame) intArithmetic(n *ir.Node, a, b int64) record.Value {
	z, ok := int64(0), true
	switch {
	case n.Op == ir.Add:
		z, ok = add(a, b)
	case n.Op == ir.Subtract:
		z, ok = subtract(a, b)
	case n.Op == ir.Multiply:
		z, ok = multiply(a, b)
	case b == 0:
		return f.failf(n, zeroHelp, "division by zero in %d %s 0", a, ir.Symbols[n.Op])
	case n.Op == ir.Divide:
		z, ok = a/b, a != math.MinInt64 || b != -1
	default:
		z = a % b
	}
	if !ok {
		return f.failf(n, overflowHelp, "integer overflow in %d %s %d", a, ir.Symbols[n.Op], b)
	}
	return record.Int(z)
}

func (f *Frame) floatArithmetic(n *ir.Node, a, b float64) record.Value {
	var z float64
	switch {
	case n.Op == ir.Add:
		z = a + b
	case n.Op == ir.Subtract:
		z = a - b
	case n.Op == ir.Multiply:
		z = a * b
	case b == 0:
		return f.failf(n, zeroHelp, "division by zero in %v %s 0", a, ir.Symbols[n.Op])
	case n.Op == ir.Divide:
		z = a / b
	default:
		z = math.Mod(a, b)
	}
	if math.IsInf(z, 0) && isFinite(a) && isFinite(b) {
		return f.failf(n, "", "float overflow in %v %s %v", a, ir.Symbols[n.Op], b)
	}
	return record.Float(z)
}
