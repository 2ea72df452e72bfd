// Package multirecord reads CSV and fixed-width files that mix several types of record, told apart by a tag.
//
// Every row has the column record_type, which holds its type's id, and then the fields of all types. Trailers, and the
// types that sections extract, are checked but are not rows.
//
// What depends on earlier lines is settled by the cutter, which reads little more than each line's tag: the counts,
// the order of headers and trailers, and the keys that parents hand down. Decoders convert the fields in parallel.
package multirecord

import (
	"fmt"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/fixedwidth"
	"github.com/clinker-go/clinker/format/internal/flat"
	"github.com/clinker-go/clinker/record"
)

// TypeColumn is the column that holds the id of each row's type.
const TypeColumn = "record_type"

// ErrUnknownTag is wrapped by the error for a line whose tag no type has, which pipelines call E345.
// It wraps [format.ErrStructure] in turn.
var ErrUnknownTag = fmt.Errorf("unknown record type: %w", format.ErrStructure)

// Layout describes a file. Each comment starts with the key in a schema file.
type Layout struct {
	// Discriminator (discriminator) says where a line's tag is.
	Discriminator Discriminator
	// Records (records) are the types, with distinct ids and tags.
	Records []RecordType
	// Trailers (structure) are the types that close a file.
	Trailers []Trailer
}

// Discriminator is the place of the tag.
type Discriminator struct {
	// Field (field), for CSV only, names a field that every type has at the same position.
	Field string
	// Start (start) and Width (width) are for fixed-width only. A Width of 0 means 1.
	Start, Width int
}

// RecordType is one type of line.
type RecordType struct {
	// ID (id) is what rows and messages call the type, and Tag (tag) is what the file does.
	ID, Tag string
	// Fields (fields) are found by Start and Width in a fixed-width file, and by their order in CSV.
	Fields []fixedwidth.Field
	// A row with no value for the field JoinKey (join_key) takes that of the latest row of the type Parent (parent).
	Parent, JoinKey string
}

// Trailer says that the field Count (count) of the type Record (record) holds the number of body rows.
type Trailer struct{ Record, Count string }

// LayoutError is a fault of a [Layout].
type LayoutError struct {
	// Key is "discriminator", "records" or "structure", and Index is the entry at fault in that list.
	Key   string
	Index int
	// Reason gives the cause and the fix.
	Reason string
}

func (e *LayoutError) Error() string { return e.Key + ": " + e.Reason }

func layoutError(key string, index int, reason string, args ...any) error {
	return &LayoutError{Key: key, Index: index, Reason: fmt.Sprintf(reason, args...)}
}

// Check returns the first fault as a [*LayoutError]. The layout is taken for CSV if its discriminator has a Field.
func (l *Layout) Check() error {
	d := l.Discriminator
	switch {
	case len(l.Records) == 0:
		return layoutError("records", 0, "list at least one record type")
	case d.Field != "" && (d.Start != 0 || d.Width != 0):
		return layoutError("discriminator", 0, "give either field, for CSV, or start and width, for fixed-width")
	case d.Start < 0 || d.Width < 0 || d.Start > flat.MaxEnd || d.Width > flat.MaxEnd:
		return layoutError("discriminator", 0, "start %d with width %d is out of range", d.Start, d.Width)
	}
	types := map[string]record.Type{}
	for i, t := range l.Records {
		if reason := l.checkType(i, types); reason != "" {
			return layoutError("records", i, "record type %q: %s", t.ID, reason)
		}
	}
	for i, trailer := range l.Trailers {
		t := l.index(trailer.Record)
		if t < 0 {
			return layoutError("structure", i, "no record type has the id %q; the ids are %s", trailer.Record, l.ids())
		}
		if l.Records[t].field(trailer.Count) < 0 {
			return layoutError("structure", i, "record type %q has no field %q to hold the count", trailer.Record, trailer.Count)
		}
	}
	return nil
}

