package json

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

func parse(t testing.TB, text string) record.Value {
	v, err := record.ParseJSON(text, nil)
	require.NoError(t, err)
	return v
}

func recordOf(t testing.TB, entries []record.Entry) record.Record {
	var rec record.Record
	var columns []record.Column
	for _, e := range entries {
		columns, rec.Values = append(columns, record.Column{Name: e.Key}), append(rec.Values, e.Value)
	}
	var err error
	rec.Schema, err = record.NewSchema(columns...)
	require.NoError(t, err)
	return rec
}

func TestWrittenLayout(t *testing.T) {
	const records = `[{"n":null,"a.b":2.0,"l":[null,{}]},{"n":null}]`
	for _, c := range []struct {
		opts          WriteOptions
		records, want string
	}{
		{WriteOptions{}, records, "[\n{\"a.b\":2.0,\"l\":[null,{}]},\n{}\n]\n"},
		{WriteOptions{Format: "ndjson", PreserveNulls: true}, records, "{\"n\":null,\"a.b\":2.0,\"l\":[null,{}]}\n{\"n\":null}\n"},
		{WriteOptions{Pretty: true}, records, "[\n{\n  \"a.b\": 2.0,\n  \"l\": [\n    null,\n    {}\n  ]\n},\n{}\n]\n"},
		{WriteOptions{}, "[]", "[]\n"},
		{WriteOptions{Format: "ndjson"}, "[]", ""},
	} {
		var out strings.Builder
		w := NewWriter(&out, c.opts)
		for _, v := range parse(t, c.records).Array() {
			require.NoError(t, w.Write(recordOf(t, v.Map())))
		}
		require.NoError(t, w.Close())
		assert.Equal(t, c.want, out.String())
	}
}

func TestSpreadFields(t *testing.T) {
	e, err := NewEncoder([]format.Field{{Slot: 1, Spread: true}, {Name: "id"}}, WriteOptions{})
	require.NoError(t, err)
	for widened, want := range map[string]string{"null": `{"id":1}`, `{"n":null,"a\"":2,"id":3}`: `{"a\"":2,"id":1}`} {
		got, err := e.Record(nil, []record.Value{record.Int(1), parse(t, widened)})
		require.NoError(t, err)
		assert.Equal(t, want, string(got))
	}
}

func TestInfinityFailsItsRecordAlone(t *testing.T) {
	e, err := NewEncoder([]format.Field{{Name: "id"}, {Name: "x", Slot: 1}}, WriteOptions{})
	require.NoError(t, err)
	got, err := e.Record([]byte("before"), []record.Value{record.Int(1), record.Float(math.Inf(1))})
	var bad *format.RecordError
	require.ErrorAs(t, err, &bad)
	assert.Equal(t, "x", bad.Column)
	assert.Equal(t, format.BadValue, bad.Fault)
	assert.Equal(t, "before", string(got))
}

func TestFrames(t *testing.T) {
	for want, opts := range map[string]WriteOptions{
		`[|{"header":{"h":1},"body":[{"n":1},{"n":2}]},|{"body":[{"n":1},{"n":2}],"footer":{}}|]|`: {},
		`{"header":{"h":1},"body":[{"n":1},{"n":2}]}|{"body":[{"n":1},{"n":2}],"footer":{}}|`:      {Format: "ndjson"},
		`{"header":{|  "h": 1|},"body":[{|  "n": 1|},{|  "n": 2|}]}|{"body":[{|  "n": 1|},{|  "n": 2|}],"footer":{}}|`: {
			Format: "ndjson", Pretty: true},
	} {
		f, err := NewFramer([]format.Field{{Name: "n"}}, opts)
		require.NoError(t, err)
		must := func(out []byte, err error) []byte {
			require.NoError(t, err)
			return out
		}
		frame := func(out []byte, header, footer string) []byte {
			out = must(f.Record(must(f.OpenFrame(out, parse(t, header))), []record.Value{record.Int(1)}))
			out = must(f.Record(append(out, f.Separator()...), []record.Value{record.Int(2)}))
			return must(f.CloseFrame(out, parse(t, footer)))
		}
		out := frame(f.Begin(nil, true), `{"lacking":null,"h":1}`, "null")
		out = f.End(frame(append(out, f.FrameSeparator()...), "null", "{}"))
		assert.Equal(t, want, strings.ReplaceAll(string(out), "\n", "|"))
	}
}
