package envelope

import (
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/record"
)

// stamp is concat for rows without sections, which can go on at once.
type stamp struct{ *envelope }

func (s stamp) Need(step *plan.Step) { step.Inputs[0].Port.Need(s.carried(step)...) }

func (s stamp) Start(_ *flow.Run, step *plan.Step) (flow.Instance, error) {
	return stamping{envelope: s.envelope, step: step}, nil
}

type stamping struct {
	flow.Base
	*envelope
	step *plan.Step
}

func (s stamping) Open(w *flow.Worker, _ int, out []flow.Stage) flow.Stage {
	emitter, slots := w.Run.NewEmitter(s.step.Outputs[0].Width, out[0]), s.carried(s.step)
	return flow.StageFunc(func(b *record.Batch) (err error) {
		for i := 0; err == nil && i < b.Len(); i++ {
			row := emitter.Add()
			rows.Copy(row, b.Row(i), slots)
			s.mark(row)
			err = emitter.Ready()
		}
		return emitter.Stop(err)
	})
}

// mark puts a row in the concat document, if there is one.
func (e *envelope) mark(row []record.Value) {
	for _, slot := range e.stamped {
		row[slot] = e.whole.Value()
	}
}
