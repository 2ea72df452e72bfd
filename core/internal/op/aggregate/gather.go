package aggregate

import (
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
)

// gather brings the contributions of each group together, in the order of their arrival, for functions that must see
// a group's rows one by one.
type gather struct{ *shape }

func (g gather) Need(step *plan.Step) {
	step.NeedOutputs()
	step.Inputs[0].Port.Need(g.keySlots()...)
}

func (g gather) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	return &gathering{shape: g.shape, rows: rows.ShapeOf(step.Outputs[0]), sorter: rows.NewSorter(run, step, step.Priority)}, nil
}

type gathering struct {
	flow.Base
	*shape
	rows   rows.Shape
	sorter *rows.Sorter
}

func (g *gathering) Open(w *flow.Worker, _ int, _ []flow.Stage) flow.Stage {
	return g.sorter.Stage(w, g.rows.Slots, g.appendKey)
}

func (g *gathering) Drain() (flow.Head, error) { return g.sorter.Head(g.rows, nil) }

func (g *gathering) Close() { g.sorter.Close() }
