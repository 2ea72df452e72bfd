package json

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// shapeOf reads columns such as "id:int name", where a bare name is a string.
func shapeOf(columns string) format.Shape {
	var shape format.Shape
	for i, spec := range strings.Fields(columns) {
		name, typeName, typed := strings.Cut(spec, ":")
		t := record.TypeString
		if typed {
			t, _ = record.ParseType(typeName)
		}
		shape.Columns = append(shape.Columns, format.Column{Name: name, Type: t, Slot: i})
	}
	shape.WidenedSlot = len(shape.Columns)
	return shape
}

// outcome is all that reading a file tells.
type outcome struct {
	// rows has each row's slots as JSON, without a null widened slot, and then its error if it has one.
	rows  []string
	count format.Count
	fatal string
}

func show(row []record.Value) string {
	if row[len(row)-1].IsNull() {
		row = row[:len(row)-1]
	}
	var cells []string
	for _, v := range row {
		text, err := record.AppendJSON(nil, v, record.JSONStyle{})
		if k := v.Kind(); err != nil || k == record.KindDate || k == record.KindDateTime {
			text = record.AppendText(nil, v)
		}
		cells = append(cells, string(text))
	}
	return strings.Join(cells, " ")
}

func readWith(t testing.TB, in format.Input, d format.Decoder, r io.Reader, chunkSize, batchSize int) (out outcome) {
	t.Helper()
	batch := record.NewBatch(len(in.(*input).columns)+1, batchSize)
	cutter, err := in.Open(r, "in.json")
	if err == nil {
		defer cutter.Close()
	}
	for err == nil {
		chunk := format.Chunk{Buffer: make([]byte, chunkSize)}
		if err = cutter.Next(&chunk); err != nil {
			break
		}
		count := d.Load(&chunk)
		out.count.Records += count.Records
		out.count.Elements += count.Elements
		out.count.Filtered += count.Filtered
		out.count.Blank += count.Blank
		for err == nil {
			batch.Reset()
			err = d.Decode(batch)
			for i := range batch.Len() {
				out.rows = append(out.rows, show(batch.Row(i)))
			}
			if bad, ok := errors.AsType[*format.RecordError](err); ok {
				kind := map[format.Fault]string{format.Malformed: "malformed", format.BadValue: "bad"}[bad.Fault]
				out.rows[len(out.rows)-1] += fmt.Sprintf(" ! %s <%s> %v", kind, bad.Value, bad)
				err = nil
			}
		}
		if errors.Is(err, io.EOF) {
			require.Len(t, out.rows, out.count.Records, "Load must count what Decode yields")
			err = nil
		}
	}
	if !errors.Is(err, io.EOF) {
		require.ErrorAs(t, err, new(*format.InputError))
		out.fatal, out.count = err.Error(), format.Count{}
	}
	return out
}

// read reads a text in several ways, and requires that they agree.
func read(t testing.TB, shape format.Shape, opts ReadOptions, text string) outcome {
	t.Helper()
	in, err := NewInput(shape, opts)
	require.NoError(t, err)
	d := in.NewDecoder()
	want := readWith(t, in, d, strings.NewReader(text), 8<<10, 16)
	for _, size := range []int{1, 7, 100} {
		require.Equal(t, want, readWith(t, in, d, strings.NewReader(text), size, 1), "chunks of %d: %s", size, text)
	}
	require.Equal(t, want, readWith(t, in, d, iotest.OneByteReader(strings.NewReader(text)), 300, 3), "small reads: %s", text)

	// An array path that matches nothing keeps every record on the careful route.
	opts.ArrayPaths = append([]format.ArrayPath{{Path: "\x00absent"}}, opts.ArrayPaths...)
	in, err = NewInput(shape, opts)
	require.NoError(t, err)
	require.Equal(t, want, readWith(t, in, in.NewDecoder(), strings.NewReader(text), 8<<10, 16), "careful route: %s", text)
	return want
}

// readCase is a file and the rows it gives. A wanted row that ends in … is a prefix.
type readCase struct {
	name, columns string
	opts          ReadOptions
	text          string
	want          []string
	fatal         string
}

func runCases(t *testing.T, cases []readCase) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			got := read(t, shapeOf(c.columns), c.opts, c.text)
			for i, row := range c.want {
				if prefix, ok := strings.CutSuffix(row, "…"); ok && i < len(got.rows) && strings.HasPrefix(got.rows[i], prefix) {
					got.rows[i] = row
				}
			}
			require.Equal(t, c.want, got.rows, got.fatal)
			if c.fatal == "" {
				require.Empty(t, got.fatal)
			}
			require.Contains(t, got.fatal, c.fatal)
		})
	}
}

func rows(rows ...string) []string { return rows }
