package strictyaml

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/cxl/diag"
)

var testEnv = Options{LookupEnv: func(name string) (string, bool) {
	value, ok := map[string]string{"A": "alpha", "EMPTY": "", "AGAIN": "${A}", "LINES": "x\n  y", "SECRET": "hunter2: [x"}[name]
	return value, ok
}}

func parse(t *testing.T, text string) *Node {
	t.Helper()
	doc, problems := Parse("f.yaml", []byte(text), testEnv)
	require.Empty(t, problems)
	return doc.Root
}

func refusal(t *testing.T, text string) *diag.Diagnostic {
	t.Helper()
	doc, problems := Parse("f.yaml", []byte(text), testEnv)
	require.Nil(t, doc)
	require.Len(t, problems, 1)
	return problems[0]
}

func TestLimitsAreExact(t *testing.T) {
	for _, c := range []struct {
		limit int
		make  func(n int) string
		want  string
	}{
		{MaxNodes, func(n int) string { return strings.Repeat("- a\n", n-1) }, "100,000"},
		// These nodes take the most tokens that a node can.
		{MaxNodes, func(n int) string { return "[" + strings.Repeat("&a !!seq [], ", n-1) + "]" }, "100,000"},
		{MaxDepth, func(n int) string { return strings.Repeat("[", n) + strings.Repeat("]", n) }, "256 levels"},
	} {
		parse(t, c.make(c.limit))
		assert.Contains(t, refusal(t, c.make(c.limit+1)).Message, c.want)
	}
	assert.Contains(t, refusal(t, strings.Repeat("a", MaxBytes+1)).Message, "32 MiB")
}

func TestTextThatLooksLikeNodesIsNotCounted(t *testing.T) {
	text := strings.Repeat("  - [a, b]\n", 2*MaxNodes)
	assert.Len(t, parse(t, "k: |\n"+text).Get("k").Text, len(text)-4*MaxNodes)
}

func TestHugeFilesOfTinyNodesTakeLittleMemory(t *testing.T) {
	for _, c := range [][2]string{{"[", "a,"}, {"", "-\n"}, {"k: {", "a,"}} {
		data := []byte(c[0] + strings.Repeat(c[1], MaxBytes/2-4))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, problems := Parse("f.yaml", data, Options{})
		runtime.ReadMemStats(&after)
		assert.ErrorContains(t, problems, "100,000")
		assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(256<<20), "%q", c)
	}
}

func TestAnAliasBombIsRefusedAtTheAlias(t *testing.T) {
	text := "l0: &l0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 30; i++ {
		text += fmt.Sprintf("l%d: &l%d [%s]\n", i, i, strings.Repeat(fmt.Sprintf("*l%d, ", i-1), 10))
	}
	d := refusal(t, text)
	assert.Contains(t, d.Message, "aliases expanded")
	assert.Equal(t, "f.yaml:5:45", d.Span.String())
}

func TestAliasesAndMergeKeys(t *testing.T) {
	root := parse(t, "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {<<: [*a, *b], x: 3}\nd: *b\ne: {'<<': 1}")
	for key, want := range map[string]string{"x": "3", "y": "1", "z": "2"} {
		assert.Equal(t, want, root.Get("c").Get(key).String(), key)
	}
	assert.Equal(t, "f.yaml:2:17", root.Get("d").Get("z").Span().String())
	assert.Equal(t, "1", root.Get("e").Get("<<").String())
}

func TestSubstitution(t *testing.T) {
	for text, want := range map[string]string{
		"${A}-${A}": "alpha-alpha", "${B:-a b}": "a b", "${A:-no}": "alpha", "<${EMPTY:-no}>": "<>", "${AGAIN}": "${A}",
		"$${A}": "${A}", "$$$$": "$$", "$vars.a ${": "$vars.a ${", "${B:-{x}}": "{x}", "${ ${A}": "${ alpha", "${B:-}$": "$",
	} {
		assert.Equal(t, want, parse(t, "k: '"+text+"'").Get("k").Text, text)
	}
	doc, _ := Parse("f.yaml", []byte("k: ${A}$$"), Options{})
	assert.Equal(t, "${A}$$", doc.Root.Get("k").Text)
}

