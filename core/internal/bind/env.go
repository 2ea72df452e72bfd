package bind

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
)

// Env compiles a node's CXL over rows of one layout, and gathers what that CXL needs of the executor.
type Env struct {
	cxl.Env
	// Layout describes the rows. Their origin must be in its usual slot.
	Layout *plan.Layout
	// Visited describes the rows that window arguments read, if they are not those of Layout.
	Visited *plan.Layout
	// Counters lets CXL read the $pipeline counters, for a node that evaluates it on each row as that arrives.
	Counters bool
	// Own has a slot for each scoped variable that the node itself declares.
	Own map[*plan.Variable]int

	b     *Builder
	reads []int
	// visited are the slots that `$` names read inside window arguments.
	visited []int
	awaits  []*plan.Port
	counts  bool
	// written are those of Own that are the target of an emit.
	written []*plan.Variable
}

// NewEnv returns an environment for rows of a layout.
func (b *Builder) NewEnv(l *plan.Layout) *Env {
	e := &Env{b: b, Layout: l}
	e.Env = cxl.Env{Fields: Fields(l, 0), Width: l.Width, Modules: b.Modules, System: e.system, Window: noWindow}
	for node := range b.upstream() {
		e.Upstream = append(e.Upstream, node.Config.Name.String())
	}
	slices.Sort(e.Upstream)
	return e
}

func noWindow(call *cxl.WindowCall) (cxl.Binding, *diag.Diagnostic) {
	return cxl.Binding{}, diag.Errorf("E003", call.Span, "`$window.%s` has no window here", call.Func).
		Helpf("use it in the cxl of a transform that has an `analytic_window`")
}

// Fields returns the visible columns of a layout, for rows that start at a slot of a wider row.
func Fields(l *plan.Layout, offset int) []cxl.Field {
	var fields []cxl.Field
	for _, c := range l.Visible() {
		fields = append(fields, cxl.Field{Name: c.Name, Type: c.Type, Slot: offset + c.Slot, Exact: c.Exact})
	}
	return fields
}

// Source returns the CXL under a key of the node, and notes it for --explain.
func (e *Env) Source(key string, text config.Text) cxl.Source {
	e.b.Node.Programs = append(e.b.Node.Programs, plan.Program{Key: key, Text: text.String()})
	return cxl.Source{Text: text.String(), At: text.Within}
}

// Report adds the diagnostics from compiling the CXL under a key.
func (e *Env) Report(key string, list diag.List) {
	for _, d := range list {
		if d.Code == "parse" || d.Code == "resolve" || d.Code == "typecheck" {
			if d.Code = "E200"; d.Warning {
				d.Code = ""
			}
		}
		if key != "cxl" {
			d.Message = key + ": " + d.Message
		}
		e.b.Report(d)
	}
}

// Program compiles a program. Like the other methods that compile, it returns nil if it has refused the node.
func (e *Env) Program(key string, text config.Text) *cxl.Program {
	program, list := cxl.Compile(e.Source(key, text), &e.Env)
	if e.Report(key, list); program != nil {
		e.Note(program.Reads()...)
	}
	return program
}

// Expr compiles an expression.
func (e *Env) Expr(key string, text config.Text) *cxl.Expr { return e.expr(key, text, cxl.CompileExpr) }

// Condition compiles an expression that must be Bool.
func (e *Env) Condition(key string, text config.Text) *cxl.Expr {
	return e.expr(key, text, cxl.CompileCondition)
}

func (e *Env) expr(key string, text config.Text, compile func(cxl.Source, *cxl.Env) (*cxl.Expr, diag.List)) *cxl.Expr {
	expr, list := compile(e.Source(key, text), &e.Env)
	if e.Report(key, list); expr != nil {
		e.Note(expr.Reads()...)
	}
	return expr
}

// Note adds to the slots that are read, for CXL that the operator has compiled by itself.
func (e *Env) Note(slots ...int) { e.reads = append(e.reads, slots...) }

// Reads returns the slots that all the CXL so far reads, in rising order.
func (e *Env) Reads() []int { return slices.Compact(slices.Sorted(slices.Values(e.reads))) }

// VisitedReads returns the slots of a window's rows that `$` names read.
func (e *Env) VisitedReads() []int { return e.visited }

// AwaitValues is Attach for a step that evaluates only some of the CXL, and leaves the counting to a later one.
func (e *Env) AwaitValues(in *plan.Input) { in.Await = append(in.Await, e.awaits...) }

// Written returns the variables that the CXL so far writes.
func (e *Env) Written() []*plan.Variable { return e.written }

// Count makes the node keep its counters, as reading one does.
func (e *Env) Count() { e.counts = true }

// Counts reports whether the node keeps its counters.
func (e *Env) Counts() bool { return e.counts }

// Attach prepares the input through which rows reach the CXL. They wait there for the values that it reads.
func (e *Env) Attach(in *plan.Input) {
	e.AwaitValues(in)
	if e.counts {
		in.Step.Ordered, in.Step.Counts = true, true
	}
}

// Waits reports whether the CXL reads a value that other records decide.
func (e *Env) Waits() bool { return len(e.awaits) > 0 || e.counts }

func (e *Env) await(port *plan.Port) {
	if !slices.Contains(e.awaits, port) {
		e.awaits = append(e.awaits, port)
	}
}
