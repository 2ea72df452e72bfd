package main

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// TestMain lets the test binary stand in for the tool, which saves building it.
func TestMain(m *testing.M) {
	if os.Getenv("CXL_TEST_AS_TOOL") != "" {
		main()
	}
	os.Exit(m.Run())
}

func TestProcessStreamsAndExitCodes(t *testing.T) {
	self, err := os.Executable()
	require.NoError(t, err)
	for _, c := range []struct {
		args           []string
		exit           int
		stdout, stderr string
	}{
		{[]string{"-V"}, 0, `^cxl \d+\.\d+\.\d+`, `^$`},
		{[]string{"eval", "-h"}, 0, `--record JSON`, `^$`},
		{[]string{"repl"}, 0, `^3\n$`, `^$`},
		{[]string{"eval", "-e", "emit v = 1 / 0"}, 1, `^$`, `^error\[eval\]: `},
		{[]string{"eval"}, 2, `^$`, `^error: `},
	} {
		var stdout, stderr strings.Builder
		cmd := exec.Command(self, c.args...)
		cmd.Env = append(os.Environ(), "CXL_TEST_AS_TOOL=1")
		cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader("1 + 2\n"), &stdout, &stderr
		require.NoError(t, cmd.Start())
		assert.Equal(t, c.exit != 0, cmd.Wait() != nil, c.args)
		assert.Equal(t, c.exit, cmd.ProcessState.ExitCode(), c.args)
		assert.Regexp(t, c.stdout, stdout.String(), c.args)
		assert.Regexp(t, c.stderr, stderr.String(), c.args)
	}
}
