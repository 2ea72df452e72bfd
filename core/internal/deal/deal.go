// Package deal cuts a job into parts that run apart, and proves that together they give what the whole job gives.
//
// The proof follows the rows down the plan. At each port it knows whether the parts share the rows or each has them all,
// whether each file is in one part, and which columns still hold the value that a row was dealt by. A node that looks
// across rows is sound if all the rows that it relates are sure to be in one part.
package deal

import (
	"maps"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Cut settles how each Source is dealt, leaves it only this part's files, and returns the reasons why the job cannot be cut.
func Cut(p *plan.Plan) diag.List {
	d := &dealer{plan: p, spreads: map[*plan.Node]spread{}}
	d.checkPaths()
	d.assign()
	d.checkKeys()
	for _, node := range p.Nodes {
		if node.Config.Type != "composition" {
			d.ofNode(node)
		}
	}
	dealFiles(p)
	return d.problems
}

func dealFiles(p *plan.Plan) {
	shared, owned := map[*plan.Source]bool{}, map[*plan.Source]bool{}
	for _, source := range p.Sources {
		found := len(source.Files)
		if source.Deal == plan.ByFile {
			source.Files = slices.DeleteFunc(source.Files, func(f discover.File) bool { return !p.Partition.Owns(record.String(f.Relative)) })
		}
		shared[source], owned[source] = source.Deal == plan.ByRow || len(source.Files) < found, len(source.Files) > 0
	}
	// A part that has all of an Aggregate's files stands for the whole run, and so owes the global row of an empty input.
	for _, node := range p.Nodes {
		if node.Dealt {
			sources := node.Inputs[0].Sources
			node.Dealt = slices.ContainsFunc(sources, func(s *plan.Source) bool { return shared[s] }) ||
				!slices.ContainsFunc(sources, func(s *plan.Source) bool { return owned[s] })
		}
	}
}

type dealer struct {
	plan     *plan.Plan
	spreads  map[*plan.Node]spread
	problems diag.List
}

func (d *dealer) refuse(node *plan.Node, why, help string) {
	problem := diag.Errorf("E370", node.Config.Name.Span(), "the job cannot be partitioned: the %s %q %s", node.Config.Type, node.Name, why)
	problem.Node, problem.Help, d.problems = node.Name, help, append(d.problems, problem)
}

func (d *dealer) checkPaths() {
	const token, help = "{partition}", "put {partition} in it, as in out_{partition}.csv"
	refuse := func(path config.Text) {
		d.problems = append(d.problems, diag.Errorf("E370", path.Span(), "every part would write %s, since the path has no %s", path, token).Helpf("%s", help))
	}
	for _, output := range d.plan.Outputs {
		if !output.Path.Has("partition") {
			refuse(output.Config().Path)
		}
	}
	dlq := d.plan.Config.Errors.DLQ
	paths := []config.Text{dlq.Path}
	for _, source := range dlq.PerSource {
		paths = append(paths, source.Value.Path)
	}
	for _, path := range paths {
		if path.Given() && !strings.Contains(path.String(), token) {
			refuse(path)
		}
	}
}

// assign deals the Sources whose rows drive some Output. The others only answer questions, so every part needs all of them.
func (d *dealer) assign() {
	driving := map[*plan.Source]bool{}
	for _, output := range d.plan.Outputs {
		for _, source := range output.Node.Inputs[0].Sources {
			driving[source] = true
		}
	}
	unknown := maps.Clone(d.plan.Partition.By)
	var names []string
	for _, source := range d.plan.Sources {
		if _, named := unknown[source.Node.Name]; named {
			source.Deal = plan.ByRow
		} else if driving[source] {
			source.Deal = plan.ByFile
		}
		delete(unknown, source.Node.Name)
		names = append(names, source.Node.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(unknown)) {
		d.problems = append(d.problems, diag.Errorf("E370", diag.Span{}, "--partition-by names %q, which is not a source", name).
			Helpf("%s", strictyaml.Choices(name, names)))
	}
}

// checkKeys sees to it that no correlation group, and no file that may be rejected, is in two parts.
func (d *dealer) checkKeys() {
	dealtBy := map[string]string{}
	for _, source := range d.plan.Sources {
		fields, column := config.Strings(source.Config().CorrelationKey), d.plan.Partition.By[source.Node.Name]
		if source.ByDocument() && source.Deal == plan.ByRow {
			d.refuse(source.Node, "rejects whole files, so its rows cannot be dealt", "leave it out of --partition-by, so that its files are dealt")
		}
		if len(fields) == 0 {
			continue
		}
		key := strings.Join(slices.Compact(slices.Sorted(slices.Values(fields))), "\x00")
		earlier, shared := dealtBy[key]
		dealtBy[key] = column
		switch {
		case source.Deal == plan.Whole && (!shared || earlier == ""):
		case !slices.Contains(fields, column) || shared && earlier != column:
			d.refuse(source.Node, "has correlation groups whose records would fall in different parts",
				"deal every source with that key by the same field of it: --partition-by "+source.Node.Name+"."+fields[0])
		}
	}
}

// suggestion returns the flags that would deal the rows of a port by one of some columns.
func suggestion(in *plan.Port, columns []string) string {
	for _, column := range columns {
		var flags []string
		for _, source := range in.Sources {
			if slices.Contains(bind.NamesOf(source.Port.Visible()), column) {
				flags = append(flags, "--partition-by "+source.Node.Name+"."+column)
			}
		}
		if len(flags) == len(in.Sources) && len(flags) > 0 {
			return "deal the rows by " + column + ", and leave that column unchanged up to this node: " + strings.Join(flags, " ")
		}
	}
	if len(columns) > 0 {
		return "it would work if a source's rows were dealt by " + strings.Join(columns, " or ") + "; else run this node in a second job, over the results of the parts"
	}
	return "no key would work; run this node in a second job, over the results of the parts"
}
