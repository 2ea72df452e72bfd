package json

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
)

var ndjson = ReadOptions{Format: "ndjson"}

func TestLayouts(t *testing.T) {
	const id = "id:int"
	runCases(t, []readCase{
		{name: "array", columns: id, text: " [ {\"id\":1} ,\n{\"id\":2}\n]\n", want: rows("1", "2")},
		{name: "empty array", columns: id, text: "[ ]"},
		{name: "empty file", columns: id},
		{name: "blank file", columns: id, opts: ReadOptions{RecordPath: "a"}, text: " \r\n"},
		{name: "lines", columns: id, text: "\xef\xbb\xbf\n{\"id\":1}\r\n\r\n  {\"id\":2}\n{\"id\":3}", want: rows("1", "2", "3")},
		{name: "objects that span lines", columns: id, text: "{\n \"id\": 1\n}{\"id\":2} {\n\"id\":3}", want: rows("1", "2", "3")},
		{name: "brackets in strings", columns: "s", text: `[{"s":"]}\\"},{"s":"\"{["}]`, want: rows(`"]}\\"`, `"\"{["`)},
		{name: "UTF-16", columns: id, text: "\xff\xfe[\x00{\x00}\x00]\x00", want: rows("null")},
		{name: "encoding", columns: "s", opts: ReadOptions{Encoding: "windows-1252"}, text: "{\"s\":\"\xe9\"}", want: rows(`"é"`)},
	})
}

func TestRecordPath(t *testing.T) {
	const id = "id:int"
	at := func(path string) ReadOptions { return ReadOptions{RecordPath: path} }
	eachLine := ReadOptions{Format: "ndjson", RecordPath: "p"}
	runCases(t, []readCase{
		{name: "nested", columns: id, opts: at("$.a.b[*]"), want: rows("1", "2"),
			text: `{"x":"] \" é","b":[{"id":9}],"\u0061":{"y":[1.5e3,{},null],"b":[{"id":1},{"id":2}],"z":true},"w":0}`},
		{name: "root", columns: id, opts: at("$"), text: `[{"id":1}] [] [{"id":2}]`, want: rows("1", "2")},
		{name: "every value", columns: id, opts: at("p"), text: `{"p":[{"id":1}]} {"p":[]} {"p":[{"id":2}]}`, want: rows("1", "2")},
		{name: "every line", columns: id, opts: eachLine, text: "{\"p\":[{\"id\":1} , 2]}\n{\"p\":[\n {\"p\":[{\"id\":3}]}",
			want: rows("1", "null ! malformed <2>…", `null ! malformed <{"p":[> in.json: line 2:…`, "3")},
		{name: "absent", opts: at("a.b"), text: `{"a":{"c":1,"d":2}}`, fatal: `"a" has no key "b"; it has "c", "d"`},
		{name: "absent from a line", columns: id, opts: eachLine, text: "{\"p\":[{\"id\":1}]}\n{\"q\":1}", want: rows("1"),
			fatal: `line 2: record_path "p": the top-level value has no key "p"; it has "q"`},
		{name: "no array", opts: at("a"), text: `{"a":null}`, fatal: `"a" is null, not an array`},
		{name: "no array in a line", opts: eachLine, text: `{"p":{}}`, fatal: `"p" is an object, not an array`},
		{name: "no object", opts: at("a"), text: `[]`, fatal: `is an array, not an object with the key "a"`},
		{name: "twice", opts: at("a"), text: `{"a":[],"a":[{}]}`, fatal: `has the key "a" twice`},
		{name: "broken before", opts: at("a"), text: "{\"x\":\n[1 2],\"a\":[]}", fatal: "line 2: invalid JSON at byte 10: expected ',' or ']'"},
		{name: "broken after", opts: at("a"), text: "{\"a\":[],\"x\":\"\xff\"}", fatal: "set the encoding"},
	})
}

