package transform

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/keyset"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// piece runs some of the program's segments. The last piece also checks and logs what comes out.
type piece struct {
	*transform
	from, to int
}

func (p *piece) last() bool { return p.to == p.program.Segments()-1 }

// copies returns the moves that fill a work row from the step's input.
func (p *piece) copies(step *plan.Step) plan.Moves {
	out := step.Outputs[0]
	wanted := make([]bool, out.Width)
	for _, slot := range slices.Concat(out.Live(), p.reads, flow.FailureSlots(&p.work)) {
		wanted[slot] = true
	}
	for segment := p.from; segment < p.to; segment++ {
		for _, slot := range p.keySlots(segment) {
			wanted[slot] = true
		}
	}
	if p.from == 0 {
		return p.moves.Into(func(slot int) bool { return wanted[slot] })
	}
	// Behind the input's columns lies the program's own state, all of which must come along.
	var moves plan.Moves
	for slot := range out.Width {
		if wanted[slot] || slot >= p.inputWidth {
			moves = append(moves, plan.Move{From: slot, To: slot})
		}
	}
	return moves
}

func (p *piece) Need(step *plan.Step) { step.Inputs[0].Port.Need(p.copies(step).Sources()...) }

func (p *piece) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	r := &running{piece: p, run: run, step: step, copier: p.copies(step).Copier(), journal: p.log.open(run, step, p.from == 0)}
	for range p.to - p.from {
		r.seen = append(r.seen, keyset.New(run.SpillFor(step), p.node.Name, step.Priority))
	}
	return r, nil
}

type running struct {
	flow.Base
	*piece
	run     *flow.Run
	step    *plan.Step
	copier  plan.Copier
	seen    []*keyset.Set // for each `distinct` inside the piece
	journal *journal
}

func (r *running) Finish(int) error {
	if r.last() {
		r.journal.once("after_transform")
	}
	return nil
}

func (r *running) Close() {
	for _, set := range r.seen {
		set.Close()
	}
}

type stage struct {
	*running
	w     *flow.Worker
	out   flow.Emitter
	frame *cxl.Frame
	// simple says that a row only has to be copied, run and passed on.
	simple bool
	key    []byte
	// With `emit each`, one work row makes several, which may go out in several batches. So it has memory of its own.
	expanding []record.Value
	arena     record.Arena
}

func (r *running) Open(w *flow.Worker, _ int, out []flow.Stage) flow.Stage {
	width := r.step.Outputs[0].Width
	s := &stage{running: r, w: w, out: flow.Emitter{Batch: r.run.NewBatch(width, r.batchSize), Next: out[0]}}
	s.frame = w.NewFrame(r.step, &s.out.Arena)
	if r.last() && r.program.Expands() {
		s.expanding, s.frame.Arena = make([]record.Value, width), &s.arena
	}
	s.simple = r.from == r.to && s.expanding == nil && len(r.fresh)+len(r.shared)+len(r.checks)+len(r.log.entries) == 0
	return flow.StageFunc(s.push)
}

func (s *stage) push(b *record.Batch) (err error) {
	if !s.simple {
		for i := 0; err == nil && i < b.Len(); i++ {
			err = s.process(b.Row(i))
		}
		err = s.out.Stop(err)
		s.arena.Reset()
		return err
	}
	last := s.last()
	for i := 0; err == nil && i < b.Len(); i++ {
		row := s.out.Add()
		s.copier.Copy(row, b.Row(i))
		s.frame.Row = row
		kept, failed := s.program.Run(s.frame, s.from)
		if !kept {
			if failed != nil {
				err = s.failEval(b.Row(i), row, failed)
			}
			s.out.Truncate(s.out.Len() - 1)
		} else if last {
			s.w.Advance(plan.OriginOf(row))
		}
		if err == nil && s.out.Full() {
			err = s.out.Send()
		}
	}
	return s.out.Stop(err)
}

