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
