package outfile

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/clinker-go/clinker/core/internal/publish"
)

// Values is what a run puts into a [Template].
type Values struct {
	Sources      []Source // those upstream of the Output
	Channel      string
	PipelineHash string // 64 hex digits
	Started      time.Time
	ExecutionID  string
	BatchID      string
	Partition    int // the K of --partition, or 0
}

// Source is a Source node.
type Source struct {
	Name string
	Path string // its path key, if it has one
}

// Template is an Output's parsed path.
type Template struct {
	text   string
	pieces []piece
}

// piece is literal text, or a token if it has a name.
type piece struct {
	text                      string
	name, arg, prefix, suffix string
}

type filling struct {
	*Values
	file    *SourceFile
	counter string
}

type token struct {
	value  func(f filling, arg string) string
	steady bool // the same in every run of a pipeline
}

var tokens = map[string]token{
	"source_name":   {value: sourceName, steady: true},
	"channel":       {value: func(f filling, _ string) string { return f.Channel }},
	"pipeline_hash": {value: func(f filling, arg string) string { return firstN(f.PipelineHash, hashDigits(arg)) }},
	"timestamp":     {value: func(f filling, _ string) string { return f.Started.UTC().Format("2006-01-02T15-04-05Z") }},
	"execution_id":  {value: func(f filling, _ string) string { return f.ExecutionID }},
	"batch_id":      {value: func(f filling, _ string) string { return f.BatchID }},
	"n":             {value: func(f filling, _ string) string { return f.counter }},
	"partition":     {value: partition},
	"source_file":   {value: func(f filling, _ string) string { return stem(f.file.path()) }},
	"source_path":   {value: func(f filling, _ string) string { return f.file.path() }},
}

func (f *SourceFile) path() string {
	if f == nil || f.Path == "" {
		return "merged"
	}
	return filepath.ToSlash(f.Path)
}

func partition(f filling, _ string) string {
	if f.Partition == 0 {
		return ""
	}
	return strconv.Itoa(f.Partition)
}

func sourceName(f filling, arg string) string {
	for _, s := range f.Sources {
		switch {
		case arg != "" && arg != s.Name:
		case s.Path == "" || s.Path == "-":
			return s.Name
		default:
			return stem(s.Path)
		}
	}
	return arg
}

// hashDigits returns 0 for a bad argument.
func hashDigits(arg string) int {
	switch arg {
	case "":
		return 8
	case "full":
		return 64
	}
	if n, err := strconv.ParseUint(arg, 10, 8); err == nil && n <= 64 {
		return int(n)
	}
	return 0
}

func firstN(s string, n int) string { return s[:min(n, len(s))] }

// cutName splits a path into its folder, its stem, and its last extension with the dot. A leading dot starts no extension.
func cutName(p string) (dir, stem, ext string) {
	dir, name := filepath.Split(p)
	if ext = path.Ext(name); ext == name {
		ext = ""
	}
	return dir, strings.TrimSuffix(name, ext), ext
}

func stem(p string) string {
	_, stem, _ := cutName(p)
	return stem
}

// cutPieces splits text at its braces. A token's whole body is left in its name.
func cutPieces(key, text string) ([]piece, error) {
	var pieces []piece
	for rest := text; rest != ""; {
		i := strings.IndexAny(rest, "{}")
		switch {
		case i < 0:
			return append(pieces, piece{text: rest}), nil
		case i+1 < len(rest) && rest[i+1] == rest[i]:
			pieces, rest = append(pieces, piece{text: rest[:i+1]}), rest[i+2:]
			continue
		}
		body, after, closed := strings.Cut(rest[i+1:], "}")
		if rest[i] == '}' || !closed || body == "" || strings.Contains(body, "{") {
			return nil, refusal("%s %q has a stray %q", key, text, rest[i:i+1]).Helpf("a token is {name}; write {{ or }} for a literal brace")
		}
		pieces, rest = append(pieces, piece{text: rest[:i]}, piece{name: body}), after
	}
	return pieces, nil
}

// ParseTemplate parses an Output's path. Its error is a refusal (E000).
func ParseTemplate(text string) (*Template, error) {
	if text == "" {
		return nil, refusal("path is empty").Helpf("name a file, or \"-\" for standard output")
	}
	pieces, err := cutPieces("path", text)
	if err != nil {
		return nil, err
	}
	for i := range pieces {
		if pieces[i].name == "" {
			continue
		}
		if err := pieces[i].parseToken(text); err != nil {
			return nil, err
		}
	}
	return &Template{text, pieces}, nil
}

