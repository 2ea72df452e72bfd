package xml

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
	// Warn, if set, receives warnings, such as that no element is on the record path.
	Warn func(message string)

	stream *stream.Reader
}

// NewReader returns a Reader of r. The schema gives fields their types. It may be nil, and then all are inferred.
func NewReader(r io.Reader, schema *record.Schema, opts ReadOptions) *Reader {
	reader := &Reader{}
	reader.stream = stream.NewReader(r, schema, func() (format.Input, error) {
		shape := stream.Shape(schema)
		shape.DateFormats, shape.Warn = reader.DateFormats, reader.Warn
		return NewInput(shape, opts)
	})
	return reader
}

// Read returns the next record, or io.EOF. The record has the declared columns and then its other fields, and is safe
// to keep.
//
// With a [*format.RecordError] it returns the fields that could be made out, and the next call goes on with the next
// record. Any other error, such as an [*OptionError] or a [*format.InputError], is final.
func (r *Reader) Read() (record.Record, error) { return r.stream.Read() }

// Writer writes one record at a time. It buffers, and must be closed to end the document.
type Writer struct{ stream *stream.Writer }

// NewWriter returns a Writer to w. Each record is written with its own columns.
func NewWriter(w io.Writer, opts WriteOptions) *Writer {
	return &Writer{stream.NewWriter(w, nil, stream.OwnColumns, func(fields []format.Field) (format.Encoder, error) {
		return NewEncoder(fields, opts)
	})}
}

// Write adds a record. After a [*format.RecordError] nothing of it is written, and writing can go on. Any other error
// is final.
func (w *Writer) Write(rec record.Record) error { return w.stream.Write(rec) }

// Flush passes what is buffered to the underlying writer.
func (w *Writer) Flush() error { return w.stream.Flush() }

// Close closes the root element and flushes. It does not close the underlying writer.
func (w *Writer) Close() error { return w.stream.Close() }
