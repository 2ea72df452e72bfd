package merge

import (
	"math/bits"
	"slices"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/record"
)

// shuffling keeps each input in a queue, and then takes from them in the order that a seed gives.
type shuffling struct {
	merging
	run    *flow.Run
	queues []*rows.Queue
	state  uint64
}

func newShuffling(run *flow.Run, step *plan.Step, seed uint64) *shuffling {
	s := &shuffling{merging: merging{step: step}, run: run, state: seed}
	for range step.Inputs {
		s.queues = append(s.queues, rows.NewQueue(run, step, step.Priority, rows.ShapeOf(step.Outputs[0])))
	}
	return s
}

func (s *shuffling) Open(w *flow.Worker, input int, _ []flow.Stage) flow.Stage {
	queue := s.queues[input].Stage(w)
	return queueing{queue, s.merging.Open(w, input, []flow.Stage{queue})}
}

// queueing is a queue's stage behind a mapping.
type queueing struct {
	flow.Stage
	mapping flow.Stage
}

func (q queueing) Push(b *record.Batch) error { return q.mapping.Push(b) }

// pick returns a number below n. The generator is wyrand, and must never change, since users pin its results.
func (s *shuffling) pick(n int) int {
	s.state += 0x2d358dccaa6c78a5
	high, low := bits.Mul64(s.state, s.state^0x8bb84b93962eacc9)
	index, _ := bits.Mul64(high^low, uint64(n))
	return int(index)
}

func (s *shuffling) Drain() (flow.Head, error) {
	var open []*rows.Cursor
	for _, queue := range s.queues {
		if cursor := queue.Cursor(); cursor.Next() {
			open = append(open, cursor)
		} else if cursor.Err() != nil {
			return nil, cursor.Err()
		}
	}
	return rows.Serial(s.run, rows.ShapeOf(s.step.Outputs[0]), func(dst []byte) ([]byte, bool, error) {
		if len(open) == 0 {
			return dst, false, nil
		}
		i := s.pick(len(open))
		cursor := open[i]
		if dst = append(dst, cursor.Encoded...); !cursor.Next() {
			open = slices.Delete(open, i, i+1)
		}
		return dst, true, cursor.Err()
	}), nil
}

func (s *shuffling) Close() {
	for _, queue := range s.queues {
		queue.Close()
	}
}
