package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/clinker-go/clinker/benchmarks/internal/jobs"
)

// track is where the engines run.
type track struct {
	options
	script, dir string
}

func newTrack(ctx context.Context, o options) (*track, error) {
	clinker, err := exec.LookPath(o.clinker)
	if err != nil {
		return nil, fmt.Errorf("%w; run `make build`, or name the binary with -clinker", err)
	}
	if o.clinker, err = filepath.Abs(clinker); err != nil {
		return nil, err
	}
	if o.cache == "" {
		home, err := os.UserCacheDir()
		if err != nil {
			return nil, fmt.Errorf("%w; name a folder with -cache", err)
		}
		o.cache = filepath.Join(home, "clinker-bench")
	}
	if o.cache, err = filepath.Abs(o.cache); err != nil {
		return nil, err
	}
	script, err := installPeers(ctx, o.cache)
	return &track{o, script, filepath.Join(o.cache, fmt.Sprint("rows-", o.rows))}, err
}

// race runs one workload. The engines take turns, so that a change in the machine's load falls on all of them.
func (t *track) race(ctx context.Context, job jobs.Job) (result, error) {
	r := result{workload: path.Base(job.Name), laps: map[engine][]lap{}}
	if err := job.WritePipeline(t.dir); err != nil {
		return r, err
	}
	for _, input := range job.Inputs {
		if err := writeInput(input, t.dir, t.rows); err != nil {
			return r, err
		}
	}
	out := filepath.Join(t.dir, jobs.OutDir)
	defer os.RemoveAll(out)
	for round := range t.runs {
		if err := errors.Join(os.RemoveAll(out), os.Mkdir(out, 0o777)); err != nil {
			return r, err
		}
		running := t.entrants(r.workload, round)
		for i := range running {
			e := running[(i+round)%len(running)]
			l, err := t.lap(ctx, e, &r)
			if err != nil {
				return r, fmt.Errorf("%s: %w", e, err)
			}
			r.laps[e] = append(r.laps[e], l)
		}
		if round == 0 {
			if err := t.verify(ctx, r.workload, running); err != nil {
				return r, err
			}
		}
	}
	return r, nil
}

func (t *track) entrants(workload string, round int) []engine {
	switch {
	case workload == rangeJoin && round > 0:
		return []engine{clinker} // DuckDB takes too long to run again
	case workload == rangeJoin || t.limitMiB > 0:
		return []engine{clinker, duckDB} // this binding of Polars has no range join, and no memory limit
	}
	return engines
}

func outputOf(e engine) string {
	if e == clinker {
		return jobs.ResultFile
	}
	return jobs.OutDir + "/" + string(e) + ".csv"
}

func (t *track) lap(ctx context.Context, e engine, r *result) (lap, error) {
	if e == clinker {
		args := []string{"run", jobs.PipelineFile, "--quiet", "--durability", "relaxed"}
		if t.limitMiB > 0 {
			args = append(args, "--memory-limit", fmt.Sprint(t.limitMiB, "M"))
		}
		l, _, err := t.execute(ctx, t.clinker, args...)
		return l, err
	}
	args := []string{t.script, string(e), r.workload, outputOf(e)}
	if t.limitMiB > 0 && !r.unlimited {
		args = append(args, fmt.Sprint(t.limitMiB, "MiB"))
	}
	l, said, err := t.execute(ctx, "node", args...)
	if err != nil {
		if t.limitMiB > 0 && !r.unlimited && strings.Contains(err.Error(), "Out of Memory") {
			r.unlimited = true
			return t.lap(ctx, e, r)
		}
		return l, err
	}
	// A peer times itself, so that the start of node does not count against it.
	l.seconds, err = strconv.ParseFloat(strings.TrimSpace(said), 64)
	return l, err
}

func (t *track) verify(ctx context.Context, workload string, ran []engine) error {
	for _, e := range ran {
		if e == duckDB {
			continue
		}
		if _, _, err := t.execute(ctx, "node", t.script, "compare", workload, outputOf(duckDB), outputOf(e)); err != nil {
			return fmt.Errorf("checking the result of %s against DuckDB's: %w", e, err)
		}
	}
	return nil
}

// execute runs a program in the track's folder, and returns its standard output too.
func (t *track) execute(ctx context.Context, program string, args ...string) (lap, string, error) {
	ctx, cancel := context.WithTimeout(ctx, t.patience)
	defer cancel()
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = t.dir, &stdout, &stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return lap{}, "", fmt.Errorf("%w\n%s", errors.Join(err, ctx.Err()), strings.TrimSpace(stderr.String()))
	}
	return lap{time.Since(start).Seconds(), float64(peakBytes(cmd.ProcessState)) / (1 << 20)}, stdout.String(), nil
}
