package e2e

import (
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var casesDir = flag.String("cases", "testdata", "the folder of the cases that TestCases runs")

// TestCases runs every case under testdata. The README there has the formats.
func TestCases(t *testing.T) {
	t.Parallel()
	runners := map[string]func(*testing.T, string){".txtar": runArchive, ".jsonl": runExpressions}
	count := 0
	for _, file := range filesUnder(t, *casesDir) {
		if run := runners[path.Ext(file)]; run != nil {
			count++
			t.Run(strings.TrimSuffix(file, path.Ext(file)), func(t *testing.T) {
				t.Parallel()
				run(t, string(readFile(t, filepath.Join(*casesDir, file))))
			})
		}
	}
	require.NotZero(t, count, "no cases in %s", *casesDir)
}

// notEverywhere matches the programs that a case may use though a machine with a shell may lack them.
var notEverywhere = regexp.MustCompile(`\b(?:python3|iconv|gzip|zstd|mkfifo)\b`)

// need skips the test without the program, except in CI, where a skip would hide a gap in the set-up.
func need(t *testing.T, program string) {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		require.Empty(t, os.Getenv("CI"), "CI must install %s", program)
		t.Skip("needs", program)
	}
}

func runArchive(t *testing.T, text string) {
	c, err := parseArchive(text)
	require.NoError(t, err)
	need(t, "sh")
	dir := t.TempDir()
	for _, input := range c.inputs {
		writeFile(t, filepath.Join(dir, input.name), input.data)
	}

	var last outcome
	var command string
	for _, step := range c.steps {
		switch step.key {
		case "run":
			command = step.value
			for _, program := range notEverywhere.FindAllString(command, -1) {
				need(t, program)
			}
			last = execute(t, dir, "sh", "-c", command)
		case "exit":
			require.Contains(t, strings.Fields(step.value), strconv.Itoa(last.exit), "exit code of `%s`:\n%s", command, last.said)
		case "says":
			assert.Contains(t, last.said, step.value, "`%s`", command)
		case "absent":
			matches, err := filepath.Glob(filepath.Join(dir, step.value))
			require.NoError(t, err)
			assert.Empty(t, matches, "%s exists after `%s`", step.value, command)
		}
	}

	for _, want := range c.wants {
		got := last.stdout
		if want.name != "stdout" {
			got = readFile(t, filepath.Join(dir, want.name))
		}
		assert.NoError(t, want.compare(got), want.name)
	}
}

// expression is one line of a .jsonl file.
type expression struct {
	CXL    string          `json:"cxl"`
	Record json.RawMessage `json:"record"`
	Want   json.RawMessage `json:"want"`
	Error  string          `json:"error"`
}

var errorPhase = regexp.MustCompile(`error\[\w+\]`)

func runExpressions(t *testing.T, text string) {
	for i, line := range strings.Split(text, "\n") {
		if strings.TrimSpace(line) == "" {
			continue
		}
		t.Run("line"+strconv.Itoa(i+1), func(t *testing.T) {
			t.Parallel()
			var c expression
			decoder := json.NewDecoder(strings.NewReader(line))
			decoder.DisallowUnknownFields()
			require.NoError(t, decoder.Decode(&c))
			require.NotEqual(t, c.Want == nil, c.Error == "", "a case has either want or error")
			c.run(t)
		})
	}
}

func (c expression) run(t *testing.T) {
	args := []string{"eval", "-e", c.CXL}
	if c.Record != nil {
		args = append(args, "--record", string(c.Record))
	}
	got := execute(t, "", binary("cxl"), args...)
	if c.Error != "" {
		require.Equal(t, 1, got.exit, "%s\n%s", c.CXL, got.said)
		require.Equal(t, "error["+c.Error+"]", errorPhase.FindString(got.said), "%s\n%s", c.CXL, got.said)
		return
	}
	require.Zero(t, got.exit, "%s\n%s", c.CXL, got.said)
	if len(got.stdout) == 0 {
		got.stdout = []byte("null") // a filtered record prints nothing
	}
	require.NoError(t, section{data: c.Want, json: true}.compare(got.stdout), c.CXL)
}
