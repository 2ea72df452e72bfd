package schema

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/format/multirecord"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// binder applies the fields of one schema to a Source's columns.
type binder struct {
	*Binding
	d          *strictyaml.Decoder
	sourceType string
	// laidOut says that the schema is also the reader's layout, which then does the renaming, trimming and parsing.
	laidOut bool
}

func (b *binder) bind(doc *document) {
	b.bindFields(doc.fields, "")
	for _, t := range doc.Records {
		b.bindFields(t.fields, t.ID)
	}
	if b.sourceType != "fixed_width" && !b.laidOut {
		b.warnOfPadding(doc.fields)
	}
}

func (b *binder) column(name string) int {
	return slices.IndexFunc(b.Columns, func(c Column) bool { return c.Name == name })
}

// bindFields binds the fields of all rows, or of those of one record type.
func (b *binder) bindFields(fields []*field, recordType string) {
	refusePaths(b.d, fields, b.sourceType)
	// A column may be declared by the field's alias, or by its name unless that is another field's alias.
	columns := make([]int, len(fields))
	for i, f := range fields {
		columns[i] = b.column(f.column)
	}
	var parents []*field
	children := map[*field][]int{}
	for i, f := range fields {
		at := columns[i]
		if named := b.column(f.Name); at < 0 && !slices.Contains(columns, named) {
			at = named
		}
		if at < 0 {
			b.warnOfNoColumn(f)
			continue
		}
		b.shape(&b.Columns[at], f)
		if r, ok := b.newRule(f, b.Columns[at]); ok {
			r.slot = at
			b.add(f, r, recordType)
		}
		for _, parent := range f.requiredParents {
			if children[parent] == nil {
				parents = append(parents, parent)
			}
			children[parent] = append(children[parent], at)
		}
	}
	for _, parent := range parents {
		slots := children[parent]
		b.add(parent, rule{column: parent.column, required: true, slot: slots[0], orSlots: slots[1:]}, recordType)
	}
	for i, f := range fields {
		if at := columns[i]; at >= 0 && b.sharesInput(at) {
			f.errorf(b.d, "path", "another column is read from %q too", b.Columns[at].Input).helpf("read it once, and copy it in a Transform")
			return
		}
	}
}

func (b *binder) sharesInput(at int) bool {
	column := b.Columns[at]
	return slices.ContainsFunc(b.Columns, func(c Column) bool { return c.Input == column.Input && c.Name != column.Name })
}

// shape tells a column where its field is read from, and how.
func (b *binder) shape(c *Column, f *field) {
	if c.Name = f.column; b.laidOut {
		c.Input = f.column
		return
	}
	path := strings.TrimPrefix(f.Path, "$.")
	if b.sourceType == "xml" {
		path = strings.ReplaceAll(strings.Trim(path, "/"), "/", ".")
	}
	if c.Input == c.Name || path != "" || f.Alias != "" {
		c.Input = cmp.Or(path, f.Name)
	}
	if c.Type == record.TypeAny && f.Has("type") {
		c.Type = f.columnType()
	}
	if base := c.Type.Base(); base == record.TypeDate || base == record.TypeDateTime {
		c.DateFormat = cmp.Or(c.DateFormat, f.Format)
	}
}

func (b *binder) add(f *field, r rule, recordType string) {
	if r.recordType = recordType; recordType != "" {
		if b.rules.typeSlot = b.column(multirecord.TypeColumn); b.rules.typeSlot < 0 {
			f.errorf(b.d, "name", "its rules hold for the record type %q, but the Source has no column %s to tell those rows by",
				recordType, multirecord.TypeColumn).helpf("add {name: %s, type: string} to `schema`", multirecord.TypeColumn)
			return
		}
		b.Columns[b.rules.typeSlot].Checked = true
	}
	for _, at := range append([]int{r.slot}, r.orSlots...) {
		b.Columns[at].Checked = true
	}
	b.rules.list = append(b.rules.list, r)
}

