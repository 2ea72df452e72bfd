package diag

import (
	"fmt"
	"io"
	"strconv"
	"strings"
)

// Style is a layout for diagnostics.
type Style uint8

const (
	// StylePipeline gives file:line:column a line of its own, below the message.
	StylePipeline Style = iota
	// StyleCXL ends the first line with "(at file:line)".
	StyleCXL
)

// RenderOptions says how [Render] shows a diagnostic. The zero value is the pipeline style without colour.
type RenderOptions struct {
	Style Style
	// Color turns on ANSI colours.
	Color bool
}

const (
	ansiBold   = "1"
	ansiRed    = "1;31"
	ansiYellow = "1;33"
	ansiBlue   = "1;34"
	ansiCyan   = "1;36"
)

func (o RenderOptions) paint(color, text string) string {
	if !o.Color {
		return text
	}
	return "\x1b[" + color + "m" + text + "\x1b[0m"
}

// Render writes d for people to read, in one Write: the message, the source line with carets under the span, and then
// the node, the help and the notes. Nothing is wrapped, and control characters are escaped.
func Render(w io.Writer, d *Diagnostic, opts RenderOptions) error {
	label, color := "error", ansiRed
	if d.Warning {
		label, color = "warning", ansiYellow
	}
	if d.Code != "" {
		label += "[" + d.Code + "]"
	}

	var b strings.Builder
	b.WriteString(opts.paint(color, label) + ": " + opts.paint(ansiBold, prose(d.Message)))
	if d.Span.File != nil {
		line, _ := d.Span.Position()
		if opts.Style == StyleCXL {
			fmt.Fprintf(&b, " (at %s:%d)\n", printable(d.Span.File.Name), line)
		} else {
			fmt.Fprintf(&b, "\n  %s %s\n", opts.paint(ansiBlue, "-->"), printable(d.Span.String()))
		}
		number, e := strconv.Itoa(line), excerptOf(d.Span)
		fmt.Fprintf(&b, "  %s %s\n", opts.paint(ansiBlue, number+" |"), e.text)
		fmt.Fprintf(&b, "  %s %s%s", opts.paint(ansiBlue, strings.Repeat(" ", len(number))+" |"),
			strings.Repeat(" ", e.indent), opts.paint(color, strings.Repeat("^", e.carets)))
	}
	b.WriteByte('\n')

	detail := func(name, text string) {
		if text != "" {
			fmt.Fprintf(&b, "  %s %s\n", opts.paint(ansiCyan, name), prose(text))
		}
	}
	detail("node:", d.Node)
	detail("help:", d.Help)
	for _, note := range d.Notes {
		detail("note:", note)
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// prose makes text printable but keeps its line breaks. Further lines are indented, so that none can pass for the
// start of another diagnostic.
func prose(text string) string {
	lines := strings.Split(strings.TrimRight(text, "\n"), "\n")
	for i, line := range lines {
		lines[i] = printable(line)
	}
	return strings.Join(lines, "\n        ")
}
