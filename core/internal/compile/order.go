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

// link finds the node behind each reference, and sorts the nodes, in a file and in the bodies of its calls.
func (c *compiler) link(g *graph) {
	readers := g.nodes
	if g.call != nil {
		readers = slices.Concat(g.nodes, g.call.outlets)
	}
	for _, node := range readers {
		b := c.builder(g, node)
		for _, ref := range node.Config.Refs {
			other := c.lookUp(b, g, ref)
			g.reads[node] = append(g.reads[node], other)
			if k := g.calls[other]; k != nil {
				other = k.outlet(b, ref, node)
			}
			c.feeds[node] = append(c.feeds[node], other)
		}
		if source := windowSource(node); source.Given() {
			other := g.scope.Nodes[source.String()]
			if other == nil || other.Config.Type != "source" {
				code := "E003"
				if other == nil && outerHas(g.scope, source.String()) {
					code = "E108"
				}
				b.Errorf(code, source.Span(), "the window's source %q is not a source node of this file", source).
					Helpf("name a node of `type: source`, or remove the key")
				other = nil
			}
			g.reads[node], c.feeds[node] = append(g.reads[node], other), append(c.feeds[node], other)
		}
		if slices.Contains(c.feeds[node], nil) {
			c.failed[node] = true
		}
	}
	c.sort(g)
	for _, node := range g.nodes {
		if k := g.calls[node]; k != nil {
			c.linkCall(k)
		}
	}
}

func (c *compiler) linkCall(k *call) {
	b := c.builder(k.outer, k.node)
	checkReaders(b, k.outer)
	if c.admit(b, k); b.Failed() {
		c.failed[k.node] = true
	}
	for _, inlet := range k.inlets {
		if ref := c.ports[inlet].ref; ref != unboundRef {
			c.feeds[inlet] = []*plan.Node{c.feeds[k.node][ref]}
		}
	}
	c.link(k.body)
}

// outerHas reports whether a caller, at any distance, has a node of some name.
func outerHas(scope *bind.Scope, name string) bool {
	return scope.Outer != nil && (scope.Outer.Nodes[name] != nil || outerHas(scope.Outer, name))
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
	case other == nil && outerHas(g.scope, name):
		b.Errorf("E108", ref.Span(), "%q is a node of the caller, which a composition cannot name", name).
			Helpf("declare an input port, read that here, and bind it at the call")
	case other == nil:
		problem := b.Errorf(g.code("E004", "E102"), ref.Span(), "%s %q names no node", role(b.Node), ref)
		problem.Help = strictyaml.Choices(name, slices.DeleteFunc(slices.Sorted(maps.Keys(g.scope.Nodes)), func(n string) bool {
			return g.scope.Nodes[n] == b.Node || g.scope.Nodes[n].Config.Type == "output"
		}))
	case other == b.Node:
		b.Errorf(g.code("E002", "E107"), ref.Span(), "the node %q reads itself", name).Helpf("name the node that should feed it")
	case other.Config.Type == "output":
		b.Errorf("E004", ref.Span(), "the input %q is an output, which passes no records on", ref).Helpf("read that output's own input instead")
	default:
		return other
	}
	return nil
}

// role says what a node's references are, for a message.
func role(reader *plan.Node) string {
	if reader.Config.Type == portType {
		return "the output port's reference"
	}
	return "the input"
}

// sort puts the nodes in dependency order, with ties in file order, and refuses cycles.
func (c *compiler) sort(g *graph) {
	waiting, readers := map[*plan.Node]int{}, map[*plan.Node][]*plan.Node{}
	var ready []*plan.Node
	for _, node := range g.nodes {
		for _, other := range g.reads[node] {
			if other != nil && c.ports[other] == nil {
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
	for _, node := range g.nodes {
		if stuck(node) {
			c.failed[node] = true
		}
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
	c.builder(g, node).Report(diag.Errorf(g.code("E003", "E107"), node.Config.Name.Span(), "the nodes form a cycle: %s", strings.Join(names, " -> ")).
		Helpf("records flow one way; change one of these inputs"))
}

// listed returns the nodes as the plan lists them: each call is followed by its body.
func (g *graph) listed() []*plan.Node {
	var nodes []*plan.Node
	for _, node := range g.sorted {
		if nodes = append(nodes, node); g.calls[node] != nil {
			nodes = append(nodes, g.calls[node].body.listed()...)
		}
	}
	return nodes
}

// flat returns the nodes in dependency order, with each call replaced by its body and the stand-ins for its ports.
func (g *graph) flat() []*plan.Node {
	var nodes []*plan.Node
	for _, node := range g.sorted {
		if k := g.calls[node]; k != nil {
			nodes = append(nodes, slices.Concat(k.inlets, k.body.flat(), k.outlets)...)
		} else {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// writersFirst reorders the nodes of the init phase, so that one which only feeds an init Transform comes after the init
// Transforms whose variables it reads, wherever the file lists them. Where that cannot be, binding refuses the reader.
func (c *compiler) writersFirst(nodes []*plan.Node) []*plan.Node {
	before, pending := map[*plan.Node][]*plan.Node{}, map[*plan.Node]bool{}
	for _, node := range nodes {
		before[node], pending[node] = slices.Concat(c.feeds[node], c.initWritersFor(node)), true
	}
	var ordered []*plan.Node
	for len(nodes) > 0 {
		next := max(0, slices.IndexFunc(nodes, func(node *plan.Node) bool {
			return !slices.ContainsFunc(before[node], func(other *plan.Node) bool { return pending[other] })
		}))
		ordered, pending[nodes[next]] = append(ordered, nodes[next]), false
		nodes = slices.Delete(nodes, next, next+1)
	}
	return ordered
}

// initWritersFor returns the init Transforms whose variables a node may read. Its CXL cannot be compiled yet, so this
// goes by the text: one too many only changes the order of work.
func (c *compiler) initWritersFor(node *plan.Node) []*plan.Node {
	if c.graphs[node] == nil || bind.IsInit(node) {
		return nil
	}
	var writers []*plan.Node
	for _, v := range c.graphs[node].scope.Variables {
		if v.Writer != nil && bind.IsInit(v.Writer) && mentions(node.Config.YAML, "."+v.Name) {
			writers = append(writers, v.Writer)
		}
	}
	return writers
}

func mentions(n *strictyaml.Node, text string) bool {
	return n != nil && (strings.Contains(n.Text, text) ||
		slices.ContainsFunc(n.Items, func(item *strictyaml.Node) bool { return mentions(item, text) }) ||
		slices.ContainsFunc(n.Entries, func(entry strictyaml.Entry) bool { return mentions(entry.Value, text) }))
}

// feeding returns those of a flat list of nodes for which test holds, and all that they read.
func (c *compiler) feeding(nodes []*plan.Node, test func(*plan.Node) bool) map[*plan.Node]bool {
	found := map[*plan.Node]bool{}
	for _, node := range slices.Backward(nodes) {
		if found[node] = found[node] || test(node); found[node] {
			for _, other := range c.feeds[node] {
				found[other] = true
			}
		}
	}
	return found
}
