package rows

import (
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// Sieve returns a stage that passes on, unchanged, those rows of a port that test accepts. A batch that loses no row is
// not copied.
func Sieve(run *flow.Run, in *plan.Port, next flow.Stage, test func(row []record.Value) (bool, error)) flow.Stage {
	out, live := run.NewEmitter(in.Width, next), in.Live()
	add := func(row []record.Value) error {
		Copy(out.Add(), row, live)
		return out.Ready()
	}
	return flow.StageFunc(func(b *record.Batch) error {
		whole := true
		for i := range b.Len() {
			keep, failed := test(b.Row(i))
			var err error
			switch {
			case keep && !whole:
				err = add(b.Row(i))
			case !keep && whole:
				whole = false
				for j := 0; err == nil && j < i; j++ {
					err = add(b.Row(j))
				}
			}
			if err == nil {
				err = failed
			}
			if err != nil {
				return out.Stop(err)
			}
		}
		if whole {
			return next.Push(b)
		}
		return out.Send()
	})
}

// Copy copies some slots from one row to the same slots of another.
func Copy(dst, src []record.Value, slots []int) {
	for _, slot := range slots {
		dst[slot] = src[slot]
	}
}

// PassStep returns a step of node that hands the rows of a port straight on, under another layout of the same slots.
func PassStep(node *plan.Node, kind string, in *plan.Port, name string, layout plan.Layout) *plan.Step {
	step := &plan.Step{Node: node, Kind: kind, Op: pass{}, Local: true}
	step.Stream(in)
	step.Offer(name, layout)
	return step
}

type pass struct{ flow.Base }

func (pass) Need(step *plan.Step) { step.NeedOutputs() }

func (p pass) Start(*flow.Run, *plan.Step) (flow.Instance, error) { return p, nil }

func (pass) Open(_ *flow.Worker, _ int, out []flow.Stage) flow.Stage {
	return flow.StageFunc(out[0].Push)
}
