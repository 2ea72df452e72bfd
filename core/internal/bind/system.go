package bind

import (
	"cmp"
	"maps"
	"slices"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Merged is the file and the name of a row that has no one Source.
const Merged = "<merged>"

// system resolves a `$` name.
func (e *Env) system(n cxl.SystemName) (cxl.Binding, *diag.Diagnostic) {
	if n.InWindow {
		return e.inWindow(n)
	}
	name := VariableName{n.Namespace, n.Names[0]}
	if v := e.b.Scope.Variables[name]; v != nil {
		return e.variable(n, v)
	}
	if n.Write {
		return cxl.Binding{}, diag.Errorf("E200", n.Span, "this node does not declare %s, so it cannot write it", name).
			Helpf("add it to a Transform's config: declares: [{name: %s, scope: %s, type: …}]", name.Name, name.Scope)
	}
	t, builtIn := cxl.SystemType(name.Scope, name.Name)
	switch {
	case name.Scope == "vars" || name.Scope == "config":
		return e.constant(n)
	case name.Scope == "doc":
		return e.document(n)
	case name.Scope == "meta" && builtIn:
		return e.lineage(t, name.String(), record.Value{}), nil
	case name.Scope == "source" && builtIn:
		return e.sourceMember(n, name.Name, t)
	case name.Scope == "pipeline" && builtIn:
		return e.pipelineMember(n, t)
	}
	return e.undeclared(n)
}

// inWindow resolves a name in a window's argument, where it belongs to the visited row.
func (e *Env) inWindow(n cxl.SystemName) (cxl.Binding, *diag.Diagnostic) {
	if v := e.b.Scope.Variables[VariableName{n.Namespace, n.Names[0]}]; v != nil && v.Writer == e.b.Node {
		return cxl.Binding{}, diag.Errorf("E200", n.Span, "a window's argument cannot read a variable that the same node declares").
			Helpf("bind it with `let` first, and use that name")
	}
	inner := &Env{b: e.b, Layout: cmp.Or(e.Visited, e.Layout)}
	n.InWindow = false
	binding, problem := inner.system(n)
	e.visited, e.awaits = append(e.visited, inner.reads...), append(e.awaits, inner.awaits...)
	return binding, problem
}

func (e *Env) constant(n cxl.SystemName) (cxl.Binding, *diag.Diagnostic) {
	scope := e.b.Scope
	switch c, declared := scope.Constants[n.Names[0]]; {
	case n.Namespace == "vars" && scope.Outer != nil:
		return cxl.Binding{}, diag.Errorf("E200", n.Span, "a composition cannot read $vars.%s", n.Names[0]).
			Helpf("declare a parameter in config_schema, read it as $config.%s, and pass $vars.%[1]s at the call", n.Names[0])
	case n.Namespace == "config" && scope.Outer == nil:
		return cxl.Binding{}, diag.Errorf("E200", n.Span, "$config.%s can be read only in a composition", n.Names[0]).
			Helpf("declare it in pipeline.vars, and read it as $vars.%s", n.Names[0])
	case declared:
		return cxl.Constant(c.Type, c.Value), nil
	}
	problem := diag.Errorf("E200", n.Span, "$%s.%s is not declared", n.Namespace, n.Names[0])
	if problem.Help = strictyaml.Choices(n.Names[0], slices.Sorted(maps.Keys(scope.Constants))); len(scope.Constants) == 0 {
		problem.Help = "declare it in pipeline.vars, or in a composition's config_schema"
	}
	return cxl.Binding{}, problem
}

// lineage binds a lineage column, or a value where rows have no such column.
func (e *Env) lineage(t record.Type, column string, otherwise record.Value) cxl.Binding {
	if slot := e.Layout.Slot(column); slot != 0 {
		return ofDriver(cxl.InSlot(t, slot), e)
	}
	return cxl.Constant(t, otherwise)
}

// ofDriver marks a value that, in a Combine, comes with the driver's row. The driver is the first of Env.Inputs.
func ofDriver(b cxl.Binding, e *Env) cxl.Binding {
	if len(e.Inputs) > 0 {
		b.Inputs = 1
	}
	return b
}

// sure binds a function that cannot fail.
func sure(t record.Type, compute func(w *flow.Worker, row []record.Value) record.Value) cxl.Binding {
	b := cxl.Computed(t, func(f *cxl.Frame) (record.Value, error) { return compute(flow.WorkerOf(f), f.Row), nil })
	b.CanFail = false
	return b
}

func ofRun(t record.Type, get func(*flow.Run) record.Value) cxl.Binding {
	return sure(t, func(w *flow.Worker, _ []record.Value) record.Value { return get(w.Run) })
}

func startTime(r *flow.Run) record.Value { return record.DateTime(r.Started.Unix(), 0) }

var counters = map[string]func(*flow.Tally) int64{
	"total_count":    func(t *flow.Tally) int64 { return t.Total },
	"ok_count":       func(t *flow.Tally) int64 { return t.OK },
	"dlq_count":      func(t *flow.Tally) int64 { return t.Failed },
	"filtered_count": func(t *flow.Tally) int64 { return t.Filtered },
	"distinct_count": func(t *flow.Tally) int64 { return t.Duplicates },
}

func (e *Env) pipelineMember(n cxl.SystemName, t record.Type) (cxl.Binding, *diag.Diagnostic) {
	switch n.Names[0] {
	case "name":
		return cxl.Constant(t, record.String(e.b.Plan.Config.Settings.Name)), nil
	case "start_time":
		return ofRun(t, startTime), nil
	case "execution_id":
		return ofRun(t, func(r *flow.Run) record.Value { return record.String(r.ExecutionID) }), nil
	case "batch_id":
		return ofRun(t, func(r *flow.Run) record.Value { return record.String(r.BatchID) }), nil
	case "source_file":
		return e.sourceMember(n, "file", t)
	case "source_row":
		return e.sourceMember(n, "row", t)
	}
	if !e.Counters {
		return cxl.Binding{}, diag.Errorf("E200", n.Span, "$pipeline.%s cannot be read here, where records are not taken one by one", n.Names[0]).
			Helpf("emit it in a Transform before or after this node")
	}
	node, counter := e.b.Node, counters[n.Names[0]]
	e.counts = true
	node.Mentions = append(node.Mentions, "$pipeline."+n.Names[0])
	return ofRun(t, func(r *flow.Run) record.Value { return record.Int(counter(r.Tally(node))) }), nil
}

func (e *Env) sourceMember(n cxl.SystemName, member string, t record.Type) (cxl.Binding, *diag.Diagnostic) {
	if !config.Or(e.b.Plan.Config.Settings.IncludeProvenance, true) {
		return cxl.Binding{}, diag.Errorf("E200", n.Span, "$source.%s cannot be read, because include_provenance is false", member).
			Helpf("remove pipeline.include_provenance")
	}
	e.b.Node.Mentions = append(e.b.Node.Mentions, "$source."+member)
	ofOrigin := func(get func(*flow.Worker, plan.Origin) record.Value) (cxl.Binding, *diag.Diagnostic) {
		return ofDriver(sure(t, func(w *flow.Worker, row []record.Value) record.Value { return get(w, plan.OriginOf(row)) }), e), nil
	}
	switch member {
	case "batch":
		return ofRun(t, func(r *flow.Run) record.Value { return record.String(r.SourceBatch) }), nil
	case "ingestion_timestamp":
		return ofRun(t, startTime), nil
	case "event_time":
		return e.lineage(t, plan.EventTime, record.Value{}), nil
	case "row":
		return ofOrigin(func(_ *flow.Worker, o plan.Origin) record.Value { return record.Int(o.Row()) })
	case "count":
		sources := e.Layout.Sources
		for _, source := range sources {
			e.await(source.Port)
		}
		return ofOrigin(func(w *flow.Worker, o plan.Origin) record.Value {
			if o.Is(plan.Aggregated) {
				return record.Int(w.Run.RowsOf(sources))
			}
			return record.Int(w.Run.Sources[o.Source()].Rows())
		})
	}
	return ofOrigin(func(w *flow.Worker, o plan.Origin) record.Value {
		switch {
		case o.Is(plan.Aggregated):
			return record.String(Merged)
		case member == "name":
			return record.String(w.Run.Sources[o.Source()].Node.Config.Name.String())
		}
		return record.String(w.File(o).Name)
	})
}

func (e *Env) document(n cxl.SystemName) (cxl.Binding, *diag.Diagnostic) {
	switch {
	case n.ComputedIndex:
		return cxl.Binding{}, diag.Errorf("E340", n.Span, "an index on a $doc path must be a quoted text or a whole number").
			Helpf("bind the field with `let` first, and index that")
	case len(n.Names) < 2:
		return cxl.Binding{}, diag.Errorf("E341", n.Span, "$doc.%s names no field", n.Names[0]).Helpf("write $doc.SECTION.FIELD")
	}
	section, field, provided := n.Names[0], n.Names[1], false
	for _, documents := range e.Layout.Documents {
		if documents.Catalog != nil {
			if problem := documents.Catalog.Field(section, field); problem != nil {
				problem.Span = n.Span
				return cxl.Binding{}, problem
			}
			provided = true
		}
	}
	if !provided {
		return cxl.Binding{}, diag.Errorf("E341", n.Span, "nothing upstream provides $doc.%s.%s", section, field).
			Helpf("declare the section under a source's `envelope`, or make it in an envelope node; the rows of an aggregate have no document")
	}
	slot := e.Layout.Slot(plan.Sections)
	e.Note(slot)
	b := sure(record.TypeAny, func(w *flow.Worker, row []record.Value) record.Value {
		fields, _ := w.Sections(row, slot).Get(section)
		v, _ := fields.Get(field)
		return v
	})
	b.Names = 2
	return ofDriver(b, e), nil
}
