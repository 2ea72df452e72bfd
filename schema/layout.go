package schema

import (
	"errors"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/fixedwidth"
	"github.com/clinker-go/clinker/format/multirecord"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Output returns the layout that a fixed-width Output's `schema` holds or names. It is nil if there is an error.
func (l Loader) Output(n *strictyaml.Node) ([]fixedwidth.Field, diag.List) {
	d := &strictyaml.Decoder{Code: code}
	if n == nil {
		errorf(d, n.Span(), "a fixed_width Output needs `schema`").helpf("list the fields and their widths under `schema: {fields: …}`")
		return nil, d.Problems
	}
	doc := l.load(d, n)
	if doc == nil {
		return nil, d.Problems
	}
	if doc.Has("records") {
		errorf(d, doc.At("records"), "an Output cannot write a multi-record layout").helpf("give it a schema with `fields`")
		return nil, d.Problems
	}
	doc.finish(d)
	doc.checkFormat(d, "fixed_width")
	refusePaths(d, doc.fields, "fixed_width")
	layout := convert(d, doc.fields, writing)
	if !d.Problems.HasErrors() {
		_, err := fixedwidth.NewEncoder(nil, layout, fixedwidth.WriteOptions{})
		reportLayout(d, doc, err)
	}
	if d.Problems.HasErrors() {
		return nil, d.Problems
	}
	return layout, d.Problems
}

// placing is how the fields of a layout get their positions.
type placing uint8

const (
	byOrder placing = iota
	reading
	// writing lets a field without a start follow the one before it.
	writing
)

// convert returns the fields as a layout, under the names of their columns.
func convert(d *strictyaml.Decoder, fields []*field, how placing) []fixedwidth.Field {
	layout, next := make([]fixedwidth.Field, len(fields)), 0
	for i, f := range fields {
		layout[i] = fixedwidth.Field{
			Name: f.column, Type: f.fieldType(), NoCoerce: !f.Coerce, Justify: f.Justify, Pad: f.Pad, NoTrim: !f.Trim,
			Format: f.Format, Truncation: f.Truncation, Scale: f.Scale, Precision: f.Precision,
		}
		if how == byOrder {
			continue
		}
		start, width := next, f.Width
		if f.Has("start") {
			start = f.Start
		}
		if f.Has("end") {
			width = f.End - start
		}
		switch {
		case how == reading && !f.Has("start"):
			f.errorf(d, "start", "it has no `start`, which reading needs").helpf("add `start: %d` if it follows the field before it", next)
		case !f.Has("width") && !f.Has("end"):
			f.errorf(d, "width", "it has neither `width` nor `end`").helpf("add one of them")
		case f.Has("end") && f.End <= start:
			f.errorf(d, "end", "`end` is %d, but the field starts at %d", f.End, start).helpf("`end` is the position just behind the field")
		}
		layout[i].Start, layout[i].Width, next = start, width, start+width
	}
	return layout
}

func (doc *document) fixedLayout(d *strictyaml.Decoder) []fixedwidth.Field {
	layout := convert(d, doc.fields, reading)
	if !d.Problems.HasErrors() {
		_, err := fixedwidth.NewInput(format.Shape{}, layout, fixedwidth.ReadOptions{})
		reportLayout(d, doc, err)
	}
	return layout
}

// reportLayout points the format's own complaint at the field that it starts with.
func reportLayout(d *strictyaml.Decoder, doc *document, err error) {
	if err == nil {
		return
	}
	reason, at := err.Error(), doc.At("fields")
	if bad, ok := errors.AsType[*fixedwidth.OptionError](err); ok {
		reason = bad.Reason
	}
	for _, f := range doc.fields {
		if subject := "field " + quote(f.column); strings.HasPrefix(reason, subject) {
			at = f.at("name")
		}
	}
	errorf(d, at, "%s", reason)
}

func (doc *document) multiLayout(d *strictyaml.Decoder, sourceType string) *multirecord.Layout {
	tag, how := doc.Discriminator, reading
	switch {
	case sourceType != "csv" && sourceType != "fixed_width":
		errorf(d, doc.At("records"), "`records` is for csv and fixed_width Sources, and this one is %s", sourceType).helpf("use `fields`")
		return nil
	case sourceType == "csv" && (tag.Field == "" || tag.Has("start") || tag.Has("width")):
		errorf(d, doc.At("discriminator"), "the discriminator of a CSV file takes `field`, and no position").
			helpf("write `discriminator: {field: NAME}`")
		return nil
	case sourceType == "csv":
		how = byOrder
	case !tag.Has("start") || tag.Has("field") || tag.Has("width") && tag.Width < 1:
		errorf(d, doc.At("discriminator"), "the discriminator of a fixed-width file takes `start`, a `width` of at least 1, and no `field`").
			helpf("write `discriminator: {start: 0, width: 1}`")
		return nil
	}
	layout := &multirecord.Layout{Discriminator: multirecord.Discriminator{Start: tag.Start, Width: tag.Width}}
	layout.Discriminator.Field = doc.columnOf(tag.Field)
	for _, t := range doc.Records {
		layout.Records = append(layout.Records, multirecord.RecordType{
			ID: t.ID, Tag: t.Tag, Fields: convert(d, t.fields, how), Parent: t.Parent, JoinKey: doc.columnOf(t.JoinKey, t.Parent),
		})
	}
	for _, t := range doc.Structure {
		layout.Trailers = append(layout.Trailers, multirecord.Trailer{Record: t.Record, Count: doc.columnOf(t.Count, t.Record)})
	}
	if bad, ok := errors.AsType[*multirecord.LayoutError](layout.Check()); ok && !d.Problems.HasErrors() {
		at := doc.At(bad.Key)
		if list := doc.YAML.Get(bad.Key).Items; bad.Index < len(list) {
			at = list[bad.Index].Span()
		}
		errorf(d, at, "%s", bad.Reason)
	}
	return layout
}

// columnOf returns the column of a field that the schema refers to by name. The record types in ids are asked first.
func (doc *document) columnOf(name string, ids ...string) string {
	column, found := name, false
	for _, t := range doc.Records {
		for _, f := range t.fields {
			if f.Name == name && (!found || slices.Contains(ids, t.ID)) {
				column, found = f.column, true
			}
		}
	}
	return column
}

func refusePaths(d *strictyaml.Decoder, fields []*field, nodeType string) {
	for _, f := range fields {
		if f.Path != "" && nodeType != "json" && nodeType != "xml" {
			f.errorf(d, "path", "`path` is for JSON and XML, and this node is %s", nodeType).helpf("remove it; `alias` renames a column")
		}
	}
}
