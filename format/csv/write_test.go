package csv

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

func schemaOf(t *testing.T, columns string) *record.Schema {
	var list []record.Column
	for _, col := range shapeOf(columns).Columns {
		list = append(list, record.Column{Name: col.Name, Type: col.Type})
	}
	schema, err := record.NewSchema(list...)
	require.NoError(t, err)
	return schema
}

func encoderOf(t testing.TB, opts WriteOptions, names ...string) format.Encoder {
	var fields []format.Field
	for i, name := range names {
		fields = append(fields, format.Field{Name: name, Slot: i})
	}
	e, err := NewEncoder(fields, opts)
	require.NoError(t, err)
	return e
}

func TestCellsAreQuotedOnlyWhereNeeded(t *testing.T) {
	text := record.String
	for _, c := range []struct {
		value record.Value
		opts  WriteOptions
		want  string
	}{
		{value: record.Value{}, want: `""` + "\n"},
		{value: text(""), want: `""` + "\n"},
		{value: text(" a\ttab; é "), want: " a\ttab; é \n"},
		{value: text("a,b"), want: `"a,b"` + "\n"},
		{value: text(`5" pot`), want: `"5"" pot"` + "\n"},
		{value: text("long enough\rfor words"), want: "\"long enough\rfor words\"\n"},
		{value: text("a,b\tc"), opts: WriteOptions{Delimiter: `\t`}, want: "\"a,b\tc\"\n"},
		{value: record.Float(1e-7), want: "0.0000001\n"},
		{value: record.Float(1.5), opts: WriteOptions{Delimiter: "."}, want: `"1.5"` + "\n"},
		{value: record.DateTime(0, 5e8), want: "1970-01-01T00:00:00.500\n"},
		{value: record.Array([]record.Value{text("a"), record.Int(1)}), want: `"[""a"",1]"` + "\n"},
		{value: text("=a,b"), opts: WriteOptions{Excel: true}, want: "\"'=a,b\"\r\n"},
		{value: text("-5"), opts: WriteOptions{Excel: true}, want: "'-5\r\n"},
		{value: record.Int(-5), opts: WriteOptions{Excel: true}, want: "-5\r\n"},
	} {
		got, err := encoderOf(t, c.opts, "a").Record([]byte("before\n"), []record.Value{c.value})
		require.NoError(t, err)
		assert.Equal(t, "before\n"+c.want, string(got))
	}
}

func TestHeaderLine(t *testing.T) {
	assert.Equal(t, "a,\"b,c\"\n", string(encoderOf(t, WriteOptions{}, "a", "b,c").Empty(nil, true)))
	excel := encoderOf(t, WriteOptions{Excel: true}, "+a")
	assert.Equal(t, "\uFEFF'+a\r\n", string(excel.Begin(nil, true)))
	assert.Equal(t, "\uFEFF", string(excel.Begin(nil, false)))
	assert.Empty(t, excel.Empty(nil, false))
}

func TestUnwritableValueLeavesNoByte(t *testing.T) {
	for says, v := range map[string]record.Value{
		"UnserializableMapValue": record.Map(nil), "JSON": record.Array([]record.Value{record.Float(math.NaN())}),
	} {
		got, err := encoderOf(t, WriteOptions{}, "a", "b").Record([]byte("before\n"), []record.Value{record.Int(1), v})
		var bad *format.RecordError
		require.ErrorAs(t, err, &bad)
		assert.Equal(t, "b", bad.Column)
		assert.Contains(t, bad.Reason, says)
		assert.Equal(t, "before\n", string(got))
	}
}

