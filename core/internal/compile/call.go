package compile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// call is a composition node that has been expanded.
type call struct {
	node *plan.Node
	def  *definition
	// outer has the call, and body the composition's nodes.
	outer, body *graph
	// inlets are in the order of the call's references, with the unbound ones last. outlets are in the signature's.
	inlets, outlets []*plan.Node
}

// aliasOf returns the name under which the nodes of a call's body go.
func aliasOf(call *plan.Node) config.Text {
	return cmp.Or(call.Config.Config.(*config.Call).Alias, call.Config.Name)
}

// qualify returns the name in the plan of something in the body of a call, which may be nil.
func qualify(call *plan.Node, name string) string {
	for ; call != nil; call = call.Call {
		name = aliasOf(call).String() + "." + name
	}
	return name
}

// expand checks a call against its signature, and declares its body.
func (c *compiler) expand(b *bind.Builder, g *graph) {
	checkAlias(b, g)
	k := &call{node: b.Node, outer: g}
	if g.call != nil {
		k.def = g.call.def.uses[b.Node.Config]
	} else if k.def = c.define(b); k.def == nil {
		c.failed[b.Node] = true
		return
	}
	scope := &bind.Scope{Dir: folderOf(k.def.path), Outer: g.scope}
	scope.Constants, scope.Resources = c.parameters(b, k), c.resources(b, k)
	c.matchPorts(b, k)
	if b.Failed() {
		c.failed[b.Node] = true
		return
	}
	g.calls[b.Node] = k
	c.declare(k.def.Nodes, scope, k)
}

func checkAlias(b *bind.Builder, g *graph) {
	alias := aliasOf(b.Node)
	switch first := g.aliases[alias.String()]; {
	case alias.String() == "" || strings.Contains(alias.String(), "."):
		b.Errorf("E010", alias.Span(), "%q cannot be an alias", alias).Helpf("write a name without a dot")
	case first != nil:
		b.Errorf("E106", alias.Span(), "the calls %q and %q have the same alias, %q", first.Name, b.Node.Name, alias).
			Helpf("change the alias of one; a call that has none goes by its name")
	default:
		g.aliases[alias.String()] = b.Node
	}
}

// matchPorts gives each of the call's references its input port, and makes the stand-ins for all the ports.
func (c *compiler) matchPorts(b *bind.Builder, k *call) {
	signature := k.def.Signature
	unbound := slices.Clone(signature.Inputs)
	for i, ref := range b.Node.Config.Refs {
		// A bare `input` has no label, and comes after all that have one.
		at := 0
		if ref.Label.Given() {
			at = indexOf(unbound, ref.Label.String())
		}
		switch {
		case at < 0:
			refuseUnknown(b, k, "input port", ref.Label, keysOf(signature.Inputs))
		case len(unbound) == 0:
			b.Errorf("E103", ref.Span(), "the composition %q has no input port left for %q", signature.Name, ref).Helpf("remove `input`")
		default:
			k.inlets = append(k.inlets, c.newPort(&port{call: k, input: &unbound[at].Value, ref: i}, unbound[at].Key))
			unbound = slices.Concat(unbound[:at], unbound[at+1:])
		}
	}
	for _, input := range unbound {
		if input.Value.Required {
			b.Errorf("E104", b.Node.Config.Name.Span(), "the call does not bind the required input port %q of %q", input.Key, signature.Name).
				Helpf("add inputs: {%s: NODE}", input.Key)
		}
		k.inlets = append(k.inlets, c.newPort(&port{call: k, input: &input.Value, ref: unboundRef}, input.Key))
	}
	for _, output := range signature.Outputs {
		outlet := c.newPort(&port{call: k}, output.Key)
		outlet.Config.Refs = []config.Ref{{Text: output.Value.Ref}}
		k.outlets = append(k.outlets, outlet)
	}
	for _, entry := range b.Node.Config.Config.(*config.Call).Outputs {
		if indexOf(signature.Outputs, entry.Key.String()) < 0 {
			refuseUnknown(b, k, "output port", entry.Key, keysOf(signature.Outputs))
		}
	}
}

