package hl7

import (
	"io"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/segment"
	"github.com/clinker-go/clinker/format/internal/stream"
	"github.com/clinker-go/clinker/record"
)

// OptionError is an option that cannot be honoured. Its Key is the option's key in a pipeline file, and its Reason
// says what is wrong and what is allowed.
type OptionError = segment.OptionError

// Reader reads one segment at a time.
type Reader struct{ stream *stream.Reader }

// NewReader returns a Reader of r. The schema gives columns their types, and may be nil.
func NewReader(r io.Reader, schema *record.Schema, opts ReadOptions) *Reader {
	return &Reader{segment.NewReader(r, schema, func(shape format.Shape) (format.Input, error) {
		return NewInput(shape, opts)
	})}
}

// Read returns the next record, or io.EOF. The record has the declared columns and then the other ones, and is safe
// to keep. After a [*format.RecordError] reading can go on. Any other error is final.
func (r *Reader) Read() (record.Record, error) { return r.stream.Read() }

// Writer writes one segment at a time, into one file of messages. It buffers, so it must be closed.
type Writer struct{ stream *segment.Writer }

// NewWriter returns a Writer to w. Plain records have no sections, so an option that names one is an error.
func NewWriter(w io.Writer, opts WriteOptions) *Writer {
	return &Writer{segment.NewWriter(w, opts.fromDoc(), func(fields []format.Field) (format.Serializer, error) {
		return NewSerializer(fields, format.Lineage{}, opts)
	})}
}

// Write adds a record. After a [*format.RecordError] nothing of it is written, and writing can go on.
// Any other error is final.
func (w *Writer) Write(rec record.Record) error { return w.stream.Write(rec) }

// Flush passes what is buffered to the underlying writer.
func (w *Writer) Flush() error { return w.stream.Flush() }

// Close writes the trailers and flushes. It does not close the underlying writer.
func (w *Writer) Close() error { return w.stream.Close() }
