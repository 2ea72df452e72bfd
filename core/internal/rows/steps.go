package rows

import (
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
)

// BufferStep returns a step of node that holds all the rows of a port, and then offers them again as they came.
func BufferStep(node *plan.Node, in *plan.Port) *plan.Step {
	step := &plan.Step{Node: node, Kind: plan.BufferKind, Op: buffer{}, Local: true}
	step.Holds(memory.Buffer)
	step.Read(in)
	step.Offer("", in.Layout)
	return step
}

type buffer struct{}

func (buffer) Need(step *plan.Step) { step.NeedOutputs() }

func (buffer) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	return buffering{queue: NewQueue(run, step, step.Priority, ShapeOf(step.Outputs[0]))}, nil
}

type buffering struct {
	flow.Base
	queue *Queue
}

func (b buffering) Open(w *flow.Worker, _ int, _ []flow.Stage) flow.Stage { return b.queue.Stage(w) }

func (b buffering) Drain() (flow.Head, error) { return b.queue.Head(), nil }

func (b buffering) Close() { b.queue.Close() }

// SortStep returns a step of node that offers the rows of a port in an order, and otherwise as they came.
func SortStep(node *plan.Node, in *plan.Port, terms Terms) *plan.Step {
	step := &plan.Step{Node: node, Kind: "sort", Op: sortBy{terms}, Local: true}
	step.Holds(memory.Sort)
	step.Read(in)
	layout := in.Layout
	layout.Unordered()
	step.Offer("", layout)
	return step
}

type sortBy struct{ terms Terms }

func (s sortBy) Need(step *plan.Step) {
	step.NeedOutputs()
	step.Inputs[0].Port.Need(s.terms.Slots()...)
}

func (s sortBy) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	return sorting{terms: s.terms, shape: ShapeOf(step.Outputs[0]), sorter: NewSorter(run, step, step.Priority)}, nil
}

type sorting struct {
	flow.Base
	terms  Terms
	shape  Shape
	sorter *Sorter
}

func (s sorting) Open(w *flow.Worker, _ int, _ []flow.Stage) flow.Stage {
	return s.sorter.Stage(w, s.shape.Slots, s.terms.Append)
}

func (s sorting) Drain() (flow.Head, error) { return s.sorter.Head(s.shape, nil) }

func (s sorting) Close() { s.sorter.Close() }
