package source

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema"
)

// chunkReader takes chunks, and turns each into numbered rows.
type chunkReader struct {
	*reading
	decoder format.Decoder
	chunk   format.Chunk
	slab    []byte
	ofFile  int
	rows    flow.Emitter
	// next is the origin of the next record, and end is just past the last that is wanted.
	next, end plan.Origin
	// plain says that a row needs nothing but its number.
	plain bool
	// clears says that rows must be told that they have no undeclared fields.
	clears          bool
	time, eventTime int
	// first is the origin of the file's first record, and levels are the documents that have started in the chunk.
	first  plan.Origin
	levels []byte
}

func (s *reading) NewReader() flow.Reader {
	r := &chunkReader{reading: s, decoder: s.input.NewDecoder(), rows: s.run.NewEmitter(s.port.Width, nil)}
	r.time, r.eventTime, r.plain = s.port.Slot(plan.Time), s.port.Slot(plan.EventTime), len(s.keys) == 0 && s.clock == 0 &&
		s.quiet.Lineage == format.Lineage{}
	r.clears = !s.widens && s.port.IsLive(plan.WidenedSlot)
	r.chunk.Grow = func(old []byte, n int) ([]byte, error) {
		grown := s.holder.Alloc(n)
		copy(grown, old)
		s.holder.Free(r.slab)
		r.slab = grown
		return grown, nil
	}
	return r
}

func (r *chunkReader) Next() (int, error) {
	if size := r.run.Plan.ChunkBytes; len(r.slab) != size {
		r.holder.Free(r.slab)
		r.slab = r.holder.Alloc(size)
	}
	r.chunk.Buffer = r.slab
	err := r.cut(&r.chunk)
	r.ofFile = r.file
	return len(r.chunk.Data), err
}

func (r *chunkReader) Close() {
	r.holder.Free(r.slab)
	r.slab = nil
}

func (r *chunkReader) Run(w *flow.Worker, out []flow.Stage) error {
	if len(r.slab) != r.run.Plan.ChunkBytes {
		// A buffer that one huge record has blown up is not kept while other chunks are read.
		defer r.Close()
	}
	if err := r.number(w); err != nil {
		return err
	}
	r.rows.Next, w.AsRead = out[0], r.rows.Batch
	defer func() {
		if w.AsRead = nil; len(r.levels) > 0 {
			r.state.Levels.Append(r.levels)
			r.levels = r.levels[:0]
		}
	}()
	for {
		from := r.rows.Len()
		err := r.decoder.Decode(r.rows.Batch)
		over := r.stamp(from)
		bad, isRecord := errors.AsType[*format.RecordError](err)
		if r.rules != nil {
			if err := r.applyRules(w, from, isRecord && !over); err != nil {
				return r.rows.Stop(err)
			}
		}
		switch {
		case over:
			return r.rows.Send()
		case err == io.EOF:
			return r.rows.Send()
		case err == nil:
			err = r.rows.Send()
		case isRecord:
			err = r.reject(w, bad)
		case r.next == r.end && r.previewed():
			return r.rows.Send()
		default:
			// A record error among the rows before it must win, wherever batches end.
			return cmp.Or(r.rows.Send(), r.fatal(err))
		}
		if err != nil {
			return r.rows.Stop(err)
		}
	}
}

func (r *chunkReader) number(w *flow.Worker) error {
	count := r.decoder.Load(&r.chunk)
	r.blank.Add(int64(count.Blank))
	if err := w.Await(r.turn); err != nil {
		return err
	}
	n := int64(count.Records)
	if limit := r.limit(); limit >= 0 {
		n = min(n, limit-r.state.Rows())
	}
	r.next = plan.NewOrigin(r.source.Index, r.state.Number(r.ofFile, int(n)))
	r.end = r.next + plan.Origin(n)
	r.first = plan.NewOrigin(r.source.Index, r.state.FirstRow(r.ofFile))
	if w.Pass(r.turn); count.Broken != nil && int64(count.BrokenAfter) <= n {
		r.run.Retraction.RejectBroken(r.source.Index, r.ofFile, r.next.Row()+int64(count.BrokenAfter), r.fatal(count.Broken).Error())
	}
	return nil
}

