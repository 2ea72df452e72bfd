// Package retract prepares a plan with a relaxed Aggregate for withdrawing records.
//
// Up to some point on every path, steps are local: they treat each record by itself, so withdrawing one only means
// dropping its rows. Rows are retained where that stretch ends, in front of the first step that looks across records.
// A replay starts from there, and covers only what lies behind the retaining steps that really held a withdrawn record.
// So Sources are read once, and a record that fails before it reaches any state costs no replay at all.
package retract

import (
	"slices"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/record"
)

// Prepare adds the retaining steps, and the buffers that keep deferred steps from starting early.
func Prepare(p *plan.Plan) {
	local := map[*plan.Port]bool{}    // only local steps lie upstream
	deferred := map[*plan.Port]bool{} // rows come in the deferred phase or later
	var steps []*plan.Step
	for _, step := range p.Steps {
		late := slices.ContainsFunc(step.Inputs, func(in *plan.Input) bool { return deferred[in.Port] })
		allLocal := !slices.ContainsFunc(step.Inputs, func(in *plan.Input) bool { return !local[in.Port] })
		step.Retains = step.Retains && allLocal
		step.Once = step.Once ||
			slices.ContainsFunc(step.Inputs, func(in *plan.Input) bool { return in.Port.Step.Phase == plan.Commit || in.Port.Step.Once })
		replayed := !step.Once && !step.Retains && !(step.Local && allLocal)
		for _, in := range step.Inputs {
			var held *plan.Step
			switch {
			case replayed && local[in.Port]:
				held = retainStep(step.Node, in.Port)
			case late && !deferred[in.Port]:
				held = rows.BufferStep(step.Node, in.Port)
			default:
				continue
			}
			if late {
				held.Phase = plan.Deferred
			}
			in.Connect(held.Outputs[0])
			steps, step.Node.Steps = append(steps, held), append(step.Node.Steps, held)
		}
		steps = append(steps, step)
		for _, port := range step.Outputs {
			local[port], deferred[port] = step.Local && allLocal, late || step.Phase >= plan.Deferred
		}
	}
	p.Steps = steps
}

func retainStep(node *plan.Node, in *plan.Port) *plan.Step {
	step := &plan.Step{Node: node, Kind: "rows retained for retraction", Op: retain{}, Retains: true}
	step.Holds(memory.Buffer)
	step.Read(in)
	step.Offer("", in.Layout)
	return step
}

type retain struct{}

func (retain) Need(step *plan.Step) { step.NeedOutputs() }

func (retain) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	return &retaining{run: run, queue: rows.NewQueue(run, step, step.Priority, rows.ShapeOf(step.Outputs[0]))}, nil
}

type retaining struct {
	flow.Base
	run     *flow.Run
	queue   *rows.Queue
	drained bool
}

func (r *retaining) Open(w *flow.Worker, _ int, _ []flow.Stage) flow.Stage { return r.queue.Stage(w) }

func (r *retaining) Retract() (bool, error) {
	var changed atomic.Bool
	err := r.queue.Scan(func(*flow.Worker) flow.Stage {
		withdrawn := r.run.Retraction.JustWithdrawn()
		return flow.StageFunc(func(b *record.Batch) error {
			for i := 0; i < b.Len() && !changed.Load(); i++ {
				if gone, err := withdrawn.Has(plan.OriginOf(b.Row(i))); gone || err != nil {
					changed.Store(true)
					return err
				}
			}
			return nil
		})
	})
	// A file counts as a document even where none of its rows came.
	return changed.Load() || r.run.Retraction.JustRejected(), err
}

func (r *retaining) Drain() (flow.Head, error) {
	retraction, again := r.run.Retraction, r.drained
	if r.drained = true; !retraction.Replaying() {
		return r.queue.Head(), nil
	}
	return r.queue.Filtered(func(*flow.Worker) func([]record.Value) (bool, error) {
		withdrawn := retraction.Withdrawn()
		return func(row []record.Value) (bool, error) {
			gone, err := withdrawn.Has(plan.OriginOf(row))
			if again && !gone {
				retraction.Counters.ReplayRows.Add(1)
			}
			return !gone, err
		}
	}), nil
}

func (r *retaining) Close() { r.queue.Close() }
