package core

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/vfs"
)

// patience is no speed target. It only turns a hang into a failure.
const patience = time.Minute

// worksite is a workspace with a spill folder and a staging folder. In its pipeline, ${OUT} is the folder of the outputs.
type worksite struct {
	*testing.T
	dir string
}

const (
	spillsHere = "[storage.spill]\ndir = 'spill'\n"
	stagesHere = "[storage.staging]\nenabled = true\ndir = 'staged'\npatterns = ['*.csv']\nallow_same_volume = true\ncleanup = 'always'\n"

	itemSchema = "schema: [{name: id, type: int}, {name: n, type: int}, {name: text, type: string}]"
	itemFile   = "- {type: source, name: in, config: {type: csv, path: in.csv, " + itemSchema + "}}\n"
	itemStream = "- {type: source, name: in, config: {type: csv, path: '-', " + itemSchema + "}}\n"
	itemHeader = "id,n,text\n"

	sortedItems = "- {type: output, name: sorted, input: in, config: {type: csv, path: '${OUT}/sorted.csv', sort_order: [n]}}\n"
)

func itemRows(from, to int) string {
	var b strings.Builder
	for id := from; id < to; id++ {
		fmt.Fprintf(&b, "%d,%d,item %d\n", id, id*7919%10007, id)
	}
	return b.String()
}

func newWorksite(t *testing.T, pipeline string) worksite {
	dir, err := filepath.EvalSymlinks(t.TempDir())
	require.NoError(t, err)
	w := worksite{t, dir}
	for _, name := range []string{"spill", "staged", "out"} {
		require.NoError(t, os.Mkdir(w.at(name), 0o700))
	}
	w.put("p.yaml", pipeline)
	w.put("clinker.toml", spillsHere)
	return w
}

func pipelineOf(nodes ...string) string {
	return "pipeline: {name: p}\nnodes:\n" + strings.Join(nodes, "")
}

func (w worksite) at(name string) string { return filepath.Join(w.dir, filepath.FromSlash(name)) }

func (w worksite) put(name, text string) {
	require.NoError(w, os.MkdirAll(filepath.Dir(w.at(name)), 0o700))
	require.NoError(w, os.WriteFile(w.at(name), []byte(text), 0o600))
}

// plan takes 0 for the usual size of chunks.
func (w worksite) plan(opts PlanOptions, chunkBytes int) *Plan {
	w.Helper()
	pipeline, err := Load(w.at("p.yaml"), LoadOptions{LookupEnv: func(string) (string, bool) { return filepath.ToSlash(w.at("out")), true }})
	require.NoError(w, err)
	pipeline.chunkBytes, opts.AllowAbsolutePaths = chunkBytes, true
	p, err := pipeline.Plan(opts)
	require.NoError(w, err)
	p.fs = plainDisk{p.fs}
	return p
}

// plainDisk lets the tests spill where the temporary folder is in RAM.
type plainDisk struct{ vfs.FS }

func (d plainDisk) Volume(name string) (vfs.Volume, error) {
	volume, err := d.FS.Volume(name)
	volume.InRAM, volume.Network = false, false
	return volume, err
}

func (w worksite) run(p *Plan, opts RunOptions) (*Report, error) {
	ctx, cancel := context.WithTimeout(w.Context(), patience)
	defer cancel()
	opts.Durability = Relaxed
	return p.Run(ctx, opts)
}

// files returns all that is below a folder. A hidden or empty folder counts as a file.
func (w worksite) files(folder string) map[string]string {
	found, tree := map[string]string{}, os.DirFS(w.at(folder))
	require.NoError(w, fs.WalkDir(tree, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == "." {
			return err
		}
		if entry.IsDir() {
			if inside, _ := fs.ReadDir(tree, path); len(inside) == 0 {
				found[path+"/"] = ""
			}
			return nil
		}
		data, err := fs.ReadFile(tree, path)
		found[path] = string(data)
		return err
	}))
	return found
}

func (w worksite) requireFailure(err error, exit int, code string) *Error {
	w.Helper()
	var e *Error
	require.ErrorAs(w, err, &e)
	require.Equal(w, fmt.Sprint(exit, " ", code), fmt.Sprint(e.Exit, " ", e.Code), "%v", e)
	require.Empty(w, w.files("out"), "published")
	require.Empty(w, w.files("spill"), "left in the spill folder")
	return e
}

// requireNoGoroutines waits, since a goroutine that has been joined may take a moment more to end.
func requireNoGoroutines(t *testing.T) {
	t.Helper()
	buffer := make([]byte, 1<<20)
	for deadline := time.Now().Add(patience / 10); ; time.Sleep(time.Millisecond) {
		stacks := string(buffer[:runtime.Stack(buffer, true)])
		if !strings.Contains(stacks, "clinker/core/internal/") {
			return
		}
		require.True(t, time.Now().Before(deadline), "goroutines outlive the run:\n%s", stacks)
	}
}

type readerFunc func(p []byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

type writerFunc func(p []byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }
