package staging

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/channel/workspace"
	"github.com/clinker-go/clinker/core/internal/discover"
)

const roleVariable, rootVariable = "STAGING_TEST_ROLE", "STAGING_TEST_ROOT"

func TestMain(m *testing.M) {
	role := os.Getenv(roleVariable)
	if role == "" {
		os.Exit(m.Run())
	}
	if err := play(role, cacheIn(os.Getenv(rootVariable))); err != nil {
		fmt.Fprintln(os.Stderr, role, err)
		os.Exit(1)
	}
}

// play is a child process. It starts at the first line of its input, and ends when its input does.
func play(role string, a *Area) error {
	a.Warn = func(message string) { fmt.Fprintln(os.Stderr, message) }
	in := bufio.NewReader(os.Stdin)
	if _, err := in.ReadString('\n'); err != nil {
		return err
	}
	running, stop := context.WithCancel(context.Background())
	go func() {
		_, _ = io.Copy(io.Discard, in)
		stop()
	}()
	source := "shared.csv"
	if role != "reader" {
		a.Cleanup = workspace.CleanupAlways
	}
	if role == "neighbour" {
		source = "other.csv"
	}
	f := discover.File{Path: filepath.Join(a.Root, source)}
	want, err := os.ReadFile(f.Path)
	if err != nil {
		return err
	}
	for round := 0; running.Err() == nil; round++ {
		c, err := a.Stage(context.Background(), []discover.File{f})
		if err != nil {
			return err
		}
		if round == 0 {
			fmt.Println(c.Copied())
		}
		if role == "reader" {
			<-running.Done()
		}
		if got, err := os.ReadFile(c.Path(f)); err != nil || !bytes.Equal(got, want) {
			return fmt.Errorf("read %d of %d bytes: %w", len(got), len(want), err)
		}
		c.Release(true)
		if role == "neighbour" {
			if _, findings, err := a.Repair(context.Background()); err != nil || strings.Contains(fmt.Sprint(findings), "corrupt") {
				return fmt.Errorf("repair found %v: %w", findings, err)
			}
		}
	}
	return nil
}

type child struct {
	*exec.Cmd
	in     io.WriteCloser
	out    *bufio.Reader
	stderr bytes.Buffer
}

// spawn starts processes, lets them go together, and returns them with the bytes that they copied in their first round.
func spawn(t *testing.T, a *Area, role string, n int) (children []*child, copied int) {
	for range n {
		c := &child{Cmd: exec.CommandContext(t.Context(), os.Args[0])}
		c.Env, c.Stderr = append(os.Environ(), roleVariable+"="+role, rootVariable+"="+a.Root), &c.stderr
		out, err := c.StdoutPipe()
		require.NoError(t, err)
		c.in, err = c.StdinPipe()
		require.NoError(t, err)
		require.NoError(t, c.Start())
		c.out, children = bufio.NewReader(out), append(children, c)
	}
	for _, c := range children {
		_, err := io.WriteString(c.in, "go\n")
		require.NoError(t, err)
	}
	for _, c := range children {
		line, _ := c.out.ReadString('\n')
		size, err := strconv.Atoi(strings.TrimSpace(line))
		if err != nil {
			t.Fatal(c.Wait(), c.stderr.String())
		}
		copied += size
	}
	return children, copied
}

func finish(t *testing.T, children []*child) {
	for _, c := range children {
		require.NoError(t, c.in.Close())
	}
	for _, c := range children {
		assert.NoError(t, c.Wait(), c.stderr.String())
		assert.NotContains(t, c.stderr.String(), "cannot")
	}
}

func TestEightProcessesCopyOnceWhileOthersCleanUpAndPurge(t *testing.T) {
	a := newCache(t)
	text := strings.Repeat("1,2\n", chunkBytes)
	f := input(t, a, "shared.csv", text)
	input(t, a, "other.csv", "other")

	neighbours, _ := spawn(t, a, "neighbour", 2)
	readers, copied := spawn(t, a, "reader", 8)
	assert.Equal(t, len(text), copied)
	cleaners, copied := spawn(t, a, "cleaner", 4)
	assert.Zero(t, copied)
	finish(t, readers)

	// With no reader left to hold it, the copy comes and goes under those who still want it.
	for range 10 {
		run(t, a.on(a.FS), f)
	}
	finish(t, append(cleaners, neighbours...))
	run(t, a, f)
	assert.Subset(t, names(t, a.Dir), entriesOf(a, f))
}

func TestKilledReaderHoldsNothing(t *testing.T) {
	a := newCache(t)
	f := input(t, a, "shared.csv", "text")
	readers, _ := spawn(t, a, "reader", 1)
	require.NoError(t, readers[0].Process.Kill())
	require.Error(t, readers[0].Wait())
	a.OnExisting, a.Cleanup = workspace.OnExistingOverwrite, workspace.CleanupOnSuccess
	assert.EqualValues(t, 4, run(t, a, f))
	assert.Empty(t, names(t, a.Dir))
}
