// Package chunktest drives a format's chunked reading path in tests and benchmarks.
package chunktest

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/textio"
	"github.com/clinker-go/clinker/record"
)

// File is the name under which text is read.
const File = "in"

// width is that of the rows, whose last slot is the widened one.
const width = 16

// Shape returns a shape that widens, with columns given as "name type".
func Shape(columns ...string) format.Shape {
	shape := format.Shape{WidenedSlot: width - 1}
	for i, column := range columns {
		name, typeName, _ := strings.Cut(column, " ")
		t, ok := record.ParseType(typeName)
		if !ok {
			panic("no such type: " + typeName)
		}
		shape.Columns = append(shape.Columns, format.Column{Name: name, Type: t, Slot: i})
	}
	return shape
}

// Result is all that reading a file gave.
type Result struct {
	// Rows has the JSON object of each row's fields that are not null or are widened. A bad row has " ! " and its error.
	Rows []string
	// Err ended the file. Broken is the first fault of structure, which came after BrokenAfter rows.
	Err, Broken error
	BrokenAfter int
	Sections    string
}

// Read reads text in chunks of a size, each with the other of two decoders, and checks the counts that Load gives.
func Read(t testing.TB, in format.Input, shape format.Shape, text string, size int) (result Result) {
	t.Helper()
	cutter, err := in.Open(strings.NewReader(text), File)
	if err != nil {
		return Result{Err: err}
	}
	defer cutter.Close()
	if h := cutter.Header(); h != nil && len(h.Sections.Map()) > 0 {
		result.Sections = JSON(h.Sections)
	}
	decoders, batch := [...]format.Decoder{in.NewDecoder(), in.NewDecoder()}, record.NewBatch(width, 3)
	for turn := 0; ; turn++ {
		chunk := format.Chunk{Buffer: make([]byte, size)}
		if err := cutter.Next(&chunk); textio.Ended(err) {
			return result
		} else if result.Err = err; err != nil {
			return result
		}
		decoder, before := decoders[turn%2], len(result.Rows)
		count := decoder.Load(&chunk)
		if count.Broken != nil {
			require.NoError(t, result.Broken, "a second fault of structure")
			result.Broken, result.BrokenAfter = count.Broken, before+count.BrokenAfter
		}
		for err = nil; !textio.Ended(err); {
			batch.Reset()
			err = decoder.Decode(batch)
			for i := range batch.Len() {
				result.Rows = append(result.Rows, render(shape, batch.Row(i)))
			}
			if _, bad := errors.AsType[*format.RecordError](err); bad {
				result.Rows[len(result.Rows)-1] += " ! " + err.Error()
			} else if err != nil && !textio.Ended(err) {
				result.Err = err
				return result
			}
		}
		require.Equal(t, count.Records, len(result.Rows)-before, "rows against Load's count")
	}
}

// ReadAnySize is Read for chunks of several sizes, which must all give the same result.
func ReadAnySize(t testing.TB, in format.Input, shape format.Shape, text string) Result {
	t.Helper()
	want := Read(t, in, shape, text, len(text)+1)
	for _, size := range []int{1, 2, 3, 5, 8, 13, 31, 64, 200} {
		require.Equal(t, want, Read(t, in, shape, text, size), "chunks of %d bytes of %q", size, text)
	}
	return want
}

func render(shape format.Shape, row []record.Value) string {
	var fields []record.Entry
	for _, c := range shape.Columns {
		if !row[c.Slot].IsNull() {
			fields = append(fields, record.Entry{Key: c.Name, Value: row[c.Slot]})
		}
	}
	return JSON(record.Map(slices.Concat(fields, row[shape.WidenedSlot].Map())))
}

// JSON returns v as JSON, or in its text form if it holds a number that is not finite.
func JSON(v record.Value) string {
	text, err := record.AppendJSON(nil, v, record.JSONStyle{})
	if err != nil {
		return strings.Clone(v.String())
	}
	return string(text)
}

// Drain cuts and decodes all of text on one goroutine, and returns the number of rows.
func Drain(t testing.TB, in format.Input, text string) (rows int) {
	cutter, err := in.Open(strings.NewReader(text), File)
	require.NoError(t, err)
	defer cutter.Close()
	decoder, batch, chunk := in.NewDecoder(), record.NewBatch(width, 512), format.Chunk{Buffer: make([]byte, 256<<10)}
	for err = cutter.Next(&chunk); err == nil; err = cutter.Next(&chunk) {
		for decoder.Load(&chunk); err == nil; rows += batch.Len() {
			batch.Reset()
			err = decoder.Decode(batch)
		}
		if !textio.Ended(err) {
			break
		}
	}
	require.Equal(t, io.EOF, err)
	return rows
}
