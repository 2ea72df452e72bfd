package xml_test

import (
	"bytes"
	"compress/gzip"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/chunktest"
	"github.com/clinker-go/clinker/format/xml"
)

type options = xml.ReadOptions

var books = options{RecordPath: "s/b"}

func read(t testing.TB, text string, opts options, shape format.Shape) chunktest.Result {
	t.Helper()
	in, err := xml.NewInput(shape, opts)
	require.NoError(t, err)
	return chunktest.ReadAnySize(t, in, shape, text)
}

func with(paths ...format.ArrayPath) options { return options{RecordPath: "s/b", ArrayPaths: paths} }

func TestRecordsAndFields(t *testing.T) {
	for _, c := range []struct {
		name, text string
		opts       options
		columns    []string
		want       string
	}{
		{"the root is the record", `<c><id>5</id><o><n>Ivo</n></o></c>`, options{}, nil, `{"id":5,"o.n":"Ivo"}`},
		{"a blank file", " \n", books, nil, ``},
		{"document order", `<s><b id="1">own<p u="z">4.5</p></b><b/></s>`, books, nil, `{"@id":1,"_text":"own","p":4.5,"p.@u":"z"} {}`},
		{"only elements on the path", `<s><l><b>9</b></l><b>1</b><bb>8</bb><b>2</b></s>`, books, nil, `{"_text":1} {"_text":2}`},
		{"repeated parents", `<l><s><b>1</b></s><s/><d><b>9</b></d><s><b>2</b></s></l>`, options{RecordPath: "/l/s/b"}, nil, `{"_text":1} {"_text":2}`},
		{"any depth", `<l><b>1</b><s><b><b>2</b><b/></b></s></l>`, options{RecordPath: "//b"}, nil, `{"_text":1} {"b":[2,null]}`},
		{"any name", `<s><a>1</a><b>2</b></s>`, options{RecordPath: "*/*"}, nil, `{"_text":1} {"_text":2}`},
		{"empty elements", `<s><b><a/><c></c><d> </d><e f=""></e></b></s>`, books, nil, `{"a":null,"e.@f":null}`},
		{"references", `<s><b t=" a&amp;b>">&lt;&#233;&#x41;&quot;&apos;&gt;&#32; </b></s>`, books, nil, `{"@t":" a&b>","_text":"<éA\"'> "}`},
		{"pieces are joined", `<s><b><p> x <i>y</i> z<!-- c --><![CDATA[ & ]]> </p></b></s>`, books, nil, `{"p":"x  z & ","p.i":"y"}`},
		{"markup that hides a closing tag", `<s><!--<b>--><b><![CDATA[</b>]]><!--</b>--><?p </b>?></b ></s>`, books, nil, `{"_text":"</b>"}`},
		{"line ends", "<s>\r\n<b>x\r\ny\rz&#13;</b></s>\r\n", books, nil, `{"_text":"x\ny\nz\r"}`},
		{"a doctype", `<?xml version="1.0"?><!DOCTYPE s [<!ENTITY e "]><b>"><!-- it's -->]><s><b>1</b></s>`, books, nil, `{"_text":1}`},
		{"inference", `<s><b><a>007</a><c>+5</c><d>-1e2</d><e>True</e><f>false</f><g>99999999999999999999</g><h>1.</h></b></s>`, books, nil,
			`{"a":"007","c":"+5","d":-100.0,"e":"True","f":false,"g":"99999999999999999999","h":"1."}`},
		{"declared types", `<s><b><d>2031-05-06</d><a>12</a><n>007</n><t>x</t><y>1</y><y>2</y></b></s>`, books,
			[]string{"a string", "n int", "d date", "t array", "y any", "z int"}, `{"a":"12","n":7,"d":"2031-05-06","t":["x"],"y":[1,2]}`},
		{"prefixes are stripped", `<k:s xmlns:k="u"><k:b xmlns="v" k:id="4" xml:lang="en"><k:t>x</k:t></k:b></k:s>`, options{RecordPath: "k:s/b"},
			[]string{"@xml:lang string"}, `{"@xml:lang":"en","@id":4,"t":"x"}`},
		{"prefixes are kept", `<s><b>1</b><k:b xmlns:k="u" k:id="4"><k:t>x</k:t></k:b></s>`,
			options{RecordPath: "s/k:b", NamespaceHandling: "qualify", AttributePrefix: new("")}, nil, `{"k:id":4,"k:t":"x"}`},
		{"a declared encoding", "<?xml version='1.0' encoding='ISO-8859-1'?><s><b>\xe9</b></s>", books, nil, `{"_text":"é"}`},
		{"a mark beats the declaration", "\xef\xbb\xbf<?xml version='1.0' encoding='latin1'?><s><b>é</b></s>", books, nil, `{"_text":"é"}`},
		{"UTF-16 without a mark", "<\x00a\x00>\x00\xe9\x00<\x00/\x00a\x00>\x00", options{}, nil, `{"_text":"é"}`},
		{"explode and join", `<s><b><id>1</id><t>007</t><t>x</t><ls><l no="1"><id>5</id></l><l no="2">own</l></ls></b><b><id>2</id></b></s>`,
			with(format.ArrayPath{Path: "$.ls/l"}, format.ArrayPath{Path: "t", Join: true, Separator: new("+")}), nil,
			`{"t":"007+x","@no":1,"id":5} {"id":1,"t":"007+x","ls.l":"own","@no":2} {"id":2}`},
		{"a declared column takes an element's field", `<s><b><id>1</id><l><id>5</id></l></b></s>`,
			with(format.ArrayPath{Path: "l"}), []string{"id int", "l.id int"}, `{"id":1,"l.id":5}`},
		{"explode within explode", `<s><b><o n="1"><i>a</i><i>b</i></o><o n="2"><i/></o><x>1</x><x>2</x></b></s>`,
			with(format.ArrayPath{Path: "o"}, format.ArrayPath{Path: "i"}), nil,
			`{"x":[1,2],"@n":1,"i":"a"} {"x":[1,2],"@n":1,"i":"b"} {"x":[1,2],"@n":2,"i":null}`},
		{"join of elements with fields", `<s><b><t k="1">x</t><t>&amp;</t></b><b><t>5</t></b></s>`,
			with(format.ArrayPath{Path: "t", Join: true}), nil, `{"t":"{\"t\":\"x\",\"@k\":1},&"} {"t":"5"}`},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := read(t, c.text, c.opts, chunktest.Shape(c.columns...))
			require.NoError(t, got.Err)
			assert.Equal(t, c.want, strings.Join(got.Rows, " "))
		})
	}
}

