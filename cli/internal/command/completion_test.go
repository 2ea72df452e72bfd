package command

import (
	"io"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCompletionOffersWordsAndKindsOfFile(t *testing.T) {
	for typed, want := range map[string]string{
		"run ":              "yaml yml :8",
		"run p.yaml ":       ":4",
		"run --log-format ": "text json :4",
		"run --base-dir ":   ":16",
		"run --threads ":    ":4",
		"init ":             ":0",
		"storage verify ":   "yaml yml :8",
	} {
		root := &cobra.Command{Use: "clinker"}
		for _, newCommand := range commands {
			root.AddCommand(newCommand())
		}
		addCompletions(root)
		var out strings.Builder
		root.SetOut(&out)
		root.SetErr(io.Discard)
		root.SetArgs(append([]string{cobra.ShellCompRequestCmd}, strings.Split(typed, " ")...))
		require.NoError(t, root.Execute())
		assert.Equal(t, want, strings.Join(strings.Fields(out.String()), " "), typed)
	}
}
