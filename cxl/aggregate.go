package cxl

import (
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/check"
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/record"
)

// Aggregate is CXL over groups of rows, split into what runs on each row and what runs once for each group.
//
// The group part runs on a row that holds the keys, in the order given, and then the result of each of Calls.
type Aggregate struct {
	// Filter is nil, or is evaluated once on every row, which counts only if it gives true. It stands for all the
	// `filter` and `trace` statements, in their order.
	Filter *Expr
	// Calls are the distinct aggregate calls, with lets written out.
	Calls []AggregateCall
	// Group is the group part of a program. It has one segment and never drops a row. Its Emits do not list the keys.
	Group *Program
	// Result is the group part of a single expression.
	Result *Expr
}

// AggregateCall is a function that the host folds over the rows of a group.
type AggregateCall struct {
	// Func is "count", "sum", "avg", "min", "max", "weighted_avg", "collect" or "any". It may also be "first", which
	// no one can write: the argument's value on the group's first row, even if null. That serves `$doc`, and a
	// `$pipeline` member that is bound to a slot, outside a call.
	Func string
	// Args run on the input row. There are none for count() and count(*).
	Args []*Expr
	// Type and Exact describe the result.
	Type  record.Type
	Exact bool
	Span  diag.Span
}

// CompileAggregate compiles the program of an Aggregate whose keys are the named fields of env. A statement that has
// no meaning there has the Code "E210", and `$window` has "E003".
func CompileAggregate(src Source, env *Env, keys []string) (*Aggregate, diag.List) {
	return compileAggregate(src, env, keys, check.AsProgram)
}

// CompileAggregateExpr compiles one expression over a group.
func CompileAggregateExpr(src Source, env *Env, keys []string) (*Aggregate, diag.List) {
	return compileAggregate(src, env, keys, check.AsValue)
}

// CompileAggregateCondition compiles one expression over a group that must be Bool.
func CompileAggregateCondition(src Source, env *Env, keys []string) (*Aggregate, diag.List) {
	return compileAggregate(src, env, keys, check.AsCondition)
}

func compileAggregate(src Source, env *Env, keys []string, form check.Form) (*Aggregate, diag.List) {
	u := newUnit(env)
	checked, diags := check.Aggregate(src.internal(), u.env, keys, form)
	if diags.HasErrors() {
		return nil, diags
	}
	a := &Aggregate{Filter: u.expr(checked.Filter), Result: u.expr(checked.Result)}
	for _, call := range checked.Calls {
		a.Calls = append(a.Calls, u.aggregateCall(call))
	}
	if checked.Group != nil {
		a.Group = u.program(checked.Group, len(keys)+len(a.Calls))
	}
	u.finish()
	return a, diags
}

func (u *unit) aggregateCall(n *ir.Node) AggregateCall {
	call := AggregateCall{Func: n.Name, Type: n.Type, Exact: n.Exact, Span: n.At.Span()}
	for _, arg := range n.Args {
		call.Args = append(call.Args, u.expr(arg))
	}
	return call
}
