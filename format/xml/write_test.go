package xml_test

import (
	stdxml "encoding/xml"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/xml"
	"github.com/clinker-go/clinker/record"
)

func parse(t *testing.T, json string) record.Value {
	v, err := record.ParseJSON(json, nil)
	require.NoError(t, err)
	return v
}

// encode writes a JSON object twice, as declared columns and as widened ones, which must agree.
func encode(t *testing.T, json string, opts xml.WriteOptions) (string, error) {
	row := []record.Value{parse(t, json)}
	var fields []format.Field
	for _, e := range row[0].Map() {
		fields, row = append(fields, format.Field{Name: e.Key, Slot: len(row)}), append(row, e.Value)
	}
	declared, err := xml.NewEncoder(fields, opts)
	require.NoError(t, err)
	spread, err := xml.NewEncoder([]format.Field{{Spread: true}}, opts)
	require.NoError(t, err)
	out, err := declared.Record([]byte("^"), row)
	again, errAgain := spread.Record([]byte("^"), row)
	require.Equal(t, string(out), string(again))
	require.Equal(t, err, errAgain)
	return strings.TrimPrefix(string(out), "^"), err
}

func TestRecordBytes(t *testing.T) {
	for json, want := range map[string]string{
		`{"a":null}`: `<r></r>`,
		`{"by.n":"<'&\">","e":"","by.t":2.0,"l":["a",2,[true]]}`:     `<r><by><n>&lt;&apos;&amp;&quot;&gt;</n><t>2</t></by><e/><l>a,2,true</l></r>`,
		`{"p":4.5,"@id":1,"p.@u":"z","@no":null,"q.@u":"","q":null}`: `<r id="1"><p u="z">4.5</p><q u=""/></r>`,
		`{"_text":"x","a._text":"y","a.b":1,"n.m":null}`:             `<r>x<a>y<b>1</b></a></r>`,
		`{"a b":1,"9":2,"":3,"@a b":4,"@a_b":5,"é×":6}`:              `<r a_b="4" a_b_2="5"><a_b>1</a_b><_9>2</_9><_>3</_><é_>6</é_></r>`,
		`{"@a":"\t\n","b":"\t\r\n"}`:                                 "<r a=\"&#9;&#10;\"><b>\t&#13;\n</b></r>",
	} {
		got, err := encode(t, json, xml.WriteOptions{RecordElement: "r"})
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	got, err := encode(t, `{"a":null,"b.c":null,"@d":null,"e.@f":null}`, xml.WriteOptions{PreserveNulls: true})
	require.NoError(t, err)
	assert.Equal(t, `<Record><a/><b><c/></b></Record>`, got)
}

func TestUnwritableValuesLeaveNoBytes(t *testing.T) {
	for json, want := range map[string]string{
		`{"a":1,"x.y":{}}`: "UnserializableMapValue", `{"x.y":[1,{"k":2}]}`: "UnserializableMapValue",
		`{"x.y":"\u0001"}`: "U+0001", `{"x.@y":"\uffff"}`: "U+FFFF",
	} {
		got, err := encode(t, json, xml.WriteOptions{})
		assert.Empty(t, got)
		assert.ErrorAs(t, err, new(*format.RecordError))
		assert.ErrorContains(t, err, want)
		assert.ErrorContains(t, err, `column "x.`)
	}
	_, err := xml.NewEncoder(nil, xml.WriteOptions{RootElement: "my root"})
	assert.ErrorContains(t, err, `root_element: "my root" is not an XML name`)
}

func TestFramesAndEmptyFiles(t *testing.T) {
	f, err := xml.NewFramer(nil, xml.WriteOptions{PreserveNulls: true})
	require.NoError(t, err)
	assert.Equal(t, "<Root></Root>", string(f.Empty(nil, true)))
	out, err := f.OpenFrame(nil, parse(t, `{"@no":1,"stall":"n","lacking":null}`))
	require.NoError(t, err)
	out, err = f.CloseFrame(out, record.Value{})
	require.NoError(t, err)
	out, err = f.OpenFrame(append(out, f.FrameSeparator()...), record.Value{})
	require.NoError(t, err)
	out, err = f.CloseFrame(out, parse(t, `{"n":2}`))
	require.NoError(t, err)
	assert.Equal(t, `<Document><header no="1"><stall>n</stall></header></Document><Document><footer><n>2</n></footer></Document>`, string(out))
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	schema, err := record.NewSchema(
		record.Column{Name: "@a", Type: record.TypeString}, record.Column{Name: "b.c", Type: record.TypeString},
		record.Column{Name: "b.@d", Type: record.TypeString}, record.Column{Name: "n", Type: record.TypeInt},
		record.Column{Name: "x", Type: record.TypeFloat}, record.Column{Name: "at", Type: record.TypeDateTime})
	require.NoError(t, err)
	pieces := []string{"<", ">", "&", `"`, "'", "]]>", "<![CDATA[", "<!--", "&amp;", "&#65;", "</Record>", "\n", "\r\n", "\t", " ", "é", "😀", "a"}
	random := rand.New(rand.NewPCG(1, 2))
	text := func(edge string) record.Value {
		s := edge
		for range 1 + random.IntN(6) {
			s += pieces[random.IntN(len(pieces))]
		}
		return record.String(s + edge)
	}
	var file strings.Builder
	var want []record.Record
	w := xml.NewWriter(&file, xml.WriteOptions{})
	for range 2000 {
		// An element's text is trimmed, so it gets edges that are not white space.
		values := []record.Value{text(""), text("."), text(""), record.Int(int64(random.Uint64())),
			record.Float(random.NormFloat64()), record.DateTime(random.Int64N(1<<33), random.Int32N(1e9))}
		values[random.IntN(len(values))] = record.Value{}
		want = append(want, record.Record{Schema: schema, Values: values})
		require.NoError(t, w.Write(want[len(want)-1]))
	}
	require.NoError(t, w.Close())

	r := xml.NewReader(strings.NewReader(file.String()), schema, options{RecordPath: "Root/Record"})
	for _, rec := range want {
		got, err := r.Read()
		require.NoError(t, err)
		require.True(t, record.Equal(record.Array(rec.Values), record.Array(got.Values[:schema.Len()])), "wrote %q, read %q", rec, got)
	}
	_, err = r.Read()
	assert.Equal(t, io.EOF, err)

	var other struct {
		Records []struct {
			A string `xml:"a,attr"`
			C string `xml:"b>c"`
		} `xml:"Record"`
	}
	require.NoError(t, stdxml.Unmarshal([]byte(file.String()), &other))
	for i, rec := range want {
		require.Equal(t, rec.Values[0].Str()+"|"+rec.Values[1].Str(), other.Records[i].A+"|"+other.Records[i].C)
	}
}
