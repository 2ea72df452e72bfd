package cxl

import (
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/check"
	"github.com/clinker-go/clinker/cxl/internal/eval"
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/record"
)

// Expr is a compiled expression. It never writes to the row, and needs no slots of its own.
type Expr struct {
	node *ir.Node
	code *eval.Expr
}

// CompileExpr compiles one expression, which may span lines.
func CompileExpr(src Source, env *Env) (*Expr, diag.List) {
	return compileExpr(src, env, check.AsValue)
}

// CompileCondition compiles an expression that must be Bool. It gives a Bool or null, or fails.
func CompileCondition(src Source, env *Env) (*Expr, diag.List) {
	return compileExpr(src, env, check.AsCondition)
}

func compileExpr(src Source, env *Env, form check.Form) (*Expr, diag.List) {
	u := newUnit(env)
	node, diags := check.Expr(src.internal(), u.env, form)
	if diags.HasErrors() {
		return nil, diags
	}
	e := u.expr(node)
	u.finish()
	return e, diags
}

// Type returns the static type.
func (e *Expr) Type() record.Type { return e.node.Type }

// Exact reports whether every value is null or of exactly that type.
func (e *Expr) Exact() bool { return e.node.Exact }

// Reads returns the input slots that the expression reads, in rising order.
func (e *Expr) Reads() []int { return e.node.Reads() }

// CanFail reports whether an eval error is possible. It errs towards true.
func (e *Expr) CanFail() bool { return e.node.Traits&ir.CanFail != 0 }

// Traces reports whether evaluating the expression may call Frame.Trace.
func (e *Expr) Traces() bool { return e.node.Traits&ir.Traces != 0 }

// Slot returns the slot of an expression that is just a column.
func (e *Expr) Slot() (int, bool) { return e.node.Slot, e.node.Op == ir.Column }

// Constant returns the value of an expression that always has the same one.
func (e *Expr) Constant() (record.Value, bool) { return e.node.Value, e.node.Op == ir.Const }

// Eval returns the value on f.Row. It may live in f.Arena or share memory with the row. The error is an [*EvalError],
// or one that a binding returned.
func (e *Expr) Eval(f *Frame) (record.Value, error) {
	v, err := e.code.Eval(f)
	if err != nil {
		return record.Value{}, publicError(err)
	}
	return v, nil
}

// EvalOn evaluates a window's argument: columns are read from visited, and lets from f.Row.
func (e *Expr) EvalOn(f *Frame, visited []record.Value) (record.Value, error) {
	v, err := e.code.EvalOn(f, visited)
	return v, publicError(err)
}
