// Package exec runs a plan: it sets up the run's memory, spill folder and commit, takes the tasks in order, and
// publishes all the files or none.
package exec

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"math"
	"time"

	"github.com/clinker-go/clinker/channel/workspace"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/correlate"
	"github.com/clinker-go/clinker/core/internal/deadletter"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/outfile"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/publish"
	"github.com/clinker-go/clinker/core/internal/storage"
	"github.com/clinker-go/clinker/core/internal/uuid"
	"github.com/clinker-go/clinker/core/internal/vfs"
	"github.com/clinker-go/clinker/cxl/diag"
)

// Options are the terms of one run. All but the last few must be set.
type Options struct {
	Logger    *slog.Logger
	FS        vfs.FS
	Stdin     io.Reader
	Stdout    io.Writer
	Workspace workspace.Workspace

	ExecutionID, BatchID string
	Started              time.Time
	Version              string

	Force          bool
	ErrorThreshold int64
	// OwnsProcess says that the process's resident size is the run's own, so that it can be held to the limit.
	OwnsProcess bool
	// PreviewRecords, if not 0, makes the run a preview of so many records, which goes to Stdout.
	PreviewRecords int64
	// Warn, if set, takes the coded warnings in place of Logger.
	Warn func(*diag.Diagnostic)
	// Progress, if set, is called at intervals.
	Progress func(Progress)
	// SoftThreshold, if not 0, makes the run spill at so many bytes. It is for tests.
	SoftThreshold int64
}

// execution is one run, from its set-up to its report.
type execution struct {
	Options
	plan    *plan.Plan
	run     *flow.Run
	machine *machine
	letters *deadletter.Collector
	storage *storage.Storage
	copies  *storage.Copies
	ok      int64
	// crash stops the run with an error from a goroutine that nothing waits for until the end.
	crash context.CancelCauseFunc
}

// crashed is the cause of a run that crash has stopped.
type crashed struct{ error }

// guarded returns the body of such a goroutine.
func (e *execution) guarded(f func()) func() {
	return func() {
		if err := flow.Guard(func() error { f(); return nil }); err != nil {
			e.crash(crashed{err})
		}
	}
}

// Run runs a plan. The result says how far it got, also if the error is not nil. That is always a [*fault.Error].
func Run(ctx context.Context, p *plan.Plan, opts Options) (*Result, error) {
	ctx, crash := context.WithCancelCause(ctx)
	defer crash(nil)
	e := &execution{Options: opts, plan: p, crash: crash}
	result := &Result{}
	err := flow.Guard(func() error { return e.execute(ctx, result) })
	switch panicked, _ := errors.AsType[crashed](context.Cause(ctx)); {
	case err == nil:
		return result, nil
	case panicked.error != nil && !result.Committing:
		return result, panicked.error
	case ctx.Err() != nil && !result.Committing:
		return result, fault.New(fault.Interrupted, "", "interrupted: nothing was published (%w)", context.Cause(ctx))
	}
	return result, nameCalls(p, fault.From(err, fault.IO))
}

func (e *execution) execute(ctx context.Context, result *Result) (err error) {
	p := e.plan
	arbiter := memory.New(memory.Config{Limit: p.MemoryLimit, Policy: p.Policy, Workers: p.Workers, Soft: e.SoftThreshold})
	defer arbiter.Close()
	if e.OwnsProcess {
		stop, err := e.watchMemory(arbiter)
		if err != nil {
			return err
		}
		defer stop()
	}
	if err := e.checkStorage(); err != nil {
		return err
	}
	spills := e.storage.OpenSpill()
	defer func() {
		if err := spills.Close(); err != nil {
			e.Logger.Warn(err.Error())
		}
	}()
	terms := e.storage.Publishing()
	terms.ExecutionID, terms.Started = e.ExecutionID, e.Started
	terms.OpenInPlace = func(name string) (vfs.File, error) { return openFIFO(ctx, e.FS, name) }
	files := publish.Begin(terms)
	defer files.Abort()
	defer func() { e.copies.Release(err == nil && result.Committing && result.DeadLetters == 0) }()

	e.run = flow.NewRun(flow.Setup{
		Context: ctx, Plan: p, Logger: e.Logger, Memory: arbiter, SpillDir: spills, Compression: e.storage.Compression(),
		OpenInput: e.openInput, Files: files, Force: e.Force, FailFast: p.Config.Errors.FailFast(),
		ExecutionID: e.ExecutionID, BatchID: e.BatchID, SourceBatch: uuid.New(), Started: e.Started,
	})
	defer e.run.Close()
	// The failure of a later chunk must not end an earlier one's write, whose error would then be the one reported.
	e.run.Stdout = &patientWriter{ctx: ctx, w: e.Stdout}
	if p.Keyed() {
		limit := min(config.Or(p.Config.Errors.MaxGroupBuffer, 100_000), math.MaxInt64)
		e.run.Groups = correlate.New(e.run.Spill(1), p, int64(limit))
		defer e.run.Groups.Close()
	}
	e.letters = deadletter.New(e.run, e.ErrorThreshold)
	e.run.Letters = e.letters
	defer e.letters.Close()
	e.machine = newMachine(e.run)
	defer e.machine.close()
	defer e.describe(result)
	defer e.reportProgress(spills)()

	if e.PreviewRecords > 0 {
		preview := e.startPreview()
		defer preview.close()
		if err := e.process(); err != nil {
			return err
		}
		return preview.print()
	}
	if err := e.process(); err != nil {
		return err
	}
	if err := cmp.Or(e.writeSidecars(), ctx.Err()); err != nil {
		return err
	}
	e.machine.doing.set("publishing", "")
	result.Committing = true
	return files.Commit()
}

// process takes the run up to its commit.
func (e *execution) process() (err error) {
	if e.run.Preview == nil {
		err = e.letters.Reserve()
	}
	if err == nil {
		err = e.machine.startAll()
	}
	if err == nil && e.run.Preview == nil {
		e.machine.doing.set("staging", "")
		e.copies, err = e.storage.Stage(e.run.Context, e.inputs())
	}
	if err == nil {
		err = e.machine.execute()
	}
	e.machine.doing.set("finishing", "")
	if errors.Is(err, deadletter.ErrThreshold) {
		return e.letters.Stopped()
	}
	if err == nil {
		err = e.letters.Finish(e.run.Total())
	}
	if err == nil {
		e.ok, err = e.run.Written.Count()
	}
	return err
}

func (e *execution) writeSidecars() error {
	for _, output := range e.run.Outputs() {
		meta := outfile.Meta{PipelinePath: e.plan.Config.Path, Version: e.Version, Finished: time.Now(), DLQCounts: e.letters.Count(output.Node)}
		if err := output.Writer.WriteSidecars(meta); err != nil {
			return err
		}
	}
	return nil
}
