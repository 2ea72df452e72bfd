package envelope

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// framing is the node's state in a run.
type framing struct {
	flow.Base
	*envelope
	run    *flow.Run
	step   *plan.Step
	slots  []int // those that are carried
	holder *memory.Holder
	// byFrame has, under a frame, its wired header's records and then its stretches.
	byFrame *rows.Sorter
	// byArrival has the stretches that are ready to leave: their sections, which are null under concat, and their rows.
	byArrival *rows.Sorter
	// overall has, under concat, the opening of each frame and then the footer's arguments, both by arrival.
	overall *rows.Sorter
}

// The kinds of record under a frame.
const (
	kindWired byte = iota
	kindStretch
)

// The kinds of record in overall.
const (
	kindOpening byte = iota
	kindArguments
)

// stretchBytes is the size at which a stretch is cut.
const stretchBytes = 16 << 10

// stretch is consecutive rows of one frame that have the same sections. All its parts are encoded.
type stretch struct {
	// first is the slots of its first row that the header reads.
	first, sections []byte
	// arguments is what the footer takes from each of count rows.
	count           uint64
	arguments, rows []byte
}

func (s *stretch) appendTo(dst []byte) []byte {
	dst = binary.AppendUvarint(dst, s.count)
	for _, part := range [...][]byte{s.first, s.sections, s.arguments} {
		dst = append(binary.AppendUvarint(dst, uint64(len(part))), part...)
	}
	return append(dst, s.rows...)
}

func decodeStretch(src []byte) (s stretch) {
	number := func() uint64 {
		n, size := binary.Uvarint(src)
		src = src[size:]
		return n
	}
	part := func() (p []byte) {
		n := number()
		p, src = src[:n], src[n:]
		return p
	}
	s.count, s.first, s.sections, s.arguments = number(), part(), part(), part()
	s.rows = src
	return s
}

func (e *envelope) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	sorter := func() *rows.Sorter { return rows.NewSorter(run, step, step.Priority) }
	return &framing{
		envelope: e, run: run, step: step, slots: e.carried(step), holder: run.Memory.Register(step.Node.Name, step.Priority, nil),
		byFrame: sorter(), byArrival: sorter(), overall: sorter(),
	}, nil
}

func (f *framing) Close() {
	f.byFrame.Close()
	f.byArrival.Close()
	f.overall.Close()
	f.holder.Close()
}

func (f *framing) Open(w *flow.Worker, input int, _ []flow.Stage) flow.Stage {
	if input == 1 {
		return f.openWired(w)
	}
	body := f.step.Inputs[0].Port
	c := &cutter{
		framing: f, w: w, frameSlot: body.Slot(plan.Frame), sectionsSlot: body.Slot(plan.Sections),
		toFrame: f.byFrame.Adder(w.ID), toArrival: f.byArrival.Adder(w.ID), toOverall: f.overall.Adder(w.ID),
	}
	c.cxl = w.NewFrame(f.step, nil)
	return flow.StageFunc(c.push)
}

func appendFrameKey(dst []byte, frame plan.Origin, kind byte, arrival uint64) []byte {
	return sortkey.AppendUint64(append(rows.AppendGroup(dst, []record.Value{frame.Value()}, []int{0}), kind), arrival)
}

// add keeps no lock, since a worker fills several sorters.
func add(a *rows.Adder) {
	defer a.Release()
	a.Add()
}

// openWired takes the wired header's records, each as its origin and a Map of its columns.
func (f *framing) openWired(w *flow.Worker) flow.Stage {
	port, adder := f.step.Inputs[1].Port, f.byFrame.Adder(w.ID)
	names, slots, frameSlot := bind.NamesOf(port.Visible()), bind.SlotsOf(port.Visible()), port.Slot(plan.Frame)
	columns := make([]record.Entry, len(names))
	var arrivals flow.Arrival
	return flow.StageFunc(func(b *record.Batch) error {
		for i := range b.Len() {
			row := b.Row(i)
			frame := w.Document(row, frameSlot)
			if frame == 0 {
				return f.strayHeader(plan.OriginOf(row), "belongs to no document")
			}
			for j, slot := range slots {
				columns[j] = record.Entry{Key: names[j], Value: row[slot]}
			}
			adder.Key = appendFrameKey(adder.Key, frame, kindWired, arrivals.Next(w))
			adder.Payload = rowcodec.AppendValue(rowcodec.AppendValue(adder.Payload, row[plan.OriginSlot]), record.Map(columns))
			add(adder)
		}
		return nil
	})
}

