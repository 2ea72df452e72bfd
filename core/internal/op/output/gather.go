package output

import (
	"cmp"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

// gather puts each frame in one piece, in the order of their first rows, and sorts within them.
type gather struct {
	frame int
	terms rows.Terms
}

func (g gather) Need(step *plan.Step) {
	step.NeedOutputs()
	step.Inputs[0].Port.Need(append(g.terms.Slots(), g.frame)...)
}

func (g gather) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	return &gathering{
		gather: g, step: step, shape: rows.ShapeOf(step.Outputs[0]),
		byFrame: rows.NewSorter(run, step, step.Priority), byFirst: rows.NewSorter(run, step, step.Priority),
	}, nil
}

type gathering struct {
	flow.Base
	gather
	step             *plan.Step
	shape            rows.Shape
	byFrame, byFirst *rows.Sorter
}

func (g *gathering) Open(w *flow.Worker, _ int, _ []flow.Stage) flow.Stage {
	frame, only := make([]record.Value, 1), []int{0}
	return g.byFrame.Stage(w, g.shape.Slots, func(dst []byte, row []record.Value) []byte {
		frame[0] = w.Document(row, g.frame).Value()
		return g.terms.Append(rows.AppendGroup(dst, frame, only), row)
	})
}

func (g *gathering) Drain() (flow.Head, error) {
	if err := g.byFrame.EachGroup(g.step, func(w *flow.Worker) rows.GroupFunc {
		adder := g.byFirst.Adder(w.ID)
		return func(frame *rows.Group) (err error) {
			first := ^uint64(0)
			for c := frame.Cursor(); c.Next(); {
				first = min(first, sortkey.LastUint64(c.Key))
			}
			c := frame.Cursor()
			for place := uint64(0); err == nil && c.Next(); place++ {
				adder.Key, adder.Payload = sortkey.AppendUint64(sortkey.AppendUint64(adder.Key, first), place), append(adder.Payload, c.Payload...)
				err = cmp.Or(adder.AddAlone(), w.Stopped())
			}
			return err
		}
	}); err != nil {
		return nil, err
	}
	g.byFrame.Close()
	return g.byFirst.Head(g.shape, nil)
}

func (g *gathering) Close() {
	g.byFrame.Close()
	g.byFirst.Close()
}
