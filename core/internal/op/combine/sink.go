package combine

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/fold"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/spool"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// sink builds the output rows of one driver row after another, from the wide rows that pass all levels.
type sink struct {
	p     *prober
	out   flow.Emitter
	frame *cxl.Frame
	// stable says that the text in a wide row stays valid until the batch is sent.
	stable bool
	// moves fill all of an output row but its origin. nested are its slots that may hold arrays or maps, which never stay valid.
	moves  plan.Moves
	nested []int
	// mark is where the driver row's output starts in the batch. If it may yet fail, and does not fit, it waits in overflow.
	mark      int
	overflow  *spool.Spool
	waiting   *spool.Writer
	overflows bool
	outSlots  []int
	encoded   []byte

	// kept is a wide row for the end: under `first` the first with a miss, and under `collect` the first of all.
	kept    []byte
	wide    []int
	matches []record.Value
	fields  []plan.Column
	arena   record.Arena
}

func (s *sink) init(p *prober, next flow.Stage, stable bool) {
	port, last := p.step.Outputs[0], p.stores[len(p.stores)-1]
	*s = sink{p: p, out: p.run.NewEmitter(port.Width, next), stable: stable, outSlots: port.Live(), wide: slices.Concat(last.carried, last.stored)}
	s.moves = p.out.Into(func(slot int) bool { return slot != plan.OriginSlot })
	for _, c := range port.Columns {
		if port.IsLive(c.Slot) && fold.Known(c.Type, c.Exact) == record.TypeAny {
			s.nested = append(s.nested, c.Slot)
		}
	}
	if port.IsLive(plan.WidenedSlot) {
		s.nested = append(s.nested, plan.WidenedSlot)
	}
	s.frame = p.w.NewFrame(p.step, &s.out.Arena)
	if s.frame.Row = p.row; p.body == nil && slices.Contains(p.out.Sources(), p.array) {
		s.fields = last.Port.Visible()
	}
}

func (c *combine) failure(of *side, row []record.Value) flow.Failure {
	return flow.Failure{Node: c.node, Row: row, Layout: &of.Port.Layout, Stage: c.node.Stage("combine"), Category: flow.CombineRow}
}

// take is given each wide row. It reports true once it wants no more of this driver row.
func (s *sink) take() (done bool, err error) {
	p := s.p
	state := p.row[p.state]
	switch {
	case state.Kind() == record.KindArray:
		f := p.failure(p.sides[0], p.row)
		f.Detail, f.Field, f.Value = state.Array()[0].Str(), state.Array()[1].Str(), state.Array()[2].Str()
		f.At = p.places.At(state.Array()[3].Int())
		return true, s.fail(&f)
	case state.IsNull() && p.Match == "collect":
		return false, s.collect()
	case state.IsNull() || p.Match == "all" && p.OnMiss != "error":
		s.kept = s.kept[:0]
		failed, err := s.emit(s.stable)
		return failed || p.Match == "first", err
	case p.Match == "first" && len(p.at) > 1:
		// A later combination may still have a row from every input.
		s.keep()
		return false, nil
	}
	return true, s.miss(s.stable)
}

func (s *sink) keep() {
	if len(s.kept) == 0 {
		s.kept = rowcodec.AppendRow(s.kept, s.p.row, s.wide)
	}
}

func (s *sink) miss(stable bool) error {
	p := s.p
	if p.OnMiss == "error" {
		return fault.New(fault.Refused, "E319", "%s has no match in the combine %q, which has `on_miss: error`", p.run.Describe(plan.OriginOf(p.row)), p.node.Name).
			Helpf("add the missing row to the build side, or set on_miss to skip or null_fields")
	}
	p.row[p.array] = record.Array(nil)
	_, err := s.emit(stable)
	return err
}

func (s *sink) collect() error {
	p := s.p
	if s.keep(); s.fields == nil {
		return nil
	}
	entries := s.arena.Entries(len(s.fields))
	for i, c := range s.fields {
		entries[i] = record.Entry{Key: c.Name, Value: s.arena.Clone(p.row[p.sides[1].offset+c.Slot])}
	}
	s.matches = append(s.matches, record.Map(entries))
	if size := int64(s.arena.Size() + 16*len(s.matches)); size > p.run.Memory.MaxItem() {
		return p.run.Memory.TooLarge(p.node.Name, "the matches that one row collects", size)
	}
	return nil
}