// stamp gives the rows that were just decoded their lineage. It reports true if it dropped some, at a preview's end.
func (r *chunkReader) stamp(from int) (over bool) {
	b := r.rows.Batch
	if most := from + int(r.end-r.next); b.Len() > most {
		b.Truncate(most)
		over = true
	}
	next := r.next
	for values, width, at := b.RowsFrom(from), b.Width(), plan.OriginSlot; at < len(values); at, next = at+width, next+1 {
		values[at] = next.Value()
	}
	r.next = next
	for i := from; i < b.Len() && r.clears; i++ {
		b.Row(i)[plan.WidenedSlot] = record.Value{}
	}
	for i := from; i < b.Len() && !r.plain; i++ {
		r.derive(b.Row(i))
	}
	return over
}

func (r *chunkReader) derive(row []record.Value) {
	// The reader counts a level's place from the start of its file.
	for _, slot := range [...]int{r.quiet.Lineage.DocumentSlot, r.quiet.Lineage.FrameSlot} {
		if slot != 0 && !row[slot].IsNull() {
			row[slot] = (r.first + plan.Origin(row[slot].Int())).Value()
		}
	}
	if r.state.Levels != nil && record.Equal(row[r.quiet.Lineage.DocumentSlot], row[plan.OriginSlot]) {
		r.levels = binary.LittleEndian.AppendUint64(r.levels, uint64(plan.OriginOf(row)))
	}
	r.copyKeys(row)
}

// applyRules fills in defaults, and takes out the rows that break a rule. It leaves alone a last row that is bad already.
func (r *chunkReader) applyRules(w *flow.Worker, from int, lastIsBad bool) error {
	b, kept := r.rows.Batch, from
	for i := from; i < b.Len(); i++ {
		row := b.Row(i)
		var verdict error
		if !lastIsBad || i < b.Len()-1 {
			verdict = r.rules.Apply(row)
		}
		if broken, ok := errors.AsType[*schema.Violation](verdict); ok {
			f := &flow.Failure{Row: row, Category: flow.ValidationFailure, Field: broken.Column, Value: broken.Value, Detail: broken.Reason}
			if broken.Missing {
				f.Category = flow.MissingField
			}
			if err := r.fail(w, f); err != nil {
				b.Truncate(kept)
				return err
			}
			continue
		}
		r.copyKeys(row)
		copy(b.Row(kept), row)
		kept++
	}
	b.Truncate(kept)
	return nil
}

// copyKeys fills the hidden columns that follow from the row's own.
func (r *chunkReader) copyKeys(row []record.Value) {
	for _, key := range r.keys {
		if v := row[key.From]; v.Kind() == record.KindString && v.Str() == "" {
			row[key.To] = record.Value{}
		} else {
			row[key.To] = v
		}
	}
	if r.clock == 0 {
		return
	}
	t := row[r.clock]
	row[r.time], row[r.eventTime] = t, record.Value{}
	if kind := t.Kind(); kind == record.KindDate || kind == record.KindDateTime {
		row[r.eventTime], _ = record.DateTimeFromTime(t.Time().Add(-r.delay))
	}
}

// reject takes the batch's last row out of it, as a record error.
func (r *chunkReader) reject(w *flow.Worker, bad *format.RecordError) error {
	last := r.rows.Len() - 1
	f := &flow.Failure{Row: r.rows.Row(last), Category: flow.CoercionFailure, Field: bad.Column, Value: bad.Value, Detail: bad.Error()}
	if bad.Fault == format.Malformed {
		f.Category, f.Exit = flow.MalformedRecord, fault.IO
	}
	f.Alone = len(r.keys) > 0 && (bad.Fault == format.Malformed || slices.ContainsFunc(r.port.WithRole(plan.Key), func(c plan.Column) bool {
		// A cell that could not be converted holds its text.
		return f.Row[c.Slot].Kind() == record.KindString && c.Type.Base() != record.TypeString && c.Type.Base() != record.TypeAny
	}))
	err := r.fail(w, f)
	r.rows.Truncate(last)
	return err
}

func (r *chunkReader) fail(w *flow.Worker, f *flow.Failure) error {
	if isForeign(r.run, r.source, f.Row) {
		return nil
	}
	if f.Node, f.Layout, f.Stage = r.source.Node, &r.port.Layout, "source"; !f.Alone && len(r.keys) > 0 {
		r.run.Groups.Bound(1)
	}
	return w.Fail(f)
}
