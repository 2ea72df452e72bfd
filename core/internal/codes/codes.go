// Package codes is the table of diagnostic codes, with the page of each.
//
// The pages are the text files in pages/. One starts with "== CODE Title" and its meaning, and "-- NAME --" starts each
// further part: a file of the example, or else "command", "when" or "fix". A page whose title ends in † is of a code
// that is never raised, and its example is one that runs. In a file, a line that starts with + is one of [shorthands].
package codes

import (
	"embed"
	"io/fs"
	"slices"
	"strings"
	"sync"
)

// Page explains one code.
type Page struct {
	Code, Title, Meaning, Fix string
	// Retired says that the code is never raised.
	Retired bool
	// Files and Command are a whole example. When is what else must hold, such as a full disk, for it to raise the code.
	Files         []File
	Command, When string
}

// File is a file of an example.
type File struct{ Name, Text string }

//go:embed pages/*.txt
var sources embed.FS

// shorthands are the lines that most examples share. An @ stands for the word after the shorthand.
var shorthands = map[string]string{
	"+start": "pipeline: {name: demo}\nnodes:\n",
	"+sales": "  - type: source\n    name: sales\n" +
		"    config: {type: csv, path: sales.csv, schema: [{name: id, type: int}, {name: price, type: float}]}\n",
	"+labels": "  - type: source\n    name: labels\n" +
		"    config: {type: csv, path: labels.csv, schema: [{name: id, type: int}, {name: label, type: string}]}\n",
	"+days": "  - type: source\n    name: days\n    config:\n      type: json\n      glob: \"day*.json\"\n" +
		"      options: {record_path: rows}\n      schema: [{name: id, type: int}]\n" +
		"      envelope: {sections: {head: {extract: {json_pointer: /head}, fields: {shop: string}}}}\n",
	"+output": "  - {type: output, name: report, input: @, config: {type: csv, path: report.csv}}\n",
	"+call":   "  - {type: composition, name: taxed, use: tax.comp.yaml, input: sales}\n",
	"+tax":    "_compose:\n  name: tax\n  inputs: {rows: {required: true}}\n  outputs: {out: add}\n",
	"+add":    "nodes:\n  - {type: transform, name: add, input: rows, config: {cxl: emit tax = price * 0.2}}\n",
}

// inputs are added to each example whose pipeline has the text that is their key.
var inputs = []struct {
	key string
	File
}{
	{"sales.csv", File{"sales.csv", "id,price\n1,9.5\n2,20\n"}},
	{"labels.csv", File{"labels.csv", "id,label\n1,tea\n"}},
	{"day*.json", File{"day1.json", `{"head": {"shop": "north"}, "rows": [{"id": 1}, {"id": 2}]}` + "\n"}},
}

// All returns the pages in the order of their codes. The caller must not change them.
var All = sync.OnceValue(func() []*Page {
	var pages []*Page
	// Neither call can fail: the pattern is the one that embedded the files.
	names, _ := fs.Glob(sources, "pages/*.txt")
	for _, name := range names {
		text, _ := sources.ReadFile(name)
		for _, page := range strings.Split("\n"+strings.ReplaceAll(string(text), "\r\n", "\n"), "\n== ")[1:] {
			pages = append(pages, parse(page))
		}
	}
	slices.SortFunc(pages, func(a, b *Page) int { return strings.Compare(a.Code, b.Code) })
	return pages
})

// Find returns the page of a code in any letter case, or nil.
func Find(code string) *Page {
	if i := slices.IndexFunc(All(), func(p *Page) bool { return strings.EqualFold(p.Code, code) }); i >= 0 {
		return All()[i]
	}
	return nil
}

func parse(text string) *Page {
	p := &Page{Command: "clinker run job.yaml"}
	parts := strings.Split(text, "\n-- ")
	heading, meaning, _ := strings.Cut(parts[0], "\n")
	heading, p.Retired = strings.CutSuffix(heading, " †")
	p.Code, p.Title, _ = strings.Cut(heading, " ")
	p.Meaning = strings.TrimSpace(meaning)
	for _, part := range parts[1:] {
		name, body, _ := strings.Cut(part, " --\n")
		switch body = strings.TrimRight(body, "\n"); name {
		case "command":
			p.Command = body
		case "when":
			p.When = body
		case "fix":
			p.Fix = body
		default:
			p.Files = append(p.Files, File{name, expand(body + "\n")})
		}
	}
	for _, input := range inputs {
		if slices.ContainsFunc(p.Files, func(f File) bool { return strings.Contains(f.Text, input.key) }) &&
			!slices.ContainsFunc(p.Files, func(f File) bool { return f.Name == input.Name }) {
			p.Files = append(p.Files, input.File)
		}
	}
	return p
}

func expand(text string) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		name, word, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
		if long, ok := shorthands[name]; ok {
			line = strings.ReplaceAll(long, "@", word)
		}
		out.WriteString(line)
	}
	return out.String()
}
