package flow

import (
	"github.com/clinker-go/clinker/record"
)

const valueBytes = 16

// NewBatch returns a batch for rows of width slots, which is accounted until the task ends. It holds at most limit
// rows, or the pipeline's batch_size if limit is 0, and fewer if they are wide.
func (r *Run) NewBatch(width, limit int) *record.Batch {
	if limit == 0 {
		limit = r.Plan.BatchSize
	}
	rows := min(limit, max(r.Plan.BatchBytes/(width*valueBytes), 1))
	// As much again stands for the arena.
	r.scratch.Charge(int64(2 * rows * width * valueBytes))
	return record.NewBatch(width, rows)
}

// Emitter builds a stage's output batches. Rows may borrow from the stage's input as long as it calls Send before its
// own Push returns.
type Emitter struct {
	*record.Batch
	Next Stage
}

// NewEmitter returns an emitter of rows of width slots.
func (r *Run) NewEmitter(width int, next Stage) Emitter {
	return Emitter{Batch: r.NewBatch(width, 0), Next: next}
}

// Ready sends the batch if it is full. Call it after each row, once the row is complete.
func (e *Emitter) Ready() error {
	if e.Full() {
		return e.Send()
	}
	return nil
}

// Send pushes the rows that there are, and empties the batch and its arena.
func (e *Emitter) Send() (err error) {
	if e.Len() > 0 {
		err = e.Next.Push(e.Batch)
	}
	e.Reset()
	return err
}

// Stop ends a Push with err, which may be nil. It first sends the rows that came before a record error, so that the
// error reported is that of the earliest row, wherever batches happen to end.
func (e *Emitter) Stop(err error) error {
	if err != nil && !isRecordError(err) {
		e.Reset()
		return err
	}
	if earlier := e.Send(); earlier != nil {
		return earlier
	}
	return err
}

// Buffer is a worker's reusable bytes, accounted until the task ends.
type Buffer struct {
	B       []byte
	charged int
}

// Reset empties the buffer. One that a huge row has blown up is dropped.
func (b *Buffer) Reset(r *Run) {
	if b.B = b.B[:0]; cap(b.B) > 4*max(r.Plan.ChunkBytes, 64<<10) {
		b.B = nil
	}
	if cap(b.B) != b.charged {
		r.scratch.Charge(int64(cap(b.B) - b.charged))
		b.charged = cap(b.B)
	}
}

// Full reports whether the buffer should be committed now, and not only at the end of the chunk.
func (b *Buffer) Full(r *Run) bool { return len(b.B) >= b.Limit(r) }

// Limit returns the length at which the buffer is full.
func (*Buffer) Limit(r *Run) int { return 2 * r.Plan.ChunkBytes }

// Backlog is a stage that keeps copies of a chunk's rows, and hands them over all at once when the chunk ends.
// It makes the time for which a chunk needs a [Turn] short: the rows are ready when the turn is taken.
type Backlog struct {
	run     *Run
	width   int
	slots   []int
	release func(batches []*record.Batch, last bool) error

	batches []*record.Batch
	filled  int
	bytes   int
}

// NewBacklog returns a backlog of the given slots. It calls release at the end of each chunk, with last set, and
// sooner if the rows grow too many. release may change the batches.
func (r *Run) NewBacklog(width int, slots []int, release func(batches []*record.Batch, last bool) error) *Backlog {
	return &Backlog{run: r, width: width, slots: slots, release: release}
}

// Push copies a batch.
func (l *Backlog) Push(b *record.Batch) error {
	for i := range b.Len() {
		if l.filled == 0 || l.batches[l.filled-1].Full() {
			if l.bytes > l.run.BacklogBytes() {
				if err := l.hand(false); err != nil {
					return err
				}
			}
			if l.filled == len(l.batches) {
				l.batches = append(l.batches, l.run.NewBatch(l.width, 0))
			}
			l.filled++
		}
		into := l.batches[l.filled-1]
		before := into.Arena.Size()
		dst, src := into.Add(), b.Row(i)
		for _, slot := range l.slots {
			dst[slot] = into.Arena.Clone(src[slot])
		}
		l.bytes += l.width*valueBytes + into.Arena.Size() - before
	}
	return nil
}

// Flush hands over the rows that are left.
func (l *Backlog) Flush() error { return l.hand(true) }

func (l *Backlog) hand(last bool) error {
	err := l.release(l.batches[:l.filled], last)
	for _, b := range l.batches[:l.filled] {
		b.Reset()
	}
	l.filled, l.bytes = 0, 0
	return err
}

// BacklogBytes is how many bytes of rows a worker may keep back for one stage.
func (r *Run) BacklogBytes() int { return 4 * r.Plan.ChunkBytes }

// PushAll pushes the batches that have rows.
func PushAll(next Stage, batches []*record.Batch) error {
	for _, b := range batches {
		if b.Len() > 0 {
			if err := next.Push(b); err != nil {
				return err
			}
		}
	}
	return nil
}
