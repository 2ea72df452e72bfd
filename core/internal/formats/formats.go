// Package formats joins the YAML keys of each format to its package in the format module.
//
// A format is a file here and a line in [All]: a struct of read options, a struct of write options, and the methods
// that turn them into an input and an encoder.
package formats

import (
	"reflect"
	"regexp"
	"slices"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/fixedwidth"
	"github.com/clinker-go/clinker/schema"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Format is a word that `type` takes, and the structs that its `options` are decoded into.
type Format struct {
	Name        string
	Read, Write reflect.Type
}

// All lists the formats.
var All = []Format{
	{"csv", reflect.TypeFor[csvRead](), reflect.TypeFor[csvWrite]()},
	{"json", reflect.TypeFor[jsonRead](), reflect.TypeFor[jsonWrite]()},
	{"xml", reflect.TypeFor[xmlRead](), reflect.TypeFor[xmlWrite]()},
	{"fixed_width", reflect.TypeFor[fixedWidthRead](), reflect.TypeFor[fixedWidthWrite]()},
	{"x12", reflect.TypeFor[x12Read](), reflect.TypeFor[x12Write]()},
	{"edifact", reflect.TypeFor[edifactRead](), reflect.TypeFor[edifactWrite]()},
	{"hl7", reflect.TypeFor[hl7Read](), reflect.TypeFor[hl7Write]()},
	{"swift", reflect.TypeFor[swiftRead](), reflect.TypeFor[swiftWrite]()},
}

// Reader is a Source's format.
type Reader interface {
	// NewInput returns the reading path for one run. The planner also calls it, to check the options.
	NewInput(source *Source, shape format.Shape) (format.Input, error)
}

// SegmentReader is a [Reader] whose files have levels, with sections that it supplies by itself.
type SegmentReader interface {
	NewCatalog(source *Source, declared []format.Section) (format.Catalog, error)
}

// Source is what a [Reader] needs besides its options: the node's other keys, and what its schema files say.
type Source struct {
	Config *config.Source
	schema.Binding
}

// Output is an Output's format. One of Records and Segments is set.
type Output struct {
	Config *config.Output
	// Layout is a fixed-width file's.
	Layout   []fixedwidth.Field
	Records  RecordWriter
	Segments SegmentWriter
}

// RecordWriter is a format in which each record can be encoded by itself.
type RecordWriter interface {
	// NewEncoder returns the writing path. The planner also calls it, to check the options.
	NewEncoder(output *Output, fields []format.Field) (format.Encoder, error)
	NewFramer(output *Output, fields []format.Field) (format.Framer, error)
	Framing() *Framing
}

// SegmentWriter is a format whose records lie in envelopes that the writer opens, counts and closes.
type SegmentWriter interface {
	NewSerializer(fields []format.Field, lineage format.Lineage) (format.Serializer, error)
	// Echoes returns the options that name a section, given or not.
	Echoes() []config.Text
	// SplitCode returns the code that refuses `split`.
	SplitCode() string
}

// Framing is the option `envelope`.
type Framing struct {
	strictyaml.Place
	Header     config.Text `yaml:"header_from_doc"`
	Footer     config.Text `yaml:"footer_from_doc"`
	CountField config.Text `yaml:"footer_record_count_field"`
}

type framed struct {
	Envelope Framing `yaml:"envelope"`
}

func (f *framed) Framing() *Framing { return &f.Envelope }

// Loader returns what finds the schema files that a node names.
func Loader(b *bind.Builder) schema.Loader {
	return schema.Loader{WorkDir: b.WorkDir, PipelineDir: b.Scope.Dir, Root: b.Root, SchemasDir: b.SchemasDir}
}

// ForSource decodes a Source's options. It returns nil if it has refused the node.
func ForSource(b *bind.Builder, source *config.Source) Reader {
	reader, _ := decode(b, source.Type, source.At("type"), source.Options, func(f Format) reflect.Type { return f.Read }).(Reader)
	return reader
}

// ForOutput is ForSource for an Output.
func ForOutput(b *bind.Builder, cfg *config.Output) *Output {
	output := &Output{Config: cfg}
	switch writer := decode(b, cfg.Type, cfg.At("type"), cfg.Options, func(f Format) reflect.Type { return f.Write }).(type) {
	case RecordWriter:
		output.Records = writer
	case SegmentWriter:
		output.Segments = writer
	default:
		return nil
	}
	if cfg.Type == "fixed_width" && cfg.Schema == nil {
		b.Errorf("E201", cfg.At("type"), "a fixed_width output needs a `schema` that lays out its fields").Helpf("add schema: {fields: [{name: …, width: …}]}")
	} else if cfg.Type == "fixed_width" {
		var problems diag.List
		output.Layout, problems = Loader(b).Output(cfg.Schema)
		b.ReportAll(problems)
	}
	return output
}

func decode(b *bind.Builder, name string, at diag.Span, options *strictyaml.Node, side func(Format) reflect.Type) any {
	i := slices.IndexFunc(All, func(f Format) bool { return f.Name == name })
	if i < 0 {
		b.Errorf("E000", at, "%s is not a file format", name)
		return nil
	}
	var d strictyaml.Decoder
	into := reflect.New(side(All[i])).Interface()
	if d.Under("options", options, into); len(d.Problems) > 0 {
		b.ReportAll(d.Problems)
		return nil
	}
	return into
}

var word = regexp.MustCompile(`[a-z_]+`)

// Blame returns the place of the option that an error from a format names first, or else of the node's config.
func Blame(err error, node strictyaml.Place) diag.Span {
	options := strictyaml.Place{YAML: node.YAML.Get("options")}
	for _, key := range word.FindAllString(err.Error(), -1) {
		switch {
		case options.Has(key):
			return options.At(key)
		case node.Has(key) && key != "type" && key != "path" && key != "name":
			return node.At(key)
		}
	}
	return node.At("options")
}

// Advise returns help for a format's error, if its cause is in the YAML rather than in the value.
func Advise(err error, node strictyaml.Place) string {
	key := word.FindString(err.Error())
	if value := node.YAML.Get("options").Get(key); value != nil && value.Kind == strictyaml.Scalar && value.Text == "" {
		return "put a character that YAML gives a meaning in quotes, as in " + key + `: "|"`
	}
	return ""
}
