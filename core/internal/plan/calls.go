package plan

import (
	"github.com/clinker-go/clinker/channel/overlay"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
)

// Field is a parameter or a resource of one call.
type Field struct {
	// Name is the call's name, a dot and the field's own. Alias is the same with the call's alias.
	Name, Alias string
	// Layers are those that set the field, lowest first. The last has the value that the body sees.
	Layers []FieldLayer
}

// FieldLayer is the value that one layer gives a [Field], and where that is written.
type FieldLayer struct {
	Layer overlay.Layer
	Value record.Value
	At    diag.Span
}

// IsCall reports whether the node calls a composition. Its steps are then those of its ports.
func (n *Node) IsCall() bool { return n.Config.Type == "composition" }

// Producer returns the node whose rows the port carries, looking through the ports of calls.
func (p *Port) Producer() *Node {
	for p.Step.Node.IsCall() && len(p.Step.Inputs) > 0 {
		p = p.Step.Inputs[0].Port
	}
	return p.Step.Node
}

// Vacant reports whether the rows come only from ports that calls left unbound, so that there are none.
func (l *Layout) Vacant() bool { return len(l.Sources) == 0 && l.Aggregate == nil }
