package compile

import (
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// bindAll plans the nodes of a file. Those of the init phase go first, since any other may wait for them.
func (c *compiler) bindAll(g *graph) {
	c.link(g)
	c.sort(g)
	early := g.feeding(bind.IsInit)
	late := g.feeding(func(node *plan.Node) bool { return !early[node] })
	for _, phase := range []plan.Phase{plan.Init, plan.Main} {
		for _, node := range g.sorted {
			if early[node] != (phase == plan.Init) {
				continue
			}
			from := len(c.Plan.Steps)
			c.bindNode(g, node)
			for _, step := range c.Plan.Steps[from:] {
				if step.Phase == plan.Main {
					step.Phase = phase
				}
			}
		}
	}
	for _, source := range c.Plan.Sources {
		source.InitOnly = source.InitOnly || early[source.Node] && !late[source.Node]
	}
}

func (c *compiler) bindNode(g *graph, node *plan.Node) {
	if c.failed[node] = c.failed[node] || slices.ContainsFunc(g.reads[node], func(other *plan.Node) bool { return c.failed[other] }); c.failed[node] {
		return
	}
	delete(c.failed, node)
	b := c.builder(g, node)
	for i, ref := range node.Config.Refs {
		node.Inputs = append(node.Inputs, portOf(b, g.reads[node][i], ref))
	}
	if other := g.scope.Nodes[windowSource(node).String()]; other != nil && !b.Failed() && !node.Ancestors()[other] {
		node.Inputs = append(node.Inputs, other.Outputs[0])
	}
	switch operator := operators[node.Config.Type]; {
	case b.Failed():
	case operator == nil:
		b.Errorf("E000", node.Config.At("type"), "nodes of type %s are not supported yet", node.Config.Type)
	default:
		operator(b)
	}
	if b.Failed() {
		c.failed[node] = true
	}
}

// portOf returns the port that a reference to another node means.
func portOf(b *bind.Builder, other *plan.Node, ref config.Ref) *plan.Port {
	if bind.IsInit(other) && !bind.IsInit(b.Node) {
		b.Errorf("E164", ref.Span(), "%q reads the init transform %q, whose records go nowhere", b.Node.Name, other.Name).
			Helpf("read that transform's own input instead, or make this node a transform of `phase: init`")
	}
	_, name, dotted := strings.Cut(ref.String(), ".")
	if !dotted && other.Config.Type == "route" {
		name = b.Node.Config.Name.String()
	}
	var names []string
	for _, port := range other.Outputs {
		if port.Name == name && (name != "" || !dotted) {
			return port
		}
		names = append(names, strings.TrimSuffix(other.Config.Name.String()+"."+port.Name, "."))
	}
	problem := b.Errorf("E004", ref.Span(), "the input %q names a port that %q does not have", ref, other.Name)
	if problem.Help = strictyaml.Choices(ref.String(), names); !dotted {
		problem.Message = "the input `" + ref.String() + "` is a route, so it needs a port"
	}
	return nil
}