func (p *piece) parseToken(text string) error {
	body := p.name
	parts := strings.Split(body, ":")
	if len(parts) > 4 {
		return refusal("path %q: the token {%s} has too many colons", text, body).
			Helpf("write {name}, {name:arg}, {name:prefix:suffix} or {name:arg:prefix:suffix}")
	}
	if p.name = parts[0]; len(parts)%2 == 0 {
		p.arg = parts[1]
	}
	if len(parts) > 2 {
		p.prefix, p.suffix = parts[len(parts)-2], parts[len(parts)-1]
	}
	switch _, known := tokens[p.name]; {
	case !known:
		return refusal("path %q has the unknown token {%s}", text, body).
			Helpf("the tokens are %s", strings.Join(slices.Sorted(maps.Keys(tokens)), ", "))
	case p.name == "pipeline_hash" && hashDigits(p.arg) == 0:
		return refusal("path %q: the argument of {%s} must be from 1 to 64, or full", text, body)
	case p.arg != "" && p.name != "pipeline_hash" && p.name != "source_name":
		return refusal("path %q: {%s} takes no argument, but has %q", text, p.name, p.arg).
			Helpf("for text around the value, write {%s:prefix:suffix}", p.name)
	}
	return nil
}

// String returns the path as written.
func (t *Template) String() string { return t.text }

// Stdout reports whether the path is "-".
func (t *Template) Stdout() bool { return t.text == "-" }

// Has reports whether the path uses a token, such as "partition".
func (t *Template) Has(token string) bool {
	return slices.ContainsFunc(t.pieces, func(p piece) bool { return p.name == token })
}

// PerFile reports whether the path depends on each record's input file.
func (t *Template) PerFile() bool { return t.Has("source_file") || t.Has("source_path") }

// SourceNames returns the argument of each {source_name} token. An empty one means the only upstream Source.
func (t *Template) SourceNames() []string {
	var names []string
	for _, p := range t.pieces {
		if p.name == "source_name" {
			names = append(names, p.arg)
		}
	}
	return names
}

// CheckSources refuses a {source_name} that does not pick exactly one of the upstream Sources.
func (t *Template) CheckSources(upstream []Source) error {
	var names []string
	for _, s := range upstream {
		names = append(names, s.Name)
	}
	for _, arg := range t.SourceNames() {
		switch {
		case arg == "" && len(names) != 1:
			return refusal("path %q: {source_name} is ambiguous, as %d Sources are upstream", t.text, len(names)).
				Helpf("write {source_name:NAME} with one of: %s", strings.Join(names, ", "))
		case arg != "" && !slices.Contains(names, arg):
			return refusal("path %q: {source_name:%s} names no upstream Source", t.text, arg).
				Helpf("the upstream Sources are: %s", strings.Join(names, ", "))
		}
	}
	return nil
}

// Fill returns the path for the records of file (nil for those of no single file), with no counter.
func (t *Template) Fill(v Values, file *SourceFile) string {
	return fill(t.pieces, filling{Values: &v, file: file})
}

// Describe is Fill for plans and dry runs: the per-file tokens stay as {source_file} and {source_path}.
func (t *Template) Describe(v Values) string {
	pieces := slices.Clone(t.pieces)
	for i, p := range pieces {
		if p.name == "source_file" || p.name == "source_path" {
			pieces[i] = piece{text: fmt.Sprintf("%s{%s}%s", p.prefix, p.name, p.suffix)}
		}
	}
	return fill(pieces, filling{Values: &v})
}

// Place says where any run may have put this Output's files, for publish.Inspect and publish.Repair.
// Of v it needs only Sources. It is not for standard output.
func (t *Template) Place(v Values) publish.Place {
	i := slices.IndexFunc(t.pieces, func(p piece) bool { return p.name != "" && !tokens[p.name].steady })
	if i < 0 {
		return publish.Place{Target: t.Fill(v, nil)}
	}
	dir, _ := filepath.Split(fill(t.pieces[:i], filling{Values: &v}))
	deep := slices.ContainsFunc(t.pieces[i:], func(p piece) bool {
		return p.name == "source_path" || strings.ContainsAny(p.text+p.prefix+p.suffix, `/\`)
	})
	return publish.Place{Target: cmp.Or(dir, "./") + "*", Deep: deep}
}

var withoutSeparators = strings.NewReplacer("/", "_", `\`, "_")

func fill(pieces []piece, f filling) string {
	var b strings.Builder
	for _, p := range pieces {
		if p.name == "" {
			b.WriteString(p.text)
			continue
		}
		value := tokens[p.name].value(f, p.arg)
		if p.name != "source_path" {
			value = withoutSeparators.Replace(value)
		}
		if value != "" {
			b.WriteString(p.prefix + value + p.suffix)
		}
	}
	return b.String()
}
