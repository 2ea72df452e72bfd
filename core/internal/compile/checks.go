package compile

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// checkWhole makes the refusals and warnings that concern no one node.
func (c *compiler) checkWhole() {
	p, cfg := c.Plan, c.Plan.Config
	slices.SortFunc(p.Outputs, func(a, b *plan.Output) int { return a.Node.Index - b.Node.Index })
	if slices.ContainsFunc(cfg.Nodes, func(n *config.Node) bool { return n.Broken }) || !cfg.Has("nodes") {
		return
	}
	if len(p.Sources) == 0 && !slices.ContainsFunc(p.Nodes, func(n *plan.Node) bool { return n.IsCall() && c.failed[n] }) {
		c.errorf("E000", cfg.At("nodes"), "the pipeline has no source").Helpf("add a node of `type: source`")
	}
	if !slices.ContainsFunc(cfg.Nodes, func(n *config.Node) bool { return n.Type == "output" }) {
		c.errorf("E000", cfg.At("nodes"), "the pipeline has no output").Helpf("add a node of `type: output`")
	}
	if p.Keyed() {
		return
	}
	idle := func(place strictyaml.Place, keys ...string) {
		for _, key := range keys {
			if place.Has(key) {
				c.report(diag.Warnf("", place.At(key), "%s has no effect, since no source has a correlation_key", key))
			}
		}
	}
	idle(cfg.Errors.Place, "max_group_buffer", "correlation_fanout_policy")
	for _, node := range p.Nodes {
		switch own := node.Config.Config.(type) {
		case *config.Output:
			idle(own.Place, "include_correlation_keys", "correlation_fanout_policy")
		case *config.Combine:
			idle(own.Place, "correlation_fanout_policy")
		}
	}
}

func (c *compiler) warnUnread() {
	read := map[*plan.Port]bool{}
	for _, node := range c.Plan.Nodes {
		for _, port := range node.Inputs {
			read[port] = true
		}
		for i := 0; node.IsCall() && i < len(node.Outputs); i++ {
			read[node.Outputs[i].Step.Inputs[0].Port] = true
		}
	}
	for _, node := range c.Plan.Nodes {
		b := &bind.Builder{Context: c.Context, Node: node}
		at := node.Config.Name.Span()
		switch {
		case len(node.Outputs) == 0 || bind.IsInit(node):
		case !slices.ContainsFunc(node.Outputs, func(port *plan.Port) bool { return read[port] }):
			b.Warnf(at, "nothing reads the node %q, so its records are dropped", node.Name).Helpf("name it as another node's input, or remove it")
		case node.Config.Type == "route" || node.IsCall():
			for _, port := range node.Outputs {
				if !read[port] {
					b.Warnf(at, "nothing reads the port %s.%s, so its records are dropped", node.Name, port.Name)
				}
			}
		}
	}
}
