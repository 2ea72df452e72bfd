package window

import (
	"math"

	"github.com/clinker-go/clinker/core/internal/extsort"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/prefetch"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

// results takes each row's encoded results, in any order, and puts them beside the rows again. Results of a fixed size go
// straight to their places in a table, if that fits. Others are sorted.
type results struct {
	holder *memory.Holder
	table  []byte
	stride int64
	sorter *rows.Sorter
}

// longest returns the most bytes that a call's slot can take encoded, or 0 if there is no such bound.
func (c *call) longest() int {
	var extreme record.Value
	switch base := c.Type.Base(); {
	case c.way == stored || c.way == inRow && (c.Arg == nil || c.Func == "count") && !c.fallible:
		extreme = record.Int(1 << 40)
	case c.way == revisited || c.fallible || !c.Exact:
		return 0
	case base == record.TypeInt || base == record.TypeFloat || base == record.TypeBool || base == record.TypeDate:
		extreme = record.Int(math.MinInt64)
	default:
		return 0
	}
	return len(rowcodec.AppendValue(nil, extreme))
}

func (s *windowing) openResults() error {
	r := &s.results
	for _, c := range s.calls {
		if r.stride += int64(c.longest()); c.longest() == 0 {
			return nil
		}
	}
	const slack = 16 // a decoder may look at a whole word
	size := s.queue.Len()*r.stride + slack
	if size > s.run.Memory.PinLimit()/3*2 || !r.holder.Pin(size) {
		return nil
	}
	if err := s.run.Memory.MakeRoom(0, size); err != nil {
		return err
	}
	r.table = r.holder.Alloc(int(size))
	return nil
}

func (r *results) close() {
	r.holder.Free(r.table)
	r.holder.Close()
	r.sorter.Close()
}

// waiting is the results of some rows whose places in the table are on their way into the cache.
type waiting struct {
	results []byte
	n       int
	rows    [128]struct {
		place int64
		end   int
	}
	lines prefetch.List
}

// put stores the results of the row whose key ends in an arrival number. They have been appended to those that wait.
func (p *partition) put(key, appended []byte) error {
	number, r, w := p.queue.NumberOf(sortkey.LastUint64(key)), &p.results, &p.waiting
	size := len(appended) - len(w.results)
	if r.table == nil {
		p.adder.Key, p.adder.Payload = sortkey.AppendUint64(p.adder.Key, uint64(number)), append(p.adder.Payload, appended...)
		p.adder.Add()
		w.results = appended[:0]
		return p.tick(size)
	}
	w.lines.Add(&r.table[number*r.stride])
	w.results, w.rows[w.n].place, w.rows[w.n].end = appended, number*r.stride, len(appended)
	if w.n++; w.n == len(w.rows) {
		p.scatter()
	}
	return p.tick(size)
}

// scatter moves the results that wait to the table.
func (p *partition) scatter() {
	w, start := &p.waiting, 0
	for _, row := range w.rows[:w.n] {
		copy(p.results.table[row.place:][:p.results.stride], w.results[start:row.end])
		start = row.end
	}
	w.results, w.n = w.results[:0], 0
}

// rejoin returns the head of the rows with their results.
func (s *windowing) rejoin() (flow.Head, error) {
	shape, r := rows.Shape{Width: s.step.Outputs[0].Width, Slots: s.carried}, &s.results
	var slots []int
	for _, c := range s.calls {
		slots = append(slots, c.slot)
	}
	bounds := s.queue.Spans(2)
	if r.table != nil {
		readers := make([]*rows.SpanReader, s.run.Workers())
		return flow.Jobs(len(bounds)-1, func(w *flow.Worker, i int, out []flow.Stage) error {
			if readers[w.ID] == nil {
				readers[w.ID] = s.queue.NewSpanReader(shape)
			}
			return readers[w.ID].Push(out[0], bounds[i], bounds[i+1], func(row []record.Value, number int64, _ *record.Arena) {
				rowcodec.DecodeRow(r.table[number*r.stride:], row, slots, nil)
			})
		}), nil
	}
	r.sorter.BlockRecords = int(2*s.queue.Len()/int64(len(bounds))) + 1
	return r.sorter.Blocks(func() rows.BlockFunc {
		reader := s.queue.NewSpanReader(shape)
		return func(_ *flow.Worker, out []flow.Stage, block *extsort.Block, before int64) error {
			return reader.Push(out[0], before, before+int64(block.Len()), func(row []record.Value, number int64, arena *record.Arena) {
				_, encoded := block.At(int(number - before))
				rowcodec.DecodeRow(encoded, row, slots, arena)
			})
		}
	}, nil)
}