func TestBadRecordsAreSteppedOver(t *testing.T) {
	got := read(t, "<s>\n<b><n>x</n></b>\n<b><n>1</n><n>2</n></b>\n<b><t>\xff</t></b>\n<b><n>4</n></b></s>", books, chunktest.Shape("n int"))
	require.NoError(t, got.Err)
	require.Len(t, got.Rows, 4)
	assert.Contains(t, got.Rows[0], `{"n":"x"} ! in: line 2: column "n": "x" is not a valid int`)
	assert.Contains(t, got.Rows[1], `{"n":[1,2]} ! in: line 3: column "n": it is repeated 2 times`)
	assert.Contains(t, got.Rows[2], "line 4: the record has bytes that are not valid text; set the encoding option")
	assert.Equal(t, `{"n":4}`, got.Rows[3])
}

func TestMalformedInputNamesItsPlace(t *testing.T) {
	const first = "<s><b>1</b>\n"
	for rest, want := range map[string]string{
		"<b><i>2</oops></b></s>":   "line 2: column 8: the closing tag </oops> does not match the open element <i>",
		"<b>2</oops></s>":          "line 2: column 5: the closing tag </oops> does not match the open element <b>",
		"<x></y></s>":              "line 2: column 4: the closing tag </y>",
		"<b><i>2</i>":              "the file ends while <b> is still open",
		"":                         "the file ends while <s> is still open",
		"<b><!-- x":                `the file ends inside the markup "<!-- x"`,
		"<b>R & D</b></s>":         "column 6: an & that starts no entity",
		"<x a='&nbsp;'/></s>":      "the entity &nbsp; is not built in",
		"<b>&#0;</b></s>":          "&#0; is not a character",
		"<b>1 < 2</b></s>":         "a < that starts no tag",
		"<b a=1/></s>":             "the attribute a of <b> has no value in quotes",
		"<b><i a='</b>'/></b></s>": "the attribute a of <i> holds a <",
		"</s><s/>":                 "follows the end of the root element",
		"</s>x":                    "text outside the root element",
		"<b><!DOCTYPE b></b></s>":  "a DOCTYPE may stand only before",
		"<b>" + strings.Repeat("<i>", 300) + "</b></s>":                          "nested more than 256 deep",
		"<b>" + strings.Repeat("<"+strings.Repeat("n", 900)+">", 3) + "</b></s>": "is longer than 2048 bytes",
	} {
		got := read(t, first+rest, books, chunktest.Shape())
		assert.Equal(t, []string{`{"_text":1}`}, got.Rows, rest)
		assert.ErrorAs(t, got.Err, new(*format.InputError), rest)
		assert.ErrorContains(t, got.Err, want, rest)
	}
}

