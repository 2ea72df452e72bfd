package rows

import (
	"io"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/extsort"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

// Term is one field of a sort.
type Term struct {
	Slot  int
	Order sortkey.Order
}

// Terms is an order on rows.
type Terms []Term

// TermsOf returns the terms of an order on a layout's columns.
func TermsOf(l *plan.Layout, order []plan.SortField) Terms {
	var terms Terms
	for _, f := range order {
		c, _ := l.Find(plan.Data, f.Name)
		terms = append(terms, Term{c.Slot, f.Order})
	}
	return terms
}

// Append appends a row's sort key.
func (t Terms) Append(dst []byte, row []record.Value) []byte {
	for _, term := range t {
		dst = sortkey.Append(dst, row[term.Slot], term.Order)
	}
	return dst
}

// Slots returns the slots that the terms read.
func (t Terms) Slots() []int {
	slots := make([]int, len(t))
	for i, term := range t {
		slots[i] = term.Slot
	}
	return slots
}

// Sorter is an external sort that a step fills from its workers, and then drains through them.
type Sorter struct {
	// BlockRecords, if not 0, is the most records in a chunk of [Sorter.Blocks].
	BlockRecords int

	run     *flow.Run
	sorter  *extsort.Sorter
	largest atomic.Int64
}

// NewSorter returns an empty sorter for a step.
func NewSorter(run *flow.Run, step *plan.Step, priority memory.Priority) *Sorter {
	return &Sorter{run: run, sorter: extsort.New(run.SpillFor(step), step.Node.Name, priority)}
}

// Close frees the sorter.
func (s *Sorter) Close() { s.sorter.Close() }

// Len returns the number of records. No [Adder] may be open.
func (s *Sorter) Len() int64 { return s.sorter.Len() }

// Adder adds one worker's records to a [Sorter]. It holds a lock from the first Add until Release, and in that time
// the worker must not push, fail a row or reach a checkpoint.
type Adder struct {
	// Key and Payload are the record to add. Fill them in, and call Add.
	Key, Payload []byte

	tail   string // of the payload
	sorter *Sorter
	worker int
	shard  *extsort.Shard
}

// Adder returns an adder for a worker.
func (s *Sorter) Adder(worker int) *Adder { return &Adder{sorter: s, worker: worker} }

// Add copies in the record, and empties Key and Payload. The key must differ from all others.
func (a *Adder) Add() {
	a.add(a.Key, a.Payload)
	a.Key, a.Payload = a.Key[:0], a.Payload[:0]
}

func (a *Adder) add(key, payload []byte) {
	if a.shard == nil {
		a.shard = a.sorter.sorter.Lock(a.worker)
	}
	a.shard.AddSplit(key, payload, a.tail)
	if size := int64(len(key) + len(payload) + len(a.tail)); size > 64<<10 {
		for old := a.sorter.largest.Load(); size > old && !a.sorter.largest.CompareAndSwap(old, size); {
			old = a.sorter.largest.Load()
		}
		a.Key, a.Payload, a.tail = nil, nil, ""
	}
}

// AddAlone is Add for a loop that has the run to itself. It keeps no lock, and lets the arbitrator act.
func (a *Adder) AddAlone() error {
	a.Add()
	a.Release()
	return a.sorter.run.Memory.Relieve(a.worker)
}

// Release gives up the lock. Defer it, or a panic would leave other workers waiting.
func (a *Adder) Release() {
	if a.shard != nil {
		a.shard.Unlock()
		a.shard = nil
	}
}

// Stage returns a stage that adds the given slots of each row, under the key that key appends and then the row's
// arrival number. So the sort is stable.
func (s *Sorter) Stage(w *flow.Worker, slots []int, key func(dst []byte, row []record.Value) []byte) flow.Stage {
	adder := s.Adder(w.ID)
	var arrival flow.Arrival
	return flow.StageFunc(func(b *record.Batch) error {
		defer adder.Release()
		for i := range b.Len() {
			row := b.Row(i)
			adder.Key = sortkey.AppendUint64(key(adder.Key, row), arrival.Next(w))
			adder.Payload, adder.tail = rowcodec.SplitRow(adder.Payload, row, slots)
			adder.Add()
		}
		return nil
	})
}

// Cursor ends the adding, and returns the records in order, for one goroutine.
func (s *Sorter) Cursor() (*extsort.Cursor, error) {
	sorted, err := s.sorter.Finish()
	if err != nil {
		return nil, err
	}
	return sorted.Cursor(), nil
}

// BlockFunc processes a stretch of sorted records. before is the number of records that precede it.
type BlockFunc func(w *flow.Worker, out []flow.Stage, block *extsort.Block, before int64) error

// Blocks ends the adding, and returns a head with a chunk for each stretch of sorted records. open is called once for
// each reader, and returns the function that processes its chunks. inspect, if set, sees each block in order.
func (s *Sorter) Blocks(open func() BlockFunc, inspect func(*extsort.Block)) (flow.Head, error) {
	sorted, err := s.sorter.Finish()
	if err != nil {
		return nil, err
	}
	return &blockHead{sorter: s, sorted: sorted, open: open, inspect: inspect}, nil
}

// Inspector looks at each block of a sort twice.
type Inspector interface {
	// InOrder sees the blocks one after another, while other workers wait.
	InOrder(*extsort.Block)
	// Apart sees them side by side.
	Apart(*extsort.Block)
}

// Head is Blocks for payloads that are rows of a shape, which it pushes to the step's first output. inspector may be nil.
func (s *Sorter) Head(shape Shape, inspector Inspector) (flow.Head, error) {
	var inspect func(*extsort.Block)
	if inspector != nil {
		inspect = inspector.InOrder
	}
	return s.Blocks(func() BlockFunc {
		rows := s.run.NewEmitter(shape.Width, nil)
		return func(_ *flow.Worker, out []flow.Stage, block *extsort.Block, _ int64) (err error) {
			if rows.Next = out[0]; inspector != nil {
				inspector.Apart(block)
			}
			for i := 0; err == nil && i < block.Len(); i++ {
				_, payload := block.At(i)
				rowcodec.DecodeRow(payload, rows.Add(), shape.Slots, &rows.Arena)
				err = rows.Ready()
			}
			return rows.Stop(err)
		}
	}, inspect)
}

type blockHead struct {
	sorter  *Sorter
	sorted  *extsort.Iterator
	open    func() BlockFunc
	inspect func(*extsort.Block)
	records int64
}

func (h *blockHead) NewReader() flow.Reader {
	return &blockReader{head: h, process: h.open(), block: extsort.Block{MaxBytes: h.sorter.run.Plan.ChunkBytes, MaxRecords: h.sorter.BlockRecords}}
}

type blockReader struct {
	head    *blockHead
	process BlockFunc
	block   extsort.Block
	before  int64
}

func (r *blockReader) Next() (int, error) {
	h := r.head
	if more, err := h.sorted.Next(&r.block); !more {
		return 0, orEOF(err)
	}
	if h.inspect != nil {
		h.inspect(&r.block)
	}
	r.before = h.records
	h.records += int64(r.block.Len())
	return int(h.sorter.largest.Load()), nil
}

func orEOF(err error) error {
	if err == nil {
		return io.EOF
	}
	return err
}

func (r *blockReader) Run(w *flow.Worker, out []flow.Stage) error {
	return r.process(w, out, &r.block, r.before)
}

func (*blockReader) Close() {}
