package compile

import (
	"fmt"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
)

// graph is the nodes of one file: the pipeline, or the body of one call.
type graph struct {
	scope *bind.Scope
	// call is nil for the pipeline.
	call *call
	// nodes are in file order, and sorted in dependency order, less those that are on a cycle or behind one.
	nodes, sorted []*plan.Node
	// reads has the nodes that each node names, in the order of its references. One that names nothing is nil.
	reads map[*plan.Node][]*plan.Node
	// calls has those of nodes that were expanded, and aliases has the calls by their aliases.
	calls   map[*plan.Node]*call
	aliases map[string]*plan.Node
}

// code picks the code of a fault that has one in the pipeline and another in a body.
func (g *graph) code(inPipeline, inBody string) string {
	if g.call == nil {
		return inPipeline
	}
	return inBody
}

// declare numbers the nodes of a file, gathers its Sources and its variables, and expands its calls where they stand.
// k is nil for the pipeline's own nodes.
func (c *compiler) declare(nodes []*config.Node, scope *bind.Scope, k *call) *graph {
	g := &graph{scope: scope, call: k, reads: map[*plan.Node][]*plan.Node{}, calls: map[*plan.Node]*call{}, aliases: map[string]*plan.Node{}}
	scope.Nodes, scope.Variables = map[string]*plan.Node{}, map[bind.VariableName]*plan.Variable{}
	var caller *plan.Node
	if k != nil {
		caller, k.body = k.node, g
		for _, inlet := range k.inlets {
			scope.Nodes[inlet.Config.Name.String()] = inlet
		}
	}
	folded := map[string]string{}
	for _, written := range nodes {
		name := written.Name.String()
		node := &plan.Node{Name: qualify(caller, name), Config: written, Call: caller, Index: c.declared}
		c.declared, c.graphs[node] = c.declared+1, g
		b := c.builder(g, node)
		switch first, other := scope.Nodes[name], folded[strings.ToLower(name)]; {
		case !written.Name.Given():
			c.failed[node] = true
			continue
		case c.ports[first] != nil:
			b.Errorf("E001", written.Name.Span(), "the node %q has the name of an input port", name).Helpf("rename the node")
			continue
		case first != nil:
			line, _ := first.Config.Name.Span().Position()
			b.Errorf("E001", written.Name.Span(), "two nodes are named %q; the other is on line %d", name, line).Helpf("rename one of them")
			continue
		case name == "":
			b.Errorf("E000", written.Name.Span(), "a node's name cannot be empty")
		case strings.Contains(name, ".") && written.Type != "output":
			b.Errorf("E010", written.Name.Span(), "the node name %q has a dot, which is kept for node.port", name).
				Helpf("rename it, as in %s", strings.ReplaceAll(name, ".", "_"))
		case other != "":
			b.Report(diag.Warnf("W002", written.Name.Span(), "the node names %q and %q differ only in case", other, name).Helpf("rename one of them"))
		}
		scope.Nodes[name], folded[strings.ToLower(name)] = node, name
		if g.nodes = append(g.nodes, node); written.Broken || b.Failed() {
			c.failed[node] = true
		}
		c.declareParts(b, g)
	}
	return g
}

func (c *compiler) builder(g *graph, node *plan.Node) *bind.Builder {
	return &bind.Builder{Context: c.Context, Scope: g.scope, Node: node}
}

func (c *compiler) declareParts(b *bind.Builder, g *graph) {
	switch cfg := b.Node.Config.Config.(type) {
	case *config.Source:
		if len(c.Plan.Sources) == plan.MaxSources {
			b.Errorf("E000", b.Node.Config.Name.Span(), "the pipeline has more than the limit of %d sources", plan.MaxSources).
				Helpf("read many files with one source, through `glob` or `paths`")
		}
		if cfg != nil {
			c.Plan.Sources = append(c.Plan.Sources, &plan.Source{Node: b.Node, Index: len(c.Plan.Sources)})
		}
	case *config.Transform:
		for i := 0; cfg != nil && i < len(cfg.Declares); i++ {
			c.declareVariable(b, g, cfg.Declares[i])
		}
	case *config.Call:
		if !c.failed[b.Node] {
			c.expand(b, g)
		}
	}
}

func (c *compiler) declareVariable(b *bind.Builder, g *graph, d config.Declaration) {
	name := bind.VariableName{Scope: d.Scope, Name: d.Name.String()}
	switch first := g.scope.Variables[name]; {
	case !d.Name.Given() || d.Scope == "":
	case !config.IsIdentifier(name.Name):
		b.Errorf("E000", d.Name.Span(), "%q cannot be the name of a variable", name.Name).Helpf("use letters, digits and _, and start with a letter")
	case isBuiltIn(name):
		b.Errorf("E000", d.Name.Span(), "%s is a built-in member, and cannot be declared", name).Helpf("choose another name")
	case first != nil:
		b.Errorf("E000", d.Name.Span(), "%s is declared twice", name).Helpf("only one transform may declare and write a variable; rename one of the two")
	default:
		v := &plan.Variable{Scope: d.Scope, Name: name.Name, Type: d.Type, Default: d.Default, Writer: b.Node}
		v.Column = fmt.Sprintf("%s#%d", name, b.Node.Index)
		g.scope.Variables[name], c.Plan.Variables = v, append(c.Plan.Variables, v)
	}
}

// isBuiltIn reports whether a name is taken. The two aliases of $source members yield to a declaration.
func isBuiltIn(name bind.VariableName) bool {
	_, taken := cxl.SystemType(name.Scope, name.Name)
	return taken && name.Name != "source_file" && name.Name != "source_row"
}
