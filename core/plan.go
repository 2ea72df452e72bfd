package core

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/clinker-go/clinker/channel/overlay"
	"github.com/clinker-go/clinker/channel/workspace"
	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/compile"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/vfs"
	"github.com/clinker-go/clinker/cxl/diag"
)

// PlanOptions override what a pipeline file says. The zero value overrides nothing.
type PlanOptions struct {
	// MemoryLimit is in bytes.
	MemoryLimit int64
	Threads     int
	// BaseDir is the workspace's root. A Source that matches nothing beside the pipeline is also tried from there.
	BaseDir string
	// Channel is the path of a channel file to apply, or the name of one in the workspace.
	Channel string
	// RulesPath is the folder of CXL modules.
	RulesPath string
	// AllowAbsolutePaths lets paths be absolute, and symlinks lead anywhere.
	AllowAbsolutePaths bool
	// Partition, if its Count is not 0, plans one part of the job.
	Partition Partition
	// TolerateMissingInputs makes a plan even if a Source has no files. Such a plan can be shown, but not run.
	TolerateMissingInputs bool
}

// Partition is one of several parts of a job, which can run anywhere and in any order.
type Partition struct {
	// Index is from 1 to Count.
	Index, Count int
	// By has, by a Source's name, the column that its rows are dealt by. Other Sources deal their files.
	By map[string]string
}

// Plan is a pipeline that has been checked, and whose input files have been found.
type Plan struct {
	plan      *plan.Plan
	workspace *workspace.Workspace
	warnings  diag.List

	// fs and softThreshold are replaced by tests.
	fs            vfs.FS
	softThreshold int64
}

// Plan checks the pipeline, and reads no record. A refusal is a [diag.List] of all the errors and warnings.
func (p *Pipeline) Plan(opts PlanOptions) (*Plan, error) {
	made := &Plan{fs: vfs.OS}
	err := flow.Guard(func() error {
		if part := opts.Partition; (part.Index != 0 || part.Count != 0 || len(part.By) > 0) && (part.Index < 1 || part.Index > part.Count) {
			return fault.New(fault.Refused, "E370", "there is no part %d of %d", part.Index, part.Count)
		}
		workDir, err := os.Getwd()
		if err != nil {
			return err
		}
		if made.workspace, err = findWorkspace(p.config.Dir(), opts.BaseDir); err != nil {
			return err
		}
		channel, problems := p.findChannel(made.workspace, workDir, opts.Channel)
		if problems.HasErrors() {
			made.warnings = slices.Concat(p.problems, problems)
			return nil
		}
		made.plan, problems = compile.Compile(p.config, compile.Options{
			Site: bind.Site{
				WorkDir: workDir, Root: made.workspace.Root, SchemasDir: made.workspace.SchemasDir, BaseDir: opts.BaseDir,
				AllowAbsolute: opts.AllowAbsolutePaths, Tolerant: opts.TolerateMissingInputs, Now: time.Now(),
			},
			MemoryLimit: opts.MemoryLimit, Threads: opts.Threads, RulesPath: opts.RulesPath, Partition: plan.Partition(opts.Partition), Channel: channel,
			ChunkBytes: p.chunkBytes,
		})
		for _, warning := range made.workspace.Warnings {
			problems = append(problems, &diag.Diagnostic{Warning: true, Message: warning.Error(), Help: warning.Help})
		}
		made.warnings = slices.Concat(p.problems, problems)
		return nil
	})
	switch {
	case err != nil:
		return nil, public(err, fault.Refused)
	case made.warnings.HasErrors():
		return nil, made.warnings
	}
	return made, nil
}

func (p *Pipeline) findChannel(w *workspace.Workspace, workDir, pathOrName string) (*overlay.Channel, diag.List) {
	if pathOrName == "" {
		return nil, nil
	}
	// Messages spell a channel's path from this folder.
	dir := w.ChannelsDir
	if short, err := filepath.Rel(workDir, dir); err == nil && filepath.IsLocal(short) {
		dir = short
	}
	return overlay.Find(pathOrName, overlay.Options{Root: w.Root, ChannelsDir: dir, Pipeline: p.config.Path, LookupEnv: p.lookupEnv})
}

func findWorkspace(pipelineDir, baseDir string) (*workspace.Workspace, error) {
	w, err := workspace.Find(pipelineDir, baseDir)
	if problem, ok := errors.AsType[*workspace.Problem](err); ok {
		return nil, fault.New(fault.Refused, "", "%w", err).Helpf("%s", problem.Help)
	}
	return w, err
}

// Warnings returns what is doubtful in the pipeline, but does not keep it from running.
func (p *Plan) Warnings() diag.List { return p.warnings }

// MemoryLimit returns the limit in force, in bytes.
func (p *Plan) MemoryLimit() int64 { return p.plan.MemoryLimit }

// WritesStdout reports whether an Output has the path "-".
func (p *Plan) WritesStdout() bool {
	return slices.ContainsFunc(p.plan.Outputs, func(o *plan.Output) bool { return o.Path.Stdout() })
}