func refuseUnknown(b *bind.Builder, k *call, kind string, name config.Text, known []string) {
	b.Errorf("E103", name.Span(), "the composition %q has no %s %q", k.def.Signature.Name, kind, name).Help = strictyaml.Choices(name.String(), known)
}

// checkReaders checks the downstream nodes that a call's `outputs` names.
func checkReaders(b *bind.Builder, g *graph) {
	taken := map[*plan.Node]bool{}
	for _, entry := range b.Node.Config.Config.(*config.Call).Outputs {
		at := cmp.Or(entry.Value, entry.Key).Span()
		switch reader := g.scope.Nodes[entry.Value.String()]; {
		case reader == nil:
			b.Errorf("E004", at, "outputs: %q names no node", entry.Value).Helpf("name the node that reads the port %q, or remove the entry", entry.Key)
		case taken[reader]:
			b.Errorf("E103", at, "outputs: two ports go to %q", entry.Value).Helpf("have that node read them as %s.PORT instead", b.Node.Config.Name)
		case !reader.Config.Broken && !slices.Contains(g.reads[reader], b.Node):
			b.Warnf(at, "outputs: %q does not read this call, so the entry has no effect", entry.Value).
				Helpf("make %q its input, or remove the entry", b.Node.Config.Name)
		default:
			taken[reader] = true
		}
	}
}

// outlet returns the output port that a reference to the call means, or nil if it has refused the reader.
func (k *call) outlet(b *bind.Builder, ref config.Ref, reader *plan.Node) *plan.Node {
	outputs := k.def.Signature.Outputs
	_, name, dotted := strings.Cut(ref.String(), ".")
	if !dotted {
		for _, entry := range k.node.Config.Config.(*config.Call).Outputs {
			if k.outer.scope.Nodes[entry.Value.String()] == reader {
				return k.outlets[indexOf(outputs, entry.Key.String())]
			}
		}
	}
	if i := indexOf(outputs, name); i >= 0 {
		return k.outlets[i]
	}
	if !dotted || name == mainPort && reader.Config.Type == portType {
		return k.outlets[0]
	}
	b.Errorf(k.outer.code("E004", "E102"), ref.Span(), "the input %q names a port that the composition %q does not have", ref, k.def.Signature.Name).
		Help = strictyaml.Choices(name, keysOf(outputs))
	return nil
}

// admit lets the body see the caller's variables that its signature lists.
func (c *compiler) admit(b *bind.Builder, k *call) {
	listed := &k.def.Signature.ScopedVars
	for _, group := range []struct {
		scope string
		vars  strictyaml.Map[config.ScopedVar]
	}{{"pipeline", listed.Pipeline}, {"source", listed.Source}, {"record", listed.Record}} {
		for _, entry := range group.vars {
			name, at := bind.VariableName{Scope: group.scope, Name: entry.Key.String()}, entry.Key.Span()
			want, _ := record.ParseType(entry.Value.Type)
			switch v := k.outer.scope.Variables[name]; {
			case k.body.scope.Variables[name] != nil:
				b.Errorf("E174", at, "scoped_vars lists %s, which the body also declares", name).Helpf("rename the body's own variable")
			case v == nil:
				b.Errorf("E174", at, "scoped_vars lists %s, which the caller does not declare", name).
					Helpf("declare it in a transform upstream of the call, or list it in the calling composition's scoped_vars")
			case v.Type != want:
				b.Errorf("E174", at, "scoped_vars lists %s as %s, but the caller declares it as %s", name, want, v.Type).Helpf("make the two agree")
			default:
				k.body.scope.Variables[name] = v
			}
		}
	}
}

func indexOf[T any](m strictyaml.Map[T], key string) int {
	return slices.IndexFunc(m, func(entry strictyaml.Pair[T]) bool { return entry.Key.String() == key })
}

func keysOf[T any](m strictyaml.Map[T]) []string {
	keys := make([]string, len(m))
	for i, entry := range m {
		keys[i] = entry.Key.String()
	}
	return keys
}
