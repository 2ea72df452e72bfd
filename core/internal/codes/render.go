package codes

import (
	"fmt"
	"strings"
)

const neverRaised = "This code is never raised."

func (p *Page) meaning() string {
	if p.Retired {
		return neverRaised + "\n" + p.Meaning
	}
	return p.Meaning
}

// Text returns the page for a terminal.
func (p *Page) Text() string {
	var out strings.Builder
	fmt.Fprintf(&out, "%s: %s\n\n%s\n\nExample\n\n", p.Code, p.Title, p.meaning())
	for _, file := range p.Files {
		fmt.Fprintf(&out, "  %s:\n%s\n", file.Name, indent(file.Text, "    "))
	}
	fmt.Fprintf(&out, "  $ %s\n\n", p.Command)
	if p.When != "" {
		fmt.Fprintf(&out, "%s\n\n", indent(p.When, "  "))
	}
	fmt.Fprintf(&out, "Fix\n\n%s\n", indent(p.Fix, "  "))
	return out.String()
}

func indent(text, by string) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		out.WriteString(by + line)
	}
	return out.String()
}

// Manual returns all the pages as Markdown, for docs/codes.md. The examples are left to the command.
func Manual() string {
	var out strings.Builder
	out.WriteString("# Diagnostic codes\n\n" +
		"<!-- Generated from core/internal/codes/pages by `go test ./core/internal/codes -update`. -->\n\n" +
		"`clinker explain --code CODE` prints a code's entry with a whole example that raises it. Codes that start with W are\n" +
		"warnings. An error is a refusal, which exits 1 before any record is read, unless its entry gives an exit code.\n" +
		"† marks a code that is never raised.\n\n| Code | Summary |\n|---|---|\n")
	for _, p := range All() {
		mark := ""
		if p.Retired {
			mark = " †"
		}
		fmt.Fprintf(&out, "| [%s](#%s)%s | %s |\n", p.Code, strings.ToLower(p.Code), mark, p.Title)
	}
	for _, p := range All() {
		fmt.Fprintf(&out, "\n## %s\n\n**%s.** %s\n\nFix: %s\n", p.Code, p.Title, p.meaning(), p.Fix)
	}
	return out.String()
}
