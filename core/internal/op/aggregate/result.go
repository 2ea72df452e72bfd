package aggregate

import (
	"errors"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// result runs the program's emits on each group row. It comes after the groups are in order, so that which failure is
// met first does not depend on how they were folded.
type result struct {
	*shape
	program *cxl.Program
	// base is where the program's own row starts: the keys, the results of the calls, and then its slots.
	base int
}

func (r *result) Need(step *plan.Step) {
	in := step.Inputs[0].Port
	in.Need(firstSlot, problemSlot)
	for _, slot := range r.program.Reads() {
		in.Need(r.base + slot)
	}
	for _, slot := range step.Outputs[0].Live() {
		if slot != plan.WidenedSlot && slot < r.groupWidth {
			in.Need(slot)
		}
	}
}

func (r *result) Start(_ *flow.Run, step *plan.Step) (flow.Instance, error) {
	return resulting{result: r, step: step}, nil
}

type resulting struct {
	flow.Base
	*result
	step *plan.Step
}

func (r resulting) Open(w *flow.Worker, _ int, out []flow.Stage) flow.Stage {
	in := r.step.Inputs[0].Port
	emitter, live := w.Run.NewEmitter(r.step.Outputs[0].Width, out[0]), in.Live()
	var row []record.Value
	frame := w.NewFrame(r.step, &emitter.Arena)
	frame.Trace = func(level cxl.Level, message string) { w.Trace(r.step, plan.OriginOf(row), level, message) }
	return flow.StageFunc(func(b *record.Batch) (err error) {
		for i := 0; err == nil && i < b.Len(); i++ {
			group := b.Row(i)
			row = emitter.Add()
			for _, slot := range live {
				row[slot] = group[slot]
			}
			row[plan.WidenedSlot] = record.Value{}
			var failed error
			if frame.Row = row[r.base:]; row[problemSlot].IsNull() {
				_, failed = r.program.Run(frame, 0)
			} else {
				failed = errors.New(row[problemSlot].Str())
			}
			if failed == nil {
				err = emitter.Ready()
				continue
			}
			// The dead letter is of the group's first row. A relaxed group is withdrawn whole, and so fails as itself.
			if !r.relaxed {
				row[plan.OriginSlot] = row[firstSlot]
			}
			err = w.FailEval(flow.Failure{
				Node: r.node, Row: row, Layout: &in.Layout, Stage: r.node.Stage("aggregate"), Category: flow.AggregateFinalize,
			}, failed)
			emitter.Truncate(emitter.Len() - 1)
		}
		return emitter.Stop(err)
	})
}
