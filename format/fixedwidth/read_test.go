package fixedwidth_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/fixedwidth"
	"github.com/clinker-go/clinker/format/internal/chunktest"
	"github.com/clinker-go/clinker/record"
)

type (
	field   = fixedwidth.Field
	options = fixedwidth.ReadOptions
)

const (
	integer  = record.TypeInt
	float    = record.TypeFloat
	boolean  = record.TypeBool
	date     = record.TypeDate
	datetime = record.TypeDateTime
)

var pair = []field{{Name: "id", Width: 2, Type: integer}, {Name: "code", Start: 2, Width: 3}}

func read(t testing.TB, text string, layout []field, opts options, shape format.Shape) chunktest.Result {
	t.Helper()
	in, err := fixedwidth.NewInput(shape, layout, opts)
	require.NoError(t, err)
	return chunktest.ReadAnySize(t, in, shape, text)
}

func TestFieldValues(t *testing.T) {
	for _, c := range []struct {
		text         string
		field        field
		column, want string
	}{
		{" a b\t ", field{}, "string", `"a b"`},
		{" a ", field{NoTrim: true}, "string", `" a "`},
		{"*ab***", field{Pad: "*"}, "string", `"*ab"`},
		{"-.-.a-.", field{Pad: "-.", Justify: "right"}, "string", `"a-."`},
		{"00120", field{Pad: "0"}, "int", `120`},
		{"00120", field{Pad: "0"}, "string", `"0012"`},
		{"0000", field{Pad: "0", Type: integer}, "int", `0`},
		{"000.50", field{Pad: "0", Type: float}, "any", `0.5`},
		{"-0042", field{Pad: "0", Type: integer}, "float", `-42.0`},
		{"007", field{Type: integer}, "string", `"7"`},
		{"00x", field{Type: integer, NoCoerce: true}, "string", `"00x"`},
		{"5.0", field{Type: float}, "int", `5`},
		{"5.5", field{Type: float}, "int", `is not a valid int`},
		{"x", field{Type: integer}, "string", `"x" is not a valid int`},
		{"Y", field{Type: boolean}, "bool", `true`},
		{"No", field{Type: boolean}, "int", `0`},
		{"on", field{Type: boolean}, "bool", `is not a valid bool`},
		{"09032031", field{Type: date, Format: "%d%m%Y"}, "date", `"2031-03-09"`},
		{"09032031", field{Format: "%d%m%Y"}, "date", `"2031-03-09"`},
		{"20310309", field{Type: date}, "string", `"2031-03-09"`},
		{"20310309", field{Type: date}, "date_time", `"2031-03-09 00:00:00"`},
		{"20310230", field{Type: date}, "date", `is not a valid date`},
		{"2031/3/9", field{}, "date", `"2031-03-09"`},
		{"20310309070809", field{Type: datetime}, "any", `"2031-03-09 07:08:09"`},
		{"012.50", field{Type: float, Scale: new(2), Precision: 4}, "float", `12.5`},
		{"1.500", field{Type: float, Scale: new(2)}, "float", `has 3 decimals, but the field's scale is 2`},
		{"-12345", field{Type: integer, Precision: 4}, "int", `has 5 digits, but the field's precision is 4`},
	} {
		c.field.Name, c.field.Width = "v", len(c.text)
		got := read(t, c.text, []field{c.field}, options{}, chunktest.Shape("v "+c.column))
		require.Len(t, got.Rows, 1)
		if strings.Contains(c.want, "valid") || strings.Contains(c.want, "but") {
			assert.Contains(t, got.Rows[0], c.want)
		} else {
			assert.Equal(t, `{"v":`+c.want+`}`, got.Rows[0], "%q as %+v", c.text, c.field)
		}
	}
}

func TestLinesAndEncodings(t *testing.T) {
	for _, c := range []struct {
		name, text string
		opts       options
		want       string
	}{
		{"both line ends", "01abc\r\n\n\r\n02de more\n  \n03", options{}, `{"id":1,"code":"abc"} {"id":2,"code":"de"} {"id":3}`},
		{"no separators", "01abc02d\nf", options{LineSeparator: "none"}, `{"id":1,"code":"abc"} {"id":2,"code":"d\nf"}`},
		{"UTF-8 counts bytes", "\xef\xbb\xbf01Åsb\xff", options{}, `{"id":1,"code":"Ås"}`},
		{"one byte a character", "01\xc5sb\n", options{Encoding: "latin1"}, `{"id":1,"code":"Åsb"}`},
		{"Shift JIS counts bytes", "01\x93\xfaab", options{Encoding: "shift_jis"}, `{"id":1,"code":"日a"}`},
		{"EBCDIC", "\xf0\xf1\xc1\xc2\x40\x25\xf0\xf2", options{Encoding: "cp037"}, `{"id":1,"code":"AB"} {"id":2}`},
		{"UTF-16 counts pairs", "\xff\xfe0\x001\x00\x05\x0a\x00\x01b\x00c\x00\r\x00\n\x000\x002\x00", options{}, `{"id":1,"code":"ਅĀb"} {"id":2}`},
		{"UTF-16 without separators", "\x000\x001\x00a\x00b\x00c\x000\x002\x00d\x00 \x00 ", options{Encoding: "utf-16be", LineSeparator: "none"},
			`{"id":1,"code":"abc"} {"id":2,"code":"d"}`},
	} {
		got := read(t, c.text, pair, c.opts, chunktest.Shape("id int", "code string"))
		require.NoError(t, got.Err, c.name)
		assert.Equal(t, c.want, strings.Join(got.Rows, " "), c.name)
	}
}

