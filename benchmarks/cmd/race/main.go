// Command race times Clinker against DuckDB and Polars from file to file, and checks all results against DuckDB's.
//
//	race [flags] [WORKLOAD...]
//
// It needs node and npm, and keeps the peers and the data in a cache folder. It exits 1 on a wrong result or a missed
// target. benchmarks/README.md has the method.
package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path"
	"path/filepath"
	"slices"
	"time"

	"github.com/clinker-go/clinker/benchmarks/internal/jobs"
)

type options struct {
	rows, runs, limitMiB int
	clinker, cache       string
	markdown, svg        string
	patience             time.Duration
	targets              targets
}

func main() {
	var o options
	flag.IntVar(&o.rows, "rows", 3_000_000, "rows in the main input")
	flag.IntVar(&o.runs, "runs", 5, "rounds, of which the median counts")
	flag.IntVar(&o.limitMiB, "limit", 0, "a memory limit in `MiB` for Clinker and DuckDB; Polars has none, and sits out")
	flag.StringVar(&o.clinker, "clinker", "bin/clinker", "the `binary` to race")
	flag.StringVar(&o.cache, "cache", "", "the `folder` for peers and data (default: clinker-bench in the user's cache)")
	flag.StringVar(&o.markdown, "markdown", "", "write the table to this `file` too")
	flag.StringVar(&o.svg, "svg", "", "write a bar chart to this `file`")
	flag.DurationVar(&o.patience, "patience", 15*time.Minute, "the longest that one run may take")
	flag.Float64Var(&o.targets.speed, "speed", 1.5, "target: the least speed-up over the faster peer, on each workload")
	flag.Float64Var(&o.targets.mean, "mean", 2, "target: the least geometric mean of the speed-ups, if all workloads run")
	flag.IntVar(&o.targets.peakMiB, "rss", 512, "target: the most `MiB` that Clinker may hold; -limit lowers it")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := race(ctx, o, flag.Args())
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "race:", err)
		os.Exit(1)
	}
}

func race(ctx context.Context, o options, names []string) error {
	if o.rows < 1 || o.runs < 1 || o.limitMiB < 0 {
		return errors.New("-rows and -runs must be at least 1, and -limit cannot be negative")
	}
	workloads, err := choose(names)
	if err != nil {
		return err
	}
	if o.limitMiB > 0 {
		o.targets.peakMiB = min(o.targets.peakMiB, o.limitMiB)
	}
	if len(names) > 0 {
		o.targets.mean = 0
	}
	t, err := newTrack(ctx, o)
	if err != nil {
		return err
	}
	var results []result
	for _, job := range workloads {
		fmt.Fprintf(os.Stderr, "%s: %s\n", path.Base(job.Name), job.About)
		r, err := t.race(ctx, job)
		if err != nil {
			return fmt.Errorf("%s: %w", path.Base(job.Name), err)
		}
		results = append(results, r)
	}

	var table, chart bytes.Buffer
	writeTable(&table, o, results)
	writeChart(&chart, results)
	fmt.Print(table.String())
	return errors.Join(save(o.markdown, table.Bytes()), save(o.svg, chart.Bytes()), o.targets.check(results))
}

func choose(names []string) ([]jobs.Job, error) {
	all := jobs.Race()
	if len(names) == 0 {
		return all, nil
	}
	var known []string
	for _, job := range all {
		known = append(known, path.Base(job.Name))
	}
	var chosen []jobs.Job
	for _, name := range names {
		at := slices.Index(known, name)
		if at < 0 {
			return nil, fmt.Errorf("there is no workload %q; choose from %v, after any flags", name, known)
		}
		chosen = append(chosen, all[at])
	}
	return chosen, nil
}

func save(file string, data []byte) error {
	if file == "" {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
		return err
	}
	return os.WriteFile(file, data, 0o666)
}
