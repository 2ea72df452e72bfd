package fixedwidth

import (
	"io"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/stream"
	"github.com/clinker-go/clinker/record"
)

// Reader reads one record at a time. Its exported fields may be set before the first Read.
type Reader struct {
	// DateFormats are patterns, such as "%d.%m.%Y", to try before the built-in ones.
	DateFormats []string
	// Warn, if set, receives warnings, such as that the layout lacks a column of the schema.
	Warn func(message string)

	stream *stream.Reader
}

// NewReader returns a Reader of r. The schema may be nil, and then each value has the type of its field.
func NewReader(r io.Reader, schema *record.Schema, layout []Field, opts ReadOptions) *Reader {
	reader := &Reader{}
	reader.stream = stream.NewReader(r, schema, func() (format.Input, error) {
		shape := stream.Shape(schema)
		shape.DateFormats, shape.Warn = reader.DateFormats, reader.Warn
		return NewInput(shape, layout, opts)
	})
	return reader
}

// Read returns the next record, or io.EOF. The record has the declared columns and then the layout's other fields,
// and is safe to keep.
//
// With a [*format.RecordError] it returns the fields that could be made out, and the next call goes on with the next
// record. Any other error, such as an [*OptionError] or a [*format.InputError], is final.
func (r *Reader) Read() (record.Record, error) { return r.stream.Read() }

// Writer writes one record at a time. It buffers, so it must be closed.
type Writer struct {
	stream  *stream.Writer
	encoder *Encoder
}

// NewWriter returns a Writer to w.
func NewWriter(w io.Writer, layout []Field, opts WriteOptions) *Writer {
	encoder, err := NewEncoder(nil, layout, opts)
	bind := func(columns []format.Field) (format.Encoder, error) {
		if err != nil {
			return nil, err
		}
		return encoder.with(columns), nil
	}
	return &Writer{stream: stream.NewWriter(w, nil, stream.OwnColumns, bind), encoder: encoder}
}

// Write adds a record, matching its columns to the layout's fields by name.
// After a [*format.RecordError] nothing of the record is written, and writing can go on. Any other error is final.
func (w *Writer) Write(rec record.Record) error { return w.stream.Write(rec) }

// Warnings is [Encoder.Warnings] for the records written so far.
func (w *Writer) Warnings() []string {
	if w.encoder == nil {
		return nil
	}
	return w.encoder.Warnings()
}

// Flush passes what is buffered to the underlying writer.
func (w *Writer) Flush() error { return w.stream.Flush() }

// Close flushes. It does not close the underlying writer.
func (w *Writer) Close() error { return w.stream.Close() }
