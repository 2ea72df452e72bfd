package stream

import (
	"errors"
	"fmt"
	"io"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

var errClosed = errors.New("the writer is closed")

// Columns says how a format's records relate to each other.
type Columns uint8

const (
	// OwnColumns lets each record name its own fields.
	OwnColumns Columns = iota
	// FixedColumns gives all records the columns of the first, which later ones are matched to by name.
	FixedColumns
)

// Writer buffers encoded records.
type Writer struct {
	w          io.Writer
	columns    Columns
	newEncoder func([]format.Field) (format.Encoder, error)

	// encoder writes the columns of schema.
	schema  *record.Schema
	encoder format.Encoder
	row     []record.Value
	buffer  []byte
	begun   bool
	err     error
}

// NewWriter returns a Writer to w. Schema may be nil; otherwise it stands in for the first record's.
func NewWriter(w io.Writer, schema *record.Schema, columns Columns, newEncoder func([]format.Field) (format.Encoder, error)) *Writer {
	return &Writer{w: w, schema: schema, columns: columns, newEncoder: newEncoder}
}

// Write adds a record. After a [*format.RecordError] nothing of it is written, and writing can go on.
func (w *Writer) Write(rec record.Record) error {
	if w.err != nil {
		return w.err
	}
	if len(rec.Values) != rec.Schema.Len() {
		return &format.RecordError{Reason: fmt.Sprintf("the record has %d values for %d columns", len(rec.Values), rec.Schema.Len())}
	}
	if rec.Schema != w.schema && (w.columns == OwnColumns || w.schema == nil && !w.begun) {
		w.schema, w.encoder = rec.Schema, nil
	}
	if w.prepare(); w.err != nil {
		return w.err
	}
	row, err := w.arrange(rec)
	if err != nil {
		return err
	}
	out := w.buffer
	if w.begun {
		out = append(out, w.encoder.Separator()...)
	} else {
		out = w.encoder.Begin(out, true)
	}
	if out, err = w.encoder.Record(out, row); err != nil {
		return err
	}
	if w.buffer, w.begun = out, true; len(out) >= bufferBytes {
		return w.Flush()
	}
	return nil
}

func (w *Writer) prepare() {
	if w.encoder != nil || w.err != nil {
		return
	}
	fields := make([]format.Field, w.schema.Len())
	for i, col := range w.schema.Columns() {
		fields[i] = format.Field{Name: col.Name, Slot: i}
	}
	w.encoder, w.err = w.newEncoder(fields)
}

// arrange puts a record's values in the order of the file's columns.
func (w *Writer) arrange(rec record.Record) ([]record.Value, error) {
	if rec.Schema == w.schema {
		return rec.Values, nil
	}
	w.row = append(w.row[:0], make([]record.Value, w.schema.Len())...)
	for i, col := range rec.Schema.Columns() {
		slot, ok := w.schema.Index(col.Name)
		if !ok {
			return nil, &format.RecordError{Column: col.Name, Reason: fmt.Sprintf(
				"column %q is not among the file's columns; give the writer a schema that has it", col.Name)}
		}
		w.row[slot] = rec.Values[i]
	}
	return w.row, nil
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
	if w.prepare(); w.err != nil {
		return w.err
	}
	if w.begun {
		w.buffer = w.encoder.End(w.buffer)
	} else {
		w.buffer = w.encoder.Empty(w.buffer, true)
	}
	if err := w.Flush(); err != nil {
		return err
	}
	w.err = errClosed
	return nil
}
