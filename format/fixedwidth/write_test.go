package fixedwidth_test

import (
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/fixedwidth"
	"github.com/clinker-go/clinker/record"
)

var day = record.Date(22347) // 2031-03-09

func TestFieldBytes(t *testing.T) {
	for _, c := range []struct {
		value record.Value
		field field
		want  string
	}{
		{record.Value{}, field{Pad: "_"}, "_____"},
		{record.Int(7), field{}, "7    "},
		{record.Int(-42), field{Type: integer, Pad: "0"}, "-0042"},
		{record.Float(1.5), field{Type: float}, "  1.5"},
		{record.Float(1.256), field{Type: float, Scale: new(2)}, " 1.26"},
		{record.Float(-0.001), field{Type: float, Scale: new(2)}, " 0.00"},
		{record.Int(12), field{Type: float, Scale: new(2), Precision: 4}, "12.00"},
		{record.String("1.5"), field{Type: float, Scale: new(2)}, " 1.50"},
		{record.Bool(true), field{Justify: "right"}, " true"},
		{record.String("Renéée"), field{}, "René"},
		{record.String("Reneé"), field{}, "Rene "},
		{day, field{}, "20310"},
		{day, field{Format: "%d/%m"}, "09/03"},
	} {
		c.field.Name, c.field.Start, c.field.Width = "v", 1, 5
		e, err := fixedwidth.NewEncoder([]format.Field{{Name: "v"}}, []field{c.field}, fixedwidth.WriteOptions{LineSeparator: "crlf"})
		require.NoError(t, err)
		out, err := e.Record([]byte("^"), []record.Value{c.value})
		require.NoError(t, err)
		assert.Equal(t, "^ "+c.want+"\r\n", string(out))
	}
}

func TestUnwritableValuesLeaveNoBytesAndNoCount(t *testing.T) {
	layout := []field{{Name: "n", Start: 2, Width: 4, Type: integer, Precision: 3}, {Name: "cut", Width: 1}, {Name: "quiet", Start: 1, Width: 1, Truncation: "silent"}}
	e, err := fixedwidth.NewEncoder([]format.Field{{Name: "n"}, {Slot: 1, Spread: true}}, layout, fixedwidth.WriteOptions{})
	require.NoError(t, err)
	widened := record.Map([]record.Entry{{Key: "cut", Value: record.String("ab")}, {Key: "quiet", Value: record.String("cd")}})
	for want, v := range map[string]record.Value{
		"needs 5 bytes": record.String("abcde"), "precision is 3": record.Int(1234), "line break": record.String("a\r"),
		"an array": record.Array(nil), "UnserializableMapValue": record.Array([]record.Value{record.Map(nil)}),
	} {
		out, err := e.Record([]byte("^"), []record.Value{v, widened})
		assert.Equal(t, "^", string(out))
		assert.ErrorAs(t, err, new(*format.RecordError))
		assert.ErrorContains(t, err, want)
		assert.ErrorContains(t, err, `column "n"`)
	}
	assert.Empty(t, e.Warnings())
	for range 2 {
		out, err := e.Record(nil, []record.Value{record.Int(5), widened})
		require.NoError(t, err)
		assert.Equal(t, "ac   5\n", string(out))
	}
	require.Len(t, e.Warnings(), 1)
	assert.Contains(t, e.Warnings()[0], `field "cut": 2 values were truncated`)
}

func TestLayoutsThatCannotBeWrittenAreRefused(t *testing.T) {
	for want, layout := range map[string][]field{
		`"b" starts at 1 and overlaps field "a"`: {{Name: "b", Start: 1, Width: 1}, {Name: "a", Width: 2}},
		`pad "ab"`:                               {{Name: "a", Width: 1, Pad: "ab"}},
		"time zone":                              {{Name: "a", Width: 1, Format: "%Y%z"}},
	} {
		_, err := fixedwidth.NewEncoder(nil, layout, fixedwidth.WriteOptions{})
		assert.ErrorContains(t, err, want)
		assert.Equal(t, err, fixedwidth.NewWriter(io.Discard, layout, fixedwidth.WriteOptions{}).Close())
	}
}

func TestFrameLinesRunValuesTogether(t *testing.T) {
	var f format.Framer
	f, err := fixedwidth.NewFramer(nil, pair, fixedwidth.WriteOptions{})
	require.NoError(t, err)
	out, err := f.OpenFrame(nil, record.Map([]record.Entry{{Key: "a", Value: record.String("north")}, {Key: "b"}, {Key: "c", Value: day}}))
	require.NoError(t, err)
	out, err = f.CloseFrame(out, record.Value{})
	require.NoError(t, err)
	assert.Equal(t, "north20310309\n", string(out))
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	layout := []field{
		{Name: "l", Width: 20, Pad: "*"}, {Name: "r", Start: 21, Width: 20, Justify: "right"},
		{Name: "n", Start: 41, Width: 20, Type: integer}, {Name: "x", Start: 61, Width: 9, Type: float, Scale: new(2)},
		{Name: "at", Start: 70, Width: 14, Type: datetime}, {Name: "z", Start: 84, Width: 6, Type: integer, Pad: "0"},
	}
	var columns []record.Column
	for _, f := range layout {
		columns = append(columns, record.Column{Name: f.Name, Type: f.Type})
	}
	schema, err := record.NewSchema(columns...)
	require.NoError(t, err)
	random, pieces := rand.New(rand.NewPCG(3, 4)), []string{" ", "*", "0", "\t", "é", "😀", "-", `\n`}
	text := func() record.Value {
		s := "<"
		for range random.IntN(5) {
			s += pieces[random.IntN(len(pieces))]
		}
		return record.String(s + ">")
	}
	for _, separator := range []string{"lf", "cr_lf", "none"} {
		var file strings.Builder
		var want []record.Value
		w := fixedwidth.NewWriter(&file, layout, fixedwidth.WriteOptions{LineSeparator: separator})
		for range 1000 {
			values := []record.Value{text(), text(), record.Int(int64(random.Uint64())), record.Float(float64(random.IntN(2e6)-1e6) / 100),
				record.DateTime(random.Int64N(1<<33), 0), record.Int(10 * (random.Int64N(21) - 10))}
			values[random.IntN(5)] = record.Value{}
			want = append(want, record.Array(values))
			require.NoError(t, w.Write(record.Record{Schema: schema, Values: values}))
		}
		require.NoError(t, w.Close())
		require.Empty(t, w.Warnings())
		r := fixedwidth.NewReader(strings.NewReader(file.String()), schema, layout, options{LineSeparator: separator})
		for _, values := range want {
			got, err := r.Read()
			require.NoError(t, err)
			require.True(t, record.Equal(values, record.Array(got.Values)), "wrote %q, read %q", values, got)
		}
		_, err = r.Read()
		assert.Equal(t, io.EOF, err)
	}
}
