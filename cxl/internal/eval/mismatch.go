package eval

import (
	"fmt"
	"strings"

	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/record"
)

// describe names a value and its type for a message.
func describe(v record.Value) string {
	const longest = 80
	text := string(record.AppendText(nil, v))
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	switch v.Kind() {
	case record.KindNull:
		return "null"
	case record.KindString:
		return fmt.Sprintf("String %q", text)
	}
	return ir.TypeName(ir.TypeOf(v)) + " " + text
}

func (f *Frame) mismatch(n *ir.Node, x, y record.Value) record.Value {
	help := ir.ConversionHelp(n.Op, ir.TypeOf(x), ir.TypeOf(y))
	return f.failf(n, help, "cannot apply '%s' to %s and %s", ir.Symbols[n.Op], describe(x), describe(y))
}

func (f *Frame) failValue(n *ir.Node, v record.Value, format string, args ...any) record.Value {
	return f.fail(n, &Error{Message: fmt.Sprintf(format, args...), Value: string(record.AppendText(nil, v))})
}

func (c *Compiler) coerce(n *ir.Node) value {
	operand := c.operand(n.Args[0])
	return func(f *Frame) record.Value {
		switch v := operand.get(f); {
		case v.IsNull(), ir.TypeOf(v) == n.Type, n.Type == record.TypeNumeric && isNumber(v):
			return v
		case v.IsInt() && n.Type == record.TypeFloat:
			return record.Float(float64(v.Int()))
		default:
			return f.failValue(n, v, "`%s` is declared as %s, but got %s", n.Name, ir.TypeName(n.Type), describe(v))
		}
	}
}

func (c *Compiler) offset(n *ir.Node) value {
	operand := c.operand(n.Args[0])
	return func(f *Frame) record.Value {
		v := operand.get(f)
		if v.IsInt() && v.Int() >= 0 {
			return v
		}
		return f.failValue(n, v, "the offset of `$window.%s` must be an Int of 0 or more, not %s", n.Name, describe(v))
	}
}
