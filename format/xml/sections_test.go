package xml_test

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/chunktest"
	"github.com/clinker-go/clinker/format/xml"
	"github.com/clinker-go/clinker/record"
)

func section(name, path string, fields ...string) format.Section {
	s := format.Section{Name: name, Extract: path}
	for _, c := range chunktest.Shape(fields...).Columns {
		s.Fields = append(s.Fields, record.Column{Name: c.Name, Type: c.Type})
	}
	return s
}

func scan(t *testing.T, r io.Reader, opts options, sections ...format.Section) (string, error) {
	in, err := xml.NewInput(format.Shape{Sections: sections, MaxRecordBytes: 200}, opts)
	require.NoError(t, err)
	v, err := in.(format.SectionScanner).ScanSections(r, "in")
	return chunktest.JSON(v), err
}

func TestSectionsLieAnywhereAndMayNest(t *testing.T) {
	text := `<run k:v="2"><open no="12"><stall> 007 &amp;` + "\r\n" + `x </stall><stall>2nd</stall><nil/><at z="1"><day>2031-04-01</day></at></open>` +
		`<open no="13"/>` + strings.Repeat("<sale>jam</sale>", 100) + `<close>done<t>1</t><t>b</t></close></run>`
	for _, r := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
		got, err := scan(t, r, options{},
			section("close", "/run/close", "t array", "_text string"), section("none", "run/none", "a int"),
			section("open", "run/open", "stall string", "@no int", "nil int", "lacking int", "at.day date", "at.@z any"),
			section("root", "run", "@v float"))
		require.NoError(t, err)
		assert.Equal(t, `{"close":{"t":[1,"b"],"_text":"done"},`+
			`"open":{"stall":"007 &\nx","@no":12,"nil":null,"at.day":"2031-04-01","at.@z":1},"root":{"@v":2.0}}`, got)
	}
}

func TestSectionFaultsNameTheSection(t *testing.T) {
	top := section("top", "r/h", "n int", "t string")
	_, err := scan(t, strings.NewReader("<r>\n<h><n>x</n></h></r>"), options{}, top)
	assert.ErrorContains(t, err, `in: line 2: section "top", field "n"`)
	_, err = scan(t, strings.NewReader("<r><h><n>1</n>"), options{}, top)
	assert.ErrorContains(t, err, "<h> is still open")

	long := strings.Repeat("x", 5000)
	_, err = scan(t, strings.NewReader("<r><h><t>"+long), options{MaxIndexBytes: 1000}, top)
	assert.ErrorContains(t, err, `section "top" takes the sections past max_index_bytes`)
	got, err := scan(t, strings.NewReader("<r><h><unused>"+long+"</unused><n>1</n></h></r>"), options{MaxIndexBytes: 1000}, top)
	require.NoError(t, err)
	assert.Equal(t, `{"top":{"n":1}}`, got)
}
