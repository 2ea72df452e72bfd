package strictyaml

import (
	"cmp"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
	"gopkg.in/yaml.v3"
)

// The limits on a file. MaxNodes counts after aliases are expanded.
const (
	MaxBytes = 32 << 20
	MaxNodes = 100_000
	MaxDepth = 256
)

// maxProblems is how many faults of one kind are worth reading.
const maxProblems = 100

const shrink = "keep data in files of its own, and make the YAML smaller or flatter"

// Options say how a file is loaded.
type Options struct {
	// Code is the code of the diagnostics. The default is "E000".
	Code string
	// LookupEnv, if set, turns on the substitution of ${NAME}, ${NAME:-default} and $$, and supplies the values.
	LookupEnv func(name string) (string, bool)
}

// Document is a parsed file.
type Document struct {
	Root *Node
	// Text is the file's text after substitution.
	Text string
}

// ReadFile reads a file for [Parse], but no more of it than shows that it is too large.
func ReadFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(f, MaxBytes+1))
	return data, errors.Join(err, f.Close())
}

// Parse loads one YAML document. A byte-order mark is dropped, and may select UTF-16. The document is nil if the list
// is not empty.
func Parse(name string, data []byte, opts Options) (*Document, diag.List) {
	b := &builder{code: cmp.Or(opts.Code, "E000"), open: map[*yaml.Node]bool{}, starts: map[*yaml.Node]int{}}
	text := cxl.NewSource(name, data).Text
	b.source = &source{file: &diag.File{Name: name, Text: text}, text: text}
	defer func() { b.source.file.Text = hideSecrets(text) }()
	if opts.LookupEnv != nil && len(data) <= MaxBytes {
		if problems := b.source.substitute(opts.LookupEnv, b.code); len(problems) > 0 {
			return nil, problems
		}
	}
	if len(data) > MaxBytes || len(b.source.text) > MaxBytes {
		return nil, diag.List{diag.Errorf(b.code, diag.Span{}, "%s is larger than the limit of 32 MiB for a YAML file", name).Helpf(shrink)}
	}
	decoder, read := newDecoder(b.source.text)
	var first, second yaml.Node
	err := decoder.Decode(&first)
	if err == nil {
		err = decoder.Decode(&second)
	}
	switch {
	case read.exceeded:
		return nil, diag.List{diag.Errorf(b.code, b.source.span(read.offset(), read.offset()), tooManyNodes).Helpf(shrink)}
	case err == nil && second.Content[0].ShortTag() != "!!null":
		return nil, diag.List{diag.Errorf(b.code, b.place(second.Content[0]), "the file holds more than one YAML document").
			Helpf("remove the --- line and what follows it, or move that to a file of its own")}
	case err != nil && !errors.Is(err, io.EOF):
		return nil, diag.List{b.source.explain(b.code, err)}
	case len(first.Content) == 0:
		return &Document{Root: &Node{source: b.source}, Text: b.source.text}, nil
	}
	root := b.build(first.Content[0], 1)
	if len(b.problems) > 0 {
		return nil, b.problems
	}
	return &Document{Root: root, Text: b.source.text}, nil
}

type builder struct {
	source   *source
	code     string
	problems diag.List
	nodes    int
	stopped  bool
	open     map[*yaml.Node]bool // the anchors that are being expanded
	alias    *yaml.Node          // the outermost alias among them
	starts   map[*yaml.Node]int  // so that a long line is not walked again for each alias
}

func (b *builder) place(y *yaml.Node) diag.Span {
	at := b.source.offset(y.Line, y.Column)
	return b.source.span(at, at+1)
}

func (b *builder) stop(y *yaml.Node, format string, args ...any) *Node {
	if !b.stopped {
		b.stopped, b.problems = true, append(b.problems, diag.Errorf(b.code, b.place(cmp.Or(b.alias, y)), format, args...).Helpf(shrink))
	}
	return &Node{}
}