// checkType says what is wrong with a record type. types collects those of the fields so far.
func (l *Layout) checkType(i int, types map[string]record.Type) string {
	t, d := &l.Records[i], l.Discriminator
	switch {
	case t.ID == "" || t.Tag != strings.TrimSpace(t.Tag):
		return "it needs an id, and a tag without white space around it, since the tag in the file is trimmed"
	case l.index(t.ID) != i:
		return "the id is used twice; rename one"
	case slices.ContainsFunc(l.Records[:i], func(other RecordType) bool { return other.Tag == t.Tag }):
		return fmt.Sprintf("the tag %q belongs to an earlier type too; each needs its own", t.Tag)
	case d.Field == "" && len([]rune(t.Tag)) > max(d.Width, 1):
		return fmt.Sprintf("the tag %q is longer than the discriminator's width of %d; widen that", t.Tag, max(d.Width, 1))
	case d.Field != "" && t.field(d.Field) < 0:
		return fmt.Sprintf("it lacks the discriminator field %q, which every type must have", d.Field)
	case d.Field != "" && t.field(d.Field) != l.Records[0].field(d.Field):
		return fmt.Sprintf("the discriminator field %q must stand at the same position as in %q", d.Field, l.Records[0].ID)
	case t.field(TypeColumn) >= 0 && d.Field != TypeColumn:
		return fmt.Sprintf("no field but the discriminator of a CSV file may be called %s; rename it", TypeColumn)
	case (t.Parent == "") != (t.JoinKey == ""):
		return "parent and join_key go together; give both or neither"
	case t.Parent != "" && l.index(t.Parent) < 0:
		return fmt.Sprintf("the parent %q is not the id of a record type; the ids are %s", t.Parent, l.ids())
	case t.Parent != "" && !l.provides(l.index(t.Parent), t.JoinKey):
		return fmt.Sprintf("the join_key %q is not a field of the parent %q", t.JoinKey, t.Parent)
	}
	if err := flat.Check(t.flatFields(), d.Field == ""); err != nil {
		return err.Error()
	}
	for _, f := range t.Fields {
		own := f.Type.Base()
		if own == record.TypeAny {
			own = record.TypeString
		}
		if earlier, shared := types[f.Name]; shared && earlier != own {
			return fmt.Sprintf("field %q has the type %s here and %s in an earlier record type; give it one type, or two names",
				f.Name, own, earlier)
		}
		types[f.Name] = own
	}
	return ""
}

// provides reports whether the rows of a type have a field, of their own or from their ancestors.
func (l *Layout) provides(i int, name string) bool {
	for range l.Records {
		t := &l.Records[i]
		if t.field(name) >= 0 {
			return true
		}
		if i = l.index(t.Parent); i < 0 || t.JoinKey != name {
			break
		}
	}
	return false
}

func (l *Layout) index(id string) int {
	return slices.IndexFunc(l.Records, func(t RecordType) bool { return t.ID == id })
}

func (l *Layout) ids() string { return l.list(func(t RecordType) string { return t.ID }) }

func (l *Layout) tags() string { return l.list(func(t RecordType) string { return t.Tag }) }

func (l *Layout) list(word func(RecordType) string) string {
	words := make([]string, len(l.Records))
	for i, t := range l.Records {
		words[i] = fmt.Sprintf("%q", word(t))
	}
	return strings.Join(words, ", ")
}

// names returns the columns of a row, in order.
func (l *Layout) names() []string {
	names := []string{TypeColumn}
	for _, t := range l.Records {
		for _, f := range t.Fields {
			if !slices.Contains(names, f.Name) {
				names = append(names, f.Name)
			}
		}
	}
	return names
}

func (t *RecordType) field(name string) int {
	return slices.IndexFunc(t.Fields, func(f fixedwidth.Field) bool { return f.Name == name })
}

func (t *RecordType) flatFields() []flat.Field {
	fields := make([]flat.Field, len(t.Fields))
	for i, f := range t.Fields {
		fields[i] = flat.Field(f)
	}
	return fields
}