// newRule returns what is to be done with a column's values, and false if that is nothing.
func (b *binder) newRule(f *field, c Column) (rule, bool) {
	r := rule{column: c.Name, required: f.isRequired(), scale: -1}
	if !b.laidOut {
		if r.trim, r.precision = f.Has("trim") && f.Trim, f.Precision; f.Scale != nil {
			r.scale = *f.Scale
		}
	}
	// The reader gives a column of type any what the layout's field is.
	valueType := c.Type.Base()
	if valueType == record.TypeAny && f.Coerce && (b.laidOut || f.Has("type")) {
		valueType = f.fieldType()
	}
	if len(f.Enum) > 0 {
		r.allowed = &choices{texts: map[string]bool{}}
	}
	for _, word := range f.Enum {
		v, err := f.value(word.Node, valueType)
		if err != nil {
			errorf(b.d, word.Span(), "field %q: `enum` lists a value that the column cannot hold: %v", f.Name, err)
		}
		r.allowed.add(word.Text, v)
	}
	if f.Default != nil {
		var err error
		if r.fallback, err = f.value(f.Default, valueType); err != nil {
			f.errorf(b.d, "default", "the `default` does not fit the column: %v", err)
		} else if r.allowed != nil && !isEmpty(r.fallback) && !r.allowed.has(r.fallback) {
			f.errorf(b.d, "default", "the `default` %s is not in `enum`", r.fallback).helpf("add it there, or choose one of: %s", r.allowed)
		}
	}
	return r, r.required || r.trim || r.allowed != nil || f.Default != nil || r.precision > 0 || r.scale >= 0
}

// value reads a default or an entry of enum. A date may be in the field's format, or in a built-in one.
func (f *field) value(n *strictyaml.Node, t record.Type) (record.Value, error) {
	v := n.Value()
	switch {
	case t == record.TypeAny, t == record.TypeArray && n.Kind == strictyaml.List, t == record.TypeMap && n.Kind == strictyaml.Mapping:
		return v, nil
	case n.Kind != strictyaml.Scalar:
		return record.Value{}, &record.CoerceError{Text: v.String(), Type: t}
	}
	var err error
	for _, opts := range []record.CoerceOptions{{DateFormat: f.Format}, {DateFormats: []string{"%Y%m%d%H%M%S", "%Y%m%d"}}} {
		var coercer *record.Coercer
		if coercer, err = record.NewCoercer(t, opts); err != nil {
			break
		}
		if v, err = coercer.Text(n.Text, nil); err == nil {
			return v, nil
		}
	}
	if word := strings.ToLower(n.Text); t == record.TypeBool && (word == "y" || word == "n") {
		return record.Bool(word == "y"), nil
	}
	// A reader's options have no bearing on a text in the schema.
	if bad, ok := errors.AsType[*record.CoerceError](err); ok && strings.Contains(bad.Hint, "option") {
		bad.Hint = ""
	}
	return record.Value{}, err
}

func (b *binder) warnOfNoColumn(f *field) {
	if f.isRequired() || f.Default != nil || f.Enum != nil || !b.laidOut && (f.Alias != "" || f.Path != "") {
		report(b.d, diag.Warnf("", f.at("name"),
			"field %q has rules, but is not a column of the Source, so they are not applied", f.Name)).
			helpf("add %q to `schema`", f.column)
	}
}

// warnOfPadding warns of a key that a user may expect to change what is read. Positions plainly cannot.
func (b *binder) warnOfPadding(fields []*field) {
	for _, f := range fields {
		if f.Has("pad") {
			report(b.d, diag.Warnf("", f.at("pad"),
				"field %q: `pad` applies to fixed-width and multi-record files, so this %s Source keeps the padding", f.Name, b.sourceType)).
				helpf("strip it in a Transform")
		}
	}
}