func TestFaultsHaveAPlaceAndAFix(t *testing.T) {
	for _, c := range [][3]string{
		{"a: 1\n# ${B}", "2:3", "B is not set"},
		{"a: ${a}", "1:4", "write ${A}"},
		{"a: 1\na: 2", "2:1", "already on line 1"},
		{"- a: 1\n  b: 1\n  a: 2\n  b: 2", "3:3", `put "- "`},
		{"a: &a [*a]", "1:8", "its own anchor"},
		{"a: {<<: 1}", "1:9", "takes a map"},
		{"{[a]: 1}", "1:2", "single value"},
		{"a: 1\n---\nb: 2", "3:1", "more than one"},
		{"a: 1\n---\nb: c: d\ne: f", "3:4", "needs quotes"},
		{"a:\n\tb: 1", "2:1", "tab"},
		{"a:\n  b: 1\n c: 2", "3:2", "line 2 starts in column 3"},
		{"a: it's: here", "1:4", "write a: 'it''s: here'"},
		{"a: *.csv", "1:4", "write a: '*.csv'"},
		{"a: ${SECRET}", "1:4", "write a: '${SECRET}'"},
		{"a: \"x\nb: 1\nc: \"y\"\n", "1:4", "not closed"},
		{"a: 1\nb:2\nc: 3", "2:2", "no space"},
		{"a:\n  b:2\n  c: 3", "2:4", "no space"},
		{`a: "C:\data"`, "1:1", "backslash"},
		{"a: [1,\n  2\nb: 3", "2:3", "close each"},
	} {
		t.Run(c[0], func(t *testing.T) {
			d := refusal(t, c[0])
			assert.Equal(t, "f.yaml:"+c[1], d.Span.String())
			assert.Contains(t, d.Error(), c[2])
			assert.NotEmpty(t, d.Help)
			assert.NotContains(t, d.Error(), "hunter2")
		})
	}
}

func TestPlacesInsideEveryScalarStyle(t *testing.T) {
	for _, text := range []string{
		"k: a HERE b", "k: a\n  b\n\n  HERE", "k: 'it''s\n  ''HERE'''", `k: "\t\"\u00e9\x41\\ HERE"`, "k: \"a \\\n  \\ b\\nHERE\"",
		"k: |\n  a\n\n    HERE\n", "k: |2- # note\n    a\n  HERE", "k: >\n  a\n  b\n\n  c HERE\n", "k: >+\r\n  a\r\n  HERE\r\n\r\n",
		"{é: 日本, k: é HERE}", "k: &x !!str a HERE", "j: &x 'a HERE'\nk: *x", "\ufeffk: HERE",
		"k: ${A} $$ ${EMPTY} HERE", "k: |\n  ${LINES} ${B:-long default}\n  HERE", "j: ${LINES}\nk: \"${A}\\n${A} HERE\"",
	} {
		n := parse(t, text).Get("k")
		at := strings.Index(n.Text, "HERE")
		span := n.Within(at, at+len("HERE"))
		assert.Equal(t, "HERE", span.File.Text[span.Start:span.End], "%q", text)
	}
	span := parse(t, "k: a ${A} b").Get("k").Within(3, 5)
	assert.Equal(t, "${A}", span.File.Text[span.Start:span.End])
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"a: &a {b: [1, 'x''y']}\nc: {<<: *a}", "k: |\n  ${A}\n", "k: \"\\u00e9\\\n x\"", "a:\n\tb: \"", "- a: 1\n  a: 2"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		doc, problems := Parse("f.yaml", []byte(text), testEnv)
		require.Equal(t, doc == nil, len(problems) > 0)
		for _, d := range problems {
			require.NoError(t, diag.Render(&strings.Builder{}, d, diag.RenderOptions{}))
		}
		var walk func(n *Node)
		walk = func(n *Node) {
			for _, span := range []diag.Span{n.Span(), n.Within(len(n.Text)/2, len(n.Text))} {
				require.True(t, 0 <= span.Start && span.Start <= span.End && span.End <= len(span.File.Text))
			}
			for _, item := range n.Items {
				walk(item)
			}
			for _, e := range n.Entries {
				walk(e.Key)
				walk(e.Value)
			}
		}
		if doc != nil {
			walk(doc.Root)
		}
	})
}