func TestWrongRootIsAnErrorAndNoMatchAWarning(t *testing.T) {
	assert.ErrorContains(t, read(t, "<shelf/>", books, chunktest.Shape()).Err, `"s/b" starts with s, but the root element is <shelf>`)
	var warnings []string
	shape := chunktest.Shape()
	shape.Warn = func(message string) { warnings = append(warnings, message) }
	assert.Equal(t, chunktest.Result{}, read(t, "<s><a/></s>", books, shape))
	assert.Contains(t, warnings, `in: no element matches the record_path "s/b", so the file has no records`)
}

func TestUndeclaredFieldsFollowThePolicy(t *testing.T) {
	const text = `<s><b><n>1</n></b><b><n>2</n><x>3</x></b></s>`
	shape := chunktest.Shape("n int")
	shape.Unmapped = format.Drop
	assert.Equal(t, []string{`{"n":1}`, `{"n":2}`}, read(t, text, books, shape).Rows)
	shape.Unmapped = format.Reject
	got := read(t, text, books, shape)
	assert.Equal(t, []string{`{"n":1}`}, got.Rows)
	assert.ErrorContains(t, got.Err, `the field "x" is not in the schema`)
}

func TestEntityBombIsRefusedAtItsFirstUse(t *testing.T) {
	doctype := `<!DOCTYPE s [<!ENTITY a "ha">`
	for name := 'b'; name <= 'z'; name++ {
		doctype += "<!ENTITY " + string(name) + ` "` + strings.Repeat("&"+string(name-1)+";", 10) + `">`
	}
	for _, body := range []string{"<s><b>&z;</b></s>", "<s><b a='&z;'/></s>", "<s>&z;</s>"} {
		assert.ErrorContains(t, read(t, doctype+"]>"+body, books, chunktest.Shape()).Err, "the entity &z; is not built in")
	}
}

func TestNothingIsFetched(t *testing.T) {
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { requests.Add(1) }))
	defer server.Close()
	local := filepath.Join(t.TempDir(), "note.txt")
	require.NoError(t, os.WriteFile(local, []byte("private"), 0o600))
	doctype := `<!DOCTYPE s SYSTEM "` + server.URL + `/s.dtd" [<!ENTITY % p SYSTEM "` + server.URL + `/p"> %p;` +
		`<!ENTITY web SYSTEM "` + server.URL + `/e"><!ENTITY file SYSTEM "file://` + local + `">]>`
	for _, entity := range []string{"&web;", "&file;"} {
		got := read(t, doctype+"<s><b>1</b><b>"+entity+"</b></s>", books, chunktest.Shape())
		assert.Equal(t, []string{`{"_text":1}`}, got.Rows)
		assert.ErrorContains(t, got.Err, entity+" is not built in")
	}
	assert.Zero(t, requests.Load())
}

func TestOnlyARecordMustFitTheLimit(t *testing.T) {
	shape := chunktest.Shape()
	shape.MaxRecordBytes = 100
	filler := strings.Repeat("<x>some text</x>", 50)
	assert.Equal(t, chunktest.Result{Rows: []string{"{}"}}, read(t, "<s>"+filler+strings.Repeat("text ", 50)+"<b/></s>", books, shape))
	err := read(t, "<s>"+filler+"</s>", options{}, shape).Err
	assert.ErrorIs(t, err, format.ErrRecordTooLong)
	assert.ErrorContains(t, err, "set record_path")
	assert.ErrorContains(t, read(t, "<s><b></oops>"+filler+"</s>", books, shape).Err, "</oops>")
}

