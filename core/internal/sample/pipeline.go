package sample

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// Place says how a pipeline reaches the file that was sampled.
type Place struct {
	// Path leads to the file from the pipeline's folder, and Outside says that it leaves that folder.
	Path    string
	Outside bool
	// Pipeline is the name by which the pipeline will be run.
	Pipeline string
}

// Pipeline returns a pipeline file that reads the file, and writes its records out again.
func (f *Findings) Pipeline(place Place) []byte {
	var p page
	stem := stemOf(place.Path)
	extent := fmt.Sprintf("all %d records", f.records)
	if f.partial {
		extent = fmt.Sprintf("the first %d records", f.records)
		extent += ", so a later one may not fit its types"
	} else if f.records == 1 {
		extent = "its one record"
	}
	p.comment("", fmt.Sprintf("A first pipeline for %s, made from %s. Run it with:", scalar(filepath.Base(place.Path)), extent))
	p.line("#", "")
	p.line("#   clinker run "+scalar(cmp.Or(place.Pipeline, "THIS_FILE.yaml")), "")
	for _, doubt := range f.Doubts {
		p.line("#", "")
		p.comment("", "Check: "+doubt)
	}
	p.line("pipeline:\n  name: "+scalar(stem)+"\n", "")

	if f.bad > 0 {
		p.comment("", fmt.Sprintf("Check: %d of the records cannot be read, and go to the file below. The first is on line %d: %s",
			f.bad, f.firstBad.Line, f.firstBad.Reason))
		p.line("error_handling:\n  strategy: continue\n  dlq: { path: "+scalar(stem+".rejected.csv")+" }\n", "")
	} else {
		p.comment("", "The first bad record stops the run, and nothing is written. To set such records aside instead:")
		p.line("# error_handling:\n#   strategy: continue\n#   dlq: { path: "+scalar(stem+".rejected.csv")+" }\n", "")
	}
	p.line("nodes:", "")
	f.writeSource(&p, place)
	p.line("", "")
	p.comment("  ", "To change the records, fill in this node, and name it as the output's input.")
	p.line("  # - type: transform\n  #   name: tidy\n  #   input: records\n  #   config:\n  #     cxl: |", "")
	p.line("  #       emit row_number = $source.row\n", "")
	f.writeOutput(&p, stem)
	return []byte(p.String())
}

func (f *Findings) writeSource(p *page, place Place) {
	p.line("  - type: source\n    name: records\n    config:\n      type: "+f.Format, "")
	if path := scalar(filepath.ToSlash(place.Path)); place.Outside {
		p.line("      paths: ["+path+"]", "unlike path, this may lead out of the pipeline's folder")
	} else {
		p.line("      path: "+path, "from this file's folder")
	}
	if len(f.Options) > 0 {
		p.line("      options:", "")
	}
	for _, o := range f.Options {
		p.line("        "+o.Key+": "+o.Value, o.Comment)
	}
	p.line("      schema:", "")
	for _, c := range f.Columns {
		entry := "        - { name: " + scalar(c.Name) + ", type: " + c.Type.String()
		if c.Format != "" {
			entry += ", format: " + quote(c.Format)
		}
		p.line(entry+" }", c.Comment)
	}
}

func (f *Findings) writeOutput(p *page, stem string) {
	p.line("  - type: output\n    name: result\n    input: records\n    config:", "")
	const where = "from the folder that clinker runs in"
	switch {
	case f.Format == "csv":
		p.line("      type: csv\n      path: "+scalar(stem+".out.csv"), where)
	case f.lines:
		p.line("      type: json\n      path: "+scalar(stem+".out.ndjson"), where)
		p.line("      options: { format: ndjson }", "")
	default:
		p.line("      type: json\n      path: "+scalar(stem+".out.json"), where)
	}
	if f.Format == "json" {
		p.line("      preserve_nulls: true", "without it, null fields are left out")
	}
}

var notInStem = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`[^\pL\pN_-]+`) })

// stemOf returns a file's name without its extensions, and without what an Output's path would take for a token.
func stemOf(path string) string {
	name := strings.TrimSuffix(strings.TrimSuffix(filepath.Base(path), ".gz"), ".zst")
	name = notInStem().ReplaceAllString(strings.TrimSuffix(name, filepath.Ext(name)), "_")
	return cmp.Or(strings.Trim(name, "_-"), "data")
}

// page is a YAML file in the making. It doubles each $ that loading would take for the start of a substitution.
type page struct{ strings.Builder }

var substitution = regexp.MustCompile(`\$+\{|\$\$+`)

func (p *page) line(text, comment string) {
	if comment != "" {
		text += " # " + printable(comment)
	}
	p.WriteString(substitution.ReplaceAllStringFunc(text, func(s string) string { return strings.ReplaceAll(s, "$", "$$") }))
	p.WriteByte('\n')
}

// comment writes a paragraph.
func (p *page) comment(indent, text string) {
	const width = 110
	line := indent + "#"
	for word := range strings.FieldsSeq(printable(text)) {
		if len(line)+len(word) >= width {
			p.line(line, "")
			line = indent + "#"
		}
		line += " " + word
	}
	p.line(line, "")
}

// printable keeps text from the file on its line of a comment.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if strconv.IsPrint(r) {
			return r
		}
		return ' '
	}, text)
}

var (
	plainScalar = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\pL_]([\pL\pN_./ -]*[\pL\pN_])?$`) })
	yamlWords   = []string{"null", "true", "false", "yes", "no", "on", "off", "y", "n"}
)

// scalar spells a string in YAML, with quotes only if it needs them.
func scalar(text string) string {
	if plainScalar().MatchString(text) && !slices.Contains(yamlWords, strings.ToLower(text)) {
		return text
	}
	return quote(text)
}

// quote spells a string in double quotes. YAML has all of Go's escapes.
func quote(text string) string { return strconv.Quote(text) }
