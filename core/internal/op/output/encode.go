package output

import (
	"encoding/binary"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// encoding is how an Output's rows become bytes in one run.
type encoding struct {
	*output
	run     *flow.Run
	matched []atomic.Bool // for each of pending
	// fixed writes the columns that the plan knows, and for a format whose records name their fields, the others too.
	fixed format.Encoder

	// settled is decided at the first row, when the headers have been read. If every record has the same undeclared
	// fields, it has them as further columns. Otherwise the encoding is open: a row is its fixed columns as text, with its
	// undeclared fields behind, and is finished once all their names are known.
	settle  func() error
	settled format.Encoder
	open    bool
}

// Close lets the run keep the encoding, which all the node's steps use.
func (*encoding) Close() {}

func (o *output) encoding(run *flow.Run) (*encoding, error) {
	if e, ok := run.Kept(o.write).(*encoding); ok {
		return e, nil
	}
	e := &encoding{output: o, run: run, matched: make([]atomic.Bool, len(o.pending))}
	run.Keep(o.write, e)
	if o.sequential() {
		return e, nil
	}
	fields := o.fields
	if o.widens && !o.unitesNames() {
		fields = append(slices.Clip(fields), format.Field{Slot: plan.WidenedSlot, Spread: true})
	}
	var err error
	e.fixed, err = o.records.NewEncoder(o.format, fields)
	e.settled, e.settle = e.fixed, sync.OnceValue(e.lookAtHeaders)
	return e, err
}

func (e *encoding) lookAtHeaders() error {
	if !e.unitesNames() {
		return nil
	}
	var common []string
	for i, source := range e.in.Sources {
		names, uniform := e.run.Sources[source.Index].Undeclared()
		if e.open = !uniform || i > 0 && !slices.Equal(names, common) || e.in.Aggregate != nil; e.open {
			return nil
		}
		common = names
	}
	entries := make([]record.Entry, len(common))
	for i, name := range common {
		entries[i].Key = name
	}
	entries, err := (&renamer{encoding: e}).apply(entries)
	if err != nil || len(entries) == 0 {
		return err
	}
	fields := slices.Clone(e.fields)
	for i, entry := range entries {
		fields = append(fields, format.Field{Name: entry.Key, Slot: e.in.Width + i})
	}
	e.settled, err = e.records.NewEncoder(e.format, fields)
	return err
}

// rowEncoder is one worker's.
type rowEncoder struct {
	renamer
	w       *flow.Worker
	live    []int
	scratch []record.Value
	// direct says that a row can be encoded as it is.
	direct, ready           bool
	sectionsSlot, frameSlot int
}

func (e *encoding) newRowEncoder(w *flow.Worker) *rowEncoder {
	return &rowEncoder{
		renamer: renamer{encoding: e}, w: w, live: e.slots(), scratch: make([]record.Value, e.in.Width),
		sectionsSlot: e.in.Slot(plan.Sections), frameSlot: e.in.Slot(plan.Frame),
	}
}

func (r *rowEncoder) drops(row []record.Value) bool {
	return slices.ContainsFunc(r.drop, func(slot int) bool { return row[slot].IsNull() })
}

// prepare must be called before the first row.
func (r *rowEncoder) prepare() error {
	if r.ready {
		return nil
	}
	err := r.settle()
	r.ready = err == nil
	r.direct = len(r.drop) == 0 && (!r.widens || r.unitesNames() && !r.open && r.settled == r.fixed)
	return err
}

// append encodes a row. It reports false if the row is filtered out, or has become a dead letter.
func (r *rowEncoder) append(dst []byte, row []record.Value) ([]byte, bool, error) {
	var encoded []byte
	var err error
	switch {
	case r.direct:
		encoded, err = r.fixed.Record(dst, row)
	case r.drops(row):
		return dst, false, nil
	case !r.widens:
		encoded, err = r.fixed.Record(dst, row)
	default:
		encoded, err = r.appendWidened(dst, row)
	}
	if err == nil {
		return encoded, true, nil
	}
	return dst, false, r.refuse(row, err)
}

func (r *rowEncoder) refuse(row []record.Value, err error) error {
	bad, ok := errors.AsType[*format.RecordError](err)
	if !ok {
		return fault.From(err, fault.IO)
	}
	return r.w.Fail(&flow.Failure{
		Node: r.node, Row: row, Layout: &r.in.Layout, Stage: r.node.Stage("output"), Category: flow.CoercionFailure,
		Field: bad.Column, Value: bad.Value, Detail: bad.Error(), Exit: fault.IO,
	})
}

func (r *rowEncoder) appendWidened(dst []byte, row []record.Value) ([]byte, error) {
	entries, err := r.apply(row[plan.WidenedSlot].Map())
	switch {
	case err != nil:
		return dst, err
	case r.open:
		return r.appendOpen(dst, row, entries)
	case !r.unitesNames() && !r.changes:
		return r.fixed.Record(dst, row)
	}
	r.scratch = r.scratch[:r.in.Width]
	rows.Copy(r.scratch, row, r.live)
	r.scratch[plan.WidenedSlot] = record.Map(entries)
	for i := 0; r.unitesNames() && i < len(entries); i++ {
		r.scratch = append(r.scratch, entries[i].Value)
	}
	return r.settled.Record(dst, r.scratch)
}

// appendOpen writes the length of the fixed columns' text, that text, and the Map of the undeclared fields, if any.
func (r *rowEncoder) appendOpen(dst []byte, row []record.Value, entries []record.Entry) ([]byte, error) {
	start := len(dst)
	dst, err := r.fixed.Record(append(dst, 0, 0, 0, 0), row)
	if err != nil {
		return dst, err
	}
	binary.LittleEndian.PutUint32(dst[start:], uint32(len(dst)-start-4))
	for _, e := range entries {
		if kind := e.Value.Kind(); kind == record.KindMap || kind == record.KindArray {
			lone, err := r.records.NewEncoder(r.format, []format.Field{{Name: e.Key}})
			if err == nil {
				_, err = lone.Record(nil, []record.Value{e.Value})
			}
			if err != nil {
				return dst, err
			}
		}
	}
	if len(entries) > 0 {
		dst = rowcodec.AppendValue(dst, record.Map(entries))
	}
	return dst, nil
}

// encode is the step that encodes rows ahead of a wait.
type encode struct{ *output }

func (e encode) passed(step *plan.Step) []int {
	return slices.DeleteFunc(step.Outputs[0].Live(), func(slot int) bool { return slot == e.payload })
}

func (e encode) Need(step *plan.Step) {
	step.Inputs[0].Port.Need(slices.Concat(e.slots(), e.passed(step))...)
}

func (e encode) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	shared, err := e.encoding(run)
	return encodingAhead{encoding: shared, passed: e.passed(step)}, err
}

type encodingAhead struct {
	flow.Base
	encoding *encoding
	passed   []int
}

func (e encodingAhead) Open(w *flow.Worker, _ int, out []flow.Stage) flow.Stage {
	encoder, slot := e.encoding.newRowEncoder(w), e.encoding.payload
	emitter := w.Run.NewEmitter(slot+1, out[0])
	var buffer flow.Buffer
	return flow.StageFunc(func(b *record.Batch) error {
		err := encoder.prepare()
		for i := 0; err == nil && i < b.Len(); i++ {
			start, kept := len(buffer.B), false
			// A buffer that grows leaves the earlier rows pointing into its old memory, which stays as it was.
			if buffer.B, kept, err = encoder.append(buffer.B, b.Row(i)); !kept {
				continue
			}
			row := emitter.Add()
			rows.Copy(row, b.Row(i), e.passed)
			if row[slot] = record.View(buffer.B[start:]); emitter.Full() || buffer.Full(w.Run) {
				err = emitter.Send()
				row[slot] = record.Value{} // or a huge buffer would stay alive
				buffer.Reset(w.Run)
			}
		}
		defer buffer.Reset(w.Run)
		return emitter.Stop(err)
	})
}
