package csv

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
	// Warn, if set, receives warnings, such as that lines above the header were skipped.
	Warn func(message string)

	stream *stream.Reader
}

// NewReader returns a Reader of r, which may be compressed with gzip or zstd.
//
// The schema gives columns their types, and is the evidence by which the header and the delimiter are found.
// If it is nil, the first line is the header and every value is a String.
func NewReader(r io.Reader, schema *record.Schema, opts Options) *Reader {
	reader := &Reader{}
	reader.stream = stream.NewReader(r, schema, func() (format.Input, error) {
		shape := stream.Shape(schema)
		shape.DateFormats, shape.Warn = reader.DateFormats, reader.Warn
		return NewInput(shape, opts)
	})
	return reader
}

// Read returns the next record, or io.EOF. The record has the declared columns and then the file's other ones, and
// is safe to keep.
//
// With a [*format.RecordError] it returns the cells that could be made out, and the next call goes on with the next
// record. Any other error, such as an [*OptionError] or a [*format.InputError], is final.
func (r *Reader) Read() (record.Record, error) { return r.stream.Read() }

// Writer writes one record at a time, below a header. It buffers, so it must be closed.
type Writer struct{ stream *stream.Writer }

// NewWriter returns a Writer to w. The columns are those of schema or, if that is nil, of the first record.
func NewWriter(w io.Writer, schema *record.Schema, opts WriteOptions) *Writer {
	return &Writer{stream.NewWriter(w, schema, stream.FixedColumns, func(fields []format.Field) (format.Encoder, error) {
		return NewEncoder(fields, opts)
	})}
}

// Write adds a record, matching its columns to the file's by name. One that it lacks is left empty.
// After a [*format.RecordError] nothing of the record is written, and writing can go on. Any other error is final.
func (w *Writer) Write(rec record.Record) error { return w.stream.Write(rec) }

// Flush passes what is buffered to the underlying writer.
func (w *Writer) Flush() error { return w.stream.Flush() }

// Close flushes, after writing the header if there was no record. It does not close the underlying writer.
func (w *Writer) Close() error { return w.stream.Close() }
