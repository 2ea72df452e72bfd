package envelope

import (
	"fmt"
	"slices"

	"github.com/clinker-go/clinker/core/internal/extsort"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/core/internal/summary"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// Drain settles the sections of every frame, and returns the rows in their order.
func (f *framing) Drain() (flow.Head, error) {
	if err := f.byFrame.EachGroup(f.step, func(w *flow.Worker) rows.GroupFunc { return f.newSettler(w).settle }); err != nil {
		return nil, err
	}
	f.byFrame.Close()
	var united record.Value
	if f.whole != 0 && f.overall.Len() > 0 {
		cursor, err := f.overall.Cursor()
		if err == nil {
			err = f.run.Parallel(1, func(w *flow.Worker, _ int) (err error) {
				united, err = f.newSettler(w).unite(cursor)
				return err
			})
		}
		if err != nil {
			return nil, err
		}
	}
	f.overall.Close()
	return f.byArrival.Blocks(func() rows.BlockFunc { return f.newUnpacker(united) }, nil)
}

func (f *framing) newUnpacker(united record.Value) rows.BlockFunc {
	emitter := f.run.NewEmitter(f.step.Outputs[0].Width, nil)
	return func(_ *flow.Worker, out []flow.Stage, block *extsort.Block, _ int64) (err error) {
		emitter.Next = out[0]
		for i := 0; err == nil && i < block.Len(); i++ {
			_, payload := block.At(i)
			sections, rest := rowcodec.DecodeValue(payload, &emitter.Arena)
			for err == nil && len(rest) > 0 {
				row := emitter.Add()
				rest = rowcodec.DecodeRow(rest, row, f.slots, &emitter.Arena)
				if row[f.sections] = sections; f.whole != 0 {
					row[f.sections] = united
					f.mark(row)
				}
				if emitter.Full() {
					// Sending empties the arena that the sections are in.
					err = emitter.Send()
					sections, _ = rowcodec.DecodeValue(payload, &emitter.Arena)
				}
			}
		}
		return emitter.Stop(err)
	}
}

// settler is one worker's means to work out the sections of frames.
type settler struct {
	*framing
	w                    *flow.Worker
	toArrival, toOverall *rows.Adder
	folder               *summary.Folder
	cxl                  *cxl.Frame
	// arena lasts for a frame, and scratch for a stretch.
	arena, scratch record.Arena
	values         []record.Value
}

func (f *framing) newSettler(w *flow.Worker) *settler {
	s := &settler{
		framing: f, w: w, toArrival: f.byArrival.Adder(w.ID), toOverall: f.overall.Adder(w.ID), folder: f.footer.NewFolder(w, f.step, f.holder),
	}
	s.cxl = w.NewFrame(f.step, &s.arena)
	s.cxl.Row = make([]record.Value, f.step.Outputs[0].Width)
	return s
}

// keep returns a copy of a record's bytes that lasts for the frame.
func (s *settler) keep(encoded []byte) []byte {
	return append(s.arena.Bytes(len(encoded))[:0], encoded...)
}

func (s *settler) settle(g *rows.Group) error {
	s.arena.Reset()
	c := g.Cursor()
	wired, err := s.takeWired(g, &c)
	if err != nil || len(c.Key) == 0 {
		return err
	}
	opening := decodeStretch(c.Payload)
	sections, _ := rowcodec.DecodeValue(s.keep(opening.sections), &s.arena)
	sections = s.overwrite(sections, wired, &s.arena)
	if s.whole != 0 {
		a := s.toOverall
		a.Key = sortkey.AppendUint64(append(a.Key, kindOpening), sortkey.LastUint64(c.Key))
		a.Payload = (&stretch{first: opening.first, sections: rowcodec.AppendValue(nil, sections)}).appendTo(a.Payload)
		add(a)
		return nil
	}

	s.begin(opening)
	for more := len(s.footers) > 0; more; more = c.Next() {
		if err := s.fold(decodeStretch(c.Payload)); err != nil {
			return err
		}
	}
	made, err := s.compute(sections)
	for again := g.Cursor(); err == nil && again.Next(); {
		if again.Key[len(g.Key)] == kindStretch {
			s.scratch.Reset()
			next := decodeStretch(again.Payload)
			// The levels inside a frame have sections of their own.
			own, _ := rowcodec.DecodeValue(next.sections, &s.scratch)
			s.ready(s.toArrival, sortkey.LastUint64(again.Key), s.replace(s.overwrite(own, wired, &s.scratch), made, &s.scratch), next.rows)
			err = s.w.Checkpoint()
		}
	}
	return err
}

// takeWired moves to a frame's first stretch, and returns the columns of its wired header, if it has one.
func (s *settler) takeWired(g *rows.Group, c *rows.GroupCursor) ([]record.Entry, error) {
	if !c.Next() || c.Key[len(g.Key)] != kindWired {
		return nil, nil
	}
	origin, rest := rowcodec.DecodeValue(s.keep(c.Payload), nil)
	columns, _ := rowcodec.DecodeValue(rest, &s.arena)
	var second record.Value
	for c.Next() {
		switch {
		case c.Key[len(g.Key)] == kindWired && second.IsNull():
			second, _ = rowcodec.DecodeValue(c.Payload, nil)
		case c.Key[len(g.Key)] == kindWired:
		case second.IsNull():
			return columns.Map(), nil
		default:
			return nil, fault.New(fault.Refused, "E352", "one frame has two header records, from %s and from %s",
				s.run.Describe(plan.Origin(origin.Int())), s.run.Describe(plan.Origin(second.Int()))).In(s.step.Node.Name).
				Helpf("filter the header stream down to one record for each frame")
		}
	}
	return nil, s.strayHeader(plan.Origin(origin.Int()), "belongs to a frame that has no record in the body")
}

// begin starts a resulting frame at its first stretch.
func (s *settler) begin(opening stretch) {
	rowcodec.DecodeRow(s.keep(opening.first), s.cxl.Row, s.first, &s.arena)
	s.folder.Begin(plan.OriginOf(s.cxl.Row))
}

func (s *settler) frameFault(err error) error {
	return s.evalFault(plan.OriginOf(s.cxl.Row), "in the frame that starts at", err)
}

func (s *settler) fold(next stretch) (err error) {
	for range next.count {
		if next.arguments, err = s.folder.Add(next.arguments); err != nil {
			return s.frameFault(fmt.Errorf("footer: %w", err))
		}
	}
	return s.w.Checkpoint()
}

// compute returns the sections that the node makes for a frame that has been folded, given its incoming ones.
func (s *settler) compute(incoming record.Value) ([]record.Entry, error) {
	s.cxl.Row[s.sections], s.values = record.Map(entriesOf(incoming)), s.values[:0]
	for _, field := range s.header {
		v, err := field.expr.Eval(s.cxl)
		if err != nil {
			return nil, s.frameFault(fmt.Errorf("%s: %w", field.label, err))
		}
		s.values = append(s.values, v)
	}
	totals, err := s.folder.Results()
	if err != nil {
		return nil, s.frameFault(err)
	}
	s.values = append(s.values, totals...)
	return s.made(s.values, &s.arena), nil
}

// unite returns the sections of the concat document.
func (s *settler) unite(c *extsort.Cursor) (record.Value, error) {
	var agreed record.Value
	var giver plan.Origin
	row := slices.Clone(s.cxl.Row)
	for started := false; c.Next(); started = true {
		next := decodeStretch(c.Payload())
		if !started {
			s.begin(next)
		}
		if c.Key()[0] == kindArguments {
			if err := s.fold(next); err != nil {
				return record.Value{}, err
			}
			continue
		}
		s.scratch.Reset()
		rowcodec.DecodeRow(next.first, row, s.first, &s.scratch)
		switch sections, _ := rowcodec.DecodeValue(next.sections, &s.scratch); {
		case !s.hasUsed(sections):
		case agreed.IsNull():
			agreed, giver = sections.Clone(), plan.OriginOf(row)
		default:
			if name, how := s.difference(agreed, sections); how != "" {
				return record.Value{}, fault.New(fault.Refused, "E350", "concat cannot make one document of the frames that start at %s and at %s: %s",
					s.run.Describe(giver), s.run.Describe(plan.OriginOf(row)), how).In(s.step.Node.Name).
					Helpf("replace the section %q under this node's `header` or `footer`, or use `strategy: preserve`", name)
			}
		}
	}
	if err := c.Err(); err != nil {
		return record.Value{}, err
	}
	made, err := s.compute(agreed)
	return s.replace(agreed, made, &s.arena).Clone(), err
}
