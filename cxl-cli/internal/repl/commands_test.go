package repl

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestHelpIsWrappedBetweenWords(t *testing.T) {
	assert.Equal(t, "a  b\n\n  one two\n  thrée\n  unbreakable", wrap("a  b\n\n  one two thrée unbreakable", 9))

	var out strings.Builder
	require.NoError(t, newRepl(t, &out).execute(":help"))
	assert.Contains(t, out.String(), "try_datetime")
	for line := range strings.SplitSeq(out.String(), "\n") {
		assert.LessOrEqual(t, len(line), 80)
	}
}

func TestLoadFindsTheDelimiter(t *testing.T) {
	t.Chdir(t.TempDir())
	for text, want := range map[string]string{
		"a;b\n1,5;2\n":           `{"a":"1,5","b":2}`,
		"\"a;b;c\",d\n1;2;3,4\n": `{"a;b;c":"1;2;3","d":4}`,
		"a\tb\r1\t2":             `{"a":1,"b":2}`,
		"a\nx|y\n":               `{"a":"x|y"}`,
	} {
		require.NoError(t, os.WriteFile("in.csv", []byte(text), 0o600))
		var out strings.Builder
		require.NoError(t, newRepl(t, &out).execute(":load in.csv"))
		assert.Equal(t, want+"\n", out.String())
	}
}
