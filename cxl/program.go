package cxl

import (
	"slices"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/check"
	"github.com/clinker-go/clinker/cxl/internal/eval"
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/record"
)

// Program is a compiled list of statements.
//
// It runs in place on a row of [Program.Width] slots, the first Env.Width of which are the input. It leaves those as
// they are, but for the variables it writes, and keeps its emits and lets in the slots behind them, which the host
// need not clear.
//
// A Program is cut into segments at each `distinct`, whose verdict is the host's. All state between two segments is
// in the row, and every slot then holds a valid value, so the row may be put aside or written to disk.
type Program struct {
	checked *ir.Program
	code    *eval.Program
	width   int
}

// Compile compiles a program.
func Compile(src Source, env *Env) (*Program, diag.List) { return compileProgram(src, env, nil) }

func compileProgram(src Source, env *Env, memory *check.Memory) (*Program, diag.List) {
	u := newUnit(env)
	checked, diags := check.Program(src.internal(), u.env, memory)
	if diags.HasErrors() {
		return nil, diags
	}
	p := u.program(checked, env.Width)
	u.finish()
	return p, diags
}

// Width returns the number of slots that a row needs.
func (p *Program) Width() int { return p.width }

// Emits returns the emitted fields in the order of their first emit. With `emit each` their slots are left null, for
// the host to fill from [Program.Expansions] if it wishes.
func (p *Program) Emits() []Field { return fieldsOf(p.checked.Emits) }

// Reads returns the input slots that the program reads, in rising order. Window arguments report their own.
func (p *Program) Reads() []int { return p.checked.Reads() }

// CanFail reports whether an eval error is possible. It errs towards true.
func (p *Program) CanFail() bool { return p.checked.Traits&ir.CanFail != 0 }

// Traces reports whether the program uses `trace` or debug().
func (p *Program) Traces() bool { return p.checked.Traits&ir.Traces != 0 }

// Expands reports whether the program uses `emit each`.
func (p *Program) Expands() bool { return p.checked.Made != nil }

// Segments returns the number of segments, which is one more than the number of `distinct` statements.
func (p *Program) Segments() int { return len(p.checked.Segments) }

// DistinctKey returns the slot that holds the key of the `distinct` that ends a segment, once that segment has run.
// For a bare `distinct`, whose key is every input column, it returns bare instead.
func (p *Program) DistinctKey(segment int) (slot int, bare bool) {
	if key := p.checked.Segments[segment].Key; key != nil {
		return key.Slot, false
	}
	return -1, true
}

// CopyOf returns the input slot whose value an emit or a `distinct` key, given by its slot, always has.
func (p *Program) CopyOf(slot int) (input int, ok bool) {
	for _, segment := range p.checked.Segments {
		for _, stmt := range segment.Stmts {
			if stmt.Kind == ir.Assign && stmt.Var.Slot == slot {
				input, ok = stmt.Value.Slot, stmt.Value.Op == ir.Column
			}
		}
	}
	return input, ok && !p.Expands()
}

// OnlyCopies reports whether the program does nothing but emit columns as they are, which [Program.CopyOf] then tells.
func (p *Program) OnlyCopies() bool {
	return len(p.checked.Segments) == 1 && len(p.checked.Segments[0].Stmts) == len(p.checked.Emits) &&
		!slices.ContainsFunc(p.checked.Emits, func(emit *ir.Var) bool {
			_, copies := p.CopyOf(emit.Slot)
			return !copies
		})
}

// Run runs one segment on f.Row, and reports false if a `filter` dropped the row or there is an error. The error is
// an [*EvalError], or one that a binding returned.
func (p *Program) Run(f *Frame, segment int) (kept bool, err error) {
	if kept, err = p.code.Run(f, segment); err != nil {
		return false, publicError(err)
	}
	return kept, nil
}

// Expansions returns the records that `emit each` made of a row, which may be none although the row was kept. Each is
// an Array with one value for each of [Program.Emits]. A field that a record never set has the value of the input
// column of that name, or null.
func (p *Program) Expansions(row []record.Value) []record.Value {
	if !p.Expands() {
		return nil
	}
	return row[p.checked.Made.Slot].Array()
}

func fieldsOf(vars []*ir.Var) []Field {
	fields := make([]Field, len(vars))
	for i, v := range vars {
		fields[i] = Field{Name: v.Name, Type: v.Type, Slot: v.Slot, Exact: v.Exact}
	}
	return fields
}
