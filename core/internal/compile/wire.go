package compile

import (
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// bindAll plans the nodes of the pipeline and of all bodies. Those of the init phase go first, since any other may wait for them.
func (c *compiler) bindAll(g *graph) {
	c.link(g)
	nodes := g.flat()
	early := c.feeding(nodes, bind.IsInit)
	late := c.feeding(nodes, func(node *plan.Node) bool { return !early[node] })
	for _, node := range c.writersFirst(slices.DeleteFunc(slices.Clone(nodes), func(node *plan.Node) bool { return !early[node] })) {
		c.bindNode(node)
	}
	for _, step := range c.Plan.Steps {
		if step.Phase == plan.Main {
			step.Phase = plan.Init
		}
	}
	for _, node := range nodes {
		if !early[node] {
			c.bindNode(node)
		}
	}
	for _, source := range c.Plan.Sources {
		source.InitOnly = source.InitOnly || early[source.Node] && !late[source.Node]
	}
}

// refused reports whether a node, or a call around it, has failed.
func (c *compiler) refused(node *plan.Node) bool {
	return node != nil && (c.failed[node] || c.refused(node.Call))
}

func (c *compiler) bindNode(node *plan.Node) {
	if c.refused(node) || slices.ContainsFunc(c.feeds[node], c.refused) {
		c.failed[node] = true
		c.checkSyntax(node)
		return
	}
	if p := c.ports[node]; p != nil {
		c.bindPort(node, p)
		return
	}
	g := c.graphs[node]
	b := c.builder(g, node)
	for i, ref := range node.Config.Refs {
		node.Inputs = append(node.Inputs, portOf(b, c.feeds[node][i], ref))
	}
	lookup := windowSource(node)
	if other := g.scope.Nodes[lookup.String()]; lookup.Given() && other != nil && !b.Failed() && !node.Ancestors()[other] {
		node.Inputs = append(node.Inputs, other.Outputs[0])
	}
	if !b.Failed() {
		operators[node.Config.Type](b)
	}
	if b.Failed() {
		c.failed[node] = true
	}
	// The rows of a body's own Source come through no port.
	for _, port := range node.Outputs {
		port.Folds = port.Folds || node.Call != nil
	}
}

// checkSyntax reports what can be told of a node's program without its input's columns.
func (c *compiler) checkSyntax(node *plan.Node) {
	program := node.Config.YAML.Get("config").Get("cxl")
	if program == nil || node.IsCall() || c.graphs[node] == nil {
		return
	}
	_, problems := cxl.Format(cxl.Source{Text: program.Text, At: program.Within})
	for _, problem := range problems {
		problem.Code = "E200"
		c.builder(c.graphs[node], node).Report(problem)
	}
}

// portOf returns the port that a reference to another node means.
func portOf(b *bind.Builder, other *plan.Node, ref config.Ref) *plan.Port {
	if bind.IsInit(other) && !bind.IsInit(b.Node) {
		b.Errorf("E164", ref.Span(), "%q reads the init transform %q, whose records go nowhere", b.Node.Name, other.Name).
			Helpf("read that transform's own input instead, or make this node a transform of `phase: init`")
	}
	_, name, dotted := strings.Cut(ref.String(), ".")
	if other.Config.Type == portType && (len(other.Config.Refs) > 0 || !dotted) {
		// A reference to a call has been resolved to one of its output ports already.
		return other.Outputs[0]
	}
	if !dotted && other.Config.Type == "route" {
		name = b.Node.Config.Name.String()
	}
	if name == mainPort && b.Node.Config.Type == portType && other.Outputs[0].Name == "" {
		return other.Outputs[0]
	}
	var names []string
	for _, port := range other.Outputs {
		if port.Name == name && (name != "" || !dotted) {
			return port
		}
		names = append(names, strings.TrimSuffix(other.Config.Name.String()+"."+port.Name, "."))
	}
	code := "E004"
	if b.Node.Call != nil {
		code = "E102"
	}
	problem := b.Errorf(code, ref.Span(), "%s %q names a port that %q does not have", role(b.Node), ref, other.Name)
	if problem.Help = strictyaml.Choices(ref.String(), names); !dotted {
		problem.Message = role(b.Node) + " `" + ref.String() + "` is a route, so it needs a port"
	}
	return nil
}
