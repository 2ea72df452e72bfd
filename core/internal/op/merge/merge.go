// Package merge joins the rows of several inputs into one stream.
package merge

import (
	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// merge only moves each input's columns to their common slots. The order among the inputs is the scheduler's work,
// unless a seed fixes it.
type merge struct{ seed *uint64 }

// Bind plans a merge node.
func Bind(b *bind.Builder) {
	cfg := b.Node.Config.Config.(*config.Merge)
	concat := cfg.Mode != "interleave"
	if concat && cfg.Seed != nil {
		b.Errorf("E000", cfg.At("interleave_seed"), "interleave_seed has no meaning under `mode: concat`").Helpf("set `mode: interleave`, or remove the seed")
	}
	if len(b.Node.Inputs) == 0 {
		b.Errorf("E000", b.Node.Config.At("inputs"), "the merge has no inputs").Helpf("list at least one node")
	}
	if check(b); b.Failed() {
		return
	}
	step := b.Step("merge", merge{cfg.Seed})
	step.Local, step.Mixes = cfg.Seed == nil, !concat && cfg.Seed == nil
	if cfg.Seed != nil {
		step.Holds(memory.Buffer)
	}
	for i, port := range b.Node.Inputs {
		in := step.Read(port)
		in.Streams = cfg.Seed == nil
		for earlier := 0; concat && earlier < i; earlier++ {
			in.After = append(in.After, earlier)
		}
	}
	b.Offer(step.Offer("", unite(b, concat)))
}

// mapping takes the rows of one input to the merged layout.
type mapping struct {
	moves  plan.Moves
	absent []plan.Column
}

func mappingOf(in, out *plan.Port) mapping {
	m := mapping{moves: plan.Moves{{From: plan.OriginSlot, To: plan.OriginSlot}, {From: plan.WidenedSlot, To: plan.WidenedSlot}}}
	for _, c := range out.Columns {
		if from, ok := in.Find(c.Role, c.Name); ok {
			m.moves = append(m.moves, plan.Move{From: from.Slot, To: c.Slot})
		} else if out.IsLive(c.Slot) {
			m.absent = append(m.absent, c)
		}
	}
	m.moves = m.moves.Into(out.IsLive)
	return m
}

func (merge) Need(step *plan.Step) {
	for _, in := range step.Inputs {
		in.Port.Need(mappingOf(in.Port, step.Outputs[0]).moves.Sources()...)
	}
}

func (m merge) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	if m.seed != nil {
		return newShuffling(run, step, *m.seed), nil
	}
	return merging{step: step}, nil
}

type merging struct {
	flow.Base
	step *plan.Step
}

func (m merging) Open(w *flow.Worker, input int, out []flow.Stage) flow.Stage {
	port := m.step.Outputs[0]
	mapped, emitter := mappingOf(m.step.Inputs[input].Port, port), w.Run.NewEmitter(port.Width, out[0])
	return flow.StageFunc(func(b *record.Batch) (err error) {
		for i := 0; err == nil && i < b.Len(); i++ {
			row := emitter.Add()
			mapped.moves.Apply(row, b.Row(i))
			for _, c := range mapped.absent {
				row[c.Slot] = c.Absent
			}
			err = emitter.Ready()
		}
		return emitter.Stop(err)
	})
}
