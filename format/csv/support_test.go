package csv

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// shapeOf reads columns such as "id:int name", which are strings unless they say otherwise.
func shapeOf(columns string) format.Shape {
	var shape format.Shape
	for i, col := range strings.Fields(columns) {
		name, typeName, typed := strings.Cut(col, ":")
		t := record.TypeString
		if typed {
			t, _ = record.ParseType(typeName)
		}
		shape.Columns = append(shape.Columns, format.Column{Name: name, Type: t, Slot: i})
	}
	shape.WidenedSlot = len(shape.Columns)
	return shape
}

// outcome is all that reading a file gave.
type outcome struct {
	header *format.Header
	rows   [][]record.Value
	// faults has an element for each row, which is nil for a good one.
	faults   []*format.RecordError
	blank    int
	warnings []string
	err      error
}

// readChunks takes a file through the chunked path, and checks each chunk's count against its rows.
func readChunks(t testing.TB, r io.Reader, shape format.Shape, opts Options, bufferSize, batchSize int) (o outcome) {
	t.Helper()
	shape.Warn = func(message string) { o.warnings = append(o.warnings, message) }
	in, err := NewInput(shape, opts)
	require.NoError(t, err)
	cutter, err := in.Open(r, "in.csv")
	if o.err = err; err != nil {
		return o
	}
	defer cutter.Close()
	o.header = cutter.Header()
	decoder, batch := in.NewDecoder(), record.NewBatch(len(shape.Columns)+1, batchSize)
	for {
		chunk := format.Chunk{Buffer: make([]byte, bufferSize)}
		if err := cutter.Next(&chunk); err != nil {
			if !errors.Is(err, io.EOF) {
				o.err = err
			}
			return o
		}
		count, before := decoder.Load(&chunk), len(o.rows)
		o.blank += count.Blank
		for err = nil; !errors.Is(err, io.EOF); {
			batch.Reset()
			err = decoder.Decode(batch)
			var bad *format.RecordError
			if err != nil && !errors.Is(err, io.EOF) && !errors.As(err, &bad) {
				o.err = err
				return o
			}
			for i := range batch.Len() {
				o.rows, o.faults = append(o.rows, record.Array(batch.Row(i)).Clone().Array()), append(o.faults, nil)
			}
			if bad != nil {
				o.faults[len(o.faults)-1] = bad
			}
		}
		require.Equal(t, count.Records, len(o.rows)-before, "records counted in the chunk at line %d", chunk.Line)
	}
}

func readText(t testing.TB, text, columns string, opts Options) outcome {
	t.Helper()
	return readChunks(t, strings.NewReader(text), shapeOf(columns), opts, 4096, 16)
}

func show(v record.Value) string {
	if v.IsNull() {
		return "null"
	}
	return v.String()
}

// lines prints each row as its cells between bars, with the line of a bad record in front.
func (o outcome) lines() []string {
	var lines []string
	for i, row := range o.rows {
		var cells []string
		for _, v := range row[:len(row)-1] {
			cells = append(cells, show(v))
		}
		for _, e := range row[len(row)-1].Map() {
			cells = append(cells, e.Key+"="+show(e.Value))
		}
		line := strings.Join(cells, "|")
		if bad := o.faults[i]; bad != nil {
			line = fmt.Sprintf("bad line %d: %s", bad.Line, line)
		}
		lines = append(lines, line)
	}
	return lines
}

// messages joins the warnings and all errors.
func (o outcome) messages() string {
	all := o.warnings
	for _, bad := range o.faults {
		if bad != nil {
			all = append(all, bad.Error())
		}
	}
	if o.err != nil {
		all = append(all, o.err.Error())
	}
	return strings.Join(all, "\n")
}
