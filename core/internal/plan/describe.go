package plan

import "slices"

// Spills reports whether one of the node's steps can spill.
func (n *Node) Spills() bool {
	return slices.ContainsFunc(n.Steps, func(s *Step) bool { return s.Spills })
}

// SpillEstimate is the sum of the predicted peaks of the nodes that can spill, since all may have spilled at one time.
func (p *Plan) SpillEstimate() (bytes int64) {
	for _, node := range p.Nodes {
		if node.Spills() {
			bytes += node.Predicted.Peak
		}
	}
	return bytes
}

// HasWindow reports whether the node is a Transform with an analytic window.
func (n *Node) HasWindow() bool { return n.Strategy == "window" }

// The modes of a plan.
const (
	Streaming = "Streaming"
	TwoPass   = "TwoPass"
)

// Mode is [TwoPass] for a plan with an analytic window, and otherwise [Streaming].
func (p *Plan) Mode() string {
	if slices.ContainsFunc(p.Nodes, (*Node).HasWindow) {
		return TwoPass
	}
	return Streaming
}
