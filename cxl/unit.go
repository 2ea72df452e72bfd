package cxl

import (
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/check"
	"github.com/clinker-go/clinker/cxl/internal/eval"
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/record"
)

const defaultMaxExpansion = 10000

// unit is one compilation. It translates between the public types and the compiler's, and puts off making the code of
// Exprs until every let has its slot.
type unit struct {
	env          *check.Env
	maxExpansion int
	compiler     eval.Compiler
	exprs        []*Expr
}

func newUnit(env *Env) *unit {
	u := &unit{maxExpansion: max(env.MaxExpansion, 0), env: &check.Env{
		Fields: internalFields(env.Fields), WindowFields: internalFields(env.WindowFields), Upstream: env.Upstream,
		Constants: env.Constants, FreeNames: env.FreeNames, UnknownCode: env.UnknownCode,
	}}
	if env.MaxExpansion == 0 {
		u.maxExpansion = defaultMaxExpansion
	}
	if env.Modules != nil {
		u.env.Modules = env.Modules.modules
	}
	for _, input := range env.Inputs {
		u.env.Inputs = append(u.env.Inputs, input.internal())
	}
	if env.System != nil {
		u.env.System = func(name check.SystemName) (*ir.Node, int, *diag.Diagnostic) {
			b, d := env.System(SystemName(name))
			return b.node(), b.Names, d
		}
	}
	if env.Window != nil {
		u.env.Window = func(w *check.WindowCall) (*ir.Node, *diag.Diagnostic) {
			b, d := env.Window(&WindowCall{
				Func: w.Func, Span: w.Span, Type: w.Type, Exact: w.Exact, Positional: w.Positional,
				Arg: u.expr(w.Arg), Correlated: w.Correlated, Offset: u.expr(w.Offset),
			})
			return b.node(), d
		}
	}
	return u
}

func (u *unit) expr(n *ir.Node) *Expr {
	if n == nil {
		return nil
	}
	e := &Expr{node: n}
	u.exprs = append(u.exprs, e)
	return e
}

func (u *unit) program(checked *ir.Program, inputWidth int) *Program {
	width := checked.Place(inputWidth)
	return &Program{checked: checked, width: width, code: u.compiler.Program(checked, u.maxExpansion)}
}

func (u *unit) finish() {
	for _, e := range u.exprs {
		e.code = u.compiler.Expr(e.node)
	}
}

func internalFields(fields []Field) []check.Field {
	if fields == nil {
		return nil
	}
	converted := make([]check.Field, len(fields))
	for i, f := range fields {
		converted[i] = check.Field(f)
	}
	return converted
}

func (in Input) internal() check.Input {
	return check.Input{Qualifier: in.Qualifier, Fields: internalFields(in.Fields), Undeclared: func(name string) *ir.Node {
		if in.Undeclared != nil {
			if b, ok := in.Undeclared(name); ok {
				return b.node()
			}
		}
		return nil
	}}
}

func (b Binding) node() *ir.Node {
	n := &ir.Node{Op: ir.Const, Type: b.Type, Exact: b.Exact, Inputs: b.Inputs, Value: b.value, Slot: b.slot}
	switch {
	case b.inSlot:
		n.Op = ir.HostSlot
	case b.compute != nil:
		n.Op = ir.HostFunc
		n.Host = eval.HostFunc(func(f *Frame) (record.Value, error) {
			v, err := b.compute(f)
			return v, internalError(err)
		})
		if b.CanFail {
			n.Traits = ir.CanFail
		}
	}
	return n
}
