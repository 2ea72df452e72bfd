package flow

import (
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// Tally is what a step has done with its rows so far.
type Tally struct {
	// Total includes the row in hand. The others count earlier rows.
	Total, OK, Failed, Filtered, Duplicates int64
}

// Sequencer makes the stages of an ordered step see the rows of all workers in order, one worker at a time. It puts a
// [Backlog] on each side of the step, so that the steps before and after it stay parallel.
type Sequencer struct {
	step  *plan.Step
	turn  *Turn
	tally Tally
}

// NewSequencer returns the sequencer of a step.
func (r *Run) NewSequencer(step *plan.Step) *Sequencer {
	s := &Sequencer{step: step, turn: r.NewTurn()}
	if step.Counts {
		r.tallies[step.Node] = &s.tally
	}
	return s
}

// Tally returns the tally of a node that has a step that counts.
func (r *Run) Tally(node *plan.Node) *Tally { return r.tallies[node] }

// Open wraps the stage that open makes for an input.
func (s *Sequencer) Open(w *Worker, in *plan.Input, out []Stage, open func(out []Stage) Stage) Stage {
	var after []Stage
	passed := false
	for i, next := range out {
		port := s.step.Outputs[i]
		backlog := w.Run.NewBacklog(port.Width, port.Live(), func(batches []*record.Batch, _ bool) error {
			return PushAll(next, batches)
		})
		after = append(after, noting{backlog, &passed})
	}
	stage := open(after)
	ordered := stage
	if s.step.Counts {
		ordered = s.counting(w, in.Port, stage, &passed)
	}
	return w.Run.NewBacklog(in.Port.Width, in.Port.Live(), func(batches []*record.Batch, last bool) error {
		if len(batches) == 0 {
			return nil
		}
		if err := w.Await(s.turn); err != nil {
			return err
		}
		err := PushAll(ordered, batches)
		if err == nil && last {
			if err = stage.Flush(); err == nil {
				w.Pass(s.turn)
			}
		}
		if err == nil && last || isRecordError(err) {
			for _, backlog := range after {
				if earlier := backlog.Flush(); earlier != nil {
					return earlier
				}
			}
		}
		return err
	})
}

// noting records that a stage got rows.
type noting struct {
	Stage
	pushed *bool
}

func (n noting) Push(b *record.Batch) error {
	*n.pushed = true
	return n.Stage.Push(b)
}

// counting feeds a stage one row at a time, and sees what becomes of each.
func (s *Sequencer) counting(w *Worker, in *plan.Port, stage Stage, passed *bool) Stage {
	single := w.Run.NewBatch(in.Width, 1)
	row, tally := single.Add(), &s.tally
	return StageFunc(func(b *record.Batch) error {
		for i := range b.Len() {
			copy(row, b.Row(i))
			failed, duplicates := w.failed, tally.Duplicates
			tally.Total++
			*passed = false
			if err := stage.Push(single); err != nil {
				return err
			}
			switch {
			case *passed:
				tally.OK++
			case w.failed > failed:
				tally.Failed++
			case tally.Duplicates == duplicates:
				tally.Filtered++
			}
		}
		return nil
	})
}
