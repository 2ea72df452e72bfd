package multirecord_test

import (
	stdcsv "encoding/csv"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/csv"
	"github.com/clinker-go/clinker/format/fixedwidth"
	"github.com/clinker-go/clinker/format/internal/chunktest"
	"github.com/clinker-go/clinker/format/multirecord"
	"github.com/clinker-go/clinker/record"
)

type (
	field  = fixedwidth.Field
	layout = multirecord.Layout
)

// parcels has a header A, parcels P with remarks R that have notes N, and a trailer Z.
func parcels() layout {
	ref := field{Name: "ref", Start: 1, Width: 3}
	return layout{
		Records: []multirecord.RecordType{
			{ID: "opening", Tag: "A", Fields: []field{{Name: "depot", Start: 1, Width: 3}}},
			{ID: "parcel", Tag: "P", Fields: []field{ref, {Name: "grams", Start: 4, Width: 4, Type: record.TypeInt}}},
			{ID: "remark", Tag: "R", Fields: []field{ref, {Name: "text", Start: 4, Width: 4}}, Parent: "parcel", JoinKey: "ref"},
			{ID: "note", Tag: "N", Parent: "remark", JoinKey: "ref"},
			{ID: "closing", Tag: "Z", Fields: []field{{Name: "lines", Start: 1, Width: 6, Type: record.TypeInt}}},
		},
		Trailers: []multirecord.Trailer{{Record: "closing", Count: "lines"}},
	}
}

func csvParcels() layout {
	l := parcels()
	l.Discriminator.Field = "record_type"
	for i := range l.Records {
		l.Records[i].Fields = append([]field{{Name: "record_type"}}, l.Records[i].Fields...)
	}
	return l
}

func parcelShape() format.Shape {
	shape := chunktest.Shape("record_type string", "ref string", "grams int", "text string")
	shape.Unmapped = format.Drop
	shape.Sections = []format.Section{{Name: "top", Extract: "A", Fields: []record.Column{{Name: "depot", Type: record.TypeInt}, {Name: "none"}}}}
	return shape
}

func fixedInput(t testing.TB, shape format.Shape) format.Input {
	in, err := multirecord.NewFixedWidthInput(shape, parcels(), fixedwidth.ReadOptions{})
	require.NoError(t, err)
	return in
}

func csvInput(t testing.TB, shape format.Shape, opts csv.Options) format.Input {
	in, err := multirecord.NewCSVInput(shape, csvParcels(), opts)
	require.NoError(t, err)
	return in
}

const (
	fixedSample = "\nA012\nPa010250\r\n  \nR   thin\nA012 \nN\nRb07wide\nN\nZ000005\n"
	csvSample   = "kind,id\r\nA,012\rP,a01, 250\r\n,,\nR,,\"thin\"\n\"A\", 012\nN,,\nR,b07,wi\"de\n N \nZ,5\r\n"
)

func TestRowsSectionsAndParents(t *testing.T) {
	want := func(text string) chunktest.Result {
		return chunktest.Result{Sections: `{"top":{"depot":12}}`, Rows: []string{
			`{"record_type":"parcel","ref":"a01","grams":250}`, `{"record_type":"remark","ref":"a01","text":"thin"}`,
			`{"record_type":"note","ref":"a01"}`, `{"record_type":"remark","ref":"b07","text":"` + text + `"}`, `{"record_type":"note","ref":"b07"}`,
		}}
	}
	shape := parcelShape()
	assert.Equal(t, want("wide"), chunktest.ReadAnySize(t, fixedInput(t, shape), shape, fixedSample))
	assert.Equal(t, want(`wi\"de`), chunktest.ReadAnySize(t, csvInput(t, shape, csv.Options{}), shape, csvSample))
}

func TestEveryRowHasEveryField(t *testing.T) {
	shape := chunktest.Shape("ref string")
	in, err := multirecord.NewFixedWidthInput(shape, parcels(), fixedwidth.ReadOptions{LineSeparator: "none"})
	require.NoError(t, err)
	assert.Equal(t, chunktest.Result{Rows: []string{
		`{"record_type":"opening","depot":"ELM","grams":null,"text":null,"lines":null}`,
		`{"ref":"a01","record_type":"parcel","depot":null,"grams":250,"text":null,"lines":null}`,
	}}, chunktest.ReadAnySize(t, in, shape, "AELM    Pa010250Z     2 "))
}

