//go:build unix

package e2e

import (
	"io"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// stopLimit leaves a busy machine ten times the second in which a run should stop.
const stopLimit = 10 * time.Second

func TestASignalStopsARunWhereverItIs(t *testing.T) {
	const claimed = "out/.*"
	fifo := func(j job) string {
		require.NoError(j, syscall.Mkfifo(j.at("fifo"), 0o600))
		return j.at("fifo")
	}
	// open waits for the run to open the other end.
	open := func(j job, path string) *os.File {
		f, err := os.Open(path)
		require.NoError(j, err)
		j.Cleanup(func() { _ = f.Close() })
		return f
	}
	readSome := func(j job, r io.Reader) {
		_, err := io.ReadFull(r, make([]byte, 1000))
		require.NoError(j, err)
	}
	for _, c := range []struct {
		name, to string
		start    func(j job) *process
	}{
		{"standard input stalls", "out/copy.csv", func(j job) *process {
			r, w := j.pipe()
			p := j.start(r, nil)
			_, err := io.WriteString(w, itemHeader+wideRows)
			require.NoError(j, err)
			return p
		}},
		{"standard output is not read", "-", func(j job) *process {
			r, w := j.pipe()
			p := j.start(repeated(itemHeader, wideRows, -1), w)
			readSome(j, r)
			return p
		}},
		{"a sort spills", "", func(j job) *process {
			p := j.start(repeated(itemHeader, wideRows, -1), nil)
			j.await("spill/*/*.spill")
			return p
		}},
		{"an output FIFO has no reader", "fifo", func(j job) *process {
			fifo(j)
			return j.start(repeated(itemHeader, wideRows, -1), nil)
		}},
		{"an output FIFO is not read", "fifo", func(j job) *process {
			path, p := fifo(j), j.start(repeated(itemHeader, wideRows, -1), nil)
			readSome(j, open(j, path))
			return p
		}},
	} {
		for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
			t.Run(c.name+"/"+signal.String(), func(t *testing.T) {
				t.Parallel()
				nodes := []string{itemSource("-"), sortedOut}
				if c.to != "" {
					nodes = append(nodes, itemOutput(c.to))
				}
				j := newJob(t, nodes...)
				p := c.start(j)
				j.await(claimed)
				time.Sleep(50 * time.Millisecond) // to let it run into what blocks it
				require.NoError(t, p.Process.Signal(signal))
				defer time.AfterFunc(stopLimit, func() { _ = p.Process.Kill() }).Stop()
				require.Contains(t, p.requireExit(130), "nothing was published")
				j.requireNothingLeft()
			})
		}
	}
}

func TestAClosedPipeEndsARunQuietly(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		node  string
		times int
	}{
		"while reading": {itemOutput("-"), -1},
		"after a spill": {strings.Replace(itemOutput("-"), "}}", ", sort_order: [id]}}", 1), 25},
	} {
		t.Run(name, func(t *testing.T) {
			if c.times > 0 {
				needsTrueMemory(t)
			}
			j := newJob(t, itemSource("-"), sortedOut, c.node)
			r, w := j.pipe()
			p := j.start(repeated(itemHeader, wideRows, c.times), w)
			require.NoError(t, w.Close())
			_, err := io.ReadFull(r, make([]byte, 1000))
			require.NoError(t, err)
			require.Equal(t, c.times > 0, len(j.list("spill")) > 0, "whether it has spilled")
			require.NoError(t, r.Close())
			require.Empty(t, p.requireExit(141))
			j.requireNothingLeft()
		})
	}
}