func TestFramesHaveRowsOfSectionValuesAndNoNames(t *testing.T) {
	f, err := NewFramer([]format.Field{{Name: "tag"}}, WriteOptions{Delimiter: ";"})
	require.NoError(t, err)
	must := func(out []byte, err error) []byte {
		require.NoError(t, err)
		return out
	}
	header := record.Map([]record.Entry{{Key: "id", Value: record.String("a;b")}, {Key: "lacking"}, {Key: "on", Value: record.Date(0)}})
	out := must(f.OpenFrame(f.Begin(nil, true), header))
	out = must(f.Record(out, []record.Value{record.String("fern")}))
	out = must(f.CloseFrame(out, record.Map([]record.Entry{{Key: "rows", Value: record.Int(1)}})))
	out = must(f.OpenFrame(append(out, f.FrameSeparator()...), record.Value{}))
	out = must(f.Record(out, []record.Value{record.String("moss")}))
	out = f.End(must(f.CloseFrame(out, record.Map([]record.Entry{{Key: "lacking"}}))))
	assert.Equal(t, "\"a;b\";;1970-01-01\nfern\n1\nmoss\n\"\"\n", string(out))
	assert.Empty(t, f.Empty(nil, true))

	out, err = f.OpenFrame([]byte("before\n"), record.Map([]record.Entry{{Key: "a"}, {Key: "deep", Value: record.Map(nil)}}))
	assert.ErrorContains(t, err, `"deep"`)
	assert.Equal(t, "before\n", string(out))

	f, err = NewFramer(nil, WriteOptions{Excel: true})
	require.NoError(t, err)
	out = must(f.OpenFrame(f.Begin(nil, true), record.Map([]record.Entry{{Key: "id", Value: record.String("=1")}})))
	assert.Equal(t, "\uFEFF'=1\r\n", string(out))
}

func TestWriterMatchesColumnsByName(t *testing.T) {
	var out strings.Builder
	w := NewWriter(&out, nil, WriteOptions{})
	one, two := record.Int(1), record.Int(2)
	require.NoError(t, w.Write(record.Record{Schema: schemaOf(t, "a b"), Values: []record.Value{one, two}}))
	require.NoError(t, w.Write(record.Record{Schema: schemaOf(t, "b"), Values: []record.Value{one}}))
	assert.ErrorContains(t, w.Write(record.Record{Schema: schemaOf(t, "c"), Values: []record.Value{one}}), `"c"`)
	require.NoError(t, w.Close())
	assert.Equal(t, "a,b\n1,2\n,1\n", out.String())
}

func TestWriteThenReadReturnsEveryValue(t *testing.T) {
	schema := schemaOf(t, "s i:int f:float b:bool d:date t:date_time l:array z")
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 7))
		text := func() record.Value {
			var b strings.Builder
			for range rng.IntN(12) {
				b.WriteString(pick(rng, "a", "bcd", "efghi", " ", ",", ";", `"`, "\n", "\r", "\t", "苗", `\`, "-"))
			}
			return record.String(b.String())
		}
		day := func() int32 { return record.MinDays + rng.Int32N(record.MaxDays-record.MinDays+1) }
		var file bytes.Buffer
		delimiter := pick(rng, ",", ";", "\t", "-", ".", " ")
		w := NewWriter(&file, schema, WriteOptions{Delimiter: delimiter})
		var want []record.Value
		for range pick(rng, 1, 50, 1500) {
			values := []record.Value{
				text(), record.Int(int64(rng.Uint64()) >> rng.IntN(64)),
				record.Float(pick(rng, math.Float64frombits(rng.Uint64()&^(1<<52)), float64(rng.IntN(1e7))/100, math.Inf(-1))),
				record.Bool(rng.IntN(2) == 0), record.Date(day()), record.DateTime(int64(day())*86400+rng.Int64N(86400), pick(rng, 0, rng.Int32N(1e9))),
				record.Array([]record.Value{text(), record.Int(1)}), text(),
			}
			values[1+rng.IntN(6)] = record.Value{}
			require.NoError(t, w.Write(record.Record{Schema: schema, Values: values}))
			want = append(want, record.Array(values))
		}
		require.NoError(t, w.Close())

		// The records are compared only at the end, which shows that they are safe to keep.
		var got []record.Value
		for r := NewReader(&file, schema, Options{Delimiter: delimiter}); ; {
			rec, err := r.Read()
			if errors.Is(err, io.EOF) {
				break
			}
			require.NoError(t, err)
			got = append(got, record.Array(rec.Values))
		}
		require.Len(t, got, len(want))
		for i := range want {
			require.True(t, record.Equal(want[i], got[i]), "seed %d: wrote %v, read %v", seed, want[i], got[i])
		}
	}
}
