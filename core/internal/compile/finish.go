package compile

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/deadletter"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/retract"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/schedule"
)

// finish makes the bound steps ready to run.
func (c *compiler) finish() {
	p := c.Plan
	if p.Retracts {
		noteReached(p)
		retract.Prepare(p)
	} else {
		dropRetraction(p)
	}
	schedule.Plan(p, func(in *plan.Input) *plan.Step {
		held := rows.BufferStep(in.Step.Node, in.Port)
		held.Once, held.Phase = in.Step.Once, min(in.Step.Phase, plan.Main)
		in.Step.Node.Steps = append(in.Step.Node.Steps, held)
		return held
	})
	if p.Letters.WantsCells() {
		keepForLetters(p)
	}
	markLive(p)
}

// noteReached has each Output and Aggregate note the records that it gets from files which may be rejected.
func noteReached(p *plan.Plan) {
	for _, node := range p.Nodes {
		if kind := node.Config.Type; (kind == "output" || kind == "aggregate") && slices.ContainsFunc(node.Inputs[0].Sources, (*plan.Source).ByDocument) {
			step := deadletter.ReachStep(node, node.Inputs[0])
			p.Steps, node.Steps = slices.Insert(p.Steps, slices.Index(p.Steps, node.Steps[0]), step), append(node.Steps, step)
		}
	}
}

// dropRetraction removes what operators added in case the plan would retract.
func dropRetraction(p *plan.Plan) {
	unused := func(step *plan.Step) bool { return step.IfRetracts }
	for _, step := range p.Steps {
		if step.Retains = false; unused(step) {
			port := step.Inputs[0].Port
			port.Consumers = slices.DeleteFunc(port.Consumers, func(in *plan.Input) bool { return in.Step == step })
			step.Node.Steps = slices.DeleteFunc(step.Node.Steps, unused)
		}
	}
	p.Steps = slices.DeleteFunc(p.Steps, unused)
}

// keepForLetters keeps the rows of each Source that can fail after the batch that they were read in is gone.
func keepForLetters(p *plan.Plan) {
	late, kept := map[*plan.Port]bool{}, map[*plan.Source]bool{}
	for _, step := range p.Steps {
		delayed := step.Ordered || step.Delays || step.Drains && len(step.Inputs) > 0
		for _, in := range step.Inputs {
			// A Source's own check, and an Output, fail a row while it is in hand.
			prompt := step.Node.Config.Type == "source" || step.Node.Config.Type == "output" && step.Phase != plan.Commit && !step.Ordered && !late[in.Port]
			if mayFail(p, step) && (delayed || late[in.Port]) && !prompt && !onlyAggregated(in.Port, step) {
				for _, source := range in.Port.Sources {
					kept[source] = true
				}
			}
		}
		delayed = delayed || slices.ContainsFunc(step.Inputs, func(in *plan.Input) bool { return late[in.Port] })
		for _, port := range step.Outputs {
			late[port] = delayed
		}
	}
	for _, source := range p.Sources {
		if !kept[source] && !source.ByDocument() {
			continue
		}
		step := deadletter.KeepStep(source)
		source.Node.Steps = append(source.Node.Steps, step)
		p.Steps = slices.Insert(p.Steps, slices.Index(p.Steps, source.Port.Step)+1, step)
		for _, task := range slices.Concat(p.Rounds...) {
			if task.Head == source.Port.Step {
				task.Inputs = slices.Insert(task.Inputs, 0, step.Inputs[0])
			}
		}
	}
}

// mayFail reports whether a step can make dead letters. Under fail_fast, few kinds of failure do.
func mayFail(p *plan.Plan, step *plan.Step) bool {
	return step.Fails && (!p.Config.Errors.FailFast() || step.Tolerates)
}

// onlyAggregated reports whether a step's dead letters show an Aggregate's columns, and no Source's.
func onlyAggregated(in *plan.Port, step *plan.Step) bool {
	return in.Aggregate != nil && in.Aggregate != step.Node && !slices.ContainsFunc(in.Documents, func(d plan.Documents) bool { return d != plan.Documents{} })
}

// markLive finds, from the Outputs back, the slots that are ever read.
func markLive(p *plan.Plan) {
	if p.Letters.WantsCells() {
		for _, source := range p.Sources {
			source.Port.Need(deadletter.CellSlots(source)...)
		}
	}
	for _, step := range slices.Backward(p.Steps) {
		for _, in := range step.Inputs {
			if step.Fails {
				in.Port.Need(flow.FailureSlots(&in.Port.Layout)...)
			}
		}
		step.Op.Need(step)
	}
}
