package repl

import (
	"io"
	"os"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/cxl-cli/internal/host"
)

func newRepl(t *testing.T, stdout io.Writer) *repl {
	input, err := host.ParseRecord(`{"name": "Ada", "Net Weight": 2}`)
	require.NoError(t, err)
	return &repl{host: host.New("", "", input, io.Discard).Interactive(), stdout: stdout, stderr: io.Discard}
}

func TestCompletion(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("orders.csv", nil, 0o600))
	r := newRepl(t, io.Discard)
	require.NoError(t, r.execute("let nap = 1 emit $record.seen = true"))

	for typed, want := range map[string][]string{
		"'é' + na|.trim()": {"'é' + name.trim()", "'é' + nap.trim()"},
		"name.up|":         {"name.upper()"},
		"name.pad|":        {"name.pad_left(", "name.pad_right("},
		"Ne|":              {"`Net Weight`"},
		"1 + `Net W|":      {"1 + `Net Weight`"},
		"dis|":             {"distinct"},
		"$so|":             {"$source."},
		"$source.r|":       {"$source.row"},
		"$record.|":        {"$record.seen"},
		":t|":              {":type"},
		":help upp|":       {":help upper"},
		":load or|":        {":load orders.csv"},
		"zz|":              nil,
	} {
		before, after, _ := strings.Cut(typed, "|")
		head, words, tail := r.complete(before+after, utf8.RuneCountInString(before))
		var got []string
		for _, word := range words {
			got = append(got, head+word+tail)
		}
		assert.Equal(t, want, got, typed)
	}
}

func TestCancellingDiscardsTheStatement(t *testing.T) {
	steps := []struct {
		line string
		err  error
	}{{"1 +", nil}, {"", errCancelled}, {"2", nil}, {"", io.EOF}}
	var stdout strings.Builder
	require.NoError(t, newRepl(t, &stdout).loop(func(bool) (string, error) {
		step := steps[0]
		steps = steps[1:]
		return step.line, step.err
	}))
	assert.Equal(t, "2\n", stdout.String())
}
