package e2e

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var pipelineKey = regexp.MustCompile(`(?m)^pipeline:`)

// TestExamplesWriteWhatIsExpected runs the pipelines of each folder of examples/, in name order, from that folder.
// They write to out/, which must then hold the files of expected/. Dead letters have fresh ids and times, so only
// the columns of the expected file are compared.
func TestExamplesWriteWhatIsExpected(t *testing.T) {
	t.Parallel()
	examples, err := os.ReadDir(filepath.Join(root, "examples"))
	require.NoError(t, err)
	require.NotEmpty(t, examples)
	for _, example := range examples {
		if example.IsDir() {
			t.Run(example.Name(), func(t *testing.T) {
				t.Parallel()
				runExample(t, filepath.Join(root, "examples", example.Name()))
			})
		}
	}
}

func runExample(t *testing.T, source string) {
	dir := t.TempDir()
	out, expected := filepath.Join(dir, "out"), filepath.Join(dir, "expected")
	require.NoError(t, os.CopyFS(dir, os.DirFS(source)))
	require.NoError(t, os.RemoveAll(out)) // left by someone who tried the example

	files, err := filepath.Glob(filepath.Join(dir, "*.yaml"))
	require.NoError(t, err)
	// A pipeline runs as it is, and then under each channel.
	channels, err := filepath.Glob(filepath.Join(dir, "channels", "*.channel.yaml"))
	require.NoError(t, err)
	variants := [][]string{nil}
	for _, channel := range channels {
		variants = append(variants, []string{"--channel", channel})
	}
	if parts := partsOf(t, dir); parts != nil {
		variants = parts
	}
	exit := 0
	for _, file := range files {
		if pipelineKey.Match(readFile(t, file)) {
			for _, flags := range variants {
				got := execute(t, dir, binary("clinker"), append([]string{"run", filepath.Base(file)}, flags...)...)
				require.Contains(t, []int{0, 2}, got.exit, "%s:\n%s", filepath.Base(file), got.said)
				exit = max(exit, got.exit)
			}
		}
	}

	names := filesUnder(t, expected)
	require.NotEmpty(t, names)
	require.Equal(t, names, filesUnder(t, out), "the files of expected/ and of out/")
	wantExit := 0
	for _, name := range names {
		want := section{data: readFile(t, filepath.Join(expected, name))}
		if bytes.HasPrefix(want.data, []byte("_cxl_dlq_")) {
			want.columns, wantExit = true, 2
		}
		assert.NoError(t, want.compare(readFile(t, filepath.Join(out, name))), name)
	}
	assert.Equal(t, wantExit, exit, "the exit code is 2 exactly when dead letters are expected")
}

var dealFlag = regexp.MustCompile(`--partition-by \S+`)

// partsOf returns the flags of each of four parts, dealt as the example's run-part.sh deals them, or nil if it has none.
func partsOf(t *testing.T, dir string) (parts [][]string) {
	script := filepath.Join(dir, "run-part.sh")
	if _, err := os.Stat(script); err != nil {
		return nil
	}
	by := strings.Join(dealFlag.FindAllString(string(readFile(t, script)), -1), " ")
	for k := 1; k <= 4; k++ {
		parts = append(parts, strings.Fields(fmt.Sprintf("--partition %d/4 %s", k, by)))
	}
	return parts
}
