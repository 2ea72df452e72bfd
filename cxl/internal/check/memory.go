package check

import (
	"slices"

	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
	"github.com/clinker-go/clinker/record"
)

// Memory is what the earlier programs of an interactive session have defined. The zero Memory is empty.
type Memory struct {
	uses        map[string]definition[*syntax.Use]
	fns         map[string]definition[*syntax.Fn]
	lets, emits map[string]ir.Node
}

type definition[S syntax.Stmt] struct {
	src  *syntax.Source
	stmt S
}

// Keep takes in the definitions of a program, and the values that it left in row.
func (m *Memory) Keep(p *ir.Program, row []record.Value) {
	if p.File == nil {
		return
	}
	if m.uses == nil {
		*m = Memory{map[string]definition[*syntax.Use]{}, map[string]definition[*syntax.Fn]{}, map[string]ir.Node{}, map[string]ir.Node{}}
	}
	for _, s := range p.File.Stmts {
		switch s := s.(type) {
		case *syntax.Use:
			m.uses[s.Binds().Text] = definition[*syntax.Use]{p.File.Source, s}
		case *syntax.Fn:
			m.fns[s.Name.Text] = definition[*syntax.Fn]{p.File.Source, s}
		}
	}
	keep := func(into map[string]ir.Node, vars []*ir.Var) {
		for _, v := range vars {
			into[v.Name] = ir.Node{Op: ir.Opaque, Type: v.Type, Exact: v.Exact, Value: row[v.Slot].Clone()}
		}
	}
	keep(m.lets, p.FinalLets)
	keep(m.emits, p.FinalEmits)
}

// Names returns all that is defined, sorted.
func (m *Memory) Names() []string {
	names := slices.Concat(sortedKeys(m.uses), sortedKeys(m.fns), sortedKeys(m.lets), sortedKeys(m.emits))
	slices.Sort(names)
	return slices.Compact(names)
}

// recall opens a program, whose own modules and functions are already declared, with all that it does not redefine.
func (m *Memory) recall(b *builder) {
	for _, alias := range sortedKeys(m.uses) {
		if use := m.uses[alias]; b.aliases[alias] == nil {
			leave := b.enter(&context{src: use.src, module: b.module})
			b.use(use.stmt)
			leave()
		}
	}
	for name, fn := range m.fns {
		if b.module.members[name] == nil {
			b.module.add(&member{name: fn.stmt.Name, fn: fn.stmt, body: fn.stmt.Body}, fn.src)
		}
	}
	for name, value := range m.lets {
		b.append(b.let(name, b.build(syntax.Range{}, &value)))
	}
	for name, value := range m.emits {
		s := b.assign(name, b.build(syntax.Range{}, &value))
		b.emits.bind(&entry{name: name, v: s.Var})
		b.append(s)
	}
}
