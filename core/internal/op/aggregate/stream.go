package aggregate

import (
	"bytes"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/fold"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// streamFold folds contributions whose equal keys are adjacent, and emits each group as soon as the next begins.
//
// Each worker folds its chunk apart. Only the group that is still open at a chunk's end is handed from one chunk to
// the next, in turn. Where functions cannot be merged, a chunk takes that group over before it folds its first row.
type streamFold struct{ *shape }

func (s streamFold) Need(step *plan.Step) { step.Inputs[0].Port.Need(s.foldSlots()...) }

func (s streamFold) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	return &streaming{
		shape: s.shape, run: run, step: step, sequential: !s.mergeable(), turn: run.NewTurn(), open: s.newTable(),
		holder: run.Memory.Register(s.node.Name, memory.HashTable, nil),
	}, nil
}

type streaming struct {
	flow.Base
	*shape
	run        *flow.Run
	step       *plan.Step
	holder     *memory.Holder
	sequential bool

	turn *flow.Turn
	open *fold.Table // at most one group; it belongs to whoever has the turn
}

func (s *streaming) Open(w *flow.Worker, _ int, out []flow.Stage) flow.Stage {
	return &streamStage{streaming: s, w: w, table: s.newTable(), closed: s.newTable(), out: s.newEmitter(s.run, out[0])}
}

func (s *streaming) Drain() (flow.Head, error) {
	return flow.Jobs(1, func(_ *flow.Worker, _ int, out []flow.Stage) error {
		return s.newEmitter(s.run, out[0]).emit(s.open, s.open.Len())
	}), nil
}

func (s *streaming) Close() { s.holder.Close() }

type streamStage struct {
	*streaming
	w       *flow.Worker
	table   *fold.Table
	closed  *fold.Table // the group that an earlier chunk left open, if this one does not continue it
	out     *groupEmitter
	charged int64
	groups  []uint32
	bytes   []byte
}

func (s *streamStage) Push(b *record.Batch) error {
	if s.sequential && s.table.Len() == 0 {
		if err := s.w.Await(s.turn); err != nil {
			return err
		}
		s.table, s.open = s.open, s.table
	}
	s.groups = s.groups[:0]
	for i := range b.Len() {
		s.bytes = s.appendKey(s.bytes[:0], b.Row(i))
		g := uint32(s.table.Len() - 1)
		if s.table.Len() == 0 || !bytes.Equal(s.table.Key(g), s.bytes) {
			g = s.table.Open(s.bytes)
		}
		if s.groups = append(s.groups, g); s.sequential {
			if err := s.addChecked(b, i); err != nil {
				return err
			}
		}
	}
	if !s.sequential {
		s.table.Add(s.groups, b, 0)
	}

	size := s.table.Size()
	s.holder.Charge(size - s.charged)
	s.charged = size
	switch {
	case s.table.Len() > 1 && size > int64(s.run.BacklogBytes()):
		return s.handOver(false)
	case size > s.run.Memory.MaxItem():
		return s.run.Memory.TooLarge(s.node.Name, "one group's collect()", size)
	}
	return nil
}

func (s *streamStage) addChecked(b *record.Batch, i int) error {
	if err := s.table.Check(s.groups[i], b.Row(i)); err != nil {
		return s.w.FailEval(flow.Failure{
			Node: s.node, Row: b.Row(i), Layout: &s.step.Inputs[0].Port.Layout, Stage: s.node.Stage("aggregate"), Category: flow.AggregateType,
		}, err)
	}
	s.table.Add(s.groups[i:], b, i)
	return nil
}

func (s *streamStage) Flush() error {
	if s.table.Len() == 0 {
		return nil
	}
	return s.handOver(true)
}

// handOver joins the worker's groups to the open one, leaves the last of them open, and emits the others.
func (s *streamStage) handOver(last bool) error {
	if err := s.w.Await(s.turn); err != nil {
		return err
	}
	if s.open.Len() > 0 && bytes.Equal(s.open.Key(0), s.table.Key(0)) {
		s.bytes = s.open.AppendGroup(s.bytes[:0], 0)
		_, state := fold.Split(s.bytes)
		s.table.Merge(0, state)
		s.open.Reset()
	}
	s.closed, s.open = s.open, s.closed
	complete := s.table.Len() - 1
	if complete == 0 {
		// A group may span many chunks, and is not copied for each.
		s.table, s.open = s.open, s.table
	} else {
		s.bytes = s.table.AppendGroup(s.bytes[:0], uint32(complete))
		key, state := fold.Split(s.bytes)
		s.open.Merge(s.open.Open(key), state)
	}
	if last {
		s.w.Pass(s.turn)
	}
	err := s.out.emit(s.closed, s.closed.Len())
	if err == nil {
		err = s.out.emit(s.table, complete)
	}
	s.closed.Reset()
	s.table.Reset()
	s.holder.Charge(-s.charged)
	s.charged = 0
	return err
}