func (b *builder) build(y *yaml.Node, depth int) *Node {
	switch {
	case b.stopped || b.nodes >= MaxNodes:
		return b.stop(y, tooManyNodes)
	case len(b.problems) >= maxProblems:
		b.stopped = true
		return &Node{}
	case depth > MaxDepth:
		return b.stop(y, "the file nests deeper than the limit of %d levels", MaxDepth)
	case y.Kind == yaml.AliasNode && b.open[y.Alias]:
		b.problems = append(b.problems, diag.Errorf(b.code, b.place(y), "the alias *%s stands inside its own anchor", y.Value).
			Helpf("a value cannot hold itself: remove the alias"))
		b.stopped = true
		return &Node{}
	case y.Kind == yaml.AliasNode:
		if b.alias == nil {
			b.alias = y
			defer func() { b.alias = nil }()
		}
		return b.build(y.Alias, depth)
	case y.Anchor != "":
		b.open[y] = true
		defer delete(b.open, y)
	}
	b.nodes++
	if b.alias == nil {
		b.starts[y] = b.source.offset(y.Line, y.Column)
	}
	n := &Node{source: b.source, start: b.starts[y]}
	switch y.Kind {
	case yaml.SequenceNode:
		n.Kind = List
		for _, item := range y.Content {
			n.Items = append(n.Items, b.build(item, depth+1))
		}
	case yaml.MappingNode:
		n.Kind = Mapping
		b.entries(n, y, depth+1)
	default:
		n.Text, n.style = y.Value, styleOf(y)
		if y.ShortTag() != "!!null" {
			n.Kind = Scalar
		}
	}
	return n
}

func styleOf(y *yaml.Node) style {
	switch {
	case y.Style&yaml.SingleQuotedStyle != 0:
		return singleQuoted
	case y.Style&yaml.DoubleQuotedStyle != 0:
		return doubleQuoted
	case y.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0:
		return block
	case y.Style&yaml.TaggedStyle != 0 && y.ShortTag() == "!!str":
		return tagged
	}
	return plain
}

// entries fills a map. Its own keys win over merged ones, and an earlier merged map wins over a later one.
func (b *builder) entries(n *Node, y *yaml.Node, depth int) {
	seen := map[string]*Node{}
	var merged []*Node
	item, runOn := strings.HasSuffix(b.source.text[:n.start], "- "), false
	for i := 0; i+1 < len(y.Content) && !b.stopped; i += 2 {
		key, value := b.build(y.Content[i], depth), b.build(y.Content[i+1], depth)
		switch first := seen[key.Text]; {
		case b.stopped:
		case y.Content[i].ShortTag() == "!!merge" && value.Kind == List:
			merged = append(merged, value.Items...)
		case y.Content[i].ShortTag() == "!!merge":
			merged = append(merged, value)
		case key.Kind == List || key.Kind == Mapping:
			b.problems = append(b.problems, diag.Errorf(b.code, key.Span(), "a key must be a single value, not %s", key.Kind).
				Helpf("put text that starts with { or [ in quotes"))
		case first != nil && runOn:
		case first != nil:
			line, _ := first.Span().Position()
			problem := diag.Errorf(b.code, key.Span(), "duplicate key %q, which is already on line %d", key.Text, line).Helpf("remove one of the two")
			// Where a list item's first key comes again, the next item has most likely lost its dash.
			if runOn = item && first == n.Entries[0].Key; runOn {
				problem.Helpf(`if a new item starts here, put "- " before it; otherwise remove one of the two`)
			}
			b.problems = append(b.problems, problem)
		default:
			key.Kind, seen[key.Text] = Scalar, key
			n.Entries = append(n.Entries, Entry{key, value})
		}
	}
	for _, from := range merged {
		if from.Kind != Mapping && !b.stopped {
			b.problems = append(b.problems, diag.Errorf(b.code, from.Span(), "<< takes a map or a list of maps, not %s", from.Kind).
				Helpf("write <<: *name, where &name marks a map"))
		}
		for _, e := range from.Entries {
			if seen[e.Key.Text] == nil {
				seen[e.Key.Text], n.Entries = e.Key, append(n.Entries, e)
			}
		}
	}
}
