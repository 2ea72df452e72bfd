package json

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
	// Warn, if set, receives warnings, such as that dates are being read month first.
	Warn func(message string)

	stream *stream.Reader
}

// NewReader returns a Reader of r, which may be compressed with gzip or zstd. The schema gives columns their types,
// and may be nil.
func NewReader(r io.Reader, schema *record.Schema, opts ReadOptions) *Reader {
	reader := &Reader{}
	reader.stream = stream.NewReader(r, schema, func() (format.Input, error) {
		shape := stream.Shape(schema)
		shape.DateFormats, shape.Warn = reader.DateFormats, reader.Warn
		return NewInput(shape, opts)
	})
	return reader
}

// Read returns the next record, or io.EOF. The record has the declared columns and then its other fields, with nested
// objects flattened to dotted names. It is safe to keep.
//
// With a [*format.RecordError] it returns the values that could be made out, and the next call goes on with the next
// record. Any other error, such as an [*OptionError] or a [*format.InputError], is final.
func (r *Reader) Read() (record.Record, error) { return r.stream.Read() }

// Writer writes one record at a time, each with its own columns. It buffers, so it must be closed.
type Writer struct{ stream *stream.Writer }

// NewWriter returns a Writer to w.
func NewWriter(w io.Writer, opts WriteOptions) *Writer {
	return &Writer{stream.NewWriter(w, nil, stream.OwnColumns, func(fields []format.Field) (format.Encoder, error) {
		return NewEncoder(fields, opts)
	})}
}

// Write adds a record. After a [*format.RecordError] nothing of the record is written, and writing can go on.
// Any other error is final.
func (w *Writer) Write(rec record.Record) error { return w.stream.Write(rec) }

// Flush passes what is buffered to the underlying writer.
func (w *Writer) Flush() error { return w.stream.Flush() }

// Close ends the array, if there is one, and flushes. It does not close the underlying writer.
func (w *Writer) Close() error { return w.stream.Close() }
