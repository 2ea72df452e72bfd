package builtins_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/internal/builtins"
	"github.com/clinker-go/clinker/record"
)

// The fields that the examples read, all of type Any.
const fields = `{"s": "abc", "n": 7, "nothing": null, "unclosed": "(", "bad_format": "%Q", "empty": [], "no_entries": {},
	"xs": [3, null, 1.5, "a"], "ns": [1, 2, 3], "nested": [[1, [2]], null, 3], "m": {"a": 1, "b.c": null, "d": {"e": [1, {"f": 2}]}},
	"other": {"z": 0, "a": null}, "spaces": "\u00a0\t a \u3000", "not_spaces": "\ufeffa\u200b"}`

// outcome returns an expression's value as JSON, or "PHASE: message".
func outcome(t *testing.T, text string) string {
	input, err := record.ParseJSON(fields, nil)
	require.NoError(t, err)
	env, frame := &cxl.Env{}, &cxl.Frame{Arena: &record.Arena{}}
	for _, e := range input.Map() {
		env.Fields = append(env.Fields, cxl.Field{Name: e.Key, Slot: env.NewSlot()})
		frame.Row = append(frame.Row, e.Value)
	}
	expr, diags := cxl.CompileExpr(cxl.Source{Text: text}, env)
	if expr == nil {
		return diags[0].Code + ": " + diags[0].Message
	}
	v, err := expr.Eval(frame)
	if failure, ok := errors.AsType[*cxl.EvalError](err); ok {
		return "eval: " + failure.Message
	}
	require.NoError(t, err)
	out, err := record.AppendJSON(nil, v, record.JSONStyle{})
	require.NoError(t, err)
	return string(out)
}

// Each line of testdata/*.txt is `expression → outcome`. For an error, the start of the outcome is enough.
func TestExamples(t *testing.T) {
	files, err := filepath.Glob("testdata/*.txt")
	require.NoError(t, err)
	var all strings.Builder
	for _, file := range files {
		data, err := os.ReadFile(file)
		require.NoError(t, err)
		all.Write(data)
		for i, line := range strings.Split(string(data), "\n") {
			if line = strings.TrimSpace(line); line == "" || strings.HasPrefix(line, "# ") {
				continue
			}
			text, want, ok := strings.Cut(line, " → ")
			require.True(t, ok, line)
			got := outcome(t, text)
			if phase, _, _ := strings.Cut(want, ":"); phase == "resolve" || phase == "typecheck" || phase == "eval" {
				got = got[:min(len(got), len(want))]
			}
			assert.Equal(t, want, got, "%s:%d: %s", file, i+1, text)
		}
	}
	for _, name := range builtins.Names() {
		assert.True(t, strings.Contains(all.String(), fmt.Sprintf(".%s(", name)), "%s has no example", name)
	}
}
