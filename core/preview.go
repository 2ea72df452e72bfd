package core

import (
	"context"
	"io"
	"os"
	"slices"

	"github.com/clinker-go/clinker/core/internal/exec"
	"github.com/clinker-go/clinker/core/internal/fault"
)

// Preview runs the plan on the first records of each Source, or on all those of one that feeds only the init phase. It
// writes each Output to out as one unsplit file, and if there are several, each after a line "==> NAME <==". It takes no
// lock and publishes nothing: dead letters go to the logger. The results are as those of [Plan.Run].
func (p *Plan) Preview(ctx context.Context, records int64, out io.Writer, opts RunOptions) (*Report, error) {
	opts.Stdout = out
	terms, err := p.terms(opts)
	if records < 1 {
		err = fault.New(fault.Refused, "", "a preview needs at least 1 record, not %d", records)
	}
	result := &exec.Result{}
	if terms.PreviewRecords = records; err == nil {
		// A second worker would read on past the last record wanted.
		single := *p.plan
		single.Workers = 1
		result, err = exec.Run(ctx, &single, terms)
	}
	return newReport(p.plan, &terms, result), public(err, fault.IO)
}

// ReadsFile reports whether the file at path is the pipeline file or one of its inputs.
func (p *Plan) ReadsFile(path string) bool {
	info, err := os.Stat(path)
	if err != nil {
		return false
	}
	paths := []string{p.plan.Config.Path}
	for _, source := range p.plan.Sources {
		for _, file := range source.Files {
			paths = append(paths, file.Path)
		}
	}
	return slices.ContainsFunc(paths, func(path string) bool {
		input, err := os.Stat(path)
		return err == nil && os.SameFile(info, input)
	})
}
