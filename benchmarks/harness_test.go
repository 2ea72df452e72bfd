package benchmarks

import (
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/benchmarks/internal/jobs"
	"github.com/clinker-go/clinker/core"
)

var (
	rows         = flag.Int("rows", 3_000_000, "rows in each benchmark's main input")
	checkTargets = flag.Bool("targets", false, "fail a benchmark that misses its target")
)

// site is a folder in which jobs run one after another, and share the inputs that they have in common.
type site struct {
	dir     string
	rows    int
	written map[string]bool
}

// newSite also changes to the folder, since Outputs start at the working directory.
func newSite(tb testing.TB, rows int) *site {
	s := &site{dir: tb.TempDir(), rows: rows, written: map[string]bool{}}
	tb.Chdir(s.dir)
	return s
}

func (s *site) prepare(tb testing.TB, job jobs.Job) {
	require.NoError(tb, os.RemoveAll(jobs.OutDir))
	require.NoError(tb, job.WritePipeline(s.dir))
	for _, input := range job.Inputs {
		if !s.written[input.Name] {
			require.NoError(tb, input.Write(s.dir, s.rows))
			s.written[input.Name] = true
		}
	}
}

// run loads, plans and runs the job that was last prepared. A limit of 0 is the pipeline's own.
func run(tb testing.TB, job jobs.Job, memoryLimit int64) *core.Report {
	pipeline, err := core.Load(jobs.PipelineFile, core.LoadOptions{})
	require.NoError(tb, err)
	plan, err := pipeline.Plan(core.PlanOptions{MemoryLimit: memoryLimit})
	require.NoError(tb, err)
	report, err := plan.Run(tb.Context(), core.RunOptions{Durability: core.Relaxed})
	require.NoError(tb, err)
	require.Positive(tb, report.Written)
	if !job.Rejects {
		require.Zero(tb, report.DeadLetters)
	}
	return report
}

// sizeOf returns the bytes in a file, or in all those below a folder.
func sizeOf(tb testing.TB, name string) (size int64) {
	require.NoError(tb, filepath.Walk(name, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			size += info.Size()
		}
		return err
	}))
	return size
}

func bytesRead(tb testing.TB, job jobs.Job) (size int64) {
	for _, input := range job.Inputs {
		size += sizeOf(tb, input.Name)
	}
	return size
}

func bytesWritten(tb testing.TB, _ jobs.Job) int64 { return sizeOf(tb, jobs.OutDir) }

// pace is the mean time of a run, and the bytes that it is credited with.
type pace struct {
	each  time.Duration
	bytes int64
}

func (p pace) bytesPerSecond() float64 { return float64(p.bytes) / p.each.Seconds() }

func paceOf(b *testing.B, bytes int64) pace {
	b.SetBytes(bytes)
	return pace{b.Elapsed() / time.Duration(b.N), bytes}
}

func (s *site) measure(b *testing.B, job jobs.Job, credit func(testing.TB, jobs.Job) int64) pace {
	s.prepare(b, job)
	for b.Loop() {
		run(b, job, 0)
	}
	return paceOf(b, credit(b, job))
}

// beside measures a yardstick and then some jobs, and reports the speed of each as a multiple of the yardstick's.
func beside(b *testing.B, yardstick jobs.Job, list []jobs.Job, credit func(testing.TB, jobs.Job) int64, least float64) {
	s := newSite(b, *rows)
	var base pace
	unit := path.Base(yardstick.Name)
	b.Run(unit, func(b *testing.B) { base = s.measure(b, yardstick, bytesRead) })
	for _, job := range list {
		b.Run(path.Base(job.Name), func(b *testing.B) { compare(b, s.measure(b, job, credit), base, unit, least) })
	}
}

// compare reports a ratio of speeds, unless -bench has left the yardstick out.
func compare(b *testing.B, got, base pace, unit string, least float64) {
	if base.each == 0 {
		require.False(b, *checkTargets, "-targets needs the benchmark %q too", unit)
		return
	}
	ratio := got.bytesPerSecond() / base.bytesPerSecond()
	b.ReportMetric(ratio, "x-"+unit)
	target(b, ratio >= least, fmt.Sprintf("%.2f times the speed of %s, and the target is %.2f", ratio, unit, least))
}

func target(b *testing.B, met bool, miss string) {
	if *checkTargets && !met {
		b.Error(miss)
	}
}
