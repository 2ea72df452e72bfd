// Package builtins is the table of CXL methods, and the rules that every call shares.
//
// A compiler uses it in three steps: [Lookup] finds a name, [Method.CheckShape] checks the number of arguments and the
// place of closures (the resolve phase), and [Method.Bind] checks types and returns a [Call] that is ready to run (the
// typecheck phase). Nulls, wrong kinds and a Float given for an Int are dealt with before a method's own function runs,
// so adding a method takes one function and one line in a table.
package builtins

import "github.com/clinker-go/clinker/record"

// Func runs a call. Its result may live in the arena or share memory with an operand. It neither changes nor keeps
// args, and is safe for concurrent use with different arenas. A failure is always an [*Error].
type Func func(a *record.Arena, receiver record.Value, args []record.Value) (record.Value, error)

// Unary is the cheaper form of [Func] for a call without arguments.
type Unary func(a *record.Arena, receiver record.Value) (record.Value, error)

// Form says who evaluates a call. For all but [Eager] it is the compiler, since they need more than values.
type Form uint8

// The forms. Those from Filter on take one closure and an Array receiver.
const (
	Eager Form = iota
	Catch
	Debug
	Filter
	Map
	FlatMap
	Find
	Any
)

// Method is a name with its overloads.
type Method struct {
	Name      string
	Overloads []*Overload
}

// Overload is what a method does for some kinds of receiver.
type Overload struct {
	Name      string
	Receivers Kinds
	Params    []Param
	Form      Form
	// CanFail is true if operands of the right kinds can still give an error.
	CanFail bool
	// Doc is one line of Markdown.
	Doc string

	result result
	// One of these three is set for an Eager overload.
	unary   Unary
	fn      Func
	prepare preparer
}

// Param is one parameter of an overload.
type Param struct {
	Name  string
	Kinds Kinds
	// Optional parameters come last, and a null counts as omitted. A Variadic one stands for any number of arguments.
	Optional, Variadic bool
	// Closure is true for `it => expr`.
	Closure bool
	// TakesNull is true if a null is passed on, where it would otherwise make the result null.
	TakesNull bool
}

// Operand is what the compiler knows about a receiver or an argument.
type Operand struct {
	// Type is the static type; for a closure, that of its body.
	Type record.Type
	// Exact is true if every value is null or of that type.
	Exact bool
	// Closure is true for `it => expr`.
	Closure bool
	// Const is true if the operand is always Value, which must stay valid. Regexes and formats are then compiled once.
	Const bool
	Value record.Value
	// Literal is true for a Const that is written as a literal. Only then is a bad regex or date format a [Problem].
	Literal bool
}

// Call is a method bound to the operands of one call site.
type Call struct {
	// Type is the static type of the result, and Exact is true if every result is null or of that type.
	Type  record.Type
	Exact bool
	// CanFail is false if the call itself never gives an error.
	CanFail bool
	Form    Form
	// Func runs an Eager call, given every argument as written, constants included. It takes operands of any kind,
	// null too. Unary is set as well if the call has no arguments.
	Func  Func
	Unary Unary

	method *Method
}

// Problem is a compile error in a call.
type Problem struct {
	// Arg is the index of the argument at fault, or -1 for the receiver or the call as a whole.
	Arg           int
	Message, Help string
}

// Error is the failure of a call on the values of one record. It borrows no memory.
type Error struct {
	Message, Help string
	// Value is the text form of the offending value.
	Value string
	// Conversion is true if a to_* method could not convert its receiver.
	Conversion bool
}

func (e *Error) Error() string { return e.Message }
