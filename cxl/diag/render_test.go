package diag_test

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/cxl/diag"
)

// spanOf returns the place of the text between « and ».
func spanOf(marked string) diag.Span {
	before, rest, _ := strings.Cut(marked, "«")
	inside, after, _ := strings.Cut(rest, "»")
	file := &diag.File{Name: "a.cxl", Text: before + inside + after}
	return diag.Span{File: file, Start: len(before), End: len(before) + len(inside)}
}

func render(t *testing.T, d *diag.Diagnostic, opts diag.RenderOptions) string {
	t.Helper()
	var b strings.Builder
	require.NoError(t, diag.Render(&b, d, opts))
	return b.String()
}

func TestRenderStyles(t *testing.T) {
	d := diag.Errorf("E200", spanOf("let a = 1\nemit b = «nope» + 1\n"), "unknown name %q", "nope").Helpf("declare it")
	d.Node, d.Notes = "clean", []string{"one", "two\nlines"}
	const rest = `  2 | emit b = nope + 1
    |          ^^^^
  node: clean
  help: declare it
  note: one
  note: two
        lines
`
	assert.Equal(t, "error[E200]: unknown name \"nope\"\n  --> a.cxl:2:10\n"+rest, render(t, d, diag.RenderOptions{}))
	assert.Equal(t, "error[E200]: unknown name \"nope\" (at a.cxl:2)\n"+rest, render(t, d, diag.RenderOptions{Style: diag.StyleCXL}))
}

func TestRenderWithoutPlaceOrCode(t *testing.T) {
	for _, style := range []diag.Style{diag.StylePipeline, diag.StyleCXL} {
		assert.Equal(t, "warning: odd \\x1b[2J\n", render(t, diag.Warnf("", diag.Span{}, "odd \x1b[2J"), diag.RenderOptions{Style: style}))
	}
}

func TestColorAddsOnlyEscapes(t *testing.T) {
	d := diag.Errorf("E200", spanOf("«a»"), "bad").Helpf("fix")
	colored := render(t, d, diag.RenderOptions{Color: true})
	assert.Contains(t, colored, "\x1b[1;31merror[E200]\x1b[0m")
	strip := strings.NewReplacer("\x1b[1;31m", "", "\x1b[1;34m", "", "\x1b[1;36m", "", "\x1b[1m", "", "\x1b[0m", "")
	assert.Equal(t, render(t, d, diag.RenderOptions{}), strip.Replace(colored))
}

func TestCaretsLineUpWithTheSpan(t *testing.T) {
	x, pad := func(n int) string { return strings.Repeat("x", n) }, func(n int) string { return strings.Repeat(" ", n) }
	for name, c := range map[string]struct{ marked, line, carets string }{
		"tab":           {"\ta «b»", "    a b", "      ^"},
		"wide":          {"日本 «語»", "日本 語", "     ^^"},
		"combining":     {"e\u0301 «b»", "e\u0301 b", "  ^"},
		"control":       {"\x07 «b»\u202e", `\x07 b\u202e`, "     ^"},
		"invalid UTF-8": {"«\xff» b", `\xff b`, "^^^^"},
		"BOM":           {"\ufeffa «b»", "a b", "  ^"},
		"end of file":   {"a +«»", "a +", "   ^"},
		"several lines": {"a «bc\r\nd»", "a bc", "  ^^"},
		"long tail":     {"«a»" + x(500), "a" + x(159) + "...", "^"},
		"long lead":     {x(500) + "«a»", "..." + x(159) + "a", pad(162) + "^"},
		"long both":     {x(500) + "«a»" + x(500), "..." + x(60) + "a" + x(99) + "...", pad(63) + "^"},
	} {
		t.Run(name, func(t *testing.T) {
			lines := strings.Split(render(t, diag.Errorf("parse", spanOf(c.marked), "bad"), diag.RenderOptions{Style: diag.StyleCXL}), "\n")
			assert.Equal(t, []string{"  1 | " + c.line, "    | " + c.carets, ""}, lines[1:])
		})
	}
}

func TestRenderToleratesASpanPastTheEnd(t *testing.T) {
	at := diag.Span{File: &diag.File{Name: "a", Text: "xy"}, Start: 9, End: 4}
	assert.Contains(t, render(t, diag.Errorf("parse", at, "bad"), diag.RenderOptions{}), "1 | xy\n    |   ^\n")
}

func TestRenderReportsAFailedWrite(t *testing.T) {
	r, w := io.Pipe()
	require.NoError(t, r.Close())
	assert.ErrorIs(t, diag.Render(w, diag.Errorf("parse", diag.Span{}, "bad"), diag.RenderOptions{}), io.ErrClosedPipe)
}
