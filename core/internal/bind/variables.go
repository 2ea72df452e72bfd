package bind

import (
	"cmp"
	"slices"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// IsInit reports whether a node is a Transform of the init phase.
func IsInit(node *plan.Node) bool {
	t, ok := node.Config.Config.(*config.Transform)
	return ok && t != nil && t.Phase == "init"
}

func (e *Env) variable(n cxl.SystemName, v *plan.Variable) (cxl.Binding, *diag.Diagnostic) {
	name := VariableName{v.Scope, v.Name}
	if slot, own := e.Own[v]; own {
		if n.Write && !slices.Contains(e.written, v) {
			e.written = append(e.written, v)
		}
		return cxl.InSlot(v.Type, slot), nil
	}
	if n.Write {
		return cxl.Binding{}, diag.Errorf("E200", n.Span, "only the Transform that declares %s may write it", name).
			Helpf("write it there, or declare a variable of another name here")
	}
	if problem := e.follow(n, v); problem != nil {
		return cxl.Binding{}, problem
	}
	switch {
	case v.Scope == "record":
		return e.lineage(v.Type, v.Column, v.Default), nil
	case v.Scope == "pipeline":
		return ofRun(v.Type, func(r *flow.Run) record.Value { return r.Variable(v, 0) }), nil
	case v.Writer != nil && e.behindBranches(v):
		return cxl.Binding{}, diag.Errorf("E172", n.Span, "%s is ambiguous behind a merge or a combine", name).
			Helpf("name the input that it comes from, as in $source.%s.%s", e.branches()[0], v.Name)
	}
	return ofDriver(sure(v.Type, func(w *flow.Worker, row []record.Value) record.Value {
		return w.Run.Variable(v, w.FileOrigin(plan.OriginOf(row)))
	}), e), nil
}

// reader returns the node that counts as reading a variable: this one, or the call that lets the variable in.
func (e *Env) reader(v *plan.Variable) *plan.Node {
	node := e.b.Node
	for node.Call != v.Writer.Call {
		node = node.Call
	}
	return node
}

// behindBranches reports whether a variable's reader is a Combine, or downstream of one or of a Merge.
func (e *Env) behindBranches(v *plan.Variable) bool {
	if call := e.reader(v); call != e.b.Node {
		return slices.ContainsFunc(call.Inputs, func(in *plan.Port) bool { return len(in.Branches) > 0 })
	}
	return len(e.Layout.Branches) > 0 || len(e.Inputs) > 0
}

// follow checks that the node can have a variable's final value, and makes its rows wait for that.
func (e *Env) follow(n cxl.SystemName, v *plan.Variable) *diag.Diagnostic {
	b, name := e.b, VariableName{v.Scope, v.Name}
	switch {
	case v.Writer == nil:
		return nil
	case IsInit(b.Node) && !IsInit(v.Writer):
		return diag.Errorf("E175", n.Span, "this init transform reads %s, which the run-time transform %q declares", name, v.Writer.Name).
			Helpf("give %q `phase: init` too, or read the variable at run time", v.Writer.Name)
	case !b.Follows(v.Writer) && !e.reader(v).Ancestors()[v.Writer] && (!IsInit(v.Writer) || IsInit(b.Node) || len(v.Writer.Steps) == 0):
		return diag.Errorf("E171", n.Span, "%s is written by %q, which is not upstream of %q", name, v.Writer.Name, e.reader(v).Name).
			Helpf("read it downstream of %q, or give that transform `phase: init`", v.Writer.Name)
	case v.Scope != "record" && len(v.Writer.Outputs) > 0:
		e.await(v.Writer.Outputs[0])
	}
	return nil
}

func (e *Env) branches() []string {
	var names []string
	for _, branch := range e.Layout.Branches {
		names = append(names, branch.Name)
	}
	return append(names, "INPUT")[:max(len(names), 1)]
}

// undeclared resolves $source.INPUT.NAME, and refuses any other name.
func (e *Env) undeclared(n cxl.SystemName) (cxl.Binding, *diag.Diagnostic) {
	scope, name := e.b.Scope, VariableName{n.Namespace, n.Names[0]}
	if n.Namespace == "source" && len(n.Names) > 1 {
		name.Name = n.Names[1]
		i := slices.IndexFunc(e.Layout.Branches, func(b plan.Branch) bool { return b.Name == n.Names[0] })
		switch v := scope.Variables[name]; {
		case v != nil && i >= 0:
			return e.qualified(v, e.Layout.Branches[i].Sources), e.follow(n, v)
		case v != nil:
			return cxl.Binding{}, diag.Errorf("E200", n.Span, "no merge or combine upstream has the input %q", n.Names[0]).
				Helpf("%s", strictyaml.Choices(n.Names[0], e.branches()))
		case i < 0:
			name.Name = n.Names[0]
		}
	}
	for outer := scope.Outer; outer != nil; outer = outer.Outer {
		if v := outer.Variables[name]; v != nil {
			return cxl.Binding{}, diag.Errorf("E173", n.Span, "%s is the caller's, and the composition's scoped_vars does not list it", name).
				Helpf("add it to _compose: scoped_vars: {%s: {%s: {type: %s}}}", name.Scope, name.Name, v.Type)
		}
	}
	known := cxl.SystemMembers(name.Scope)
	for other := range scope.Variables {
		if other.Scope == name.Scope {
			known = append(known, other.Name)
		}
	}
	slices.Sort(known)
	return cxl.Binding{}, diag.Errorf("E200", n.Span, "%s is not declared", name).
		Helpf("%s", cmp.Or(diag.DidYouMean(name.Name, known), "declare it under `declares` in the Transform that writes it"))
}

// qualified binds a $source variable as it stands for the first file, in path order, of some Sources.
func (e *Env) qualified(v *plan.Variable, sources []*plan.Source) cxl.Binding {
	for _, source := range sources {
		e.await(source.Port)
	}
	e.b.Node.Mentions = append(e.b.Node.Mentions, plan.FirstFile)
	memo := new(flow.Memo)
	b := ofRun(v.Type, func(r *flow.Run) record.Value {
		return r.Variable(v, r.Remember(memo, func() (first plan.Origin) {
			for _, source := range sources {
				for _, origin := range r.Sources[source.Index].FileOrigins() {
					if first == 0 || r.File(origin).Name < r.File(first).Name {
						first = origin
					}
				}
			}
			return first
		}))
	})
	b.Names = 2
	return b
}