func TestBadRecords(t *testing.T) {
	const id = "id:int"
	deep := `{"a":` + strings.Repeat("[", maxDepth) + strings.Repeat("]", maxDepth) + "}"
	runCases(t, []readCase{
		{name: "broken lines", columns: id, text: "{\"id\":1}\n{\"id\":\r\n2}\n42\n{}{}\n{\"id\":01}\n{\"id\":5}", want: rows("1",
			`null ! malformed <{"id":> in.json: line 2: invalid JSON at column 7, after the key "id": expected a value, but the line ends…`,
			"null ! malformed <2}>…", "null ! malformed <42> in.json: line 4: the record is a number, not an object",
			"null ! malformed <{}{}>…", "null ! malformed…", "5")},
		{name: "bad bytes in a line", columns: id, text: "{\"s\":\"\xe9\"}\n{\"id\":2}",
			want: rows("null ! malformed <{\"s\":\"\xe9\"}> in.json: line 1: invalid JSON at column 7, after the key \"s\": byte 0xE9…", "2")},
		{name: "elements that are no objects", columns: id, text: "[null,\n\n\"x\",[1],{\"id\":1}]",
			want: rows("null ! malformed <null>…", `null ! malformed <"x"> in.json: line 3…`, "null ! malformed <[1]>…", "1")},
		{name: "broken element", columns: id, text: "[{\"id\":1},\n{\"id\":2,\n\"b\":x}]", want: rows("1"),
			fatal: `in.json: line 3: invalid JSON at byte 14 of record 2, after the key "b": expected a value, found 'x'`},
		{name: "lost quote", columns: id, text: `[{"a":"x,"id":1},{"id":2},{"id":3}]`, fatal: `of record 1, after the key "a"`},
		{name: "cut off", columns: id, text: `[{"id":1},`, want: rows("1"), fatal: "the file ends"},
		{name: "trailing comma", columns: id, text: `[{"id":1},]`, want: rows("1"), fatal: "expected a value, found ']'"},
		{name: "no comma", columns: id, text: `[{"id":1}{"id":2}]`, want: rows("1"), fatal: "expected ',' or ']'"},
		{name: "text after the array", text: `[] []`, fatal: "text follows the top-level array"},
		{name: "not JSON", text: "id,name", fatal: "expected '[' or '{'"},
		{name: "not an array", opts: ReadOptions{Format: "array"}, text: "{}", fatal: "set record_path"},
		{name: "half a surrogate pair", text: `[{"a":"\ud83c"}]`, fatal: "surrogate"},
		{name: "deep line", text: deep, fatal: "more than 128 levels"},
		{name: "deep sibling", opts: ReadOptions{RecordPath: "b"}, text: deep, fatal: "more than 128 levels"},
		{name: "deep objects", text: strings.Repeat(`{"a":`, 129) + "1" + strings.Repeat("}", 129), fatal: "more than 128 levels"},
		{name: "deepest allowed", columns: "a", text: strings.Replace(deep, "[]", "1", 1), want: rows(`"[[[…`)},
	})
}

func TestValuesMeetTheirColumns(t *testing.T) {
	const bad = "bad"
	for typeName, cases := range map[string]map[string]string{
		"string": {`"a\n\u00e9\ud83c\udf31\/"`: `"a\né🌱/"`, "1.50": `"1.50"`, "true": `"true"`, "null": "null", "1e999": `"1e999"`,
			`{"a": [1.0, "\u00e9 "]}`: `"{\"a\":[1.0,\"é \"]}"`},
		"int": {"0": "0", "-12": "-12", "12345678": "12345678", "123456789012345": "123456789012345", "5.0": "5", "1.5e3": "1500",
			"100e-2": "1", "0.0e99": "0", "9007199254740993.0": "9007199254740993", "-9223372036854775808": "-9223372036854775808",
			"true": "1", `" 7"`: "7", `""`: "null", "2.5": bad, "9223372036854775808": bad, "1e19": bad, "1e-1": bad,
			"1e99999999999999999999": bad, `"x"`: bad, "[1]": bad, "{}": bad},
		"float":     {"1": "1.0", "-0.5": "-0.5", "1234567.1234567": "1234567.1234567", "1E2": "100.0", "false": "0.0", "1e999": bad},
		"numeric":   {"1": "1", "2.50": "2.5", "2.0": "2.0", "true": "1", "100000000000000000000": "1e+20"},
		"bool":      {"true": "true", "0": "false", "-3": "true", `"no"`: "false", "1.0": bad},
		"date":      {`"2031-05-06"`: "2031-05-06", `"2031/05/06"`: "2031-05-06", `"2031-02-30"`: bad, "20310506": bad},
		"date_time": {`"2031-05-06T07:08:09"`: "2031-05-06 07:08:09", "true": bad},
		"array":     {`[1,{"a":{"b":2}}]`: `[1,{"a":{"b":2}}]`, `"[1]"`: "[1]", "{}": bad, "1": bad},
		"map":       {`{"a":1,"a":2}`: `{"a":2}`, "{}": "{}", "[]": bad},
		"any":       {"-7": "-7", "7.0": "7.0", `"7"`: `"7"`, "98765432109876543210": `"98765432109876543210"`, "[1e999]": bad},
	} {
		for value, want := range cases {
			got := read(t, shapeOf("v:"+typeName), ndjson, `{"v":`+value+"}")
			require.Len(t, got.rows, 1)
			if want == bad {
				assert.Regexp(t, `^".*" ! bad <.*> in.json: line 1: column "v": `, got.rows[0], "%s as %s", value, typeName)
			} else {
				assert.Equal(t, want, got.rows[0], "%s as %s", value, typeName)
			}
		}
	}
}