// end is called after each driver row.
func (s *sink) end() (err error) {
	p := s.p
	if len(s.kept) > 0 {
		rowcodec.DecodeRow(s.kept, p.row, s.wide, &s.arena)
		if p.row[p.array] = record.Array(s.matches); p.Match == "collect" {
			_, err = s.emit(false)
		} else {
			err = s.miss(false)
		}
		s.forget()
	}
	if s.overflows && err == nil {
		err = s.release()
	}
	s.mark = s.out.Len()
	return err
}

func (s *sink) forget() {
	s.kept, s.matches = s.kept[:0], s.matches[:0]
	s.arena.Reset()
}

// emit runs the body, and reports whether that has made the driver row a dead letter.
func (s *sink) emit(stable bool) (failed bool, err error) {
	p := s.p
	if s.out.Full() {
		if err := s.makeRoom(); err != nil {
			return false, err
		}
	}
	if p.body != nil {
		if kept, err := p.body.Run(s.frame, 0); err != nil {
			if err := p.noteFailure(err); err != nil {
				return false, err
			}
			return s.take()
		} else if !kept {
			return false, p.tick()
		}
	}
	row := s.out.Add()
	s.moves.Apply(row, p.row)
	row[plan.OriginSlot] = (plan.OriginOf(p.row) | plan.Merged).Value()
	borrowed := s.nested
	if !stable {
		borrowed = s.outSlots[1:]
	}
	for _, slot := range borrowed {
		if v := row[slot]; v.Kind() >= record.KindArray || !stable {
			row[slot] = s.out.Arena.Clone(v)
		}
	}
	return false, nil
}

func (s *sink) makeRoom() error {
	if s.p.step.Fails && s.mark < s.out.Len() {
		s.setAside()
	}
	s.mark = 0
	if err := s.out.Send(); err != nil {
		return err
	}
	return s.p.w.Checkpoint()
}

// setAside moves the driver row's output so far from the batch to the overflow.
func (s *sink) setAside() {
	p := s.p
	if s.overflow == nil {
		s.overflow = p.newOverflow()
		s.waiting = s.overflow.NewWriter()
	}
	s.overflows = true
	encoded := s.encoded
	defer func() { s.encoded = encoded }()
	for i := s.mark; i < s.out.Len(); i++ {
		encoded = rowcodec.AppendRow(encoded[:0], s.out.Row(i), s.outSlots)
		s.waiting.Add(encoded)
	}
	s.out.Truncate(s.mark)
}

func (j *joining) newOverflow() *spool.Spool {
	overflow := spool.New(j.run.SpillFor(j.step), j.node.Name, memory.Buffer)
	j.mu.Lock()
	defer j.mu.Unlock()
	j.overflows = append(j.overflows, overflow)
	return overflow
}

// release sends on the output of a driver row that did not fit the batch, and did not fail.
func (s *sink) release() (err error) {
	s.setAside()
	s.waiting.Flush()
	defer s.overflow.Reset()
	waited := s.overflow.NewCursor()
	defer waited.Close()
	for s.overflows = false; err == nil && waited.Next(); {
		if err = s.out.Ready(); err == nil {
			encoded := s.out.Arena.Bytes(len(waited.Record()))
			copy(encoded, waited.Record())
			rowcodec.DecodeRow(encoded, s.out.Add(), s.outSlots, &s.out.Arena)
		}
	}
	if err != nil {
		return err
	}
	return waited.Err()
}

// fail takes back the driver row's output, and makes dead letters of it and of the build rows beside it.
func (s *sink) fail(f *flow.Failure) error {
	p := s.p
	if s.out.Truncate(s.mark); s.overflows {
		s.waiting.Flush()
		s.overflow.Reset()
		s.overflows = false
	}
	err := p.w.Fail(f)
	for _, build := range p.sides[1:] {
		if row := p.row[build.offset:]; err == nil && !row[plan.OriginSlot].IsNull() {
			along := p.failure(build, row)
			along.Detail = f.Detail
			err = p.w.TakeAlong(&along)
		}
	}
	s.forget()
	return err
}
