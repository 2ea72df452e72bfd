package eval

import (
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/record"
)

func (f *Frame) logs() bool { return f.Trace != nil && f.err == nil }

// log writes a value's text form, behind a label if there is one.
func (f *Frame) log(level ir.Level, label, v record.Value) {
	if f.text = record.AppendText(f.text[:0], label); len(f.text) > 0 {
		f.text = append(f.text, ": "...)
	}
	if f.text = record.AppendText(f.text, v); v.IsNull() {
		f.text = append(f.text, "null"...)
	}
	f.Trace(level, record.View(f.text).Str())
}

func (c *Compiler) trace(n *ir.Node) value {
	guard, message := c.test(n.Args[0]), c.operand(n.Args[1])
	return func(f *Frame) record.Value {
		if guard(f) == yes {
			if v := message.get(f); f.logs() {
				f.log(n.Level, null, v)
			}
		}
		return null
	}
}

func (c *Compiler) debug(n *ir.Node) value {
	receiver, labels := c.operand(n.Args[0]), c.values(n.Args[1:])
	return func(f *Frame) record.Value {
		v, label := receiver.get(f), null
		if len(labels) > 0 {
			label = labels[0](f)
		}
		if f.logs() {
			f.log(ir.LevelTrace, label, v)
		}
		return v
	}
}