func TestFlattening(t *testing.T) {
	runCases(t, []readCase{
		{name: "dotted names", columns: "a.b.c:int", text: `{"z":[{"k":{"l":1}}],"a":{"b":{"c":1,"d":{ }},"e":null}}`,
			want: rows(`1 {"z":[{"k":{"l":1}}],"a.b.d":{},"a.e":null}`)},
		{name: "declared object stays whole", columns: "a:map a.b.c:int", text: `{"a":{"b":{"c":1,"d":2},"e":3}}`,
			want: rows(`{"b":{"c":1,"d":2},"e":3} 1`)},
		{name: "last name wins", columns: "n:int", text: `{"n":"x","a.b":1,"c":2,"a":{"b":3},"\u006e":4}`, want: rows(`4 {"a.b":3,"c":2}`)},
		{name: "any order", columns: "a:int b:int", text: `[{"a":1,"b":2},{"b":3,"a":4},{"b":5},{},{"x":0,"a":6}]`,
			want: rows("1 2", "4 3", "null 5", "null null", `6 null {"x":0}`)},
		{name: "a bad row keeps its other cells", columns: "a:int b:int", text: `{"a":2.5,"b":2}`, want: rows(`"2.5" 2 ! bad <2.5>…`)},
	})
}

func TestArrayPaths(t *testing.T) {
	bar := `"|`
	explode := func(paths ...string) (o ReadOptions) {
		for _, p := range paths {
			o.ArrayPaths = append(o.ArrayPaths, format.ArrayPath{Path: p})
		}
		return o
	}
	runCases(t, []readCase{
		{name: "objects", columns: "id:int", opts: explode("$.m.l"), text: `{"id":1,"m":{"l":[{"k":{"x":1}},{"id":2,"z":3},{}]},"z":0}`,
			want: rows(`1 {"k":{"x":1},"z":0}`, `2 {"z":3}`, `1 {"z":0}`)},
		{name: "other elements", columns: "l", opts: explode("l"), text: `{"l":[1.50,null,[1]]}`, want: rows(`"1.50"`, "null", `"[1]"`)},
		{name: "no array", columns: "l", opts: explode("l"), text: `[{"l":"x"},{}]`, want: rows(`"x"`, "null")},
		{name: "product", columns: "a:int b:int", opts: explode("a", "b"), text: `{"a":[1,2],"b":[3,4]}`, want: rows("1 3", "1 4", "2 3", "2 4")},
		{name: "nested", columns: "a:int n:int", opts: explode("o", "i"), text: `{"o":[{"a":1,"i":[{"n":2},{"n":3}]},{"i":[]}]}`,
			want: rows("1 2", "1 3")},
		{name: "qualified column", columns: "id:int l.id:int", opts: explode("l"), text: `{"id":1,"l":[{"id":2}]}`, want: rows("1 2")},
		{name: "names reach into maps", columns: "k.x:int l.k.y:int", opts: explode("l"), text: `{"l":[{"k":{"x":1,"y":2}}]}`,
			want: rows(`1 2 {"k":{"x":1,"y":2}}`)},
		{name: "one bad element", columns: "l:int", opts: explode("l"), text: `{"l":[1,"x",3]}`, want: rows("1", `"x" ! bad…`, "3")},
		{name: "join", columns: "a b c", text: `{"a":["x\n",7,null,{"k": 1}],"b":[1,2],"c":[]}`, want: rows(`"x\n,7,null,{\"k\":1}" "1\"|2" ""`),
			opts: ReadOptions{ArrayPaths: []format.ArrayPath{{Path: "a", Join: true}, {Path: "b", Join: true, Separator: &bar}, {Path: "c", Join: true}}}},
	})
	got := read(t, shapeOf("l:int"), explode("l"), "{\"l\":[1,2,3]}\n \n{\"l\":[]}\n{}\n7\n")
	assert.Equal(t, format.Count{Records: 5, Elements: 4, Filtered: 1, Blank: 1}, got.count)
}

