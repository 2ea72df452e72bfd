package check

import (
	"maps"
	"slices"

	"github.com/clinker-go/clinker/cxl/internal/ir"
)

// entry is what a name stands for.
type entry struct {
	name string
	// v is the variable, and op says where it is kept. An Aggregate's let has neither, only the inlined node.
	v       *ir.Var
	op      ir.Op
	inlined *ir.Node
	// isLet is true for a let, and block is then the number of `emit each` blocks around it.
	isLet bool
	block int
	// copiesInput is true for `emit a = a`.
	copiesInput bool

	position int
	hides    *entry
}

// scope is a stack of names, of which the latest wins.
type scope struct {
	visible map[string]*entry
	stack   []*entry
}

func (s *scope) bind(e *entry) {
	if s.visible == nil {
		s.visible = map[string]*entry{}
	}
	e.position, e.hides = len(s.stack), s.visible[e.name]
	s.visible[e.name], s.stack = e, append(s.stack, e)
}

// mark returns a point that release can go back to.
func (s *scope) mark() int { return len(s.stack) }

func (s *scope) release(mark int) {
	for _, e := range slices.Backward(s.stack[mark:]) {
		if s.visible[e.name] = e.hides; e.hides == nil {
			delete(s.visible, e.name)
		}
	}
	s.stack = s.stack[:mark]
}

func (s *scope) names() []string { return sortedKeys(s.visible) }

func (s *scope) vars() (vars []*ir.Var) {
	for _, e := range s.visible {
		vars = append(vars, e.v)
	}
	return vars
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

// columns are the fields of one kind of row.
type columns struct {
	fields map[string]Field
	// inputs is the bit of the Combine's input that they belong to.
	inputs uint
}

// freeSlot marks a column that exists only because Env.FreeNames let it.
const freeSlot = -1

func newColumns(fields []Field, inputs uint) *columns {
	cols := &columns{fields: make(map[string]Field, len(fields)), inputs: inputs}
	for _, f := range fields {
		cols.fields[f.Name] = f
	}
	return cols
}

func (cols *columns) has(name string) bool {
	_, ok := cols.fields[name]
	return ok
}

func (cols *columns) names() []string { return sortedKeys(cols.fields) }
