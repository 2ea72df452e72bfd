package multirecord

import (
	"fmt"
	"io"
	"slices"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/fixedwidth"
	"github.com/clinker-go/clinker/format/internal/flat"
	"github.com/clinker-go/clinker/format/internal/textio"
	"github.com/clinker-go/clinker/record"
)

// OptionError is an option, or a section, that cannot be honoured.
type OptionError = fixedwidth.OptionError

// A syntax is what sets CSV and fixed-width apart.
type syntax interface {
	open(r io.Reader, name string) (*source, error)
	newLexer() lexer
}

// source is an open file.
type source struct {
	name     string
	reader   io.Reader
	closer   io.Closer
	splitter textio.Splitter
	// line is the number of the reader's first line, and titled says that it may be a row of column names.
	line   int64
	titled bool
	// file is nil for CSV.
	file *flat.File
}

// A lexer takes lines apart. It is not safe for concurrent use, and does not change the data.
type lexer interface {
	// load gets ready for lines out of data.
	load(s *source, data []byte)
	// next returns the first record of data without its end, what follows it, and the number of lines that it spans.
	next(data []byte) (line, rest []byte, lines int)
	// tag returns the trimmed tag of a line that is not empty.
	tag(line []byte, arena *record.Arena) (string, class)
	// cells returns the text of each field of k, valid until the next call, and says what is wrong with the line.
	cells(line []byte, k *kind, arena *record.Arena) (texts []string, damage string)
	// text returns a line for a message.
	text(line []byte) string
}

type class uint8

const (
	dataLine class = iota
	blankLine
	commentLine
)

type input struct {
	syntax
	layout  Layout
	shape   format.Shape
	columns *flat.Columns
	kinds   []*kind
	byTag   map[string]*kind
	byByte  [256]*kind
	// typeColumn receives the id, and keys is the number of join keys that parents hand down.
	typeColumn flat.Target
	keys       int
}

// kind is a record type, ready for reading.
type kind struct {
	id, tag string
	fields  []boundField
	// lacks are the columns that only other types fill.
	lacks []flat.Target
	// sections is not empty for a header, nor counts for a trailer.
	sections []section
	counts   []reading
	// link is set for a child, and gives for a parent.
	link  *link
	gives []handover
}

type boundField struct {
	*flat.Reader
	target flat.Target
}

// reading is a field read for something other than its column.
type reading struct {
	*flat.Reader
	field int
}

type section struct {
	name   string
	fields []reading
}

func (k *kind) isBody() bool { return len(k.sections) == 0 && len(k.counts) == 0 }

func newInput(s syntax, shape format.Shape, layout Layout, spelling flat.Spelling) (format.Input, error) {
	if err := layout.Check(); err != nil {
		return nil, err
	}
	layout.Records = slices.Clone(layout.Records)
	names := layout.names()
	in := &input{syntax: s, layout: layout, shape: shape, columns: flat.Bind(shape, names), byTag: map[string]*kind{}}
	in.typeColumn = in.columns.Target(TypeColumn)
	if t := in.typeColumn.Column.Type.Base(); t != record.TypeAny && t != record.TypeString {
		return nil, &OptionError{Key: "schema", Reason: fmt.Sprintf("column %q holds ids, so make it a string, not %s", TypeColumn, t)}
	}
	for _, t := range layout.Records {
		k, err := in.newKind(t, names, spelling)
		if err != nil {
			return nil, err
		}
		if in.kinds, in.byTag[t.Tag] = append(in.kinds, k), k; len(t.Tag) == 1 {
			in.byByte[t.Tag[0]] = k
		}
	}
	for _, trailer := range layout.Trailers {
		i := layout.index(trailer.Record)
		count, err := in.reading(in.kinds[i], record.Column{Name: trailer.Count, Type: record.TypeInt}, spelling)
		if err != nil {
			return nil, err
		}
		in.kinds[i].counts = append(in.kinds[i].counts, count)
	}
	for _, s := range shape.Sections {
		if err := in.addSection(s, spelling); err != nil {
			return nil, err
		}
	}
	in.linkKinds()
	return in, nil
}

func (in *input) newKind(t RecordType, names []string, spelling flat.Spelling) (*kind, error) {
	k := &kind{id: t.ID, tag: t.Tag}
	for _, f := range t.flatFields() {
		var target flat.Target
		if f.Name != TypeColumn {
			target = in.columns.Target(f.Name)
		}
		reader, err := flat.NewReader(f, target.Column, in.shape, spelling)
		if err != nil {
			return nil, err
		}
		k.fields = append(k.fields, boundField{reader, target})
	}
	for _, name := range names[1:] {
		if target := in.columns.Target(name); target.Wanted && t.field(name) < 0 {
			k.lacks = append(k.lacks, target)
		}
	}
	return k, nil
}

func (k *kind) field(name string) int {
	return slices.IndexFunc(k.fields, func(f boundField) bool { return f.Name == name })
}

func (in *input) reading(k *kind, column record.Column, spelling flat.Spelling) (reading, error) {
	i := k.field(column.Name)
	reader, err := flat.NewReader(k.fields[i].Field, format.Column{Type: column.Type}, in.shape, spelling)
	return reading{reader, i}, err
}

func (in *input) addSection(s format.Section, spelling flat.Spelling) error {
	k := in.byTag[s.Extract]
	switch {
	case k == nil:
		return &OptionError{Key: "envelope", Reason: fmt.Sprintf(
			"section %q: record_type %q is not a tag; give one of %s, and not an id", s.Name, s.Extract, in.layout.tags())}
	case len(k.counts) > 0:
		return &OptionError{Key: "envelope", Reason: fmt.Sprintf(
			"section %q: record_type %q is the trailer %q, but only a header that opens the file can be a section", s.Name, s.Extract, k.id)}
	}
	bound := section{name: s.Name}
	for _, column := range s.Fields {
		if k.field(column.Name) >= 0 {
			field, err := in.reading(k, column, spelling)
			if err != nil {
				return err
			}
			bound.fields = append(bound.fields, field)
		}
	}
	k.sections = append(k.sections, bound)
	return nil
}

func (in *input) kindOf(tag string) *kind {
	if len(tag) == 1 {
		return in.byByte[tag[0]]
	}
	return in.byTag[tag]
}

func (in *input) NewDecoder() format.Decoder { return &decoder{input: in, lexer: in.newLexer()} }
