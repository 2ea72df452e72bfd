package core

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"os"
	"time"

	"github.com/clinker-go/clinker/channel/workspace"
	"github.com/clinker-go/clinker/core/internal/exec"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/uuid"
	"github.com/clinker-go/clinker/cxl/diag"
)

// LevelTrace is the log level below [slog.LevelDebug].
const LevelTrace = flow.LevelTrace

// Durability says what a run's published files survive.
type Durability string

// The modes. The empty one leaves the choice to the workspace, whose default is Fsync.
const (
	// Fsync survives a power cut.
	Fsync Durability = "fsync"
	// Relaxed survives a killed process, and syncs nothing.
	Relaxed Durability = "relaxed"
)

// RunOptions are the terms of one run. The zero value is ready.
type RunOptions struct {
	// Logger takes the run's warnings, and what its Transforms log. The default discards them.
	Logger *slog.Logger
	// Warn, if set, takes in place of Logger the warnings that have a code, such as W330.
	Warn func(*diag.Diagnostic)
	// Stdin and Stdout stand for the path "-". The defaults are the process's.
	Stdin  io.Reader
	Stdout io.Writer
	// BatchID is $pipeline.batch_id. The default is a fresh UUID.
	BatchID    string
	Durability Durability
	// Force lets an Output with `if_exists: error` overwrite.
	Force bool
	// ErrorThreshold, if above 0, fails the run once it has more dead letters than that.
	ErrorThreshold int64
	// OwnsProcess holds the resident size of the whole process to the memory limit, and not only the run's own bytes.
	// Set it only in a program that does nothing else.
	OwnsProcess bool
	// Progress, if set, is called about five times a second, from one goroutine, and never after Run has returned.
	Progress func(Progress)
}

// Run runs the plan, and publishes all its files or none. It stops soon after ctx ends. The error is an [*Error], and
// the report, which is never nil, then says how far the run got.
func (p *Plan) Run(ctx context.Context, opts RunOptions) (*Report, error) {
	terms, err := p.terms(opts)
	result := &exec.Result{}
	if err == nil {
		result, err = exec.Run(ctx, p.plan, terms)
	}
	return newReport(p.plan, &terms, result), public(err, fault.IO)
}

func (p *Plan) terms(opts RunOptions) (exec.Options, error) {
	terms := exec.Options{
		Logger: cmp.Or(opts.Logger, slog.New(slog.DiscardHandler)), FS: p.fs, Workspace: *p.workspace, Stdin: opts.Stdin, Stdout: opts.Stdout,
		ExecutionID: uuid.New(), BatchID: cmp.Or(opts.BatchID, uuid.New()), Started: time.Now().UTC(), Version: Version, Warn: opts.Warn,
		Force: opts.Force, ErrorThreshold: opts.ErrorThreshold, OwnsProcess: opts.OwnsProcess, SoftThreshold: p.softThreshold,
	}
	if opts.Progress != nil {
		terms.Progress = func(p exec.Progress) { opts.Progress(Progress(p)) }
	}
	if terms.Stdin == nil {
		terms.Stdin = os.Stdin
	}
	if terms.Stdout == nil {
		terms.Stdout = os.Stdout
	}
	switch opts.Durability {
	case "":
	case Fsync:
		terms.Workspace.Storage.Output.Durability = workspace.DurabilityFsync
	case Relaxed:
		terms.Workspace.Storage.Output.Durability = workspace.DurabilityRelaxed
	default:
		return terms, fault.New(fault.Refused, "", "the durability %q is neither fsync nor relaxed", opts.Durability)
	}
	for _, source := range p.plan.Sources {
		if source.Missing != "" {
			return terms, fault.New(fault.Refused, "E216", "%s", source.Missing).In(source.Node.Name)
		}
	}
	return terms, nil
}
