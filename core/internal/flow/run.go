package flow

import (
	"context"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/clinker-go/clinker/core/internal/correlate"
	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/origins"
	"github.com/clinker-go/clinker/core/internal/outfile"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/publish"
	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/spool"
)

// Setup is what the executor gives a run.
type Setup struct {
	// Context ends when the run is interrupted.
	Context context.Context
	Plan    *plan.Plan
	Logger  *slog.Logger
	Memory  *memory.Arbiter

	SpillDir    *spill.Dir
	Compression spill.Compression
	// OpenInput opens a Source's file.
	OpenInput func(file *discover.File) (io.ReadCloser, error)
	Stdout    io.Writer
	// Files is the commit that outputs join. Force lets it replace protected files.
	Files *publish.Set
	Force bool
	// Preview, if set, takes the place of Files.
	Preview *Preview

	ExecutionID, BatchID string
	// SourceBatch is $source.batch.
	SourceBatch string
	Started     time.Time
	FailFast    bool
}

// Preview is a run on the first records of each Source, which writes no file.
type Preview struct {
	Records int64
	// Output returns the writer for an Output's bytes.
	Output func(node *plan.Node) io.Writer
}

// Run is the state that all the steps of one run share.
type Run struct {
	Setup
	Sources []*SourceState
	Letters Letters
	// Groups is nil unless a Source has a correlation key.
	Groups *correlate.Groups
	// Retraction is nil unless the plan retracts.
	Retraction *Retraction
	// OutputBudget bounds the open files and buffers of all Outputs together.
	OutputBudget outfile.Budget
	// Written is the origins of the rows written, where Outputs cannot simply count them.
	Written *origins.Set
	// Abandoned ends when the run has failed or is interrupted. A read that can block for long should watch it.
	Abandoned context.Context

	abandon          context.CancelFunc
	workers          []*Worker
	chunks           uint64        // the last sequence number given out
	failedAt         atomic.Uint64 // the earliest chunk that failed
	largeChunk       int
	scratch, lasting *memory.Holder
	logTurn          *Turn
	tallies          map[*plan.Node]*Tally
	variables        variables
	kept             map[*plan.Step]interface{ Close() }
	heldLogs         map[*plan.Step]*spool.Spool

	mu         sync.Mutex
	outputs    []*OutputResult
	strategies map[*plan.Node]string
	joins      []JoinStatistics
}

// OutputResult is what an Output has written.
type OutputResult struct {
	Node   *plan.Node
	Writer *outfile.Writer
	// Rows counts the rows written, and Distinct those of them whose origins are distinct and not in [Run].Written.
	Rows, Distinct int64
}

// NewRun returns a run. Close it when it is over.
func NewRun(setup Setup) *Run {
	p := setup.Plan
	r := &Run{Setup: setup, tallies: map[*plan.Node]*Tally{}, strategies: map[*plan.Node]string{}}
	r.kept, r.heldLogs = map[*plan.Step]interface{ Close() }{}, map[*plan.Step]*spool.Spool{}
	r.Abandoned, r.abandon = context.WithCancel(setup.Context)
	r.failedAt.Store(idle)
	r.largeChunk = max(2*p.ChunkBytes, int(memory.SoftThreshold(p.MemoryLimit))/16/p.Workers)
	r.scratch = setup.Memory.Register("", memory.InFlight, nil)
	r.lasting = setup.Memory.Register("document sections", memory.InFlight, nil)
	for id := range p.Workers {
		w := &Worker{ID: id, Run: r, cursors: make([]int64, len(p.Sources), len(p.Sources)+8)}
		w.moved.L = &w.mu
		w.seq.Store(idle)
		r.workers = append(r.workers, w)
	}
	r.logTurn = r.NewTurn()
	for _, source := range p.Sources {
		r.Sources = append(r.Sources, &SourceState{Source: source, firstRow: make([]int64, len(source.Files))})
	}
	if p.Retracts {
		r.Retraction = newRetraction(r)
	}
	r.Written = origins.New(r.Spill(0), "written rows")
	return r
}

// Close frees what the run itself holds.
func (r *Run) Close() {
	r.abandon()
	r.Retraction.close()
	for _, state := range r.kept {
		state.Close()
	}
	for _, log := range r.heldLogs {
		log.Close()
	}
	r.Written.Close()
	r.scratch.Close()
	r.lasting.Close()
}

// Hold accounts bytes of sections, which stay on the heap until the run ends.
func (r *Run) Hold(n int64) { r.lasting.Charge(n) }

// Workers returns the number of workers.
func (r *Run) Workers() int { return len(r.workers) }

// Spill returns what a store needs, for rows of so many columns.
func (r *Run) Spill(columns int) spill.Context {
	return spill.Context{
		Ctx: r.Context, Arbiter: r.Memory, Dir: r.SpillDir, Workers: r.Plan.Workers,
		Compress: r.Compression.Applies(columns, r.Plan.BatchSize), Thrifty: r.Compression == spill.Auto,
	}
}

// SpillFor is Spill for the rows of a step.
func (r *Run) SpillFor(step *plan.Step) spill.Context { return r.Spill(step.SpillColumns()) }

// Keep gives a step state that outlives its instance, until the run ends or the step keeps other state in its place.
func (r *Run) Keep(step *plan.Step, state interface{ Close() }) {
	if old := r.kept[step]; old != nil && old != state {
		old.Close()
	}
	r.kept[step] = state
}

// Kept returns what a step has kept, or nil.
func (r *Run) Kept(step *plan.Step) interface{ Close() } { return r.kept[step] }

// AddOutput registers an Output's result, which the Output goes on filling in.
func (r *Run) AddOutput(result *OutputResult) { r.outputs = append(r.outputs, result) }

// Outputs returns the results of the Outputs that have started.
func (r *Run) Outputs() []*OutputResult { return r.outputs }

// Switch reports that a node has changed to another strategy than the one planned.
func (r *Run) Switch(node *plan.Node, strategy, why string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.strategies[node] != strategy {
		r.strategies[node] = strategy
		r.Logf(slog.LevelInfo, "node %q switched from %s to %s: %s", node.Name, node.Strategy, strategy, why)
	}
}

// Strategy returns the strategy that a node really used.
func (r *Run) Strategy(node *plan.Node) string {
	r.mu.Lock()
	defer r.mu.Unlock()
	if strategy, switched := r.strategies[node]; switched {
		return strategy
	}
	return node.Strategy
}

// Cursor returns the highest row of a Source that was given to [Worker.Advance], or 0.
func (r *Run) Cursor(source int) (row int64) {
	for _, w := range r.workers {
		row = max(row, w.cursors[source])
	}
	return row
}
