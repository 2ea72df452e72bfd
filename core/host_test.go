package core

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs/vfstest"
)

const itemsToStdout = "- {type: output, name: shown, input: in, config: {type: csv, path: '-'}}\n"

// Each kind of node is stopped at moments spread over its run, and the same plan then runs to its end.
func TestAStoppedRunLeavesNothingInItsHost(t *testing.T) {
	for name, nodes := range blockingNodes {
		t.Run(name, func(t *testing.T) {
			w := newWorksite(t, pipelineOf(itemFile, nodes))
			w.put("clinker.toml", spillsHere+stagesHere)
			w.put("in.csv", itemHeader+itemRows(0, 1500))
			p := w.plan(PlanOptions{Threads: 3}, 4096)
			disk := unsynced{p.fs}
			counter := vfstest.Wrap(disk, nil)
			p.fs, p.softThreshold = counter, 32<<10
			_, err := w.run(p, RunOptions{})
			require.NoError(t, err)
			want, stopped := w.files("out"), map[int]int{}

			const moments = 16
			for i := 1; i < moments; i++ {
				ctx, cancel := context.WithCancel(t.Context())
				fsys := vfstest.Wrap(disk, func(op vfstest.Op) error {
					if op.N == counter.Ops()*i/moments {
						if i%2 == 0 && strings.HasSuffix(op.Path, ".spill") && op.Name != "Remove" && op.Name != "Close" {
							panic(vfstest.PanicValue)
						}
						cancel()
					}
					return nil
				})
				p.fs = fsys
				report, err := p.Run(ctx, RunOptions{Durability: Relaxed})
				cancel()
				exit := ExitCode(report, err)
				if stopped[exit]++; exit == fault.Interrupted {
					require.ErrorIs(t, err, context.Canceled)
				} else if err != nil {
					require.Equal(t, fault.Internal, exit, err)
					require.NotRegexp(t, `(?m)^goroutine \d+ \[`, err.Error(), "it looks like a crash")
				}
				require.Equal(t, want, w.files("out"), err)
				require.Empty(t, w.files("spill"), err)
				require.Empty(t, slices.Collect(maps.Keys(w.files("staged"))), err)
				require.Zero(t, fsys.Held(), err)
				requireNoGoroutines(t)
			}
			require.Positive(t, stopped[fault.Interrupted])

			p.fs = disk
			_, err = w.run(p, RunOptions{})
			require.NoError(t, err)
			require.Equal(t, want, w.files("out"))
		})
	}
}

func TestAPanicInTheHostsCodeIsAnInternalError(t *testing.T) {
	boom := func([]byte) (int, error) { panic("boom") }
	rows := func() io.Reader { return strings.NewReader(itemHeader + itemRows(0, 2000)) }
	stalled, feed := io.Pipe()
	for name, opts := range map[string]RunOptions{
		"reader":   {Stdin: io.MultiReader(rows(), readerFunc(boom)), Stdout: io.Discard},
		"writer":   {Stdin: rows(), Stdout: writerFunc(boom)},
		"logger":   {Stdin: rows(), Stdout: io.Discard, Logger: slog.New(slog.NewTextHandler(writerFunc(boom), nil))},
		"progress": {Stdin: io.MultiReader(rows(), stalled), Stdout: io.Discard, Progress: func(Progress) { panic("boom") }},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorksite(t, pipelineOf(itemStream, sortedItems, itemsToStdout,
				"- {type: transform, name: x, input: in, config: {cxl: '', log: [{level: warn, when: per_record, every: 500, message: seen}]}}\n", outputOfX))
			p := w.plan(PlanOptions{Threads: 3}, 4096)
			p.softThreshold = 32 << 10
			_, err := w.run(p, opts)
			require.Contains(t, w.requireFailure(err, fault.Internal, "").Message, "boom")
		})
	}
	require.NoError(t, feed.Close())
	requireNoGoroutines(t)
}

// A Write that blocks cannot be called off, so it may go on after Run has returned and the run's memory is gone.
func TestAWriteThatWasGivenUpOnKeepsItsBytes(t *testing.T) {
	w := newWorksite(t, pipelineOf(itemFile, strings.Replace(sortedItems, "${OUT}/sorted.csv", "-", 1)))
	w.put("in.csv", itemHeader+itemRows(0, 20_000))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	over, same := make(chan struct{}), make(chan bool)
	_, err := w.plan(PlanOptions{Threads: 3}, 4096).Run(ctx, RunOptions{Stdout: writerFunc(func(p []byte) (int, error) {
		if len(p) > len(itemHeader) {
			before := bytes.Clone(p)
			cancel()
			<-over
			same <- bytes.Equal(before, p)
		}
		return len(p), nil
	})})
	require.ErrorIs(t, w.requireFailure(err, fault.Interrupted, ""), context.Canceled)
	close(over)
	require.True(t, <-same)
	requireNoGoroutines(t)
}

func TestRunsOfOnePlanShareAProcess(t *testing.T) {
	for name, nodes := range blockingNodes {
		t.Run(name, func(t *testing.T) {
			w := newWorksite(t, pipelineOf(itemStream, strings.Replace(nodes, "${OUT}/out.csv", "-", 1)))
			w.put("in.csv", itemHeader+itemRows(0, 1000))
			p := w.plan(PlanOptions{Threads: 2}, 4096)
			p.softThreshold = 32 << 10
			run := func(i int) string {
				var out strings.Builder
				report, err := w.run(p, RunOptions{Stdin: strings.NewReader(itemHeader + itemRows(i*1000, i*1100+1000)), Stdout: &out})
				assert.NoError(t, err)
				assert.NotEmpty(t, report.Spilled)
				assert.EqualValues(t, i*100+1000, report.Sources[0].Records)
				return out.String()
			}
			var together [3]string
			var runs sync.WaitGroup
			for i := range together {
				runs.Go(func() { together[i] = run(i) })
			}
			runs.Wait()
			for i, got := range together {
				require.Equal(t, run(i), got)
			}
			require.Empty(t, w.files("spill"))
		})
	}
}

func TestARunInTheSameProcessIsKeptOutOfALockedOutput(t *testing.T) {
	w := newWorksite(t, pipelineOf(itemStream, sortedItems))
	p := w.plan(PlanOptions{}, 0)
	var refused error
	report, err := w.run(p, RunOptions{Stdin: io.MultiReader(strings.NewReader(itemHeader+"1,1,first\n"), readerFunc(func([]byte) (int, error) {
		_, refused = w.run(p, RunOptions{Stdin: strings.NewReader(itemHeader + "2,2,second\n")})
		return 0, io.EOF
	}))})
	require.NoError(t, err)
	require.ErrorContains(t, refused, "E360")
	require.ErrorContains(t, refused, report.ExecutionID)
	require.Equal(t, map[string]string{"sorted.csv": itemHeader + "1,1,first\n"}, w.files("out"))
}
