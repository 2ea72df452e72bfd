package core

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"strings"
	"time"

	"github.com/clinker-go/clinker/core/internal/exec"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/metrics"
	"github.com/clinker-go/clinker/core/internal/uuid"
)

// MetricsOptions say where and how [Pipeline.WriteMetrics] records a run.
type MetricsOptions struct {
	// Dir is the spool folder, in place of pipeline.metrics.spool_dir.
	Dir string
	// BatchID and Started describe a run that has no [Report]. The defaults are a fresh UUID and now.
	BatchID string
	Started time.Time
	// KeyValues records the values of frequent join keys, and not only their counts.
	KeyValues bool
}

// WriteMetrics adds a file to the spool folder, if there is one, for what [Plan.Run] returned. For a pipeline that
// [Pipeline.Plan] refused, pass a nil report and that error.
func (p *Pipeline) WriteMetrics(report *Report, runErr error, opts MetricsOptions) error {
	dir := cmp.Or(opts.Dir, p.config.Settings.Metrics.SpoolDir)
	if dir == "" {
		return nil
	}
	if now := time.Now(); report == nil {
		report = &Report{
			ExecutionID: uuid.New(), BatchID: cmp.Or(opts.BatchID, uuid.New()), Started: cmp.Or(opts.Started, now), Finished: now, result: &exec.Result{},
		}
	}
	run := metrics.Run{
		Config: p.config, Plan: report.plan, Result: cmp.Or(report.result, &exec.Result{}), LookupEnv: p.lookupEnv, KeyValues: opts.KeyValues,
		ExecutionID: report.ExecutionID, BatchID: report.BatchID, Started: report.Started, Finished: report.Finished,
		Exit: ExitCode(report, runErr), Error: messageOf(runErr),
	}
	return public(run.Write(dir), fault.IO)
}

// messageOf gives each of the errors a line, and leaves out warnings.
func messageOf(err error) string {
	if err == nil {
		return ""
	}
	var lines []string
	for _, d := range Diagnostics(err) {
		if !d.Warning {
			lines = append(lines, d.Error())
		}
	}
	return strings.Join(lines, "\n")
}

// CollectOptions are the terms of [CollectMetrics].
type CollectOptions struct {
	// DryRun only lists the files.
	DryRun bool
	// Delete removes the collected files once the output is on disk.
	Delete bool
	// Warn, if set, is told of each file that is left alone because it is no metrics file or cannot be removed.
	Warn func(error)
}

// SpooledRun is one file of a spool folder.
type SpooledRun struct {
	Path, ExecutionID, Pipeline string
}

// CollectMetrics appends the files of a spool folder to output, one line each in the order of their execution ids, and
// returns them. It makes output only if there is something to append.
func CollectMetrics(dir, output string, opts CollectOptions) ([]SpooledRun, error) {
	warn := opts.Warn
	if warn == nil {
		warn = func(error) {}
	}
	files, skipped, err := metrics.Scan(dir, output)
	for _, reason := range skipped {
		warn(reason)
	}
	if err == nil && !opts.DryRun && len(files) > 0 {
		err = metrics.Append(output, files)
	}
	if err != nil {
		return nil, public(err, fault.Refused)
	}
	runs := make([]SpooledRun, len(files))
	for i, file := range files {
		if runs[i] = SpooledRun(file); opts.Delete && !opts.DryRun {
			if err := os.Remove(file.Path); err != nil && !errors.Is(err, fs.ErrNotExist) {
				warn(fault.New(fault.IO, "", "%s will be collected again: %w", file.Path, err))
			}
		}
	}
	return runs, nil
}
