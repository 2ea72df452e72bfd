package rows

import (
	"sort"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/spool"
	"github.com/clinker-go/clinker/record"
)

// numbering gives a queue's rows numbers from 0, without gaps.
type numbering struct {
	// blockEnds has the number of rows up to the end of each block.
	blockEnds []int64
	// chunkStarts has the number of the first row of each chunk, from firstChunk on.
	chunkStarts []int64
	firstChunk  uint64
}

func (n *numbering) committed() int64 {
	if len(n.blockEnds) == 0 {
		return 0
	}
	return n.blockEnds[len(n.blockEnds)-1]
}

func (n *numbering) startChunk(chunk uint64) {
	if len(n.chunkStarts) == 0 {
		n.firstChunk = chunk
	}
	for n.firstChunk+uint64(len(n.chunkStarts)) <= chunk {
		n.chunkStarts = append(n.chunkStarts, n.committed())
	}
}

// NumberOf returns the place in a complete queue of the row that got an arrival number, from a [flow.Arrival] that
// numbered exactly the rows which its worker pushed to the queue.
func (q *Queue) NumberOf(arrival uint64) int64 {
	chunk, place := flow.SplitArrival(arrival)
	return q.chunkStarts[chunk-q.firstChunk] + place
}

// Spans cuts a complete queue into spans of so many blocks. Span i is from bounds[i] up to bounds[i+1].
func (q *Queue) Spans(blocks int) (bounds []int64) {
	bounds = []int64{0}
	for i := 0; i < len(q.blockEnds); i += blocks {
		bounds = append(bounds, q.blockEnds[min(i+blocks, len(q.blockEnds))-1])
	}
	return bounds
}

// SpanReader reads stretches of a complete queue by their numbers, for one goroutine.
type SpanReader struct {
	queue  *Queue
	slots  []int
	blocks *spool.Reader
	buffer *spill.Buffer
	out    flow.Emitter
}

// NewSpanReader returns a reader that puts the stored values in other slots, of rows of another width.
func (q *Queue) NewSpanReader(shape Shape) *SpanReader {
	return &SpanReader{queue: q, slots: shape.Slots, blocks: q.spool.NewReader(), buffer: q.spool.NewBuffer(), out: q.run.NewEmitter(shape.Width, nil)}
}

// Push pushes the rows from one number up to another, each once fill has added to it.
func (r *SpanReader) Push(next flow.Stage, from, to int64, fill func(row []record.Value, number int64, arena *record.Arena)) error {
	ends := r.queue.blockEnds
	block := sort.Search(len(ends), func(i int) bool { return ends[i] > from })
	var number int64
	if block > 0 {
		number = ends[block-1]
	}
	r.out.Next = next
	for r.blocks.MoveTo(int64(block)); number < to; {
		rest, err := r.blocks.Next(r.buffer)
		for ; err == nil && len(rest) > 0 && number < to; number++ {
			row := r.out.Add()
			if rest = rowcodec.DecodeRow(rest, row, r.slots, &r.out.Arena); number < from {
				r.out.Reset()
				continue
			}
			if fill(row, number, &r.out.Arena); r.out.Full() {
				err = r.out.Send()
			}
		}
		if err := r.out.Stop(err); err != nil {
			return err
		}
	}
	return nil
}
