package command

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/clinker-go/clinker/cli/internal/console"
	"github.com/clinker-go/clinker/core"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/spf13/cobra"
)

// record writes the metrics of a real run, whose report is nil if the pipeline was refused.
func (r *runCommand) record(pipeline *core.Pipeline, report *core.Report, runErr error) {
	if !r.look.runs() {
		return
	}
	opts := r.metrics
	opts.Dir = cmp.Or(opts.Dir, os.Getenv("CLINKER_METRICS_SPOOL_DIR"))
	opts.BatchID, opts.KeyValues = r.run.BatchID, r.level == "debug" || r.level == "trace"
	if err := pipeline.WriteMetrics(report, runErr, opts); err != nil {
		r.console.Show(diag.List{{Warning: true, Message: err.Error()}})
	}
}

func newMetrics() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "metrics",
		Short:   "Work with the metrics that runs record",
		Example: "  clinker metrics collect --spool-dir spool --output-file runs.ndjson",
		Args:    cobra.NoArgs,
		RunE:    func(*cobra.Command, []string) error { return errors.New("expected collect") },
	}
	cmd.AddCommand(newCollect())
	return cmd
}

// collectCommand is `clinker metrics collect` and its flags.
type collectCommand struct {
	dir, output string
	opts        core.CollectOptions
}

func newCollect() *cobra.Command {
	c := &collectCommand{}
	cmd := &cobra.Command{
		Use:     "collect --spool-dir DIR --output-file FILE",
		Short:   "Append the files of a spool folder to one file, a line for each run",
		Example: "  clinker metrics collect --spool-dir spool --output-file runs.ndjson --delete-after-collect",
		Args:    cobra.NoArgs,
		RunE:    c.execute,
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.Var(notEmpty(&c.dir, "DIR"), "spool-dir", "the folder that runs write their metrics to")
	f.Var(notEmpty(&c.output, "FILE"), "output-file", "the file to append to")
	f.BoolVar(&c.opts.Delete, "delete-after-collect", false, "remove the collected files once the output is on disk")
	f.BoolVar(&c.opts.DryRun, "dry-run", false, "only list each file and its pipeline")
	return cmd
}

func (c *collectCommand) execute(*cobra.Command, []string) error {
	switch {
	case c.dir == "":
		return errors.New("--spool-dir is needed")
	case c.output == "" && !c.opts.DryRun:
		return errors.New("--output-file is needed")
	}
	out := console.New(os.Stderr, console.Options{Level: "info"})
	c.opts.Warn = func(err error) { out.Show(diag.List{{Warning: true, Message: err.Error()}}) }
	runs, err := core.CollectMetrics(c.dir, c.output, c.opts)
	if err == nil {
		_, err = os.Stdout.WriteString(c.render(runs))
	}
	if err != nil {
		out.Show(core.Diagnostics(err))
		return exit(exitRefused)
	}
	return nil
}

func (c *collectCommand) render(runs []core.SpooledRun) string {
	count := fmt.Sprintf("%d files", len(runs))
	if len(runs) == 1 {
		count = "1 file"
	}
	if !c.opts.DryRun {
		return fmt.Sprintf("Collected %s into %s\n", count, c.output)
	}
	var b strings.Builder
	for _, run := range runs {
		fmt.Fprintf(&b, "%s  %q\n", run.Path, run.Pipeline)
	}
	return b.String() + "Would collect " + count + "\n"
}