func TestShapeIsHonoured(t *testing.T) {
	shape := shapeOf("a.b:int")
	const text = `{"a":{"b":1,"c":2}}`
	shape.Unmapped = format.Drop
	assert.Equal(t, rows("1"), read(t, shape, ndjson, text).rows)
	shape.Unmapped = format.Reject
	assert.Contains(t, read(t, shape, ndjson, text).fatal, `line 1: field "a.c" is not declared`)

	shape = shapeOf("n:int")
	shape.Columns[0].Unused = true
	got := read(t, shape, ndjson, "{\"n\":1}\n{\"n\":\"x\"}").rows
	assert.Equal(t, "null", got[0])
	assert.Contains(t, got[1], "! bad <x>")

	shape = shapeOf("d:date")
	assert.Contains(t, read(t, shape, ndjson, `{"d":"25/03/2031"}`).fatal, "line 1")
	shape.Columns[0].DateFormat = "%Y-%d-%m"
	assert.Equal(t, rows("2031-06-05"), read(t, shape, ndjson, `{"d":"2031-05-06"}`).rows)
}

func TestLongRecords(t *testing.T) {
	long := strings.Repeat(`é\"]`, fullWindow/3)
	for _, text := range []string{`{"s":"` + long + `"}`, `[{},{"s":"` + long + `"},{}]`} {
		shape := shapeOf("s")
		assert.Contains(t, read(t, shape, ReadOptions{}, text).rows, `"`+long+`"`)
		shape.MaxRecordBytes = 1000
		assert.Contains(t, read(t, shape, ReadOptions{}, text).fatal, "longer than the limit of 1000 bytes")
	}
	shape := shapeOf("n:int")
	shape.MaxRecordBytes = 20
	wrapped := `{"` + long + `":"` + long + `","p":[` + strings.Repeat(`{"n":1},`, 99) + `{"n":1}]}`
	assert.Len(t, read(t, shape, ReadOptions{RecordPath: "p"}, wrapped).rows, 100, "the limit is for a record, not its wrapper")
}

func TestKeysThatAreDataDoNotPileUp(t *testing.T) {
	var text strings.Builder
	for i := range 30_000 {
		fmt.Fprintf(&text, "{\"k%d\":%d}\n", i, i)
	}
	in, err := NewInput(shapeOf(""), ndjson)
	require.NoError(t, err)
	d := in.NewDecoder().(*decoder)
	got := readWith(t, in, d, strings.NewReader(text.String()), 256<<10, 64)
	for i, row := range got.rows {
		require.Equal(t, fmt.Sprintf(`{"k%d":%d}`, i, i), row)
	}
	assert.Less(t, len(d.quick.root.members), 10_000)
}

func TestReadErrorsEndTheFile(t *testing.T) {
	for _, start := range []string{"", `[{"a":1}`, `[{"a":`, `["a`, "{}\n", `{"a"`, "[]"} {
		in, err := NewInput(shapeOf(""), ReadOptions{})
		require.NoError(t, err)
		r := io.MultiReader(strings.NewReader(start), iotest.ErrReader(errors.New("disk on fire")))
		assert.Equal(t, "in.json: disk on fire", readWith(t, in, in.NewDecoder(), r, 100, 1).fatal, start)
	}
}

func TestBadOptionsNameTheirKey(t *testing.T) {
	for want, opts := range map[string]ReadOptions{
		`format: "yaml"`:                     {Format: "yaml"},
		"format: object needs a record_path": {Format: "object"},
		"record_path: ":                      {RecordPath: "a..b"},
		"encoding: ":                         {Encoding: "klingon"},
		"array_paths: ":                      {ArrayPaths: []format.ArrayPath{{}}},
		"max_index_bytes: ":                  {MaxIndexBytes: -1},
	} {
		_, err := NewInput(format.Shape{}, opts)
		require.ErrorAs(t, err, new(*OptionError))
		assert.ErrorContains(t, err, want)
	}
	_, err := NewEncoder(nil, WriteOptions{Format: "object"})
	assert.ErrorAs(t, err, new(*OptionError))
}
