// Package stream drives a format's chunked paths one record at a time. Each format's NewReader and NewWriter are thin
// fronts for it, so the plain API and the fast one cannot drift apart.
package stream

import (
	"errors"
	"io"
	"slices"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

const bufferBytes = 64 << 10

// Shape returns the shape that a [Reader] needs of its Input: the columns of schema, which may be nil, and then the
// undeclared fields.
func Shape(schema *record.Schema) format.Shape {
	shape := format.Shape{Unmapped: format.Widen, WidenedSlot: schema.Len()}
	for i, col := range schema.Columns() {
		shape.Columns = append(shape.Columns, format.Column{Name: col.Name, Type: col.Type, Slot: i})
	}
	return shape
}

// Reader yields records that are safe to keep.
type Reader struct {
	source   io.Reader
	declared *record.Schema
	newInput func() (format.Input, error)

	cutter  format.Cutter
	decoder format.Decoder
	chunk   format.Chunk
	loaded  bool
	batch   *record.Batch
	// schema is the last record's, which the next one shares if it has the same fields.
	schema *record.Schema
	err    error
}

// NewReader returns a Reader of r. The first Read calls newInput, whose Input must have the [Shape] of schema.
func NewReader(r io.Reader, schema *record.Schema, newInput func() (format.Input, error)) *Reader {
	return &Reader{source: r, declared: schema, schema: schema, newInput: newInput}
}

// Read returns the next record: the declared columns, and then its other fields with the type any. With a
// [*format.RecordError] it returns what could be made out, and reading can go on. Any other error is final.
func (r *Reader) Read() (record.Record, error) {
	for r.err == nil {
		if !r.loaded {
			r.err = r.load()
			continue
		}
		r.batch.Reset()
		err := r.decoder.Decode(r.batch)
		var bad *format.RecordError
		switch {
		case err == io.EOF:
			r.loaded = false
		case err != nil && !errors.As(err, &bad):
			r.err = err
			continue
		}
		if r.batch.Len() == 0 {
			continue
		}
		var rec record.Record
		if rec, r.err = r.record(r.batch.Row(0)); r.err != nil {
			break
		}
		if bad != nil {
			return rec, bad
		}
		return rec, nil
	}
	if r.cutter != nil {
		r.cutter.Close()
		r.cutter = nil
	}
	return record.Record{}, r.err
}

func (r *Reader) load() error {
	if r.cutter == nil {
		input, err := r.newInput()
		if err != nil {
			return err
		}
		cutter, err := input.Open(r.source, "")
		if err != nil {
			return err
		}
		r.cutter, r.decoder, r.batch = cutter, input.NewDecoder(), record.NewBatch(r.declared.Len()+1, 1)
	}
	if len(r.chunk.Buffer) != bufferBytes {
		r.chunk.Buffer = make([]byte, bufferBytes)
	}
	if err := r.cutter.Next(&r.chunk); err != nil {
		return err
	}
	r.decoder.Load(&r.chunk)
	r.loaded = true
	return nil
}

func (r *Reader) record(row []record.Value) (record.Record, error) {
	n := r.declared.Len()
	others := row[n].Map()
	sameName := func(c record.Column, e record.Entry) bool { return c.Name == e.Key }
	if !slices.EqualFunc(r.schema.Columns()[n:], others, sameName) {
		columns := r.declared.Columns()
		for _, e := range others {
			columns = append(columns, record.Column{Name: record.String(e.Key).Clone().Str()})
		}
		schema, err := record.NewSchema(columns...)
		if err != nil {
			return record.Record{}, err
		}
		r.schema = schema
	}
	values := make([]record.Value, 0, n+len(others))
	for _, v := range row[:n] {
		values = append(values, v.Clone())
	}
	for _, e := range others {
		values = append(values, e.Value.Clone())
	}
	return record.Record{Schema: r.schema, Values: values}, nil
}
