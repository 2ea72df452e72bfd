package compile

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
)

const (
	// portType is the type of a node that stands in for a port.
	portType = "port"
	// mainPort is how an output port's reference may spell a node's only output.
	mainPort   = "out"
	unboundRef = -1
)

// port is an input or output port of one call.
//
// While the plan is made, each port has a node that stands in for it. So a call is not one vertex of the graph, and
// the phase of a body node depends only on what that node really feeds. The plan has no stand-ins: the port's step
// belongs to the call, and changes nothing but the layout.
type port struct {
	call *call
	// input is nil for an output port. ref is the index of the call's reference that feeds it, or unboundRef.
	input *config.InputPort
	ref   int
}

func (c *compiler) newPort(p *port, name config.Text) *plan.Node {
	node := &plan.Node{
		Name: qualify(p.call.node, name.String()), Call: p.call.node,
		Config: &config.Node{Header: config.Header{Type: portType, Name: name}},
	}
	c.ports[node] = p
	return node
}

// bindPort plans the step of a stand-in.
func (c *compiler) bindPort(node *plan.Node, p *port) {
	k, name := p.call, node.Config.Name.String()
	caller := c.builder(k.outer, k.node)
	b := caller
	var step *plan.Step
	switch {
	case p.input == nil:
		b = c.builder(k.body, node)
		if in := portOf(b, c.feeds[node][0], node.Config.Refs[0]); !b.Failed() {
			step = rows.PassStep(k.node, "output port", in, name, leave(b, k, in))
		}
	case p.ref == unboundRef:
		step = emptyStep(k.node, name, p.input.Schema)
	default:
		ref := k.node.Config.Refs[p.ref]
		if in := portOf(b, c.feeds[node][0], ref); !b.Failed() {
			checkSchema(b, ref, name, p.input.Schema, in)
			node.Inputs, step = []*plan.Port{in}, rows.PassStep(k.node, "input port", in, name, enter(p.input.Schema, in))
		}
	}
	if b.Failed() {
		c.failed[node] = true
		return
	}
	node.Outputs = caller.Add(step).Outputs
	k.node.Inputs, k.node.Outputs = nil, nil
	for _, inlet := range k.inlets {
		k.node.Inputs = append(k.node.Inputs, inlet.Inputs...)
	}
	for _, outlet := range k.outlets {
		k.node.Outputs = append(k.node.Outputs, outlet.Outputs...)
	}
}

func checkSchema(b *bind.Builder, ref config.Ref, port string, schema []config.PortColumn, in *plan.Port) {
	for _, want := range schema {
		var problem *diag.Diagnostic
		switch have, ok := in.Find(plan.Data, want.Name.String()); {
		case !ok || have.Hidden > 0:
			problem = b.Errorf("E102", ref.Span(), "the port %q needs the column %q, which %q does not have", port, want.Name, ref).
				Helpf("declare it in the source's schema, or emit it before the call")
			if guess := diag.DidYouMean(want.Name.String(), bind.NamesOf(in.Visible())); guess != "" {
				problem.Help = guess
			}
		case !sameType(have.Type, want.Type.Type):
			problem = b.Errorf("E102", ref.Span(), "the port %q needs the column %q as %s, but %q has it as %s", port, want.Name, want.Type.Base(), ref, have.Type.Base()).
				Helpf("convert it in a transform before the call")
		default:
			continue
		}
		problem.Notes = append(problem.Notes, "the port declares the column at "+want.Name.Span().String())
	}
}

// sameType reports whether a column's type is what a signature asks for, as far as either is known.
func sameType(have, want record.Type) bool {
	covers := func(wide, narrow record.Type) bool {
		return wide == record.TypeAny || wide == record.TypeNumeric && (narrow == record.TypeInt || narrow == record.TypeFloat)
	}
	have, want = have.Base(), want.Base()
	return have == want || have == record.TypeNull || covers(have, want) || covers(want, have)
}

// enter returns the layout that a body sees. A column that was hidden already is hidden once more, so that leave can
// undo exactly what this call did.
func enter(schema []config.PortColumn, in *plan.Port) plan.Layout {
	l := in.Clone()
	l.Folds = true
	for i, column := range l.Columns {
		listed := schema == nil || slices.ContainsFunc(schema, func(c config.PortColumn) bool { return c.Name.String() == column.Name })
		if column.Role == plan.Data && (column.Hidden > 0 || !listed) {
			l.Columns[i].Hidden++
		}
	}
	return l
}

// leave returns the layout that the caller sees, and holds the body to what its contract says it produces.
func leave(b *bind.Builder, k *call, in *plan.Port) plan.Layout {
	l := in.Clone()
	l.Folds, l.Unframed = true, k.node
	for i, column := range l.Columns {
		l.Columns[i].Hidden = max(column.Hidden-1, 0)
	}
	for _, want := range k.def.Signature.Produces {
		switch have, ok := l.Find(plan.Data, want.Name.String()); {
		case !ok:
			b.Errorf("E102", want.Name.Span(), "`produces` lists the column %q, which no transformation emits", want.Name).Helpf("emit it, or remove it from the list")
		case !sameType(have.Type, want.Type.Type) && (have.Type.Base() != record.TypeInt || want.Type.Base() != record.TypeFloat):
			b.Errorf("E102", want.Name.Span(), "`produces` lists the column %q as %s, but it is %s", want.Name, want.Type.Base(), have.Type.Base()).
				Helpf("convert it where it is emitted, or change the list")
		}
	}
	return l
}

// emptyStep returns the step of an input port that the call leaves unbound.
func emptyStep(call *plan.Node, name string, schema []config.PortColumn) *plan.Step {
	l := plan.NewLayout()
	l.Widening, l.Folds = plan.Folded, true
	for _, column := range schema {
		l.Add(plan.Column{Name: column.Name.String(), Type: column.Type.Type})
	}
	step := &plan.Step{Node: call, Kind: "unbound port", Op: noRows{}, Drains: true, Local: true}
	step.Offer(name, l)
	return step
}

type noRows struct{}

func (noRows) Need(*plan.Step) {}

func (noRows) Start(*flow.Run, *plan.Step) (flow.Instance, error) { return flow.Base{}, nil }
