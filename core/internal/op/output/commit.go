package output

import (
	"github.com/clinker-go/clinker/core/internal/correlate"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/record"
)

// commit holds rows until no more records can fail, and then lets through those whose correlation groups are sound.
type commit struct{ policy string }

func (commit) Need(step *plan.Step) {
	step.NeedOutputs()
	step.Inputs[0].Port.Need(step.Inputs[0].Port.Slots(plan.Key)...)
}

func (c commit) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	in := step.Inputs[0].Port
	h := &holding{commit: c, run: run, step: step, in: in, queue: rows.NewQueue(run, step, step.Priority, rows.ShapeOf(in))}
	if len(in.Keys) > 0 {
		run.Groups.Hold(step, correlate.Held{Layout: &in.Layout, Scan: h.scan})
	}
	return h, nil
}

type holding struct {
	flow.Base
	commit
	run      *flow.Run
	step     *plan.Step
	in       *plan.Port
	queue    *rows.Queue
	released bool
}

func (h *holding) Open(w *flow.Worker, _ int, _ []flow.Stage) flow.Stage { return h.queue.Stage(w) }

func (h *holding) scan(visit func(worker int, b *record.Batch)) error {
	return h.queue.Scan(func(w *flow.Worker) flow.Stage {
		return flow.StageFunc(func(b *record.Batch) error {
			visit(w.ID, b)
			return nil
		})
	})
}

func (h *holding) Drain() (flow.Head, error) {
	if h.released = true; h.run.Groups != nil {
		if err := h.run.Groups.Settle(); err != nil {
			return nil, err
		}
	}
	if len(h.in.Keys) == 0 {
		return h.queue.Head(), nil
	}
	return h.queue.Filtered(func(w *flow.Worker) func([]record.Value) (bool, error) {
		judge := h.run.Groups.NewJudge(&h.in.Layout, h.policy)
		return func(row []record.Value) (bool, error) {
			group, err := judge.HeldBy(row)
			if group == nil || err != nil {
				return err == nil, err
			}
			return false, h.run.Letters.Add(w, &flow.Failure{
				Node: h.step.Node, Row: row, Layout: &h.in.Layout, Stage: correlate.Account, Category: flow.Correlated, Group: group,
			}, false)
		}
	}), nil
}

// Close, before the rows were released, means that a replay takes them back.
func (h *holding) Close() {
	if h.run.Retraction != nil && !h.released {
		h.run.Retraction.Counters.OutputRowsRetracted.Add(h.queue.Len())
	}
	h.queue.Close()
}
