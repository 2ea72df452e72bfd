package core_test

import (
	"io"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/clinker-go/clinker/core"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestProgressIsReportedWhileASourceWaits(t *testing.T) {
	path := filepath.Join(t.TempDir(), "p.yaml")
	require.NoError(t, os.WriteFile(path, []byte(`
pipeline: {name: p, memory: {limit: 64M}}
nodes:
  - {type: source, name: in, config: {type: csv, path: "-", schema: [{name: a, type: int}]}}
  - {type: output, name: out, input: in, config: {type: csv, path: "-"}}
`), 0o600))
	pipeline, err := core.Load(path, core.LoadOptions{})
	require.NoError(t, err)
	plan, err := pipeline.Plan(core.PlanOptions{})
	require.NoError(t, err)

	r, w := io.Pipe()
	go func() { _, _ = io.WriteString(w, "a\n1\n2\n") }()
	var seen core.Progress
	var once sync.Once
	_, err = plan.Run(t.Context(), core.RunOptions{Stdin: r, Stdout: io.Discard, Progress: func(p core.Progress) {
		if p.BytesRead == 6 {
			once.Do(func() { seen, _ = p, w.Close() })
		}
	}})
	require.NoError(t, err)
	assert.Equal(t, "reading in", seen.Stage+" "+seen.Node)
	assert.Zero(t, seen.BytesTotal)
	assert.EqualValues(t, 64<<20, seen.MemoryLimit)
}
