package check

import (
	"slices"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
	"github.com/clinker-go/clinker/record"
)

// builder checks the statements of a program that runs on each row.
//
// Every let and emit is a new variable, so each has one type. What an `emit each` block emits ends with its run, and
// so it is known here which variable holds each field of the records that a block makes.
type builder struct {
	*checker
	program     *ir.Program
	interactive bool
	blocks      int
	// order lists the emitted names by their first emit.
	order   []string
	ordered map[string]bool
	// innermost are the blocks that make records.
	innermost []*ir.Stmt
}

func newBuilder(c *checker) *builder {
	return &builder{checker: c, program: &ir.Program{Segments: []ir.Segment{{}}}, ordered: map[string]bool{}}
}

// Program checks a program. With a memory it is one input of an interactive session.
func Program(src *syntax.Source, env *Env, memory *Memory) (*ir.Program, diag.List) {
	file, errs := syntax.Parse(src)
	if errs != nil {
		return nil, errs
	}
	b := newBuilder(newChecker(src, env))
	stmts := b.declare(file)
	if b.interactive = memory != nil; b.interactive {
		memory.recall(b)
	}
	for _, s := range stmts {
		if distinct, ok := s.(*syntax.Distinct); ok {
			b.cut(distinct)
		} else {
			b.append(b.statement(s))
		}
	}
	b.warnOfLateEmits(stmts)
	b.finish()
	if b.interactive {
		b.program.File, b.program.FinalLets, b.program.FinalEmits = file, b.locals.vars(), b.emits.vars()
	}
	return b.program, b.diagnostics()
}

func (b *builder) segment() *ir.Segment { return &b.program.Segments[len(b.program.Segments)-1] }

func (b *builder) append(s *ir.Stmt) { b.segment().Stmts = append(b.segment().Stmts, b.counted(s)) }

func (b *builder) counted(s *ir.Stmt) *ir.Stmt {
	b.program.Traits |= s.Value.Traits
	s.Value = b.charge(s.Value, s.Value.At.Range)
	return s
}

func (b *builder) newVar(name string, t record.Type, exact bool) *ir.Var {
	v := &ir.Var{Name: name, Type: t, Exact: exact}
	b.program.Vars = append(b.program.Vars, v)
	return v
}

func (b *builder) assign(name string, value *ir.Node) *ir.Stmt {
	return &ir.Stmt{Kind: ir.Assign, Var: b.newVar(name, value.Type, value.Exact), Value: value}
}

func (b *builder) statement(s syntax.Stmt) *ir.Stmt {
	switch s := s.(type) {
	case *syntax.Let:
		return b.let(s.Name.Text, b.expr(s.Value))
	case *syntax.Emit:
		if s.Scope != nil {
			return b.write(s)
		}
		b.target = s.Name.Text
		value := b.expr(s.Value)
		b.target = ""
		return b.emit(s.Name.Text, value)
	case *syntax.Each:
		return b.each(s)
	case *syntax.Filter:
		return &ir.Stmt{Kind: ir.Filter, Value: b.condition(s.Cond, "the condition of `filter`")}
	case *syntax.Trace:
		return &ir.Stmt{Kind: ir.Do, Value: b.trace(s)}
	}
	bare := s.(*syntax.Bare)
	if !b.interactive || b.blocks > 0 {
		return &ir.Stmt{Kind: ir.Do, Value: b.discard(bare)}
	}
	result := b.assign("", b.expr(bare.Value))
	b.program.Results = append(b.program.Results, result.Var)
	return result
}

func (b *builder) let(name string, value *ir.Node) *ir.Stmt {
	if e := b.locals.visible[name]; e != nil && e.isLet && e.block < b.blocks {
		return &ir.Stmt{Kind: ir.Assign, Var: e.v, Value: value}
	}
	s := b.assign(name, value)
	b.locals.bind(&entry{name: name, v: s.Var, op: ir.RowVar, isLet: true, block: b.blocks})
	return s
}

func (b *builder) emit(name string, value *ir.Node) *ir.Stmt {
	s := b.assign(name, value)
	s.Field = name
	b.emits.bind(&entry{name: name, v: s.Var, copiesInput: value.Op == ir.Column && value.Name == name})
	if !b.ordered[name] {
		b.ordered[name], b.order = true, append(b.order, name)
	}
	return s
}

func (b *builder) refuseInCombine(at syntax.Range, what string) {
	if b.env.Inputs != nil {
		b.report(resolving, at, "`%s` is not allowed in a Combine", what).Help = "move it to a Transform after the Combine"
	}
}

func (b *builder) cut(s *syntax.Distinct) {
	b.refuseInCombine(s.Range, "distinct")
	if s.By == nil {
		for _, f := range b.env.Fields {
			b.program.KeySlots = append(b.program.KeySlots, f.Slot)
		}
	} else {
		key := &syntax.Chain{Range: path(s.By).bounds(), Head: &syntax.Ident{Name: s.By[0]}}
		for _, name := range s.By[1:] {
			key.Links = append(key.Links, syntax.Link{Range: name.Range, Name: name})
		}
		assign := b.assign("", b.expr(key))
		b.append(assign)
		b.segment().Key = assign.Var
	}
	b.program.Segments = append(b.program.Segments, ir.Segment{})
}

// finish settles the emitted fields.
func (b *builder) finish() {
	b.checkUnused()
	for i, name := range b.order {
		switch {
		case b.tooLarge:
		case b.program.Made == nil:
			b.program.Emits = append(b.program.Emits, b.emits.visible[name].v)
		default:
			b.program.Emits = append(b.program.Emits, b.expandedField(i, name))
		}
	}
}

func (b *builder) each(s *syntax.Each) *ir.Stmt {
	b.refuseInCombine(syntax.Range{Start: s.Start, End: s.Name.End}, "emit each")
	over := b.expr(s.Over)
	if t := over.Type.Base(); !isOpen(t) && t != record.TypeArray {
		b.report(typing, s.Over.Bounds(), "`emit each` needs an Array, not %s", ir.TypeName(t)).Help = "make one with .split(sep), .keys() or .values()"
	}
	if b.program.Made == nil {
		b.program.Made, b.program.Traits = b.newVar("", record.TypeArray, true), b.program.Traits|ir.CanFail
	}
	b.widenAssigned(s.Body)

	name := s.Name.Text
	if b.place(s.Name.Range).Text() == "it" {
		name = itName
	}
	block := &ir.Stmt{Kind: ir.Each, Value: over, Outer: s.Outer, Var: b.newVar(name, record.TypeAny, false)}
	locals, emits := b.locals.mark(), b.emits.mark()
	b.locals.bind(&entry{name: name, v: block.Var, op: ir.RowVar})
	b.blocks++
	for _, inner := range s.Body {
		block.Body = append(block.Body, b.counted(b.statement(inner)))
	}
	b.warnOfLateEmits(s.Body)
	if block.Innermost = !slices.ContainsFunc(s.Body, isBlock); block.Innermost && !b.tooLarge {
		b.innermost = append(b.innermost, block)
		for _, name := range b.order {
			block.Record = append(block.Record, b.recordField(name, b.emits.visible[name], s.Range))
		}
	}
	b.blocks--
	b.locals.release(locals)
	b.emits.release(emits)
	return block
}

func isBlock(s syntax.Stmt) bool {
	_, ok := s.(*syntax.Each)
	return ok
}

// widenAssigned makes Any of each outer let that a block assigns, since one run reads what the run before left in it.
func (b *builder) widenAssigned(body []syntax.Stmt) {
	for _, s := range body {
		switch s := s.(type) {
		case *syntax.Let:
			if e := b.locals.visible[s.Name.Text]; e != nil {
				e.v.Type, e.v.Exact = record.TypeAny, false
			}
		case *syntax.Each:
			b.widenAssigned(s.Body)
		}
	}
}

// recordField returns the value that a block's records have for a field, given the emit in force there, if any.
func (b *builder) recordField(name string, emit *entry, at syntax.Range) *ir.Node {
	switch {
	case emit != nil:
		return b.charge(b.build(at, &ir.Node{Op: ir.RowVar, Var: emit.v, Type: emit.v.Type, Exact: emit.v.Exact}), at)
	case b.columns.has(name):
		return b.charge(b.column(b.columns, name, at), at)
	}
	return b.charge(b.constant(at, record.Value{}), at)
}

// expandedField returns emitted field i of a program with blocks, typed to hold its value in any of their records.
func (b *builder) expandedField(i int, name string) *ir.Var {
	var values []*ir.Node
	t, known := record.TypeAny, true
	for _, block := range b.innermost {
		if i == len(block.Record) {
			block.Record = append(block.Record, b.recordField(name, nil, block.Value.At.Range))
		}
		value := block.Record[i]
		unified, ok := value.Type, true
		if values != nil {
			unified, ok = unify(t, value.Type)
		}
		t, known, values = unified, known && ok && value.Type != record.TypeAny, append(values, value)
	}
	if !known {
		return b.newVar(name, record.TypeAny, false)
	}
	return b.newVar(name, t, allExactly(t, values...))
}

func (b *builder) warnOfLateEmits(stmts []syntax.Stmt) {
	var late []*syntax.Emit
	pastBlock := false
	for _, s := range stmts {
		if isBlock(s) {
			late, pastBlock = nil, true
		} else if emit, ok := s.(*syntax.Emit); ok && pastBlock && emit.Scope == nil {
			late = append(late, emit)
		}
	}
	for _, emit := range late {
		b.report(warning, emit.Range, "`%s` is emitted after the last `emit each` block, so no record gets this value", emit.Name.Text).
			Help = "move it before the block, or into it"
	}
}
