package cxl

import (
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
)

// Field is a named slot of a row.
type Field struct {
	Name string
	Type record.Type
	Slot int
	// Exact is true if the value is always null or of exactly that type. `if ok then 1 else 2.5` is a Float that may
	// hold an Int, and so is not exact.
	Exact bool
}

// Env is all that CXL text can refer to. The zero Env has no fields and no `$` names.
type Env struct {
	// Fields are the declared input columns.
	Fields []Field
	// Width is the number of slots in the input row, hidden ones included. Callbacks may raise it (see [Env.NewSlot]):
	// a Program places its own slots only after the last callback has returned.
	Width int
	// Upstream holds the node names that may stand before a field, as in `orders.qty`.
	Upstream []string
	// Constants are named values. They hide fields.
	Constants map[string]record.Value
	// FreeNames makes every unknown name a field of type Any that reads as null, for checking without a schema.
	FreeNames bool

	// Inputs, for a Combine, take the place of Fields. Every column then needs its qualifier, and `distinct` and
	// `emit each` are refused.
	Inputs []Input
	// UnknownCode is the Code of the error for an unknown qualifier or column of Inputs. The default is "resolve".
	UnknownCode string

	// Modules serves `use`. If it is nil, `use` is an error.
	Modules *Library
	// MaxExpansion caps the records that `emit each` makes of one row. 0 means 10000, and a negative value allows none.
	MaxExpansion int

	// System resolves each `$` name other than `$window`, once per mention and in source order.
	// Its diagnostics keep their Code, and count as errors of the resolve phase.
	System func(SystemName) (Binding, *diag.Diagnostic)
	// Window supplies the value of each `$window` call, in the same way. The call's own Type and Exact count, not the
	// Binding's.
	Window func(*WindowCall) (Binding, *diag.Diagnostic)
	// WindowFields are the columns of the rows that window arguments read. Nil means the input's own.
	WindowFields []Field
}

// NewSlot adds a slot to the input row and returns it.
func (e *Env) NewSlot() int {
	e.Width++
	return e.Width - 1
}

// Input is one side of a Combine. The fields of all inputs lie in the one row.
type Input struct {
	Qualifier string
	Fields    []Field
	// Undeclared, if set, is asked for a column that Fields lacks.
	Undeclared func(name string) (Binding, bool)
}

// SystemName is one mention of `$namespace.a.b`.
type SystemName struct {
	// Namespace is "pipeline", "source", "record", "vars", "config", "meta" or "doc".
	Namespace string
	// Names are the names that follow, up to an index or a method call. There is at least one.
	Names []string
	Span  diag.Span
	// Write is true for the target of an emit, which has one name and must be bound with [InSlot].
	Write bool
	// ComputedIndex is true if the path goes on with an index that is neither a quoted text nor a whole number.
	ComputedIndex bool
	// InWindow is true inside a window's argument, where a slot is one of the visited row.
	InWindow bool
}

// Binding tells the compiler where a value of the host is found. [Constant], [InSlot] and [Computed] make one.
type Binding struct {
	Type record.Type
	// Exact is as in [Field]. It starts out true, except for Any.
	Exact bool
	// Names is how many of a SystemName's Names the binding stands for; the rest are steps into the value. 0 means 1.
	Names int
	// CanFail is whether a Computed binding may return an error. It starts out true for those.
	CanFail bool
	// Inputs, in a Combine, has bit i set if the value belongs to the row of Env.Inputs[i].
	Inputs uint

	value   record.Value
	slot    int
	inSlot  bool
	compute func(*Frame) (record.Value, error)
}

// Constant binds a value that never changes and stays valid.
func Constant(t record.Type, v record.Value) Binding {
	return Binding{Type: t, Exact: t != record.TypeAny, value: v}
}

// InSlot binds a slot of the input row. A value written to it is checked against t, and an Int becomes a Float if t
// asks for one.
func InSlot(t record.Type, slot int) Binding {
	return Binding{Type: t, Exact: t != record.TypeAny, slot: slot, inSlot: true}
}

// Computed binds a function, which is called at each use. An [*EvalError] from it is given the field being emitted;
// any other error is passed on as it is. It may evaluate the Exprs of its own [WindowCall] on the Frame it is handed,
// but needs another Frame for unrelated code.
func Computed(t record.Type, compute func(*Frame) (record.Value, error)) Binding {
	return Binding{Type: t, Exact: t != record.TypeAny, CanFail: true, compute: compute}
}

// WindowCall is a checked `$window.f(…)`. Its Exprs describe themselves at once, but can be evaluated only after the
// compile function has returned.
type WindowCall struct {
	// Func is the name as written, such as "lag".
	Func string
	Span diag.Span
	// Type and Exact describe the result.
	Type  record.Type
	Exact bool
	// Positional is true if the result depends on the current row's place in its partition.
	Positional bool
	// Arg is the argument, or the `.col` of first, last, lag and lead, over Env.WindowFields. It is nil for count()
	// and the ranks. A predicate gives a Bool or null, or fails.
	Arg *Expr
	// Correlated is true if Arg also reads a `let`, a block binding or an `it` of the current row. It must then be
	// evaluated with [Expr.EvalOn], from inside a Computed binding.
	Correlated bool
	// Offset is the n of lag and lead, over the current row. It gives an Int that is not negative, or fails. Unless it
	// is constant it may read a `let`, so evaluate it from inside a Computed binding.
	Offset *Expr
}
