package exec

import (
	"slices"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// wire opens one worker's stages, last first, since each needs those that it pushes to.
func (m *machine) wire(w *flow.Worker, heads []*plan.Step, inputs []*plan.Input) flow.Wiring {
	stages := map[*plan.Input]flow.Stage{}
	outputs := func(step *plan.Step) []flow.Stage {
		out := make([]flow.Stage, len(step.Outputs))
		for i, port := range step.Outputs {
			e := &edge{worker: w, rows: m.rows[port]}
			for _, in := range port.Consumers {
				// A replay leaves out the consumers that nothing has changed for.
				if stage := stages[in]; stage != nil {
					e.consumers = append(e.consumers, stage)
				}
			}
			out[i] = e
		}
		return out
	}
	wiring := flow.Wiring{Stages: make([]flow.Stage, len(inputs))}
	for i, in := range slices.Backward(inputs) {
		var out []flow.Stage
		if in.Streams {
			out = outputs(in.Step)
		}
		open := func(out []flow.Stage) flow.Stage { return m.instances[in.Step].Open(w, in.Index, out) }
		if order := m.ordered[in.Step]; order != nil {
			stages[in] = blamingStage{order.Open(w, in, out, open), in.Step}
		} else {
			stages[in] = blamingStage{open(out), in.Step}
		}
		wiring.Stages[i] = stages[in]
	}
	for _, head := range heads {
		wiring.Out = append(wiring.Out, outputs(head))
	}
	return wiring
}

// edge hands a port's batches to each of its consumers.
type edge struct {
	worker    *flow.Worker
	rows      *atomic.Int64
	consumers []flow.Stage
}

func (e *edge) Push(b *record.Batch) error {
	e.rows.Add(int64(b.Len()))
	for _, consumer := range e.consumers {
		if err := consumer.Push(b); err != nil {
			return err
		}
		if err := e.worker.Checkpoint(); err != nil {
			return err
		}
	}
	return nil
}

func (*edge) Flush() error { return nil }
