// Package flow is what operators are written against: the contract between them and the executor, and the services
// of a run.
//
// Work comes in chunks. A [Head] hands them out one after another, and each gets the next sequence number. One
// [Worker] takes a chunk through every [Stage] of the task, batch by batch, while it is in cache. So stages run in
// parallel and see chunks in no fixed order. A stage that needs the order either numbers its rows with an [Arrival]
// and sorts them later, or waits for its [Turn].
//
// A batch, and all that its values point to, belongs to the caller of Push and is valid only until Push returns.
// Only the slots that are live on the batch's port hold anything.
package flow

import (
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// Operator is a step's behaviour. It is made by the planner and does not change, so one plan can run many times.
type Operator interface {
	plan.Operator
	// Start makes the step's state for one run. Steps start in dependency order, before any record is read.
	Start(run *Run, step *plan.Step) (Instance, error)
}

// Instance is a step's state in one run. Open is called from several goroutines. The other methods are called while
// no task runs, and may use the workers through [Run.Parallel] and [Run.Consume].
type Instance interface {
	// Open returns the stage through which one worker feeds an input, for the length of one task. An input may be fed by
	// several tasks, one after another. If the input streams, out has a stage for each of the step's outputs.
	Open(w *Worker, input int, out []Stage) Stage
	// Finish says that an input is complete.
	Finish(input int) error
	// Drain is called on a step that drains, after Finish on all its inputs. It returns nil if there are no rows to make.
	Drain() (Head, error)
	// Close frees the state, once the step has done its work or the run has failed.
	Close()
}

// Base gives an [Instance] the methods that it has no use for.
type Base struct{}

// Open is for a step without inputs.
func (Base) Open(*Worker, int, []Stage) Stage { return nil }

// Finish does nothing.
func (Base) Finish(int) error { return nil }

// Drain makes no rows.
func (Base) Drain() (Head, error) { return nil, nil }

// Close does nothing.
func (Base) Close() {}

// Stage takes one worker's rows. After each Push the executor may spill any holder on this goroutine, so a stage must
// hold no lock while it pushes to the next.
type Stage interface {
	// Push takes a batch, which it must not change.
	Push(b *record.Batch) error
	// Flush ends a chunk: the stage pushes on, or commits, all that it has kept back. It does not flush the next stage;
	// the executor flushes each stage of the task in dependency order, also for a chunk that brought it no row.
	Flush() error
}

// StageFunc is a [Stage] that keeps nothing back.
type StageFunc func(b *record.Batch) error

// Push calls f.
func (f StageFunc) Push(b *record.Batch) error { return f(b) }

// Flush does nothing.
func (StageFunc) Flush() error { return nil }

// Head is a sequence of chunks.
type Head interface {
	// NewReader returns a reader for one goroutine.
	NewReader() Reader
}

// Reader takes chunks from a [Head], one at a time.
type Reader interface {
	// Next claims the head's next chunk and returns its rough size in bytes, or io.EOF. Calls of Next on the readers of
	// one head never overlap. This is the serial part of a task, so it should leave all that it can to Run.
	Next() (size int, err error)
	// Run turns the claimed chunk into batches, and pushes them to the stages of the step's outputs. The worker, and so
	// the stages, may differ from one chunk to the next.
	Run(w *Worker, out []Stage) error
	// Close frees the reader's buffers.
	Close()
}
