//go:build unix

package e2e

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const (
	itemSchema = "schema: [{name: id, type: int}, {name: n, type: int}, {name: text, type: string}]"
	itemHeader = "id,n,text\n"
	sortedOut  = "- {type: output, name: sorted, input: in, config: {type: csv, path: out/sorted.csv, sort_order: [n]}}\n"
	spillsHere = "[storage.spill]\ndir = 'spill'\ncompress = 'off'\n"
	stagesHere = "[storage.staging]\nenabled = true\ndir = 'staged'\npatterns = ['*.csv']\nallow_same_volume = true\n"
)

func itemSource(path string) string {
	return fmt.Sprintf("- {type: source, name: in, config: {type: csv, path: %q, %s}}\n", path, itemSchema)
}

func itemOutput(path string) string {
	return fmt.Sprintf("- {type: output, name: copy, input: in, config: {type: csv, path: %q}}\n", path)
}

func itemRows(n int, text string) string {
	var b strings.Builder
	for id := range n {
		fmt.Fprintf(&b, "%d,%d,%s\n", id, id*7919%10007, text)
	}
	return b.String()
}

// wideRows is about 1 MB.
var wideRows = itemRows(1000, strings.Repeat("wide ", 200))

// endless reads text again and again.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.at:])
	e.at = (e.at + n) % len(e.text)
	return n, nil
}

// repeated returns the head, and then text so many times, or for ever if that is negative.
func repeated(head, text string, times int) io.Reader {
	var body io.Reader = &endless{text: text}
	if times >= 0 {
		body = io.LimitReader(body, int64(times*len(text)))
	}
	return io.MultiReader(strings.NewReader(head), body)
}

// job is a workspace whose p.yaml has a limit of 64M.
type job struct {
	*testing.T
	dir string
}

func newJob(t *testing.T, nodes ...string) job {
	_, err := buildBinaries()
	require.NoError(t, err)
	j := job{t, t.TempDir()}
	for _, name := range []string{"spill", "staged", "out"} {
		require.NoError(t, os.Mkdir(j.at(name), 0o700))
	}
	j.put("p.yaml", "pipeline: {name: p, memory: {limit: 64M}}\nnodes:\n"+strings.Join(nodes, ""))
	return j
}

// configure writes clinker.toml.
func (j job) configure(toml string) {
	j.put("clinker.toml", toml)
	if said := execute(j.T, j.dir, binary("clinker"), "run", "p.yaml", "--dry-run").said; strings.Contains(said, "E330") {
		j.Skip("the temporary folder is in RAM; set TMPDIR to a disk")
	}
}

func (j job) at(name string) string { return filepath.Join(j.dir, name) }

func (j job) put(name, text string) { writeFile(j.T, j.at(name), []byte(text)) }

// list returns all that is below a folder, hidden or not.
func (j job) list(folder string) (names []string) {
	_ = fs.WalkDir(os.DirFS(j.at(folder)), ".", func(path string, _ fs.DirEntry, err error) error {
		if err == nil && path != "." {
			names = append(names, path)
		}
		return nil
	})
	return names
}

func (j job) requireNothingLeft() {
	j.Helper()
	require.Empty(j, j.list("out"), "left among the outputs")
	require.Empty(j, j.list("spill"), "left in the spill folder")
}

func (j job) await(pattern string) {
	j.Helper()
	require.Eventually(j, func() bool {
		found, _ := filepath.Glob(j.at(pattern))
		return len(found) > 0
	}, hangLimit, 2*time.Millisecond, "no %s appears", pattern)
}

// pipe's ends are closed with the test.
func (j job) pipe() (r, w *os.File) {
	r, w, err := os.Pipe()
	require.NoError(j, err)
	j.Cleanup(func() { _, _ = r.Close(), w.Close() })
	return r, w
}

// process is a `clinker run` under way.
type process struct {
	*exec.Cmd
	t      *testing.T
	stderr bytes.Buffer
}

// start runs p.yaml. With no spill folder configured, it spills to the job's all the same.
func (j job) start(stdin io.Reader, stdout io.Writer, env ...string) *process {
	return j.launch(stdin, stdout, env, binary("clinker"), "run", "p.yaml", "--durability", "relaxed", "--threads", "4")
}

func (j job) launch(stdin io.Reader, stdout io.Writer, env []string, program string, args ...string) *process {
	ctx, cancel := context.WithTimeout(j.Context(), hangLimit)
	j.Cleanup(cancel)
	p := &process{Cmd: exec.CommandContext(ctx, program, args...), t: j.T}
	p.Dir, p.Stdin, p.Stdout, p.Stderr = j.dir, stdin, stdout, &p.stderr
	p.Env = append([]string{"NO_COLOR=1", "TMPDIR=" + j.at("spill")}, env...)
	require.NoError(j, p.Start())
	return p
}

// requireExit waits for the process, and returns its standard error. The exit code of a killed process is -1.
func (p *process) requireExit(code int) string {
	p.t.Helper()
	_ = p.Wait()
	said := p.stderr.String()
	require.Equal(p.t, code, p.ProcessState.ExitCode(), "%.2000s", said)
	require.False(p.t, crash.MatchString(said), "%.2000s", said)
	return said
}
