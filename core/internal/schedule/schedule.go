// Package schedule cuts a plan's steps into tasks and puts those in order.
//
// Rows stream from step to step unless something forbids it: a Merge must finish one input before it starts the next,
// a join needs its build side before its driver. Such demands become an order among tasks. Where they cannot, as in a
// diamond whose two sides come from one task, the later edge gets a spilling buffer. This is the only place that
// decides what streams and what is materialized.
//
// The order is a pure function of the plan and the sizes of the input files, and never changes a result.
package schedule

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/plan"
)

// Buffer makes a step that holds all the rows of an input's port, and offers them again once it has them all.
type Buffer func(in *plan.Input) *plan.Step

// task is a [plan.Task] and the tasks that must be over before it starts.
type task struct {
	*plan.Task
	after []*task
}

type graph struct {
	steps   []*plan.Step
	tasks   []*task
	through map[*plan.Port][]*task // the tasks that send rows through a port
}

// Plan adds the buffers that p needs, and fills in its predictions and rounds.
func Plan(p *plan.Plan, buffer Buffer) {
	g := &graph{through: map[*plan.Port][]*task{}}
	for _, step := range p.Steps {
		for _, in := range step.Inputs {
			if !g.order(in) {
				held := buffer(in)
				in.Connect(held.Outputs[0])
				g.add(held)
				g.order(in)
			}
		}
		g.add(step)
	}
	p.Steps = g.steps
	predict(p)
	p.Rounds = rank(p, g.tasks)
}

// order makes the tasks that feed an input wait for all that the input asks for, unless that would be a cycle.
func (g *graph) order(in *plan.Input) bool {
	var first []*task
	for _, i := range in.After {
		first = append(first, g.through[in.Step.Inputs[i].Port]...)
	}
	for _, port := range in.Await {
		first = append(first, g.through[port]...)
	}
	then := g.through[in.Port]
	if reaches(first, then) {
		return false
	}
	for _, t := range then {
		t.after = append(t.after, first...)
	}
	return true
}

// reaches reports whether one of from is, or waits for, one of targets.
func reaches(from, targets []*task) bool {
	seen := map[*task]bool{}
	for pending := slices.Clone(from); len(pending) > 0; {
		t := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if slices.Contains(targets, t) {
			return true
		}
		if !seen[t] {
			seen[t] = true
			pending = append(pending, t.after...)
		}
	}
	return false
}

func (g *graph) add(step *plan.Step) {
	g.steps = append(g.steps, step)
	var feeding, onward []*task
	for _, in := range step.Inputs {
		for _, t := range g.through[in.Port] {
			t.Inputs = append(t.Inputs, in)
			feeding = append(feeding, t)
			if in.Streams && !slices.Contains(onward, t) {
				onward = append(onward, t)
			}
		}
	}
	if step.Drains {
		drain := &task{Task: &plan.Task{Head: step, Phase: step.Phase}, after: feeding}
		g.tasks = append(g.tasks, drain)
		onward = append(onward, drain)
	}
	for _, port := range step.Outputs {
		g.through[port] = onward
	}
}
