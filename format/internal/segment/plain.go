package segment

import (
	"errors"
	"fmt"
	"io"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/stream"
	"github.com/clinker-go/clinker/record"
)

// NewReader returns a reader of one record at a time.
func NewReader(r io.Reader, schema *record.Schema, newInput func(format.Shape) (format.Input, error)) *stream.Reader {
	return stream.NewReader(r, schema, func() (format.Input, error) { return newInput(stream.Shape(schema)) })
}

const bufferBytes = 64 << 10

var errClosed = errors.New("the writer is closed")

// Writer buffers what a serializer makes of records, each of which may have its own schema.
type Writer struct {
	w          io.Writer
	serializer format.Serializer
	entries    []record.Entry
	row        [1]record.Value
	buffer     []byte
	err        error
}

// NewWriter returns a Writer to w. Plain records have no sections, so fromDoc, the key of an option that needs one,
// must be empty.
func NewWriter(w io.Writer, fromDoc string, newSerializer func([]format.Field) (format.Serializer, error)) *Writer {
	if fromDoc != "" {
		return &Writer{err: BadOption(fromDoc, "plain records have no sections; give the header itself, or use NewSerializer")}
	}
	serializer, err := newSerializer([]format.Field{{Spread: true}})
	return &Writer{w: w, serializer: serializer, err: err}
}

// Write adds a record. After a [*format.RecordError] nothing of it is written, and writing can go on.
func (w *Writer) Write(rec record.Record) error {
	if w.err != nil {
		return w.err
	}
	if len(rec.Values) != rec.Schema.Len() {
		return &format.RecordError{Reason: fmt.Sprintf("the record has %d values for %d columns", len(rec.Values), rec.Schema.Len())}
	}
	w.entries = w.entries[:0]
	for i, col := range rec.Schema.Columns() {
		w.entries = append(w.entries, record.Entry{Key: col.Name, Value: rec.Values[i]})
	}
	w.row[0] = record.Map(w.entries)
	var err error
	if w.buffer, err = w.serializer.Record(w.buffer, w.row[:]); err != nil {
		if _, ok := errors.AsType[*format.RecordError](err); !ok {
			w.err = err
		}
		return err
	}
	if len(w.buffer) >= bufferBytes {
		return w.Flush()
	}
	return nil
}

// Flush writes what is buffered.
func (w *Writer) Flush() error {
	if w.err == nil && len(w.buffer) > 0 {
		_, w.err = w.w.Write(w.buffer)
		w.buffer = w.buffer[:0]
	}
	return w.err
}

// Close ends the file and flushes it. It does not close the underlying writer, and a second call does nothing.
func (w *Writer) Close() error {
	if errors.Is(w.err, errClosed) {
		return nil
	}
	if w.err == nil {
		w.buffer, w.err = w.serializer.End(w.buffer)
	}
	if err := w.Flush(); err != nil {
		return err
	}
	w.err = errClosed
	return nil
}
