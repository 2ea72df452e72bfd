package builtins

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var update = flag.Bool("update", false, "rewrite the method tables of the manual")

func methodTable(f family) string {
	var b strings.Builder
	b.WriteString("| Method | Receiver | Arguments | Result | Meaning |\n|---|---|---|---|---|\n")
	for _, o := range f.overloads {
		params := make([]string, len(o.Params))
		for i, p := range o.Params {
			if params[i] = p.Kinds.String(); p.Closure {
				params[i] = "closure"
			}
		}
		fmt.Fprintf(&b, "| `%s` | %s | %s | %s | %s |\n", o.Signature(), o.Receivers, strings.Join(params, "; "), o.Result(), o.Doc)
	}
	return b.String()
}

func TestManualIsCurrent(t *testing.T) {
	const path = "../../../docs/builtins.md"
	if _, err := os.Stat("../../../go.work"); err != nil {
		t.Skip("the manual is not part of this module")
	}
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	have := strings.ReplaceAll(string(data), "\r\n", "\n")
	want := have
	for _, f := range families {
		opening, closing := "<!-- methods: "+f.title+" -->\n", "<!-- end -->"
		section := regexp.MustCompile("(?s)" + opening + ".*?" + closing)
		require.Regexp(t, section, want)
		want = section.ReplaceAllLiteralString(want, opening+methodTable(f)+closing)
	}
	if *update {
		require.NoError(t, os.WriteFile(path, []byte(want), 0o644))
		return
	}
	assert.Equal(t, want, have, "run: go test ./cxl/internal/builtins -run Manual -update")
}
