// Package ir is checked CXL: the tree in which the checker and the evaluator meet.
//
// Names are gone. Every node has a type, and carries a summary of all that lies below it (traits, inputs, size), so
// that no question about an expression needs a walk. Nodes may be shared, but never form a cycle.
package ir

import (
	"maps"
	"slices"

	"github.com/clinker-go/clinker/cxl/internal/builtins"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
	"github.com/clinker-go/clinker/record"
)

// Op says what a node does.
type Op uint8

// The operations. Each comment names the fields of Node that it uses.
const (
	Const    Op = iota // Value
	Opaque             // Value, which must not be folded
	Column             // Slot, Name
	HostSlot           // Slot, Name
	HostFunc           // Host, Name; Args are only what the host evaluates on the same row
	RowVar             // Var, kept in the row
	OuterVar           // Var, kept in the current row while a window visits another
	LocalVar           // Var, kept in the frame: a parameter or `it`
	Now
	Aggregate // Name(Args), which never reaches the evaluator

	Negate
	Add
	Subtract
	Multiply
	Divide
	Remainder
	Equal
	NotEqual
	Less
	LessEqual
	Greater
	GreaterEqual
	Not
	And
	Or
	Coalesce
	Test   // Args[0], which must be a Bool or null; Name says what needs it
	Coerce // Args[0], which must suit Type, the type of the variable Name
	Offset // Args[0], which must be an Int that is not negative
	Cases  // Args are condition, result, condition, result, …, fallback
	Match  // Args are subject, pattern, result, …, fallback
	Index
	Step   // key Name of Args[0]; or else, for a value of one of Kinds, Args[1] with the value in Var
	Method // Call on Args[0]; Var is the `it` of a closure in Args[1]

	Apply   // Func(Args)
	Trace   // logs Args[1] at Level if Args[0] is true
	Discard // evaluates Args[0]
	All     // true if every condition in Args is; a Trace or Discard among them runs if all before it were true
)

// Traits are facts that hold for a node if they hold for any node below it.
type Traits uint8

// The traits.
const (
	CanFail Traits = 1 << iota
	Traces
	ReadsClock
	Aggregates
	ReadsRowVar
)

// Level is the level of a trace message.
type Level uint8

// The levels, in the order of [syntax.Levels].
const (
	LevelTrace Level = iota
	LevelDebug
	LevelInfo
	LevelWarn
	LevelError
)

func (l Level) String() string { return syntax.Levels[l] }

// Node is a checked expression.
type Node struct {
	Op   Op
	Type record.Type
	// Exact is true if every value is null or of exactly that type.
	Exact  bool
	Traits Traits
	// Inputs has a bit for each input of a Combine that is read.
	Inputs uint
	// Size and Depth measure the tree with every function call and shared node written out.
	Size, Depth int
	At          syntax.Place
	Args        []*Node

	Value record.Value
	Slot  int
	Name  string
	Var   *Var
	Call  *builtins.Call
	Kinds builtins.Kinds
	Func  *Func
	Level Level
	Host  Host
}

// Host is a function of the host. Its type is the evaluator's, which this package cannot name.
type Host interface{ IsHost() }

// Var is a let, an emitted value, a block binding, a parameter or an `it`.
type Var struct {
	Name  string
	Type  record.Type
	Exact bool
	// Slot is the place of a variable that is kept in the row, once [Program.Place] has run.
	Slot int
}

// Func is a function, checked for one list of argument types.
type Func struct {
	Params []*Var
	Body   *Node
}

// Reads returns the input slots that n reads, sorted.
func (n *Node) Reads() []int {
	slots := map[int]bool{}
	n.addReads(slots)
	return slices.Sorted(maps.Keys(slots))
}

func (n *Node) addReads(slots map[int]bool) {
	if n.Op == Column || n.Op == HostSlot {
		slots[n.Slot] = true
	}
	for _, arg := range n.Args {
		arg.addReads(slots)
	}
}
