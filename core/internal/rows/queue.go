// Package rows puts the byte stores to work for operators: it keeps rows in order, sorts them, and gathers them into
// groups, as stages that take batches and heads that give them back. All of it spills.
package rows

import (
	"io"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/spool"
	"github.com/clinker-go/clinker/record"
)

// Shape is which slots of a row are stored, and how wide the row is when it comes back.
type Shape struct {
	Width int
	Slots []int
}

// ShapeOf returns the shape of the rows that a port's consumers need.
func ShapeOf(port *plan.Port) Shape { return Shape{port.Width, port.Live()} }

// Queue keeps rows in the order of their arrival, and can be read any number of times.
type Queue struct {
	Shape
	run     *flow.Run
	spool   *spool.Spool
	turn    *flow.Turn
	largest atomic.Int64
	rows    atomic.Int64
	numbering
}

// blocksInChunk makes a block small enough that a cursor on each of many queues takes little memory.
const blocksInChunk = 4

// NewQueue returns an empty queue for a step.
func NewQueue(run *flow.Run, step *plan.Step, priority memory.Priority, shape Shape) *Queue {
	return &Queue{Shape: shape, run: run, spool: spool.New(run.SpillFor(step), step.Node.Name, priority), turn: run.NewTurn()}
}

// Close frees the queue.
func (q *Queue) Close() { q.spool.Close() }

// Len returns the number of rows.
func (q *Queue) Len() int64 { return q.rows.Load() }

// Stage returns the stage through which a worker adds rows.
func (q *Queue) Stage(w *flow.Worker) flow.Stage { return &queueStage{queue: q, w: w} }

type queueStage struct {
	queue *Queue
	w     *flow.Worker
	flow.Buffer
	blocks []blockEnd // the whole ones
	// start is that of the block that is being filled, and rows counts those in it.
	start, rows int
}

type blockEnd struct{ offset, rows int }

func (s *queueStage) Push(b *record.Batch) error {
	q := s.queue
	q.rows.Add(int64(b.Len()))
	for i := range b.Len() {
		s.B = rowcodec.AppendRow(s.B, b.Row(i), q.Slots)
		if s.rows++; len(s.B)-s.start < q.run.Plan.ChunkBytes/blocksInChunk {
			continue
		}
		s.blocks, s.start, s.rows = append(s.blocks, blockEnd{len(s.B), s.rows}), len(s.B), 0
		if s.Full(q.run) {
			if err := s.commit(); err != nil {
				return err
			}
			if err := s.w.Checkpoint(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *queueStage) commit() error {
	q := s.queue
	if len(s.B) == 0 {
		return nil
	}
	if err := s.w.Await(q.turn); err != nil {
		return err
	}
	start := 0
	q.startChunk(s.w.Chunk())
	for _, end := range append(s.blocks, blockEnd{len(s.B), s.rows}) {
		if end.offset > start {
			q.spool.Append(s.B[start:end.offset])
			q.blockEnds = append(q.blockEnds, q.committed()+int64(end.rows))
			q.largest.Store(max(q.largest.Load(), int64(end.offset-start)))
		}
		start = end.offset
	}
	s.blocks, s.start, s.rows = s.blocks[:0], 0, 0
	s.Reset(q.run)
	return nil
}

func (s *queueStage) Flush() error {
	if err := s.commit(); err != nil {
		return err
	}
	s.w.Pass(s.queue.turn)
	return s.w.Checkpoint()
}

// Head returns the queue's rows as chunks, which go to the step's first output.
func (q *Queue) Head() flow.Head { return &queueHead{queue: q} }

type queueHead struct {
	queue *Queue
	open  func(w *flow.Worker) func(row []record.Value) (bool, error)
	tests []func(row []record.Value) (bool, error)
	next  int64
}

func (h *queueHead) NewReader() flow.Reader {
	q := h.queue
	return &queueReader{head: h, blocks: q.spool.NewReader(), buffer: q.spool.NewBuffer(), rows: q.run.NewEmitter(q.Width, nil)}
}

type queueReader struct {
	head     *queueHead
	from, to int64
	blocks   *spool.Reader
	buffer   *spill.Buffer
	rows     flow.Emitter
}

func (r *queueReader) Next() (int, error) {
	h := r.head
	r.from, r.to = h.next, min(h.next+blocksInChunk, h.queue.spool.Len())
	if r.from == r.to {
		return 0, io.EOF
	}
	h.next = r.to
	return int(h.queue.largest.Load()), nil
}

func (r *queueReader) Run(w *flow.Worker, out []flow.Stage) error {
	h := r.head
	r.rows.Next = out[0]
	var test func([]record.Value) (bool, error)
	if h.open != nil {
		if h.tests[w.ID] == nil {
			h.tests[w.ID] = h.open(w)
		}
		test = h.tests[w.ID]
	}
	for r.blocks.MoveTo(r.from); r.blocks.Position() < r.to; {
		block, err := r.blocks.Next(r.buffer)
		for err == nil && len(block) > 0 {
			row, keep := r.rows.Add(), true
			if block = rowcodec.DecodeRow(block, row, h.queue.Slots, &r.rows.Arena); test != nil {
				keep, err = test(row)
			}
			if keep && err == nil {
				err = r.rows.Ready()
			} else {
				r.rows.Truncate(r.rows.Len() - 1)
			}
		}
		if err := r.rows.Stop(err); err != nil {
			return err
		}
	}
	return w.Checkpoint()
}

func (r *queueReader) Close() { r.buffer.Release() }

// Cursor reads a queue one row at a time, on one goroutine.
type Cursor struct {
	// Row is the current row, and Encoded its bytes. Both are valid until Next.
	Row     []record.Value
	Encoded []byte

	slots  []int
	blocks *spool.Reader
	buffer *spill.Buffer
	rest   []byte
	arena  record.Arena
	err    error
}

// Cursor returns a cursor before the first row. It is valid until the queue closes.
func (q *Queue) Cursor() *Cursor {
	return &Cursor{Row: make([]record.Value, q.Width), slots: q.Slots, blocks: q.spool.NewReader(), buffer: q.spool.NewBuffer()}
}

// Next moves to the next row. It reports false at the end, or if there is an error for Err.
func (c *Cursor) Next() bool {
	if len(c.rest) == 0 {
		if c.rest, c.err = c.blocks.Next(c.buffer); c.err != nil {
			c.rest = nil
			return false
		}
	}
	c.arena.Reset()
	rest := rowcodec.DecodeRow(c.rest, c.Row, c.slots, &c.arena)
	c.Encoded, c.rest = c.rest[:len(c.rest)-len(rest)], rest
	return true
}

// Err returns the error that ended the reading, if one did.
func (c *Cursor) Err() error {
	if c.err == io.EOF {
		return nil
	}
	return c.err
}

// Scan has the workers read all the rows. open is called once for each worker, and returns the stage that takes them.
func (q *Queue) Scan(open func(w *flow.Worker) flow.Stage) error {
	return q.run.Drive([]flow.Head{q.Head()}, func(w *flow.Worker) flow.Wiring {
		stage := open(w)
		return flow.Wiring{Out: [][]flow.Stage{{stage}}, Stages: []flow.Stage{stage}}
	})
}

// Filtered is [Queue.Head] for the rows that pass a test. open is called once for each worker.
func (q *Queue) Filtered(open func(w *flow.Worker) func(row []record.Value) (keep bool, err error)) flow.Head {
	return &queueHead{queue: q, open: open, tests: make([]func([]record.Value) (bool, error), q.run.Workers())}
}
