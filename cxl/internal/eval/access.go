package eval

import (
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/record"
)

func (c *Compiler) index(n *ir.Node) value {
	receiver, index := c.operand(n.Args[0]), c.operand(n.Args[1])
	return func(f *Frame) record.Value {
		v := receiver.get(f)
		if v.IsNull() {
			return null
		}
		switch i := index.get(f); {
		case v.Kind() == record.KindArray && i.IsInt() && uint64(i.Int()) < uint64(len(v.Array())):
			return v.Array()[i.Int()]
		case v.Kind() == record.KindMap && i.Kind() == record.KindString:
			found, _ := v.Get(i.Str())
			return found
		}
		return null
	}
}

func (c *Compiler) step(n *ir.Node) value {
	receiver, key, callable := c.operand(n.Args[0]), n.Name, n.Kinds
	var call value
	var held int
	if n.Var != nil {
		call, held = c.value(n.Args[1]), c.local(n.Var)
	}
	return func(f *Frame) record.Value {
		v := receiver.get(f)
		if v.Kind() == record.KindMap {
			if found, ok := v.Get(key); ok {
				return found
			}
		}
		if !callable.Has(v.Kind()) {
			return null
		}
		f.locals[held] = v
		return call(f)
	}
}