func (s *stage) failure(in []record.Value) flow.Failure {
	return flow.Failure{
		Node: s.node, Row: in, Layout: &s.step.Inputs[0].Port.Layout, Stage: s.node.Stage("transform"), Category: flow.CoercionFailure,
	}
}

func (s *stage) failEval(in, row []record.Value, err error) error {
	f := s.failure(in)
	s.journal.failed(s.w, s.frame, row, f.Because(err))
	return s.w.FailEval(f, err)
}

// process is the whole way of one row.
func (s *stage) process(in []record.Value) error {
	row := s.expanding
	if row == nil {
		row = s.out.Add()
	}
	s.load(row, in)
	kept, failed, err := s.evaluate(row, in)
	if !failed && err == nil {
		s.store(row)
	}
	switch {
	case s.expanding != nil && kept:
		return s.expand(row)
	case s.expanding != nil:
		return s.relieveArena(err)
	case kept && s.last():
		s.w.Advance(plan.OriginOf(row))
		s.journal.produced(s.w, s.frame, row)
	case !kept:
		s.out.Truncate(s.out.Len() - 1)
	}
	if err != nil {
		return err
	}
	return s.out.Ready()
}

func (s *stage) load(row, in []record.Value) {
	s.copier.Copy(row, in)
	if s.frame.Row = row; s.from > 0 {
		return
	}
	for _, c := range s.fresh {
		row[c.Slot] = c.Absent
	}
	for _, v := range s.shared {
		row[v.slot] = s.run.Variable(v.Variable, s.scopeOf(v, row))
	}
}

func (s *stage) scopeOf(v sharedVariable, row []record.Value) plan.Origin {
	if v.Scope == "pipeline" {
		return 0
	}
	return s.w.FileOrigin(plan.OriginOf(row))
}

// store makes the writes of a row that has not failed.
func (s *stage) store(row []record.Value) {
	for _, v := range s.shared {
		scope := s.scopeOf(v, row)
		if old, now := s.run.Variable(v.Variable, scope), row[v.slot]; s.step.Ordered && (now.IsFloat() || old.Kind() != now.Kind() || !record.Equal(old, now)) {
			s.run.SetVariable(v.Variable, scope, now)
		}
	}
}

// evaluate runs the segments and the validations. A row that has failed is a dead letter by then.
func (s *stage) evaluate(row, in []record.Value) (kept, failed bool, err error) {
	for segment := s.from; ; segment++ {
		if kept, err = s.program.Run(s.frame, segment); err != nil {
			return false, true, s.failEval(in, row, err)
		}
		if !kept || segment == s.to {
			break
		}
		s.key = s.appendKey(s.key[:0], row, segment)
		if kept, err = s.seen[segment-s.from].Add(s.key); !kept || err != nil {
			if tally := s.run.Tally(s.node); tally != nil {
				tally.Duplicates++
			}
			return false, false, err
		}
	}
	if !kept || !s.last() || len(s.checks) == 0 {
		return kept, false, nil
	}
	if s.expanding == nil {
		failed, err = s.validate(row, in)
		return !failed, failed, err
	}
	for _, made := range s.program.Expansions(row) {
		s.fill(row, made)
		if failed, err = s.validate(row, in); failed {
			return false, true, err
		}
	}
	return true, false, nil
}

func (s *stage) fill(row []record.Value, made record.Value) {
	for i, v := range made.Array() {
		row[s.node.Emits[i].Slot] = v
	}
}

func (s *stage) expand(row []record.Value) error {
	for _, made := range s.program.Expansions(row) {
		s.fill(row, made)
		copy(s.out.Add(), row)
		s.w.Advance(plan.OriginOf(row))
		s.journal.produced(s.w, s.frame, row)
		if err := s.out.Ready(); err != nil {
			return err
		}
	}
	return s.relieveArena(nil)
}

func (s *stage) relieveArena(err error) error {
	if err == nil && s.arena.Size() > s.run.Plan.BatchBytes {
		err = s.out.Send()
		s.arena.Reset()
	}
	return err
}
