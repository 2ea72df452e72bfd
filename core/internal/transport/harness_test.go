package transport_test

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core"
	"github.com/clinker-go/clinker/cxl/diag"
)

// secret stands for every password and token.
const secret = "s3cr3t-w0rd"

// job is a pipeline that copies one Source to NDJSON, in the working directory.
type job struct {
	// source is the keys of the Source's config, and settings are further keys of `pipeline`, both in flow style.
	source, settings string
	// cxl, if set, is a transform on the way.
	cxl string
	// secret is a password besides the usual one.
	secret string
}

// outcome is what a user sees of a job.
type outcome struct {
	exit int
	// said is the log and the rendered diagnostics.
	said string
	// rows are the lines of the output, and are nil if none was published.
	rows   []string
	report *core.Report
}

func (j job) plan(t *testing.T) (*core.Plan, error) {
	t.Helper()
	nodes, last := "  - {type: source, name: src, config: {"+j.source+"}}\n", "src"
	if j.cxl != "" {
		nodes, last = nodes+"  - {type: transform, name: step, input: src, config: {cxl: '"+j.cxl+"'}}\n", "step"
	}
	text := fmt.Sprintf("pipeline: {name: job, %s}\nnodes:\n%s"+
		"  - {type: output, name: out, input: %s, config: {type: json, path: out.json, options: {format: ndjson}}}\n", j.settings, nodes, last)
	require.NoError(t, os.WriteFile("job.yaml", []byte(text), 0o600))
	require.NoError(t, os.RemoveAll("out.json"))
	pipeline, err := core.Load("job.yaml", core.LoadOptions{})
	if err != nil {
		return nil, err
	}
	return pipeline.Plan(core.PlanOptions{MemoryLimit: 64 << 20})
}

func (j job) run(t *testing.T) outcome {
	t.Helper()
	return j.runUntil(t.Context(), t)
}

// runUntil also checks that the secret shows nowhere, and that a failure publishes nothing.
func (j job) runUntil(ctx context.Context, t *testing.T) (o outcome) {
	t.Helper()
	var said bytes.Buffer
	plan, err := j.plan(t)
	if err == nil {
		o.report, err = plan.Run(ctx, core.RunOptions{Logger: slog.New(slog.NewTextHandler(&said, &slog.HandlerOptions{Level: core.LevelTrace}))})
	}
	if err != nil {
		for _, d := range core.Diagnostics(err) {
			require.NoError(t, diag.Render(&said, d, diag.RenderOptions{}))
		}
		assert.NoFileExists(t, "out.json")
	}
	o.exit, o.said = core.ExitCode(o.report, err), said.String()
	if data, err := os.ReadFile("out.json"); err == nil {
		o.rows = strings.Split(string(data), "\n")
		o.rows = o.rows[:len(o.rows)-1]
	}
	assert.NotContains(t, o.said, secret)
	if j.secret != "" {
		assert.NotContains(t, o.said, j.secret)
	}
	return o
}

func (o outcome) gives(t *testing.T, rows ...string) {
	t.Helper()
	require.Zero(t, o.exit, o.said)
	assert.Equal(t, append([]string{}, rows...), o.rows)
}

func (o outcome) fails(t *testing.T, exit int, says ...string) {
	t.Helper()
	assert.Equal(t, exit, o.exit, o.said)
	for _, text := range says {
		assert.Contains(t, o.said, text)
	}
}

// ids returns the rows whose ids run from 1 to n.
func ids(n int) []string {
	rows := make([]string, n)
	for i := range rows {
		rows[i] = fmt.Sprintf(`{"id":%d}`, i+1)
	}
	return rows
}

const idSchema = "schema: [{name: id, type: int}]"
