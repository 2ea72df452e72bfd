package ir

import (
	"maps"
	"slices"

	"github.com/clinker-go/clinker/cxl/internal/syntax"
)

// StmtKind says what a statement does with its value.
type StmtKind uint8

// The kinds of statement.
const (
	Assign StmtKind = iota // stores it in Var
	Filter                 // drops the row unless it is true
	Do                     // ignores it
	Each                   // runs Body with each of its elements in Var
)

// Stmt is a checked statement.
type Stmt struct {
	Kind  StmtKind
	Value *Node
	Var   *Var
	// Field is the emit target that an error names.
	Field string

	Outer bool
	Body  []*Stmt
	// Innermost is true if each run of Body makes a record, whose values are Record: one for each of Program.Emits.
	Innermost bool
	Record    []*Node
}

// Segment is the statements up to a `distinct` or the end.
type Segment struct {
	Stmts []*Stmt
	// Key holds the key of `distinct by`.
	Key *Var
}

// Program is a checked list of statements.
type Program struct {
	Segments []Segment
	// Vars are the variables that need a slot behind the input.
	Vars  []*Var
	Emits []*Var
	// Made holds the records of `emit each`, and is nil without one.
	Made *Var
	// KeySlots are the input slots that a bare `distinct` reads.
	KeySlots []int
	Traits   Traits

	// These are set only for an interactive program: its bare expressions, and what it leaves to the next one.
	Results, FinalLets, FinalEmits []*Var
	File                           *syntax.File
}

// Place gives each variable a slot behind the input, and returns the width of the whole row.
func (p *Program) Place(inputWidth int) int {
	for i, v := range p.Vars {
		v.Slot = inputWidth + i
	}
	return inputWidth + len(p.Vars)
}

// Reads returns the input slots that p reads, sorted.
func (p *Program) Reads() []int {
	slots := map[int]bool{}
	for _, slot := range p.KeySlots {
		slots[slot] = true
	}
	for _, segment := range p.Segments {
		addReads(segment.Stmts, slots)
	}
	return slices.Sorted(maps.Keys(slots))
}

func addReads(stmts []*Stmt, slots map[int]bool) {
	for _, s := range stmts {
		s.Value.addReads(slots)
		for _, n := range s.Record {
			n.addReads(slots)
		}
		addReads(s.Body, slots)
	}
}

// Grouped is checked CXL over groups. Group or Result runs on a row of the keys followed by the results of Calls.
type Grouped struct {
	Filter *Node
	Calls  []*Node
	Group  *Program
	Result *Node
}

// Conjunct is one condition of a join. Op is set if it compares Node.Args, which read one input each.
type Conjunct struct {
	Node                    *Node
	At                      syntax.Place
	Op, LeftText, RightText string
}