func TestRecordsAfterAVeryLongTokenAreRead(t *testing.T) {
	shape := chunktest.Shape()
	shape.MaxRecordBytes = 2 << 20
	in, err := xml.NewInput(shape, books)
	require.NoError(t, err)
	long := "<b><!--" + strings.Repeat("x", shape.MaxRecordBytes-100) + "--></b>"
	assert.Equal(t, 1002, chunktest.Drain(t, in, "<s>"+long+strings.Repeat("<b>1</b>", 1000)+long+"</s>"))
}

func TestDeclarationIsReadThroughCompression(t *testing.T) {
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	_, err := z.Write([]byte("<?xml version='1.0' encoding='windows-1252'?><a>\x80</a>"))
	require.NoError(t, err)
	require.NoError(t, z.Close())
	assert.Equal(t, []string{`{"_text":"€"}`}, read(t, packed.String(), options{}, chunktest.Shape()).Rows)
}

func TestBadOptionsNameTheirKey(t *testing.T) {
	for _, c := range []struct {
		key  string
		opts options
	}{
		{"record_path", options{RecordPath: "s/b[1]"}}, {"record_path", options{RecordPath: "s//b"}}, {"record_path", options{RecordPath: "s/@a"}},
		{"record_path", options{RecordPath: "../b"}}, {"record_path", options{RecordPath: "child::b"}}, {"encoding", options{Encoding: "x"}},
		{"namespace_handling", options{NamespaceHandling: "keep"}}, {"max_index_bytes", options{MaxIndexBytes: -1}},
		{"array_paths", with(format.ArrayPath{})},
	} {
		_, err := xml.NewInput(format.Shape{}, c.opts)
		var bad *xml.OptionError
		require.ErrorAs(t, err, &bad, "%+v", c.opts)
		assert.Equal(t, c.key, bad.Key)
	}
}

const sample = `<?xml version="1.0"?><!DOCTYPE s [<!ENTITY e "x">]><s v="1"><!-- c --><b id='1'><t>a &amp; é</t><t><![CDATA[<]]></t></b>` +
	"\r\n" + `<x>&#65;</x><b><n>25</n><b/></b><b id="3"/></s>`

func TestFileCutAtAnyByteIsAnErrorAfterUnchangedRecords(t *testing.T) {
	whole := read(t, sample, books, chunktest.Shape())
	require.NoError(t, whole.Err)
	require.Len(t, whole.Rows, 3)
	for n := 1; n < len(sample); n++ {
		got := read(t, sample[:n], books, chunktest.Shape())
		require.ErrorAs(t, got.Err, new(*format.InputError), sample[:n])
		require.Equal(t, whole.Rows[:len(got.Rows)], append([]string{}, got.Rows...))
	}
}

func FuzzRead(f *testing.F) {
	f.Add(sample, uint8(7))
	f.Add(`<s><b><t k="1">x<t/></t><t><n>2</n><n/></t></b><b><t.n>&#x41;</t.n></b></s>`, uint8(2))
	f.Fuzz(func(t *testing.T, text string, size uint8) {
		shape := chunktest.Shape("n int", "@id any", "t.@k array")
		shape.Sections = []format.Section{section("top", "s", "@v int", "b.t array", "_text string")}
		for _, opts := range []options{{}, {RecordPath: "//b"}, with(format.ArrayPath{Path: "t"}, format.ArrayPath{Path: "n", Join: true})} {
			in, err := xml.NewInput(shape, opts)
			require.NoError(t, err)
			require.Equal(t, chunktest.Read(t, in, shape, text, len(text)+1), chunktest.Read(t, in, shape, text, int(size)+1))
			if _, err := in.(format.SectionScanner).ScanSections(strings.NewReader(text), "in"); err != nil {
				require.ErrorAs(t, err, new(*format.InputError))
			}
		}
	})
}
