package schema

import (
	"cmp"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/format/fixedwidth"
	"github.com/clinker-go/clinker/format/multirecord"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Source is the keys of a Source node that concern schemas. An absent key is nil.
type Source struct {
	// Type is the node's format, such as "csv", and At is where to report a key that it lacks.
	Type string
	At   diag.Span
	// Columns are those of a `schema` that is a list; only their Name, Type and DateFormat count.
	// Schema is that key if it names a file instead.
	Columns []Column
	Schema  *strictyaml.Node
	// FormatSchema is `format_schema`, and Overrides is `schema_overrides`.
	FormatSchema, Overrides *strictyaml.Node
}

// Column is a column of a Source.
type Column struct {
	// Name is what the pipeline calls it, and Input is the name to ask the reader for.
	Name, Input string
	Type        record.Type
	// DateFormat, if set, is the only pattern that reads it.
	DateFormat string
	// Checked says that the [Rules] look at it, so the reader must store it even if nothing else reads it.
	Checked bool
}

// Binding is how to read a Source.
type Binding struct {
	// Columns are the declared ones, in their order.
	Columns []Column
	// Layout is set for a plain fixed-width file, and MultiRecord for a file of several record types.
	Layout      []fixedwidth.Field
	MultiRecord *multirecord.Layout
	// Encoding, and for XML RecordPath, are the defaults for those options of the Source, or empty.
	Encoding, RecordPath string

	// rules has indexes into Columns in place of slots.
	rules Rules
}

// Source loads the schemas of a Source, which need have none. The list may hold warnings, and the Binding is nil if
// it holds an error.
//
// Overrides apply to format_schema if that is a file, and otherwise to the file that schema names.
func (l Loader) Source(s Source) (*Binding, diag.List) {
	d := &strictyaml.Decoder{Code: code}
	docs := l.loadAll(d, s)
	if d.Problems.HasErrors() {
		return nil, d.Problems
	}
	b := &Binding{Columns: slices.Clone(s.Columns)}
	if s.Schema != nil {
		b.Columns = docs[0].columns()
	}
	for i := range b.Columns {
		b.Columns[i].Input = b.Columns[i].Name
	}
	switch last := len(docs) - 1; {
	case last >= 0 && docs[last].Has("records"):
		b.MultiRecord = docs[last].multiLayout(d, s.Type)
	case last >= 0 && s.Type == "fixed_width":
		b.Layout = docs[last].fixedLayout(d)
	case s.Type == "fixed_width":
		errorf(d, s.At, "a fixed_width Source needs `format_schema`").
			helpf("give it a schema file's path, or `fields` with each one's start and width")
	}
	for i, doc := range docs {
		if d.Problems.HasErrors() {
			return nil, d.Problems
		}
		binder := binder{Binding: b, d: d, sourceType: s.Type, laidOut: i == len(docs)-1 && (b.Layout != nil || b.MultiRecord != nil)}
		binder.bind(doc)
		if b.Encoding = cmp.Or(doc.Encoding, b.Encoding); doc.About.RecordElement != "" && s.Type == "xml" {
			b.RecordPath = "//" + strings.TrimLeft(doc.About.RecordElement, "/")
		}
	}
	if d.Problems.HasErrors() {
		return nil, d.Problems
	}
	return b, d.Problems
}

// loadAll returns the finished documents of schema and format_schema, in that order.
func (l Loader) loadAll(d *strictyaml.Decoder, s Source) (docs []*document) {
	var target *document
	for _, n := range []*strictyaml.Node{s.Schema, s.FormatSchema} {
		if n == nil {
			continue
		}
		doc := l.load(d, n)
		if doc == nil {
			return nil
		}
		if target != nil && target.path == doc.path {
			continue
		}
		if docs = append(docs, doc); doc.path != "" {
			target = doc
		}
	}
	if s.Overrides != nil && target != nil {
		target.override(d, s.Overrides)
	} else if s.Overrides != nil && (s.Overrides.Kind != strictyaml.List || len(s.Overrides.Items) > 0) {
		errorf(d, s.Overrides.Span(), "`schema_overrides` has no schema file to apply to").
			helpf("name a file in `format_schema` or `schema`, or make the change in the inline schema itself")
	}
	if d.Problems.HasErrors() {
		return nil
	}
	for _, doc := range docs {
		doc.finish(d)
		doc.checkFormat(d, s.Type)
	}
	return docs
}

// columns returns those that the schema declares.
func (doc *document) columns() (columns []Column) {
	fields := doc.fields
	if doc.Has("records") {
		columns = append(columns, Column{Name: multirecord.TypeColumn, Type: record.TypeString})
	}
	for _, t := range doc.Records {
		fields = slices.Concat(fields, t.fields)
	}
	for _, f := range fields {
		if !slices.ContainsFunc(columns, func(c Column) bool { return c.Name == f.column }) {
			columns = append(columns, Column{Name: f.column, Type: f.columnType()})
		}
	}
	return columns
}
