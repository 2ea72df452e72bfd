package core

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/fault"
)

// endlessItems counts the bytes that are taken from it.
func endlessItems(taken *atomic.Int64) io.Reader {
	block, rest := itemRows(0, 1000), itemHeader
	return readerFunc(func(p []byte) (int, error) {
		if rest == "" {
			rest = block
		}
		n := copy(p, rest)
		rest = rest[n:]
		taken.Add(int64(n))
		return n, nil
	})
}

func TestASlowWriterSlowsTheReader(t *testing.T) {
	const threads, chunk = 4, 4096
	w := newWorksite(t, pipelineOf(itemStream, itemsToStdout))
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	var read, written, lead atomic.Int64
	_, err := w.plan(PlanOptions{Threads: threads}, chunk).Run(ctx, RunOptions{Stdin: endlessItems(&read), Stdout: writerFunc(func(p []byte) (int, error) {
		time.Sleep(time.Duration(len(p)) * 100 * time.Nanosecond)
		lead.Store(max(lead.Load(), read.Load()-written.Load()))
		if written.Add(int64(len(p))) > 2<<20 {
			cancel()
		}
		return len(p), nil
	})})
	require.ErrorIs(t, err, context.Canceled)
	require.Less(t, lead.Load(), int64(512<<10), "bytes read and not yet written")
}

func TestAStalledSourceDoesNotHoldUpAnInterleave(t *testing.T) {
	for _, threads := range []int{1, 4} {
		for _, inputs := range []string{"in, file", "file, in"} {
			for stall, before := range map[string]string{"before its header": "", "within a row": itemHeader + itemRows(0, 500) + "500,"} {
				t.Run(fmt.Sprintf("%d threads/%s/%s", threads, inputs, stall), func(t *testing.T) {
					w := newWorksite(t, pipelineOf(itemStream, strings.Replace(itemFile, "name: in", "name: file", 1),
						"- {type: merge, name: x, inputs: ["+inputs+"], config: {mode: interleave}}\n",
						strings.Replace(outputOfX, "${OUT}/out.csv", "-", 1)))
					w.put("in.csv", itemHeader+itemRows(1000, 3000))
					all := itemHeader + itemRows(0, 1000)
					stalled, feed := io.Pipe()
					var out strings.Builder
					report, err := w.run(w.plan(PlanOptions{Threads: threads}, 2048), RunOptions{
						Stdin: io.MultiReader(strings.NewReader(before), stalled),
						Stdout: writerFunc(func(p []byte) (int, error) {
							if strings.Contains(string(p), "item 2999\n") {
								go func() {
									_, err := io.WriteString(feed, all[len(before):])
									_ = feed.CloseWithError(err)
								}()
							}
							return out.Write(p)
						}),
					})
					require.NoError(t, err)
					require.EqualValues(t, 3000, report.Written)
					require.Less(t, strings.Index(out.String(), "item 2999\n"), strings.Index(out.String(), "item 999\n"))
				})
			}
		}
	}
}

// From row 700 on, each row fails in one of three places, the nearer to the Source the later the row.
func TestTheEarliestFailingRowIsReported(t *testing.T) {
	const failing = "- {type: transform, name: t, input: in, config: {cxl: 'emit a = if id > 700 then 1 / (id - id) else 0'}}\n" +
		"- {type: transform, name: x, input: t, config: {cxl: emit b = 1 / (id - 700)}}\n"
	input := itemHeader + itemRows(0, 720) + strings.Repeat("bad,1,x\n", 2000) + "1,2,\"unclosed"
	for _, path := range []string{"${OUT}/out.csv", "-"} {
		w := newWorksite(t, pipelineOf(itemFile, failing, strings.Replace(outputOfX, "${OUT}/out.csv", path, 1)))
		w.put("in.csv", input)
		for _, threads := range []int{1, 2, 8, 32} {
			for _, chunk := range []int{64, 500, 4096, 0} {
				_, err := w.run(w.plan(PlanOptions{Threads: threads}, chunk), RunOptions{Stdout: writerFunc(func(p []byte) (int, error) {
					time.Sleep(50 * time.Microsecond)
					return len(p), nil
				})})
				e := w.requireFailure(err, fault.Data, "")
				require.Equal(t, "x", e.Node, "%d threads, chunks of %d: %v", threads, chunk, e)
				require.Contains(t, e.Message, "row 701")
			}
		}
	}
}

func TestAwkwardCSVGivesTheSameBytesWhereverChunksEnd(t *testing.T) {
	// Each cell as it is read, and as it is written.
	cells := [][2]string{
		{"plain", "plain"}, {`5" pipe`, `"5"" pipe"`}, {`a""b"`, `"a""""b"""`}, {`"quoted"`, "quoted"}, {`"é,€"`, `"é,€"`},
		{"\"two\nlines\"", "\"two\nlines\""}, {"\"\r\n1,2,x\r\n\"", "\"\r\n1,2,x\r\n\""}, {"\"\"\"\n\"\"\"", "\"\"\"\n\"\"\""},
	}
	random := rand.New(rand.NewPCG(1, 2))
	input, want := "id,n,text\r\n", itemHeader
	for id := range 120 {
		cell := cells[random.IntN(len(cells))]
		input += fmt.Sprintf("%d,0,%s%s", id, cell[0], []string{"\n", "\r\n"}[random.IntN(2)])
		want += fmt.Sprintf("%d,0,%s\n", id, cell[1])
	}
	w := newWorksite(t, "")
	for chunk := 1; chunk <= 130; chunk++ {
		threads, batch := 1+random.IntN(5), []int{1, 2, 7, 2048}[random.IntN(4)]
		w.put("p.yaml", fmt.Sprintf("pipeline: {name: p, batch_size: %d}\nnodes:\n%s", batch, itemStream+itemsToStdout))
		var out strings.Builder
		_, err := w.run(w.plan(PlanOptions{Threads: threads}, chunk), RunOptions{Stdin: strings.NewReader(input), Stdout: &out})
		require.NoError(t, err)
		require.Equal(t, want, out.String(), "chunks of %d, batches of %d, %d threads", chunk, batch, threads)
	}
}
