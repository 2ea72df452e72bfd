package eval

import (
	"time"

	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/record"
)

// value is the code of an expression.
type value func(*Frame) record.Value

// Compiler makes code that may run nested on one Frame, such as a program and the arguments of its window calls.
// The zero Compiler is ready. None of its code may run before all of it is made.
type Compiler struct {
	locals  int
	localAt map[*ir.Var]int
	bodies  map[*ir.Func]value
}

// Expr is a compiled expression.
type Expr struct {
	compiler *Compiler
	value    value
}

// Expr compiles an expression.
func (c *Compiler) Expr(n *ir.Node) *Expr { return &Expr{c, c.value(n)} }

// Eval returns the value on f.Row.
func (e *Expr) Eval(f *Frame) (record.Value, error) {
	f.reserve(e.compiler.locals)
	v := e.value(f)
	if f.err != nil {
		return null, f.takeError()
	}
	return v, nil
}

// EvalOn returns the value on a row that a window visits, while f.Row stays the current one.
func (e *Expr) EvalOn(f *Frame, visited []record.Value) (record.Value, error) {
	f.current, f.Row = f.Row, visited
	v, err := e.Eval(f)
	f.current, f.Row = nil, f.current
	return v, err
}

// Once evaluates an expression that reads no row.
func Once(n *ir.Node, arena *record.Arena) (record.Value, error) {
	return new(Compiler).Expr(n).Eval(&Frame{Arena: arena})
}

// newLocals sets aside count places in the frame, and returns the first.
func (c *Compiler) newLocals(count int) int {
	c.locals += count
	return c.locals - count
}

func (c *Compiler) local(v *ir.Var) int {
	at, ok := c.localAt[v]
	if !ok {
		if c.localAt == nil {
			c.localAt = map[*ir.Var]int{}
		}
		at = c.newLocals(1)
		c.localAt[v] = at
	}
	return at
}

// slotOf returns the slot of a node that only reads one.
func slotOf(n *ir.Node) (int, bool) {
	if n.Op == ir.RowVar {
		return n.Var.Slot, true
	}
	return n.Slot, n.Op == ir.Column || n.Op == ir.HostSlot
}

// operand is an expression that is read without a call if it is only a slot.
type operand struct {
	code value
	slot int
}

func (c *Compiler) operand(n *ir.Node) operand {
	if slot, ok := slotOf(n); ok {
		return operand{slot: slot}
	}
	return operand{code: c.value(n)}
}

// get must stay small enough to be inlined.
func (o operand) get(f *Frame) record.Value {
	if o.code == nil {
		return f.Row[o.slot]
	}
	return o.code(f)
}

func (c *Compiler) values(nodes []*ir.Node) []value {
	codes := make([]value, len(nodes))
	for i, n := range nodes {
		codes[i] = c.value(n)
	}
	return codes
}

func (c *Compiler) value(n *ir.Node) value {
	switch n.Op {
	case ir.Const, ir.Opaque:
		v := n.Value
		return func(*Frame) record.Value { return v }
	case ir.Column, ir.HostSlot, ir.RowVar:
		slot, _ := slotOf(n)
		return func(f *Frame) record.Value { return f.Row[slot] }
	case ir.OuterVar:
		slot := n.Var.Slot
		return func(f *Frame) record.Value { return f.current[slot] }
	case ir.LocalVar:
		at := c.local(n.Var)
		return func(f *Frame) record.Value { return f.locals[at] }
	case ir.HostFunc:
		return hosted(n.Host.(HostFunc))
	case ir.Now:
		return func(*Frame) record.Value { return record.DateTime(time.Now().Unix(), 0) }
	case ir.Negate:
		return c.negate(n)
	case ir.Add, ir.Subtract, ir.Multiply, ir.Divide, ir.Remainder:
		return c.arithmetic(n)
	case ir.Coalesce:
		return c.coalesce(n)
	case ir.Coerce:
		return c.coerce(n)
	case ir.Offset:
		return c.offset(n)
	case ir.Cases:
		return c.cases(n)
	case ir.Match:
		return c.match(n)
	case ir.Index:
		return c.index(n)
	case ir.Step:
		return c.step(n)
	case ir.Method:
		return c.method(n)
	case ir.Apply:
		return c.apply(n)
	case ir.Trace:
		return c.trace(n)
	case ir.Discard:
		return c.value(n.Args[0])
	case ir.Aggregate:
		panic("eval: an aggregate call was not lifted")
	}
	test := c.test(n)
	return func(f *Frame) record.Value { return truthValues[test(f)] }
}

func hosted(compute HostFunc) value {
	return func(f *Frame) record.Value {
		if f.err != nil {
			return null
		}
		v, err := compute(f)
		if err != nil {
			f.err = err
			return null
		}
		return v
	}
}

func (c *Compiler) apply(n *ir.Node) value {
	body := c.bodies[n.Func]
	if body == nil {
		if c.bodies == nil {
			c.bodies = map[*ir.Func]value{}
		}
		body = c.value(n.Func.Body)
		c.bodies[n.Func] = body
	}
	params := make([]int, len(n.Args))
	for i, param := range n.Func.Params {
		params[i] = c.local(param)
	}
	// An argument may call the same function, so the parameters are set only once all are known.
	args, held := c.values(n.Args), c.newLocals(len(n.Args))
	return func(f *Frame) record.Value {
		f.hold(args, held)
		for i, at := range params {
			f.locals[at] = f.locals[held+i]
		}
		return body(f)
	}
}

// hold evaluates arguments into the locals from first on.
func (f *Frame) hold(args []value, first int) {
	for i, arg := range args {
		v := arg(f)
		f.locals[first+i] = v
	}
}