func TestBadLinesAreSteppedOver(t *testing.T) {
	got := read(t, "xxdef\n\n03g\n04abé\n05hij\n", pair, options{}, chunktest.Shape())
	require.Len(t, got.Rows, 4)
	assert.Contains(t, got.Rows[0], `{"id":"xx","code":"def"} ! in: line 1: column "id": "xx" is not a valid int`)
	assert.Contains(t, got.Rows[1], `{"id":3,"code":"g"} ! in: line 3: the line ends at position 3, inside field "code"`)
	assert.Contains(t, got.Rows[2], `line 4: field "code" has bytes that are no whole character`)
	assert.Equal(t, `{"id":5,"code":"hij"}`, got.Rows[3])
}

func TestLayoutAndSchemaMayDiffer(t *testing.T) {
	var warnings []string
	shape := chunktest.Shape("code string", "bin string")
	shape.Warn = func(message string) { warnings = append(warnings, message) }
	assert.Equal(t, []string{`{"code":"abc","id":1}`}, read(t, "01abc", pair, options{}, shape).Rows)
	require.Len(t, warnings, 1)
	assert.Contains(t, warnings[0], `no field for "bin"`)
	shape.Unmapped = format.Drop
	assert.Equal(t, []string{`{"code":"abc"}`}, read(t, "xxabc", pair, options{}, shape).Rows)
	shape.Unmapped = format.Reject
	assert.ErrorContains(t, read(t, "01abc", pair, options{}, shape).Err, `field "id" of the layout is not in the schema`)
}

func TestEndlessLineSuggestsNoSeparator(t *testing.T) {
	shape := chunktest.Shape()
	shape.MaxRecordBytes = 50
	err := read(t, strings.Repeat("01abc", 20), pair, options{}, shape).Err
	assert.ErrorIs(t, err, format.ErrRecordTooLong)
	assert.ErrorContains(t, err, "line_separator: none")
}

func TestBadLayoutsAndOptionsAreRefused(t *testing.T) {
	for want, layout := range map[string][]field{
		"at least one field": nil, `"a": start 0 with width 0`: {{Name: "a"}}, "used twice": {pair[0], pair[0]},
		`justify "centre"`: {{Name: "a", Width: 1, Justify: "centre"}}, `"a": format`: {{Name: "a", Width: 1, Format: "%Q"}},
	} {
		_, err := fixedwidth.NewInput(format.Shape{}, layout, options{})
		assert.ErrorAs(t, err, new(*fixedwidth.OptionError))
		assert.ErrorContains(t, err, want)
	}
	for key, opts := range map[string]options{"line_separator: ": {LineSeparator: "cr"}, "encoding: ": {Encoding: "x"}} {
		_, err := fixedwidth.NewInput(format.Shape{}, pair, opts)
		assert.ErrorContains(t, err, key)
	}
}

func TestFileCutAtAnyByteChangesNoValue(t *testing.T) {
	for separator, text := range map[string]string{"lf": "11abc\r\n22déx\n33fgh\n", "none": "11abc22dé33fgh"} {
		opts, shape := options{LineSeparator: separator}, chunktest.Shape("id int", "code string")
		whole := read(t, text, pair, opts, shape).Rows
		for n := range len(text) {
			got := read(t, text[:n], pair, opts, shape)
			require.NoError(t, got.Err)
			for i, row := range got.Rows {
				// A line that ends between two fields cannot be told from one whose last fields are blank.
				betweenFields := separator == "lf" && row == whole[i][:len(`{"id":11`)]+"}"
				cut := i == len(got.Rows)-1 && (strings.Contains(row, " ! ") || betweenFields)
				assert.True(t, row == whole[i] || cut, "%q gave %s", text[:n], row)
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("01abc 1.50Y20310309\r\n\n-2é", uint8(3))
	f.Add("\xff\xfe0\x001\x00\n\x00\x0a", uint8(0))
	layout := []field{pair[0], pair[1], {Name: "x", Start: 4, Width: 6, Type: float, Pad: "0", Scale: new(2)},
		{Name: "ok", Start: 10, Width: 1, Type: boolean}, {Name: "day", Start: 11, Width: 8, Type: date}}
	f.Fuzz(func(t *testing.T, text string, size uint8) {
		shape := chunktest.Shape("id string", "day date_time")
		for _, opts := range []options{{}, {LineSeparator: "none"}, {Encoding: "gbk"}} {
			in, err := fixedwidth.NewInput(shape, layout, opts)
			require.NoError(t, err)
			require.Equal(t, chunktest.Read(t, in, shape, text, len(text)+1), chunktest.Read(t, in, shape, text, int(size)+1))
		}
	})
}