func (f *framing) strayHeader(origin plan.Origin, why string) error {
	return fault.New(fault.Refused, "E351", "the header record from %s %s", f.run.Describe(origin), why).In(f.step.Node.Name).
		Helpf("make the header stream of the body's own records, as with a filter on the same source")
}

// evalFault ends the run for an error in the header or the footer, at a row.
func (f *framing) evalFault(origin plan.Origin, where string, err error) error {
	if fatal, ok := errors.AsType[*fault.Error](err); ok {
		return fatal
	}
	failure := fault.New(fault.Data, "", "%s %s: %v", where, f.run.Describe(origin), err).In(f.step.Node.Name)
	if eval, ok := errors.AsType[*cxl.EvalError](err); ok {
		failure.Help, failure.Span = eval.Help, eval.Span
	}
	return failure
}

// cutter is one worker's means to cut body rows into stretches. None goes past the end of a batch.
type cutter struct {
	*framing
	w                             *flow.Worker
	cxl                           *cxl.Frame
	frameSlot, sectionsSlot       int
	toFrame, toArrival, toOverall *rows.Adder
	arrivals                      flow.Arrival

	frame   plan.Origin
	open    stretch
	held    record.Value // the sections of the row before
	encoded []byte
}

func (c *cutter) push(b *record.Batch) (err error) {
	for i := range b.Len() {
		row := b.Row(i)
		frame, sections := c.w.Document(row, c.frameSlot), c.w.Sections(row, c.sectionsSlot)
		if c.open.count > 0 && (frame != c.frame || len(c.open.rows)+len(c.open.arguments) >= stretchBytes || !c.continues(sections)) {
			c.cut()
		}
		if c.held = sections; c.open.count == 0 {
			c.frame, c.open.first = frame, rowcodec.AppendRow(c.open.first, row, c.first)
			c.open.sections = rowcodec.AppendValue(c.open.sections, sections)
		}
		c.cxl.Row = row
		if c.open.arguments, err = c.footer.AppendArguments(c.open.arguments, c.cxl); err != nil {
			return c.evalFault(plan.OriginOf(row), "at", err)
		}
		c.open.rows = rowcodec.AppendRow(c.open.rows, row, c.slots)
		c.open.count++
	}
	if c.open.count > 0 {
		c.cut()
	}
	return nil
}

// continues reports whether a row's sections are those of the open stretch. Mostly they are the very same Map.
func (c *cutter) continues(sections record.Value) bool {
	if a, b := entriesOf(sections), entriesOf(c.held); len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0]) {
		return true
	}
	c.encoded = rowcodec.AppendValue(c.encoded[:0], sections)
	return bytes.Equal(c.encoded, c.open.sections)
}

func (c *cutter) cut() {
	s, arrival := c.open, c.arrivals.Next(c.w)
	c.open = stretch{first: s.first[:0], sections: s.sections[:0], arguments: s.arguments[:0], rows: s.rows[:0]}
	if c.whole != 0 {
		// Every row will get the same sections, so it need not go through the sort by frame.
		c.ready(c.toArrival, arrival, record.Value{}, s.rows)
		if len(c.footers) > 0 {
			c.toOverall.Key = sortkey.AppendUint64(append(c.toOverall.Key, kindArguments), arrival)
			c.toOverall.Payload = (&stretch{first: s.first, count: s.count, arguments: s.arguments}).appendTo(c.toOverall.Payload)
			add(c.toOverall)
		}
		s.count, s.arguments, s.rows = 0, nil, nil
	}
	c.toFrame.Key, c.toFrame.Payload = appendFrameKey(c.toFrame.Key, c.frame, kindStretch, arrival), s.appendTo(c.toFrame.Payload)
	add(c.toFrame)
}

// ready adds rows to byArrival.
func (*framing) ready(a *rows.Adder, arrival uint64, sections record.Value, encodedRows []byte) {
	a.Key, a.Payload = sortkey.AppendUint64(a.Key, arrival), append(rowcodec.AppendValue(a.Payload, sections), encodedRows...)
	add(a)
}