func TestFaultsOfStructure(t *testing.T) {
	const p = "Pa010250\n"
	for _, c := range []struct {
		text, want  string
		before, all int
	}{
		{p + "Qx\n" + p + "Z000009", `line 2: no record type has the tag "Q" (E345)`, 1, 2},
		{p + p, `the trailer "closing" (tag "Z") is missing`, 2, 2},
		{"", "is missing", 0, 0},
		{p + "Z000009", `line 2: the trailer "closing" gives a count of 9 in field "lines", but the number of body rows is 1`, 1, 1},
		{p + "Zmany  ", `the count in the trailer "closing" cannot be read`, 1, 1},
		{p + "Z000001\n" + p, `line 3: a "parcel" row follows the trailer "closing"`, 1, 2},
		{p + "A012\n" + p, `the header "opening" comes after other rows`, 1, 2},
		{"A012\nA013\n" + p + "A013\nZ000001", `line 4: the header "opening" differs`, 1, 1},
	} {
		shape := parcelShape()
		got := chunktest.ReadAnySize(t, fixedInput(t, shape), shape, c.text)
		assert.ErrorIs(t, got.Err, format.ErrStructure)
		assert.ErrorContains(t, got.Err, c.want)
		assert.Len(t, got.Rows, c.before)
		if strings.Contains(c.want, "E345") {
			assert.ErrorIs(t, got.Err, multirecord.ErrUnknownTag)
		} else {
			assert.NotErrorIs(t, got.Err, multirecord.ErrUnknownTag)
		}

		shape.ReadBroken = true
		broken := chunktest.ReadAnySize(t, fixedInput(t, shape), shape, c.text)
		assert.NoError(t, broken.Err)
		assert.Equal(t, got.Err, broken.Broken)
		assert.Equal(t, c.before, broken.BrokenAfter)
		assert.Len(t, broken.Rows, c.all)
	}
}

func TestBadRowsCountTowardsTheTrailer(t *testing.T) {
	shape := parcelShape()
	got := chunktest.ReadAnySize(t, csvInput(t, shape, csv.Options{}), shape, "R,,\"x\r\ny\"\nP,a,heavy\nP,b,1,,more\nP,\xff\nZ,4")
	require.NoError(t, got.Err)
	for i, want := range []string{
		`line 1: this "remark" row takes its "ref" from its parent, but no "parcel" row`, `line 3: column "grams": "heavy"`,
		`line 4: record type "parcel": cell 5 holds "more"`, "line 5: record type \"parcel\": the row has bytes that are not valid",
	} {
		assert.Contains(t, got.Rows[i], want)
	}
}

func TestMalformedInputEndsEvenABrokenFile(t *testing.T) {
	shape := parcelShape()
	shape.ReadBroken = true
	for text, want := range map[string]string{
		"A,north\n": `line 1: section "top", field "depot"`, "P,a\nP,\"b\nZ,2": "line 2: a quote in the record that starts here is never closed",
	} {
		err := chunktest.ReadAnySize(t, csvInput(t, shape, csv.Options{}), shape, text).Err
		assert.ErrorContains(t, err, want)
		assert.NotErrorIs(t, err, format.ErrStructure)
	}
}

