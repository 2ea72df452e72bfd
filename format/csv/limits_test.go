package csv

import (
	"bytes"
	"compress/gzip"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// endless repeats its text for ever.
type endless string

func (e endless) Read(p []byte) (int, error) {
	return copy(p, strings.Repeat(string(e), len(p)/len(e)+1)), nil
}

func TestEndlessRecordIsAnErrorAtItsLine(t *testing.T) {
	for _, c := range []struct {
		name, start, says string
		rest              endless
		opts              Options
		line              int64
	}{
		{name: "open quote", start: "a,b\n1,2\n3,\"", rest: "4,5\n", line: 3, says: "quote"},
		{name: "line", start: "a,b\n1,2\n", rest: "x", line: 3, says: "line ends"},
		{name: "commas", start: "a,b\n", rest: ",", line: 2, says: "1 MiB"},
		{name: "header", rest: "x", line: 1, says: "header"},
		{name: "first record", rest: "x", opts: Options{NoHeader: true}, line: 1, says: "1 MiB"},
	} {
		t.Run(c.name, func(t *testing.T) {
			shape := shapeOf("a b")
			shape.MaxRecordBytes = 1 << 20
			o := readChunks(t, io.MultiReader(strings.NewReader(c.start), c.rest), shape, c.opts, 1<<16, 8)
			var fault *format.InputError
			require.ErrorAs(t, o.err, &fault)
			assert.ErrorIs(t, fault, format.ErrRecordTooLong)
			assert.Equal(t, c.line, fault.Line)
			assert.Contains(t, fault.Reason, c.says)
		})
	}
}

func TestHugeCellIsReadWhole(t *testing.T) {
	cell := strings.Repeat("0123,\n\"\"89", 1<<20)
	for _, opts := range []Options{{}, {NoHeader: true}} {
		text := "1,\"" + cell + "\"\n2,x\n3\n"
		if !opts.NoHeader {
			text = "a,b\n" + text
		}
		o := readChunks(t, strings.NewReader(text), shapeOf("a:int b"), opts, 1<<18, 8)
		require.NoError(t, o.err)
		require.Len(t, o.rows, 3)
		assert.True(t, o.rows[0][1].Str() == strings.ReplaceAll(cell, `""`, `"`))
		assert.Equal(t, "x", o.rows[1][1].Str())
		assert.EqualValues(t, strings.Count(text, "\n"), o.faults[2].Line)
	}
}

func TestIndexStaysSmallForAChunkOfCommas(t *testing.T) {
	in, err := NewInput(shapeOf("a b"), Options{})
	require.NoError(t, err)
	cutter, err := in.Open(strings.NewReader("a,b\nx"+strings.Repeat(",", 3<<20)+"\n"), "")
	require.NoError(t, err)
	chunk, d := format.Chunk{Buffer: make([]byte, 1<<16)}, &decoder{input: in.(*input)}
	require.NoError(t, cutter.Next(&chunk))
	assert.Equal(t, 1, d.Load(&chunk).Records)
	assert.ErrorContains(t, d.Decode(record.NewBatch(3, 4)), "3145729 cells")
	assert.LessOrEqual(t, cap(d.kept), keptStrips)
	assert.Less(t, cap(d.cellEnds), 5000)
}

func TestTooManyColumnsAreRefused(t *testing.T) {
	assert.ErrorContains(t, readText(t, "a"+strings.Repeat(",", maxColumns)+"\n", "a", Options{}).err, "100000 cells")
}

func TestCutOffGzipIsAnError(t *testing.T) {
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	_, err := io.WriteString(z, "a\n"+strings.Repeat("some text\n", 2000))
	require.NoError(t, err)
	require.NoError(t, z.Close())
	assert.Len(t, readText(t, packed.String(), "a", Options{}).rows, 2000)
	assert.ErrorContains(t, readText(t, packed.String()[:packed.Len()-9], "a", Options{}).err, "in.csv: the gzip stream is cut off")
}

// stalled stands for a pipe with nothing in it, where a read would wait.
type stalled struct{ t *testing.T }

func (s stalled) Read([]byte) (int, error) {
	s.t.Error("waited for more input")
	return 0, io.EOF
}

func TestRecordsAtHandDoNotWaitForMoreInput(t *testing.T) {
	r := NewReader(io.MultiReader(strings.NewReader("a,b\n1,2\n3,"), strings.NewReader("4\r"), stalled{t}), schemaOf(t, "a b"), Options{})
	for _, want := range []string{"{a: 1, b: 2}", "{a: 3, b: 4}"} {
		rec, err := r.Read()
		require.NoError(t, err)
		assert.Equal(t, want, rec.String())
	}
}
