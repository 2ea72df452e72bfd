package eval

import (
	"github.com/clinker-go/clinker/cxl/internal/builtins"
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/record"
)

func (c *Compiler) method(n *ir.Node) value {
	switch n.Call.Form {
	case builtins.Eager:
		return c.eagerMethod(n)
	case builtins.Catch:
		return c.coalesce(n)
	case builtins.Debug:
		return c.debug(n)
	}
	receiver := c.operand(n.Args[0])
	l := &loop{node: n, it: c.local(n.Var), body: c.value(n.Args[1])}
	run := loops[n.Call.Form]
	return func(f *Frame) record.Value {
		v := receiver.get(f)
		if v.IsNull() || f.err != nil {
			return null
		}
		elems, err := n.Call.Elements(v)
		if err != nil {
			return f.failCall(n, err)
		}
		return run(l, f, elems)
	}
}

func (c *Compiler) eagerMethod(n *ir.Node) value {
	receiver := c.operand(n.Args[0])
	if unary := n.Call.Unary; unary != nil {
		return func(f *Frame) record.Value {
			v, err := unary(f.Arena, receiver.get(f))
			if err != nil {
				return f.failCall(n, err)
			}
			return v
		}
	}
	call, count := n.Call.Func, len(n.Args)-1
	if args, ok := constants(n.Args[1:]); ok {
		return func(f *Frame) record.Value {
			v, err := call(f.Arena, receiver.get(f), args)
			if err != nil {
				return f.failCall(n, err)
			}
			return v
		}
	}
	args, held := c.values(n.Args[1:]), c.newLocals(count)
	return func(f *Frame) record.Value {
		v := receiver.get(f)
		f.hold(args, held)
		v, err := call(f.Arena, v, f.locals[held:held+count])
		if err != nil {
			return f.failCall(n, err)
		}
		return v
	}
}

func constants(nodes []*ir.Node) ([]record.Value, bool) {
	values := make([]record.Value, len(nodes))
	for i, n := range nodes {
		if n.Op != ir.Const {
			return nil, false
		}
		values[i] = n.Value
	}
	return values, true
}

// loop is a method that runs a closure on the elements of an Array.
type loop struct {
	node *ir.Node
	it   int
	body value
}

var loops = [...]func(*loop, *Frame, []record.Value) record.Value{
	builtins.Filter: (*loop).filter, builtins.Map: (*loop).mapAll, builtins.FlatMap: (*loop).flatMap,
	builtins.Find: (*loop).find, builtins.Any: (*loop).any,
}

// on runs the closure on one element. After a failure it does nothing, so the rest of a loop passes quickly.
func (l *loop) on(f *Frame, elem record.Value) record.Value {
	if f.err != nil {
		return null
	}
	f.locals[l.it] = elem
	return l.body(f)
}

func (l *loop) holds(f *Frame, elem record.Value) bool {
	ok, err := l.node.Call.Truth(l.on(f, elem))
	if err != nil {
		f.failCall(l.node, err)
	}
	return ok
}

func (l *loop) filter(f *Frame, elems []record.Value) record.Value {
	base := len(f.pending)
	for _, elem := range elems {
		if l.holds(f, elem) {
			f.pending = append(f.pending, elem)
		}
	}
	return f.popArray(base)
}

func (l *loop) mapAll(f *Frame, elems []record.Value) record.Value {
	results, budget := f.Arena.Values(len(elems)), builtins.MaxResultBytes
	for i, elem := range elems {
		results[i] = l.on(f, elem)
		if budget = builtins.Spend(budget, results[i]); budget < 0 {
			return l.tooLarge(f, "map")
		}
	}
	return record.Array(results)
}

// tooLarge stops map and flat_map, which can square the size of an Array each time they are used.
func (l *loop) tooLarge(f *Frame, name string) record.Value {
	return f.failf(l.node, "", "`%s` would make a value of more than %d MiB", name, builtins.MaxResultBytes>>20)
}

func (l *loop) flatMap(f *Frame, elems []record.Value) record.Value {
	base, budget := len(f.pending), builtins.MaxResultBytes
	for _, elem := range elems {
		v := l.on(f, elem)
		if budget = builtins.Spend(budget, v); budget < 0 {
			l.tooLarge(f, "flat_map")
			break
		}
		if v.Kind() == record.KindArray {
			f.pending = append(f.pending, v.Array()...)
		} else if !v.IsNull() {
			f.pending = append(f.pending, v)
		}
	}
	return f.popArray(base)
}

func (l *loop) search(f *Frame, elems []record.Value) (record.Value, bool) {
	for _, elem := range elems {
		if l.holds(f, elem) {
			return elem, true
		}
	}
	return null, false
}

func (l *loop) find(f *Frame, elems []record.Value) record.Value {
	elem, _ := l.search(f, elems)
	return elem
}

func (l *loop) any(f *Frame, elems []record.Value) record.Value {
	_, found := l.search(f, elems)
	return record.Bool(found)
}
