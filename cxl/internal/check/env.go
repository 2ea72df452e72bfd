package check

import (
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/record"
)

// Env is what the text can refer to. It and the types below mirror those of package cxl, which documents them.
// A callback returns a new node, which the checker completes.
type Env struct {
	Fields, WindowFields []Field
	Upstream             []string
	Constants            map[string]record.Value
	FreeNames            bool
	Inputs               []Input
	UnknownCode          string
	Modules              *Library
	// System also returns how many names the node stands for.
	System func(SystemName) (*ir.Node, int, *diag.Diagnostic)
	Window func(*WindowCall) (*ir.Node, *diag.Diagnostic)
}

// Field is a column.
type Field struct {
	Name  string
	Type  record.Type
	Slot  int
	Exact bool
}

// Input is one side of a Combine. Undeclared returns nil for a column that does not exist.
type Input struct {
	Qualifier  string
	Fields     []Field
	Undeclared func(name string) *ir.Node
}

// SystemName is a mention of a `$` name.
type SystemName struct {
	Namespace     string
	Names         []string
	Span          diag.Span
	Write         bool
	ComputedIndex bool
	InWindow      bool
}

// WindowCall is a checked call of a window function.
type WindowCall struct {
	Func                          string
	Span                          diag.Span
	Type                          record.Type
	Exact, Positional, Correlated bool
	Arg, Offset                   *ir.Node
}

// Form is what a text must be.
type Form uint8

// The forms.
const (
	AsProgram Form = iota
	AsValue
	AsCondition
)
