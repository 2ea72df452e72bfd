package multirecord

import (
	"io"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/csv"
	"github.com/clinker-go/clinker/format/fixedwidth"
	"github.com/clinker-go/clinker/format/internal/stream"
	"github.com/clinker-go/clinker/record"
)

// Reader reads one body row at a time. Its exported fields may be set before the first Read.
type Reader struct {
	// Headers are the sections to extract. The types whose tags they name are not rows.
	Headers []format.Section
	// DateFormats are patterns, such as "%d.%m.%Y", to try before the built-in ones.
	DateFormats []string
	// Warn, if set, receives warnings, such as that the layout lacks a column of the schema.
	Warn func(message string)

	stream   *stream.Reader
	sections record.Value
}

// NewFixedWidthReader returns a Reader of r. The schema may be nil, and then each value has the type of its field.
func NewFixedWidthReader(r io.Reader, schema *record.Schema, layout Layout, opts fixedwidth.ReadOptions) *Reader {
	return newReader(r, schema, func(shape format.Shape) (format.Input, error) { return NewFixedWidthInput(shape, layout, opts) })
}

// NewCSVReader is [NewFixedWidthReader] for CSV.
func NewCSVReader(r io.Reader, schema *record.Schema, layout Layout, opts csv.Options) *Reader {
	return newReader(r, schema, func(shape format.Shape) (format.Input, error) { return NewCSVInput(shape, layout, opts) })
}

func newReader(r io.Reader, schema *record.Schema, newInput func(format.Shape) (format.Input, error)) *Reader {
	reader := &Reader{}
	reader.stream = stream.NewReader(r, schema, func() (format.Input, error) {
		shape := stream.Shape(schema)
		shape.Sections, shape.DateFormats, shape.Warn = reader.Headers, reader.DateFormats, reader.Warn
		in, err := newInput(shape)
		return sectionTap{in, &reader.sections}, err
	})
	return reader
}

// sectionTap keeps the sections of the file that it opens.
type sectionTap struct {
	format.Input
	sections *record.Value
}

func (t sectionTap) Open(r io.Reader, name string) (format.Cutter, error) {
	c, err := t.Input.Open(r, name)
	if err == nil {
		*t.sections = c.Header().Sections
	}
	return c, err
}

// Read returns the next row, or io.EOF. The record has the declared columns and then the layout's others, and is safe
// to keep.
//
// With a [*format.RecordError] it returns the fields that could be made out, and the next call goes on with the next
// row. Any other error, such as one that wraps [format.ErrStructure], is final.
func (r *Reader) Read() (record.Record, error) { return r.stream.Read() }

// Sections returns a Map from the name of each header found to a Map of its fields. It is null before the first Read.
func (r *Reader) Sections() record.Value { return r.sections }
