// Package explain shows a plan as text, as JSON and as a Graphviz graph.
//
// It decides nothing. Strategies, buffers, predictions and the order of work are read from the [plan.Plan] that the
// executor runs, and spill and staging settings from the [storage.Storage] that a run uses. Of a Source's transport it
// shows only that there is one, so no address or credential can reach a plan.
package explain

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/storage"
)

// View is a plan, and the setting in which it would run.
type View struct {
	Plan    *plan.Plan
	Storage *storage.Storage
	// Started, ExecutionID and BatchID fill the tokens of those names in output paths.
	Started              time.Time
	ExecutionID, BatchID string
}

// typeOf returns the node's type as plans spell it.
func typeOf(n *plan.Node) string {
	if n.Config.Type == "aggregate" {
		return "aggregation"
	}
	return n.Config.Type
}

func slug(n *plan.Node) string { return typeOf(n) + "." + n.Name }

func tag(n *plan.Node) string {
	if n.Strategy == "" {
		return "[" + typeOf(n) + "]"
	}
	return "[" + typeOf(n) + ":" + n.Strategy + "]"
}

func label(n *plan.Node) string { return tag(n) + " " + n.Name }

// within returns the nodes of a call's body, or for nil those of the pipeline file.
func (v *View) within(call *plan.Node) []*plan.Node {
	return slices.DeleteFunc(slices.Clone(v.Plan.Nodes), func(n *plan.Node) bool { return n.Call != call })
}

// feeds returns the ports that a node reads. For a node in a body, it looks out through the call's input ports.
func feeds(n *plan.Node) (ports []*plan.Port) {
	for _, port := range n.Inputs {
		for encloses(port.Step.Node, n) && len(port.Step.Inputs) > 0 {
			port = port.Step.Inputs[0].Port
		}
		ports = append(ports, port)
	}
	return ports
}

func encloses(call, n *plan.Node) bool {
	return n.Call != nil && (n.Call == call || encloses(call, n.Call))
}

// reference spells a port as an `input` key does.
func reference(port *plan.Port) string {
	if port.Name == "" {
		return port.Step.Node.Name
	}
	return port.Step.Node.Name + "." + port.Name
}

// layoutOf returns the rows that a node gives out, or for an Output those that it takes.
func layoutOf(n *plan.Node) *plan.Layout {
	if ports := slices.Concat(n.Outputs, n.Inputs); len(ports) > 0 {
		return &ports[0].Layout
	}
	return &plan.Layout{}
}

func isBuffer(s *plan.Step) bool { return s.Kind == plan.BufferKind }

// bufferClass says whether the node's rows all wait, in the node itself or on an edge out of it, before any goes on.
func bufferClass(n *plan.Node) string {
	holds := slices.ContainsFunc(n.Steps, func(s *plan.Step) bool {
		return s.Spills && s.Drains && !isBuffer(s) && !slices.ContainsFunc(s.Inputs, func(in *plan.Input) bool { return in.Streams })
	})
	buffered := slices.ContainsFunc(n.Outputs, func(port *plan.Port) bool {
		return slices.ContainsFunc(port.Consumers, func(in *plan.Input) bool { return isBuffer(in.Step) })
	})
	// A partitioned join sets its driver rows aside too.
	partitioned := n.Join != nil && slices.ContainsFunc(n.Join.Builds, func(b plan.JoinBuild) bool { return b.Strategy == plan.GraceJoin })
	if holds || buffered || partitioned {
		return "materialized"
	}
	return "streaming"
}

// mainState returns the step whose state is dearest to spill, which stands for the node's, or nil if none can spill.
func mainState(n *plan.Node) (main *plan.Step) {
	for _, step := range n.Steps {
		if step.Spills && (main == nil || step.Priority > main.Priority) {
			main = step
		}
	}
	return main
}

// sortField is a term of the order in which a node's rows are known to be.
type sortField struct {
	Field     string `json:"field"`
	Order     string `json:"order"`
	NullOrder string `json:"null_order"`
}

func sortOrder(n *plan.Node) (fields []sortField) {
	if output, ok := n.Config.Config.(*config.Output); ok && len(output.SortOrder) > 0 {
		for _, f := range output.SortOrder {
			fields = append(fields, sortField{f.Field.String(), cmp.Or(f.Order, "asc"), cmp.Or(f.NullOrder, "last")})
		}
		return fields
	}
	for _, f := range layoutOf(n).Order {
		fields = append(fields, sortField{f.Name, choose(f.Order.Desc, "desc", "asc"), choose(f.Order.NullsFirst, "first", "last")})
	}
	return fields
}

// correlationKeys returns the names of the keys that the node's rows carry, and never nil.
func correlationKeys(n *plan.Node) []string {
	keys := []string{}
	for _, name := range layoutOf(n).Names(plan.Key) {
		keys = append(keys, strings.TrimPrefix(name, plan.KeyPrefix))
	}
	return keys
}

func (v *View) partitioning() string {
	return choose(v.Plan.Partition.Count > 0, "partitioned", "single")
}

func (v *View) outputPath(o *plan.Output) string {
	values := o.Values
	values.Started, values.ExecutionID, values.BatchID = v.Started, v.ExecutionID, v.BatchID
	return o.Path.Describe(values)
}

func branchNames(route *config.Route) []string {
	names := []string{}
	for _, condition := range route.Conditions {
		names = append(names, condition.Key.String())
	}
	return names
}

func choose(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}
