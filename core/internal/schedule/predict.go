package schedule

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/plan"
)

// predict carries the sizes of the input files down the plan, and what each chain gives back up again.
func predict(p *plan.Plan) {
	for _, source := range p.Sources {
		source.Node.Predicted.Peak = source.Bytes()
	}
	for _, node := range p.Nodes {
		for _, port := range node.Inputs {
			node.Predicted.Peak += port.Producer().Predicted.Peak
		}
		if slices.ContainsFunc(node.Steps, func(s *plan.Step) bool { return s.Spills }) {
			node.Predicted.Freed = node.Predicted.Peak
		}
		node.Predicted.SubtreeReclaim = node.Predicted.Freed
	}
	for _, node := range slices.Backward(p.Nodes) {
		// What a node with several inputs frees belongs to no one chain, and would only make them all tie.
		if len(node.Inputs) == 1 {
			feeder := &node.Inputs[0].Producer().Predicted
			feeder.SubtreeReclaim = max(feeder.SubtreeReclaim, node.Predicted.SubtreeReclaim)
		}
	}
}
