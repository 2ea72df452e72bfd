package flow

import (
	"errors"
	"math"
	"sync"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// Worker is the right to process one chunk at a time, and the state that goes with it. One goroutine has it at a time.
type Worker struct {
	// ID is from 0 to the number of workers. It picks the worker's shard in a store.
	ID  int
	Run *Run
	// AsRead holds a Source's batch while it is being pushed, so that dead letters can take their cells from it.
	AsRead *record.Batch

	seq     atomic.Uint64 // the chunk in hand, or idle
	mu      sync.Mutex
	moved   sync.Cond // signalled when the worker passes a turn or ends its chunk
	lines   []logLine
	cursors []int64
	lastRow fileRange
	failed  int64 // record errors raised

	_ [64]byte // keeps two workers off one cache line
}

const idle = math.MaxUint64

// errOvertaken ends a chunk whose result no longer matters, because an earlier one has failed.
var errOvertaken = errors.New("an earlier chunk failed")

// Checkpoint relieves memory pressure, and fails if the chunk should stop. The executor calls it after each Push;
// an operator calls it in a long loop that pushes nothing. The caller must hold no lock that a spill takes.
func (w *Worker) Checkpoint() error {
	if err := w.Stopped(); err != nil {
		return err
	}
	return w.Run.Memory.Relieve(w.ID)
}

// Stopped fails if the chunk should stop. Unlike Checkpoint, it may be called under a lock.
func (w *Worker) Stopped() error {
	if w.Run.failedAt.Load() < w.seq.Load() {
		return errOvertaken
	}
	return w.Run.Context.Err()
}

// Advance notes that a row left a Transform or Route, or entered an Aggregate's group, without error.
func (w *Worker) Advance(origin plan.Origin) {
	if cursor := &w.cursors[origin.Source()]; origin.Row() > *cursor && !origin.Is(plan.Aggregated) {
		*cursor = origin.Row()
	}
}

// AdvanceAll is Advance for each row of a batch.
func (w *Worker) AdvanceAll(b *record.Batch) {
	values, width := b.RowsFrom(0), b.Width()
	for at := plan.OriginSlot; at < len(values); {
		// Of rows that follow one another in their Source, only the last counts.
		origin := plan.Origin(values[at].Int())
		for at += width; at < len(values) && plan.Origin(values[at].Int()) == origin+1; at += width {
			origin++
		}
		w.Advance(origin)
	}
}

// Arrival numbers the rows that reach a stage. The numbers ascend in the order in which a single worker would have
// delivered the rows, over all the tasks of a run, but they have gaps, and which gaps depends on the chunk size.
// The first number is above 0. The zero Arrival is ready; each stage has its own.
type Arrival struct{ last uint64 }

const arrivalBits = 34

// Next returns the number of the next row.
func (a *Arrival) Next(w *Worker) uint64 {
	a.last = max(a.last, w.seq.Load()<<arrivalBits) + 1
	return a.last
}

// Take returns the first of the numbers of the next n rows, which follow one another.
func (a *Arrival) Take(w *Worker, n int) uint64 {
	first := a.Next(w)
	a.last += uint64(n - 1)
	return first
}

// SplitArrival returns the sequence number of an arrival's chunk, and how many rows of that chunk came before it.
func SplitArrival(arrival uint64) (chunk uint64, place int64) {
	return arrival >> arrivalBits, int64(arrival&(1<<arrivalBits-1)) - 1
}

// Chunk returns the sequence number of the chunk in hand.
func (w *Worker) Chunk() uint64 { return w.seq.Load() }

// Turn lets chunks through a piece of code one at a time, in order. It cannot deadlock, since a chunk waits only for
// earlier ones, and a chunk that ends gives up all its turns, taken or not.
type Turn struct {
	passed []atomic.Uint64 // for each worker, the last chunk that was done with the turn
	held   []uint64
}

// NewTurn returns a turn, which can serve any number of tasks.
func (r *Run) NewTurn() *Turn {
	return &Turn{passed: make([]atomic.Uint64, len(r.workers)), held: make([]uint64, len(r.workers))}
}

// Await returns once every earlier chunk has passed t or ended. The chunk then has the turn until it calls Pass or
// ends, and a further Await returns at once.
func (w *Worker) Await(t *Turn) error {
	seq := w.seq.Load()
	if t.held[w.ID] == seq {
		return nil
	}
	for _, other := range w.Run.workers {
		ahead := func() bool {
			theirs := other.seq.Load()
			return theirs < seq && t.passed[other.ID].Load() != theirs
		}
		// The wait is mostly shorter than it takes to put a thread to sleep and wake it.
		for spin := 0; spin < spinsBeforeSleep && ahead(); spin++ {
			continue
		}
		if ahead() {
			other.mu.Lock()
			for ahead() {
				other.moved.Wait()
			}
			other.mu.Unlock()
		}
	}
	t.held[w.ID] = seq
	return w.Stopped()
}

const spinsBeforeSleep = 20_000

// Pass gives up t for the rest of the chunk, whether or not the chunk has awaited it.
func (w *Worker) Pass(t *Turn) {
	w.announce(&t.passed[w.ID], w.seq.Load())
}

func (w *Worker) announce(place *atomic.Uint64, value uint64) {
	w.mu.Lock()
	place.Store(value)
	w.mu.Unlock()
	w.moved.Broadcast()
}
