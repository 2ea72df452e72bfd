// Package e2e tests the product as a whole: the two binaries, the examples, the docs and the shape of the repository.
//
// The tests build and read files that Go's test cache does not watch, so run them with -count=1.
package e2e

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const (
	root         = "../.."
	modulePrefix = "github.com/clinker-go/clinker/"
	// hangLimit is no speed target. It only turns a hang into a failure that names its case.
	hangLimit = 2 * time.Minute
)

var binDir string

func TestMain(m *testing.M) {
	var err error
	if binDir, err = os.MkdirTemp("", "clinker-e2e-"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(binDir)
	m.Run()
}

var buildBinaries = sync.OnceValues(func() ([]byte, error) {
	return goTool("build", "-pgo=off", "-o", binDir+string(filepath.Separator), modulePrefix+"cli/cmd/...", modulePrefix+"cxl-cli/cmd/...")
})

// goTool runs the go command in the repository's root and returns its standard output.
func goTool(args ...string) ([]byte, error) {
	var stderr bytes.Buffer
	cmd := exec.Command("go", args...)
	cmd.Dir, cmd.Stderr = root, &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("go %s: %w\n%s", strings.Join(args, " "), err, &stderr)
	}
	return out, nil
}

// needsTrueMemory skips a test that fills a memory limit, if an emulator's own memory would count towards it.
func needsTrueMemory(t *testing.T) {
	if os.Getenv("CLINKER_TEST_EMULATED") != "" {
		t.Skip("left out under an emulator")
	}
}

// outcome is what a command did.
type outcome struct {
	exit   int
	stdout []byte
	said   string // standard output, then standard error
}

var crash = regexp.MustCompile(`(?m)^goroutine \d+ \[`)

// execute runs a program in dir, with clinker and cxl first on its PATH. A crash or a hang fails the test.
func execute(t *testing.T, dir, program string, args ...string) outcome {
	t.Helper()
	_, err := buildBinaries()
	require.NoError(t, err)

	ctx, cancel := context.WithTimeout(t.Context(), hangLimit)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	cmd.WaitDelay = 10 * time.Second
	cmd.Env = slices.DeleteFunc(cmd.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "CLINKER_") })
	cmd.Env = append(cmd.Env, "NO_COLOR=1", "PATH="+binDir+string(os.PathListSeparator)+os.Getenv("PATH"))
	err = cmd.Run()

	said := stdout.String() + stderr.String()
	require.NoError(t, ctx.Err(), "%s hung:\n%s", cmd, said)
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		require.NoError(t, err, "%s:\n%s", cmd, said)
	}
	require.False(t, crash.MatchString(said), "%s crashed:\n%s", cmd, said)
	return outcome{cmd.ProcessState.ExitCode(), stdout.Bytes(), said}
}

// binary returns the path of clinker or cxl.
func binary(name string) string { return filepath.Join(binDir, name) }

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return data
}

func writeFile(t *testing.T, path string, data []byte) {
	t.Helper()
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
	require.NoError(t, os.WriteFile(path, data, 0o666))
}

// filesUnder returns the slash-separated paths of the files below dir, in order, leaving out hidden ones.
func filesUnder(t *testing.T, dir string) []string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	var files []string
	for _, entry := range entries {
		switch name := entry.Name(); {
		case strings.HasPrefix(name, "."):
		case entry.IsDir():
			for _, file := range filesUnder(t, filepath.Join(dir, name)) {
				files = append(files, name+"/"+file)
			}
		default:
			files = append(files, name)
		}
	}
	return files
}
