package cxl

import (
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/check"
	"github.com/clinker-go/clinker/record"
)

// Session carries modules, functions, lets and emitted names from one program to the next, as an interactive prompt
// needs. A later `use` or `fn` replaces an earlier one of the same name. The zero Session is ready.
type Session struct{ memory check.Memory }

// Compile compiles a program that sees all that the session has kept. Its bare expressions draw no warning, and their
// values are found through [Program.Results]. The session itself does not change.
func (s *Session) Compile(src Source, env *Env) (*Program, diag.List) {
	return compileProgram(src, env, &s.memory)
}

// Keep adds what p defined to the session, given a row on which every segment of p has run and kept it.
func (s *Session) Keep(p *Program, row []record.Value) { s.memory.Keep(p.checked, row) }

// Names returns the names that the session has kept, sorted.
func (s *Session) Names() []string { return s.memory.Names() }

// Results returns the type and slot of each bare expression outside a block, for a Program of a [Session].
func (p *Program) Results() []Field { return fieldsOf(p.checked.Results) }