func TestCSVOptions(t *testing.T) {
	shape := parcelShape()
	opts := csv.Options{Delimiter: `\t`, QuoteChar: "'", EscapeChar: `\`, Comment: "//", SkipRows: new(2), NullValues: []string{"-"},
		ThousandsSeparator: ",", Encoding: "latin1", NoHeader: true}
	got := chunktest.ReadAnySize(t, csvInput(t, shape, opts), shape, "'title\r\nx\n//\t'\nP\t-\t1,200\nR\t\xe9\t'a\\'\\\\\\b''\t'c\nQ")
	assert.Equal(t, []string{`{"record_type":"parcel","grams":1200}`, `{"record_type":"remark","ref":"é","text":"a'\\\\b'\tc"}`}, got.Rows)
	assert.ErrorContains(t, got.Err, `line 6: no record type has the tag "Q"`)
	assert.ErrorIs(t, chunktest.ReadAnySize(t, csvInput(t, shape, csv.Options{NoHeader: true}), shape, csvSample).Err, multirecord.ErrUnknownTag)

	for key, opts := range map[string]csv.Options{"skip_footer": {SkipFooter: 1}, "delimiter": {Delimiter: "ab"}, "skip_blank_rows": {KeepBlankRows: true}} {
		_, err := multirecord.NewCSVInput(shape, csvParcels(), opts)
		var bad *multirecord.OptionError
		require.ErrorAs(t, err, &bad)
		assert.Equal(t, key, bad.Key)
	}
}

func TestBadLayoutsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(l *layout){
		"at least one":         func(l *layout) { l.Records = nil },
		"id is used twice":     func(l *layout) { l.Records[1].ID = "opening" },
		"an earlier type too":  func(l *layout) { l.Records[1].Tag = "A" },
		"longer than":          func(l *layout) { l.Records[1].Tag = "PP" },
		"give it one type":     func(l *layout) { l.Records[2].Fields[0].Type = record.TypeInt },
		"called record_type":   func(l *layout) { l.Records[0].Fields[0].Name = "record_type" },
		"both or neither":      func(l *layout) { l.Records[2].JoinKey = "" },
		`parent "P"`:           func(l *layout) { l.Records[2].Parent = "P" },
		`join_key "text"`:      func(l *layout) { l.Records[2].JoinKey = "text" },
		`has the id "Z"`:       func(l *layout) { l.Trailers[0].Record = "Z" },
		`no field "n"`:         func(l *layout) { l.Trailers[0].Count = "n" },
		"lacks the discrimina": func(l *layout) { l.Discriminator.Field = "depot" },
		"same position":        func(l *layout) { *l = csvParcels(); l.Records[1].Fields = []field{{Name: "x"}, {Name: "record_type"}} },
	} {
		l := parcels()
		spoil(&l)
		assert.ErrorAs(t, l.Check(), new(*multirecord.LayoutError), want)
		assert.ErrorContains(t, l.Check(), want)
	}
	for tag, want := range map[string]string{"opening": "is not a tag", "Z": "is the trailer"} {
		_, err := multirecord.NewFixedWidthInput(format.Shape{Sections: []format.Section{{Extract: tag}}}, parcels(), fixedwidth.ReadOptions{})
		assert.ErrorContains(t, err, want)
	}
}

func TestFileCutAtAnyByteIsAnError(t *testing.T) {
	shape := parcelShape()
	for text, in := range map[string]format.Input{fixedSample: fixedInput(t, shape), csvSample: csvInput(t, shape, csv.Options{})} {
		whole := chunktest.ReadAnySize(t, in, shape, text).Rows
		for n := range len(strings.TrimSpace("."+text)) - 1 {
			got := chunktest.ReadAnySize(t, in, shape, text[:n])
			require.ErrorAs(t, got.Err, new(*format.InputError), "%q", text[:n])
			if last := len(got.Rows) - 1; last > 0 {
				assert.Equal(t, whole[:last], got.Rows[:last])
			}
		}
	}
}

func TestWrittenCSVReadsBack(t *testing.T) {
	random, pieces := rand.New(rand.NewPCG(5, 6)), []string{",", `"`, `""`, "\n", "\r", "\r\n", "\nZ,1\n", " ", "é", `\`}
	var file strings.Builder
	var want []string
	w := stdcsv.NewWriter(&file)
	for range 300 {
		text := "<"
		for range random.IntN(6) {
			text += pieces[random.IntN(len(pieces))]
		}
		require.NoError(t, w.Write([]string{"R", "k", text + ">"}))
		want = append(want, `{"record_type":"remark","ref":"k","text":`+chunktest.JSON(record.String(text+">"))+"}")
	}
	w.Flush()
	shape := parcelShape()
	assert.Equal(t, chunktest.Result{Rows: want}, chunktest.ReadAnySize(t, csvInput(t, shape, csv.Options{}), shape, file.String()+"Z,300"))
}

func FuzzRead(f *testing.F) {
	f.Add(fixedSample, uint8(3))
	f.Add(csvSample+"##\"\nR,\"a\\\"\"", uint8(0))
	f.Fuzz(func(t *testing.T, text string, size uint8) {
		shape := parcelShape()
		shape.ReadBroken = size%2 == 0
		for _, in := range []format.Input{fixedInput(t, shape), csvInput(t, shape, csv.Options{}), csvInput(t, shape, csv.Options{Comment: "##", EscapeChar: `\`})} {
			require.Equal(t, chunktest.Read(t, in, shape, text, len(text)+1), chunktest.Read(t, in, shape, text, int(size)+1))
		}
	})
}

const pairs = 50_000

// bulk returns a large file of each kind.
func bulk(t testing.TB) map[string]func(testing.TB) int {
	drain := func(in format.Input, pair, trailer string) func(testing.TB) int {
		text := strings.Repeat(pair, pairs) + fmt.Sprint(trailer, 2*pairs)
		return func(t testing.TB) int {
			require.Equal(t, 2*pairs, chunktest.Drain(t, in, text))
			return len(text)
		}
	}
	return map[string]func(testing.TB) int{
		"fixed-width": drain(fixedInput(t, parcelShape()), "Pa010250\nR   thin\n", "Z"),
		"csv":         drain(csvInput(t, parcelShape(), csv.Options{}), "P,a01,250\nR,,\"keep dry, please\"\n", "Z,"),
	}
}

func TestRowsDoNotAllocate(t *testing.T) {
	for name, read := range bulk(t) {
		assert.Less(t, testing.AllocsPerRun(1, func() { read(t) }), 200.0, name)
	}
}

func BenchmarkRead(b *testing.B) {
	for name, read := range bulk(b) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				b.SetBytes(int64(read(b)))
			}
			b.ReportMetric(2*pairs*float64(b.N)/b.Elapsed().Seconds(), "rows/s")
		})
	}
}
