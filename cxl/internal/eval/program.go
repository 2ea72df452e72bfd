package eval

import (
	"fmt"

	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/record"
)

// Program is a compiled list of statements.
type Program struct {
	compiler *Compiler
	segments [][]step
	// The slots from clearFrom up to clearTo are nulled first, if some could be seen before they are set.
	clearFrom, clearTo int
	// made is the slot that holds the records of `emit each`.
	made, maxExpansion int
}

type stepKind uint8

const (
	stepCopy stepKind = iota
	stepAssign
	stepFilter
	stepDo
	stepBlock
)

type step struct {
	kind     stepKind
	to, from int
	value    value
	test     test
	block    *block
	field    string
}

// block is an `emit each`.
type block struct {
	program *Program
	stmt    *ir.Stmt
	over    operand
	body    []step
	record  []operand
	// outermost blocks gather their records among the frame's pending values, and then store them in the row.
	outermost bool
}

// Program compiles a program whose variables have been placed.
func (c *Compiler) Program(checked *ir.Program, maxExpansion int) *Program {
	p := &Program{compiler: c, maxExpansion: maxExpansion}
	if checked.Made != nil {
		p.made = checked.Made.Slot
	}
	if vars := checked.Vars; len(vars) > 0 && (checked.Made != nil || len(checked.Segments) > 1) {
		p.clearFrom, p.clearTo = vars[0].Slot, vars[0].Slot+len(vars)
	}
	for _, segment := range checked.Segments {
		p.segments = append(p.segments, p.steps(segment.Stmts, true))
	}
	return p
}

func (p *Program) steps(stmts []*ir.Stmt, outermost bool) []step {
	c, steps := p.compiler, make([]step, len(stmts))
	for i, s := range stmts {
		switch from, isSlot := slotOf(s.Value); {
		case s.Kind == ir.Assign && isSlot:
			steps[i] = step{kind: stepCopy, to: s.Var.Slot, from: from}
		case s.Kind == ir.Assign:
			steps[i] = step{kind: stepAssign, to: s.Var.Slot, value: c.value(s.Value), field: s.Field}
		case s.Kind == ir.Filter:
			steps[i] = step{kind: stepFilter, test: c.test(s.Value)}
		case s.Kind == ir.Do:
			steps[i] = step{kind: stepDo, value: c.value(s.Value)}
		default:
			b := &block{program: p, stmt: s, over: c.operand(s.Value), body: p.steps(s.Body, false), outermost: outermost}
			for _, n := range s.Record {
				b.record = append(b.record, c.operand(n))
			}
			steps[i] = step{kind: stepBlock, block: b}
		}
	}
	return steps
}

// Run runs one segment on f.Row, and reports whether the row goes on.
func (p *Program) Run(f *Frame, segment int) (bool, error) {
	f.reserve(p.compiler.locals)
	if segment == 0 && p.clearTo > 0 {
		clear(f.Row[p.clearFrom:p.clearTo])
	}
	if f.run(p.segments[segment]) {
		return true, nil
	}
	return false, f.takeError()
}

// run reports false if the row was dropped or has failed.
func (f *Frame) run(steps []step) bool {
	row := f.Row
	for i := range steps {
		switch s := &steps[i]; s.kind {
		case stepCopy:
			row[s.to] = row[s.from]
			continue
		case stepAssign:
			v := s.value(f)
			if f.err != nil {
				f.blame(s.field)
				return false
			}
			row[s.to] = v
			continue
		case stepFilter:
			if s.test(f) != yes {
				return false
			}
		case stepDo:
			s.value(f)
		case stepBlock:
			s.block.run(f)
		}
		if f.err != nil {
			return false
		}
	}
	return true
}

var oneNull = []record.Value{null}

func (b *block) run(f *Frame) {
	over := b.over.get(f)
	if !over.IsNull() && over.Kind() != record.KindArray {
		f.failf(b.stmt.Value, "", "`emit each` needs an Array, not %s", describe(over))
	}
	if f.err != nil {
		return
	}
	elems := over.Array()
	if len(elems) == 0 && b.stmt.Outer {
		elems = oneNull
	}
	if b.outermost {
		f.pending = append(f.pending[:0], f.Row[b.program.made].Array()...)
	}
	for _, elem := range elems {
		f.Row[b.stmt.Var.Slot] = elem
		if !f.run(b.body) || b.stmt.Innermost && !b.makeRecord(f) {
			break
		}
	}
	if b.outermost {
		f.Row[b.program.made] = f.popArray(0)
	}
}

func (b *block) makeRecord(f *Frame) bool {
	if limit := b.program.maxExpansion; len(f.pending) >= limit {
		f.fail(b.stmt.Value, &Error{
			Message: fmt.Sprintf("`emit each` makes more than %d records of one input record", limit),
			Help:    "raise the Transform's `max_expansion`, or filter the Array first", ExpansionLimit: true,
		})
		return false
	}
	values := f.Arena.Values(len(b.record))
	for i, field := range b.record {
		values[i] = field.get(f)
	}
	f.pending = append(f.pending, record.Array(values))
	return true
}
