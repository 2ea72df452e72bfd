package command

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/clinker-go/clinker/cli/internal/console"
	"github.com/clinker-go/clinker/core"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/spf13/cobra"
)

// runCommand is `clinker run` and its flags.
type runCommand struct {
	plan core.PlanOptions
	run  core.RunOptions
	env  *string
	look inspection

	metrics core.MetricsOptions

	level, format string
	quiet         bool
	console       *console.Console
}

func newRun() *cobra.Command {
	r := &runCommand{level: "info", format: "text"}
	cmd := &cobra.Command{
		Use:   "run PIPELINE",
		Short: "Run a pipeline",
		Long: "Run a pipeline, and publish all its files or none.\n\n" +
			"Exit codes: 0 success; 2 finished, with dead letters; 1 refused; 3 bad records; 4 I/O or malformed input;\n" +
			"70 internal error; 130 interrupted; 141 standard output closed.",
		Example: "  clinker run orders.yaml\n  clinker run orders.yaml --memory-limit 128M --threads 4\n" +
			"  clinker run orders.yaml -n 10\n  clinker run orders.yaml --explain dot | dot -Tsvg > plan.svg",
		Args:    oneArgument("PIPELINE"),
		PreRunE: func(*cobra.Command, []string) error { return cmp.Or(checkPartition(r.plan.Partition), r.look.settle()) },
		RunE:    func(cmd *cobra.Command, args []string) error { return exit(r.execute(cmd.Context(), args[0])) },
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.Var(&parsed{kind: "SIZE", set: func(text string) (err error) {
		r.plan.MemoryLimit, err = core.ParseSize(text)
		return err
	}}, "memory-limit", "the most memory to use, such as 512M, in place of memory.limit")
	f.Var(atLeast(&r.plan.Threads, 1), "threads", "the number of workers (default: one for each CPU)")
	f.Var(atLeast(&r.run.ErrorThreshold, 0), "error-threshold", "fail once more than N records are dead-lettered (default 0, no limit)")
	f.StringVar(&r.run.BatchID, "batch-id", "", "the `ID` that $pipeline.batch_id, logs and metrics give (default: a fresh UUID)")
	f.Var(&parsed{kind: "NAME", set: func(text string) error {
		r.env = &text
		return nil
	}}, "env", "the value of ${CLINKER_ENV}")
	f.Var(notEmpty(&r.plan.Channel, "NAME"), "channel", "apply the channel with this path or name")
	f.StringVar(&r.plan.BaseDir, "base-dir", "", "the workspace's root `DIR`")
	f.StringVar(&r.plan.RulesPath, "rules-path", "", "the `DIR` of CXL modules")
	f.BoolVar(&r.plan.AllowAbsolutePaths, "allow-absolute-paths", false, "allow absolute paths, and symlinks that lead out of their folder")
	f.BoolVar(&r.run.Force, "force", false, "overwrite the files of outputs that have if_exists: error")
	f.Var(oneOf(&r.run.Durability, "fsync", "relaxed"), "durability", "whether published files must survive a power cut (default fsync)")
	f.Var(oneOf(&r.level, console.Levels...), "log-level", "the least severe lines to log")
	f.Var(oneOf(&r.format, "text", "json"), "log-format", "the form of log lines")
	f.BoolVarP(&r.quiet, "quiet", "q", false, "print only warnings and errors")
	f.Var(notEmpty(&r.metrics.Dir, "DIR"), "metrics-spool-dir", "record the run in a file in this folder")
	f.Var(partFlag(&r.plan.Partition), "partition", "do only the Kth of N parts of the job")
	f.Var(dealFlag(&r.plan.Partition), "partition-by", "deal a source's rows among the parts by a column, in place of its files (repeatable)")
	r.look.addFlags(cmd)
	return cmd
}

func (r *runCommand) lookupEnv(name string) (string, bool) {
	if name == "CLINKER_ENV" && r.env != nil {
		return *r.env, true
	}
	return os.LookupEnv(name)
}

func (r *runCommand) execute(ctx context.Context, path string) int {
	ctx, stop := onSignal(ctx)
	defer stop()
	r.metrics.Started = time.Now()
	r.console = console.New(os.Stderr, console.Options{Level: r.level, Quiet: r.quiet, JSON: r.format == "json"})
	if _, set := os.LookupEnv("CLINKER_ALLOW_ABSOLUTE_PATHS"); set {
		r.plan.AllowAbsolutePaths = true
	}
	pipeline, err := core.Load(path, core.LoadOptions{LookupEnv: r.lookupEnv})
	if err != nil {
		return r.fail(err)
	}
	r.plan.TolerateMissingInputs = r.look.explain != ""
	plan, err := pipeline.Plan(r.plan)
	if err != nil {
		r.record(pipeline, nil, err)
		return r.fail(err)
	}
	r.console.Show(plan.Warnings())

	limitHeap(plan.MemoryLimit())
	r.run.Logger, r.run.OwnsProcess = r.console.Logger(), true
	r.run.Warn = func(d *diag.Diagnostic) { r.console.Show(diag.List{d}) }
	switch {
	case r.look.explain != "":
		return r.show(plan.Explain(r.look.explain, r.run))
	case r.look.records > 0:
		return r.preview(ctx, plan)
	case r.look.dryRun:
		return r.show(plan.DryRun(r.run))
	}
	if !plan.WritesStdout() || !console.IsTerminal(os.Stdout) {
		r.run.Progress = r.console.Progress()
	}
	report, err := plan.Run(ctx, r.run)
	r.console.EndProgress()
	r.record(pipeline, report, err)
	if err != nil {
		return r.fail(err)
	}
	if !r.quiet && !plan.WritesStdout() {
		printSpills(os.Stdout, report)
	}
	// Under cron, what is printed is mailed, and dead letters are worth a mail.
	level := slog.LevelInfo
	if report.DeadLetters > 0 {
		level = slog.LevelWarn
	}
	r.run.Logger.Log(ctx, level, fmt.Sprintf("pipeline %q finished in %s", pipeline.Name(), report.Finished.Sub(report.Started).Round(time.Millisecond)),
		"total", report.Total, "ok", report.OK, "written", report.Written, "dlq", report.DeadLetters, "batch_id", report.BatchID)
	return core.ExitCode(report, nil)
}

// fail shows an error, and returns its exit code.
func (r *runCommand) fail(err error) int {
	code := core.ExitCode(nil, err)
	if code != exitPipeClosed {
		r.console.Show(core.Diagnostics(err))
	}
	return code
}
