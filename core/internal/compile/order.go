package compile

import (
	"maps"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// link finds the node behind each reference.
func (c *compiler) link(g *graph) {
	for _, node := range g.nodes {
		b := c.builder(g, node)
		for _, ref := range node.Config.Refs {
			g.reads[node] = append(g.reads[node], c.lookUp(b, g, ref))
		}
		if source := windowSource(node); source.Given() {
			other := g.scope.Nodes[source.String()]
			if other == nil || other.Config.Type != "source" {
				b.Errorf("E003", source.Span(), "the window's source %q is not a source node", source).Helpf("name a node of `type: source`, or remove the key")
				other = nil
			}
			g.reads[node] = append(g.reads[node], other)
		}
		if slices.Contains(g.reads[node], nil) {
			c.failed[node] = true
		}
	}
}

func windowSource(node *plan.Node) config.Text {
	if t, ok := node.Config.Config.(*config.Transform); ok && t != nil && t.Window != nil {
		return t.Window.Source
	}
	return config.Text{}
}

func (c *compiler) lookUp(b *bind.Builder, g *graph, ref config.Ref) *plan.Node {
	name, _, _ := strings.Cut(ref.String(), ".")
	other := g.scope.Nodes[ref.String()]
	if other == nil {
		other = g.scope.Nodes[name]
	}
	switch {
	case !ref.Given() && b.Node.Config.Broken:
	case other == nil:
		problem := b.Errorf("E004", ref.Span(), "the input %q names no node", ref)
		problem.Help = strictyaml.Choices(name, slices.DeleteFunc(slices.Sorted(maps.Keys(g.scope.Nodes)), func(n string) bool {
			return g.scope.Nodes[n] == b.Node || g.scope.Nodes[n].Config.Type == "output"
		}))
	case other == b.Node:
		b.Errorf("E002", ref.Span(), "the node %q reads itself", name).Helpf("name the node that should feed it")
	case other.Config.Type == "output":
		b.Errorf("E004", ref.Span(), "the input %q is an output, which passes no records on", ref).Helpf("read that output's own input instead")
	default:
		return other
	}
	return nil
}

// sort puts the nodes in dependency order, with ties in file order, and refuses cycles.
func (c *compiler) sort(g *graph) {
	waiting, readers := map[*plan.Node]int{}, map[*plan.Node][]*plan.Node{}
	var ready []*plan.Node
	for _, node := range g.nodes {
		for _, other := range g.reads[node] {
			if other != nil {
				waiting[node]++
				readers[other] = append(readers[other], node)
			}
		}
		if waiting[node] == 0 {
			ready = append(ready, node)
		}
	}
	for len(ready) > 0 {
		node := ready[0]
		g.sorted, ready = append(g.sorted, node), ready[1:]
		for _, reader := range readers[node] {
			if waiting[reader]--; waiting[reader] == 0 {
				at, _ := slices.BinarySearchFunc(ready, reader, func(a, b *plan.Node) int { return a.Index - b.Index })
				ready = slices.Insert(ready, at, reader)
			}
		}
	}
	stuck := func(node *plan.Node) bool { return waiting[node] > 0 }
	if i := slices.IndexFunc(g.nodes, stuck); i >= 0 {
		c.refuseCycle(g, g.nodes[i], stuck)
	}
}

func (c *compiler) refuseCycle(g *graph, node *plan.Node, stuck func(*plan.Node) bool) {
	var path []*plan.Node
	for !slices.Contains(path, node) {
		path = append(path, node)
		node = g.reads[node][slices.IndexFunc(g.reads[node], stuck)]
	}
	names := []string{node.Name}
	for _, on := range slices.Backward(path[slices.Index(path, node):]) {
		names = append(names, on.Name)
	}
	c.failed[node] = true
	c.builder(g, node).Report(diag.Errorf("E003", node.Config.Name.Span(), "the nodes form a cycle: %s", strings.Join(names, " -> ")).
		Helpf("records flow one way; change one of these inputs"))
}

// listed returns the nodes as the plan lists them.
func (g *graph) listed() []*plan.Node { return g.sorted }

// feeding returns the nodes for which test holds, and all that they read.
func (g *graph) feeding(test func(*plan.Node) bool) map[*plan.Node]bool {
	found := map[*plan.Node]bool{}
	for _, node := range slices.Backward(g.sorted) {
		if found[node] = found[node] || test(node); found[node] {
			for _, other := range g.reads[node] {
				found[other] = true
			}
		}
	}
	return found
}
