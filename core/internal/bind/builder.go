// Package bind is what operators are planned with. A [Builder] gives a node its input ports, takes its steps and its
// diagnostics, and compiles its CXL against the columns and the system names that are in scope.
package bind

import (
	"path/filepath"
	"slices"
	"time"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Site is where, and on what terms, a plan is made.
type Site struct {
	// WorkDir is the working directory, Root the workspace's root and SchemasDir its folder of schema files, all absolute.
	WorkDir, Root, SchemasDir string
	// BaseDir is --base-dir as it was typed, or "".
	BaseDir       string
	AllowAbsolute bool
	// Tolerant makes a plan even where input files are missing, for one that is only shown.
	Tolerant bool
	Now      time.Time
}

// Abs returns a path that is relative to the working directory as an absolute one.
func (s *Site) Abs(path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(s.WorkDir, path)
}

// Context is what all the nodes of a plan share.
type Context struct {
	Site
	Plan     *plan.Plan
	Modules  *cxl.Library
	LogRules strictyaml.Map[config.LogRule]
	Problems diag.List
}

// Builder plans one node. An operator that reports an error may stop at once; its consumers are then not planned.
type Builder struct {
	*Context
	Scope *Scope
	Node  *plan.Node

	failed    bool
	ancestors map[*plan.Node]bool
}

// Input returns the node's first input.
func (b *Builder) Input() *plan.Port { return b.Node.Inputs[0] }

// Step adds a step to the node. Wire its inputs before the next is added.
func (b *Builder) Step(kind string, op plan.Operator) *plan.Step {
	return b.Add(&plan.Step{Node: b.Node, Kind: kind, Op: op})
}

// Add adds a step that was made elsewhere.
func (b *Builder) Add(step *plan.Step) *plan.Step {
	b.Node.Steps, b.Plan.Steps = append(b.Node.Steps, step), append(b.Plan.Steps, step)
	return step
}

// Offer makes ports the node's outputs. The first with no name is what a bare reference means.
func (b *Builder) Offer(ports ...*plan.Port) { b.Node.Outputs = append(b.Node.Outputs, ports...) }

// Report adds a diagnostic about the node, and returns it.
func (b *Builder) Report(d *diag.Diagnostic) *diag.Diagnostic {
	d.Node, b.failed = b.Node.Name, b.failed || !d.Warning
	if d.Span.File == nil {
		d.Span = b.Node.Config.Name.Span()
	}
	for call := b.Node.Call; call != nil; call = call.Call {
		d.Notes = append(d.Notes, "in the composition called by `"+call.Name+"` at "+call.Config.Name.Span().String())
	}
	b.Problems = append(b.Problems, d)
	return d
}

// Excuse runs a check whose errors refuse the plan but leave the node's columns sound, so that its consumers are still
// checked.
func (b *Builder) Excuse(check func()) {
	failed := b.failed
	check()
	b.failed = failed
}

// ReportAll is Report for a list.
func (b *Builder) ReportAll(list diag.List) {
	for _, d := range list {
		b.Report(d)
	}
}

// Errorf refuses the node.
func (b *Builder) Errorf(code string, at diag.Span, format string, args ...any) *diag.Diagnostic {
	return b.Report(diag.Errorf(code, at, format, args...))
}

// Warnf adds a warning with no code.
func (b *Builder) Warnf(at diag.Span, format string, args ...any) *diag.Diagnostic {
	return b.Report(diag.Warnf("", at, format, args...))
}

// Refuse reports an error from a package that knows no places, if it is not nil.
func (b *Builder) Refuse(at diag.Span, err error) {
	if err != nil {
		f := fault.From(err, fault.Refused)
		if f.Code == "" {
			f.Code = "E000"
		}
		b.Errorf(f.Code, at, "%s", f.Message).Help = f.Help
	}
}

// Failed reports whether the node has been refused.
func (b *Builder) Failed() bool { return b.failed }

// Follows reports whether the node is downstream of another.
func (b *Builder) Follows(other *plan.Node) bool { return b.upstream()[other] }

func (b *Builder) upstream() map[*plan.Node]bool {
	if b.ancestors == nil {
		b.ancestors = b.Node.Ancestors()
	}
	return b.ancestors
}

// Column finds the column that a key of the node names, or refuses the node with a code.
func (b *Builder) Column(l *plan.Layout, code, key string, name config.Text) (plan.Column, bool) {
	var names []string
	for _, c := range l.Visible() {
		if c.Name == name.String() {
			return c, true
		}
		names = append(names, c.Name)
	}
	problem := b.Errorf(code, name.Span(), "%s names %q, which is not a column of the input", key, name)
	if problem.Help = strictyaml.Choices(name.String(), names); l.Widening == plan.Widened {
		problem.Notes = append(problem.Notes, "a field that only the input file has must be declared in the source's schema first")
	}
	return plan.Column{}, false
}

// Columns is Column for a list, in which a repeated name counts once.
func (b *Builder) Columns(l *plan.Layout, code, key string, names []config.Text) []plan.Column {
	var columns []plan.Column
	for _, name := range names {
		if c, ok := b.Column(l, code, key, name); ok && !slices.ContainsFunc(columns, func(o plan.Column) bool { return o.Name == c.Name }) {
			columns = append(columns, c)
		}
	}
	return columns
}

// OrderOf returns the direction of a sort field whose nulls come last unless it says otherwise.
func OrderOf(f config.SortField) sortkey.Order {
	return sortkey.Order{Desc: f.Order == "desc", NullsFirst: f.NullOrder == "first"}
}

// SlotsOf returns the slots of some columns.
func SlotsOf(columns []plan.Column) []int {
	slots := make([]int, len(columns))
	for i, c := range columns {
		slots[i] = c.Slot
	}
	return slots
}

// NamesOf returns the names of some columns.
func NamesOf(columns []plan.Column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.Name
	}
	return names
}
