package json

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

func TestLookup(t *testing.T) {
	const text = `{"items":[{"next":0},["]",7]],"a/b":{"~":1.5,"":null},"next":"t\u00e9"}`
	for pointer, want := range map[string]string{
		"/next": `"té"`, "/items/1/1": "7", "/items/0": `{"next":0}`, "/a~1b/~0": "1.5", "/a~1b/": "null",
		"/none": "", "/items/01": "", "/items/2": "", "/next/x": "",
	} {
		v, found, err := Lookup(iotest.OneByteReader(strings.NewReader(text)), pointer)
		require.NoError(t, err)
		if assert.Equal(t, want != "", found, pointer) && found {
			assert.Equal(t, want, show([]record.Value{v, {}}), pointer)
		}
	}
	for text, pointer := range map[string]string{"": "next", " ": "/~2", `{"a":[1,`: "/b", `{"a":[1 2]}`: "/a", "<html>": "/a"} {
		_, _, err := Lookup(strings.NewReader(text), pointer)
		assert.Error(t, err, "%s in %s", pointer, text)
	}
}

func sectionAt(name, pointer, fields string) format.Section {
	s := format.Section{Name: name, Extract: pointer}
	for _, c := range shapeOf(fields).Columns {
		s.Fields = append(s.Fields, record.Column{Name: c.Name, Type: c.Type})
	}
	return s
}

func scanSections(t testing.TB, opts ReadOptions, r io.Reader, sections ...format.Section) string {
	in, err := NewInput(format.Shape{Sections: sections}, opts)
	require.NoError(t, err)
	v, err := in.(format.SectionScanner).ScanSections(r, "in.json")
	if err != nil {
		require.ErrorAs(t, err, new(*format.InputError))
		return err.Error()
	}
	return show([]record.Value{v, {}})
}

func TestSections(t *testing.T) {
	const text = `{"meta":{"open":{"n":"7","price":1.50,"big":[1,2,3,4,5,6,7,8,9]}},
		"rows":[{"n":1}],"end":{"day":"2031/05/06"},"list":[]}`
	scan := func(opts ReadOptions, sections ...format.Section) string {
		opts.RecordPath = "rows"
		got := scanSections(t, opts, strings.NewReader(text), sections...)
		assert.Equal(t, got, scanSections(t, opts, iotest.OneByteReader(strings.NewReader(text)), sections...))
		return got
	}
	assert.Equal(t, `{"e":{"day":"2031-05-06"},"o":{"price":"1.50","n":7},"bare":{}}`, scan(ReadOptions{MaxIndexBytes: 20},
		sectionAt("e", "/end", "day:date"), sectionAt("o", "/meta/open", "price lacking n:int"),
		sectionAt("none", "/nothing", "x"), sectionAt("bare", "/meta", "")))
	assert.Equal(t, `{"root":{"rows":[{"n":1}]},"first":{"n":1}}`,
		scan(ReadOptions{}, sectionAt("root", "", "rows:array"), sectionAt("first", "/rows/0", "n:int")))
	assert.Contains(t, scan(ReadOptions{}, sectionAt("l", "/list", "")), `line 2: section "l": json_pointer "/list" leads to an array`)
	assert.Contains(t, scan(ReadOptions{}, sectionAt("o", "/meta/open", "price:int")), `section "o": column "price"`)
	assert.Contains(t, scan(ReadOptions{MaxIndexBytes: 10}, sectionAt("o", "/meta/open", "big:any")),
		`section "o": with field "big" the sections pass max_index_bytes (10)`)

	lines := "{\"n\":1}\n{\"broken\n{\"h\":{\"a\":1}}\n{\"h\":{\"a\":2,\"b\":3}}"
	assert.Equal(t, `{"h":{"a":1},"t":{}}`, scanSections(t, ReadOptions{}, strings.NewReader(lines),
		sectionAt("h", "/h", "a:int b:int"), sectionAt("t", "", ""), sectionAt("none", "/none", "")))

	_, err := NewInput(format.Shape{Sections: []format.Section{sectionAt("h", "meta", "")}}, ReadOptions{})
	assert.ErrorAs(t, err, new(*OptionError))
}
