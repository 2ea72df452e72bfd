package csv

import (
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/format"
)

type readCase struct {
	name, text, columns string
	opts                Options
	want                []string
	// says lists parts of the messages. Without any, there must be no message.
	says  []string
	fatal bool
}

func runReadCases(t *testing.T, cases []readCase) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			whole := readText(t, c.text, c.columns, c.opts)
			assert.Equal(t, c.want, whole.lines())
			assert.Equal(t, c.fatal, whole.err != nil, "error: %v", whole.err)
			for _, part := range c.says {
				assert.Contains(t, whole.messages(), part)
			}
			if c.says == nil {
				assert.Empty(t, whole.messages())
			}
			dribbled := readChunks(t, iotest.OneByteReader(strings.NewReader(c.text)), shapeOf(c.columns), c.opts, 3, 1)
			assert.Equal(t, whole.messages(), dribbled.messages())
			if !c.fatal {
				assert.Equal(t, whole.lines(), dribbled.lines())
			}
		})
	}
}

func rows(lines ...string) []string { return lines }

func TestSyntax(t *testing.T) {
	runReadCases(t, []readCase{
		{name: "line ends and a mark", text: "\uFEFFa,b\r\n1,x\r\n\r\n2,\"y\r\nz\"\r3,w", columns: "a:int b", want: rows("1|x", "2|y\r\nz", "3|w")},
		{name: "quotes", text: "a,b\n\"x, y\",\"say \"\"hi\"\"\"\n5\" pot,\"ab\"c\n\"\",  z \n", columns: "a b", want: rows(`x, y|say "hi"`, `5" pot|abc`, "|  z ")},
		{name: "other quote and tab", text: "a\tb\n'x\ty'\t\"\n", columns: "a b", opts: Options{Delimiter: `\t`, QuoteChar: "'"}, want: rows("x\ty|\"")},
		{name: "empty file", columns: "a"},
		{name: "blank file", text: "\n \n,,\n", columns: "a"},
		{name: "header alone", text: "a,b", columns: "a b"},
		{name: "lone empty cell", text: "a\nx\n\"\"\n\ny\n", columns: "a", want: rows("x", "", "y")},
		{name: "wrong cell counts", text: "a,b\n\"x\ny\",1\nz\n1,2,3\np,4\n", columns: "a b:int",
			want: rows("x\ny|1", "bad line 4: z|null", "bad line 5: 1|2", "p|4"), says: []string{"in.csv: line 4", "short_rows", "3 cells"}},
		{name: "unclosed quote", text: "a,b\n1,x\n2,\"open\n3,lost\n", columns: "a b", want: rows("1|x"), fatal: true, says: []string{"line 3", "never closed"}},
		{name: "unclosed quote in the header", text: "\"a,b\n1,2\n", columns: "a b", fatal: true, says: []string{"line 1", "never closed"}},
		{name: "invalid bytes", text: "a,b\nbj\xf6rk,1\nsjö,2\n", columns: "a b:int", want: rows("bad line 2: bj\uFFFDrk|1", "sjö|2"), says: []string{"0xF6", "encoding"}},
		{name: "invalid bytes in the header", text: "a,\xf6\n1,2\n", columns: "a", fatal: true, says: []string{"encoding"}},
		{name: "code page", text: "a\nbj\x94rk\n", columns: "a", opts: Options{Encoding: "CP850"}, want: rows("björk")},
		{name: "escape", text: `a,b` + "\n" + `"x\"y,\\","\n\\"` + "\n", columns: "a b", opts: Options{EscapeChar: `\`}, want: rows(`x"y,\|\n\`)},
		{name: "escape suggested", text: "a\n\"x\\\"y\"\n", columns: "a", want: rows(`x\y"`), says: []string{"line 2", "escape_char"}},
		{name: "path that ends in a backslash", text: "a,b\n\"\"\"C:\\\",1\n", columns: "a b", want: rows(`"C:\|1`)},
		{name: "comments", text: "// \"top\na,b\n//x,\"\n/,\"\n// kept\"\n//", columns: "a b", opts: Options{Comment: "//"}, want: rows("/|\n// kept")},
	})
}

func TestTypes(t *testing.T) {
	runReadCases(t, []readCase{
		{name: "each type", text: "i,f,n,b,d,t,l\n007,1.50,3,YES,2031-05-06,2031-05-06 07:08,[1]\n -4 ,.5,2.5,0,2031/5/6,2031-05-06,\n\"12\",1e3,,,,,\n",
			columns: "i:int f:float n:numeric b:bool d:date t:date_time l:array",
			want:    rows("7|1.5|3|true|2031-05-06|2031-05-06 07:08:00|[1]", "-4|0.5|2.5|false|2031-05-06|2031-05-06 00:00:00|null", "12|1000|null|null|null|null|null")},
		{name: "bad cells keep their text", text: "i,f,s\n4.0,n/a,x\n1,2,y\n", columns: "i:int f:float s", want: rows("bad line 2: 4.0|n/a|x", "1|2|y"), says: []string{`"i"`, `"4.0"`}},
		{name: "month first", text: "d\n03/04/2031\n05/06/2031\n", columns: "d:date", want: rows("2031-03-04", "2031-05-06"), says: []string{"month first"}},
		{name: "day first", text: "d\n25/03/2031\n", columns: "d:date", fatal: true, says: []string{"line 2", "25/03/2031", "format"}},
		{name: "day first behind a bad cell", text: "i,d\nx,25/03/2031\n", columns: "i:int d:date", fatal: true, says: []string{"day first"}},
		{name: "day first in a malformed record", text: "s,d\nx,25/03/2031,y\n", columns: "s d:date", want: rows("bad line 2: x|25/03/2031"), says: []string{"3 cells"}},
		{name: "separators", text: "s;i;f\n1.200;1.200;1.234,5\nx;7;2,25\ny;7;12.5\n", columns: "s i:int f:float", opts: Options{DecimalSeparator: ",", ThousandsSeparator: "."},
			want: rows("1.200|1200|1234.5", "x|7|2.25", "bad line 4: y|7|12.5"), says: []string{"12.5"}},
		{name: "separator suggested", text: "s;f\nx;12,5\n", columns: "s f:float", want: rows("bad line 2: x|12,5"), says: []string{"decimal_separator"}},
		{name: "null values", text: "s,i,w\nn/a, n/a ,n/a\nn/a yet,9999,\n", columns: "s i:int", opts: Options{NullValues: []string{"n/a", "9999"}},
			want: rows("null|null|w=null", "n/a yet|null|w=")},
	})
}

func TestFindingTheHeader(t *testing.T) {
	runReadCases(t, []readCase{
		{name: "semicolons", text: "a;b\n1,5;2\n", columns: "a b", want: rows("1,5|2")},
		{name: "sep line", text: "sep=:\r\na:b\r\n1:2\r\n3\r\n", columns: "a b", want: rows("1|2", "bad line 4: 3|null"), says: []string{"line 4"}},
		{name: "titles", text: "\"Report\nby,a\n\na|b\n1|2\n3\n", columns: "a b", want: rows("1|2", "bad line 6: 3|null"), says: []string{"skipped 3 lines"}},
		{name: "tie", text: "a,b\nb,a\n", columns: "a b", want: rows("b|a")},
		{name: "header on line 50", text: strings.Repeat("t\n", 49) + "a\n1\n", columns: "a", want: rows("1"), says: []string{"49 lines"}},
		{name: "header on line 51", text: strings.Repeat("t\n", 50) + "a\n1\n", columns: "a", fatal: true, says: []string{"has_header"}},
		{name: "no header", text: "fern,4\n", columns: "tag kg", fatal: true, says: []string{`"tag", "kg"`, `"fern", "4"`, "has_header: false"}},
		{name: "delimiter is not second-guessed", text: "a;b\n", columns: "a b", opts: Options{Delimiter: ","}, fatal: true, says: []string{"delimiter"}},
		{name: "UTF-16 without a mark", text: "a\x00,\x00b\x00\n\x00", columns: "a b", fatal: true, says: []string{"utf-16le"}},
		{name: "loose names", text: "TAG ,E\u0301te\u0301,Soil\n1,2,3\n", columns: "tag été", want: rows("1|2|Soil=3")},
		{name: "exact before loose", text: "ID,id,B\n1,2,3\n", columns: "id b", want: rows("2|3|ID=1")},
		{name: "two loose", text: "ID,Id\n", columns: "id", fatal: true, says: []string{`"ID"`, `"Id"`}},
		{name: "declared twice", text: "a,a\n", columns: "a", fatal: true, says: []string{"twice"}},
		{name: "repeated undeclared", text: "a,x,x,x_2,x\n1,2,3,4,5\n", columns: "a", want: rows("1|x=2|x_3=3|x_2=4|x_4=5")},
		{name: "line break in a name", text: "a,\"x\ny\"\n1,2\n3\n", columns: "a", want: rows("1|x\ny=2", "bad line 4: 3|x\ny=null"), says: []string{"line 4"}},
		{name: "missing column", text: "b\n1\n", columns: "a b", want: rows("null|1"), says: []string{`lacks the declared column "a"`}},
		{name: "empty schema", text: "a;b,c\n1,2\n", want: rows("a;b=1|c=2")},
		{name: "skip rows and footer", text: "t\na,b\nb,a\n1,2\n\n\"x\ny\",3\nend\n,\n", columns: "a b", opts: Options{SkipRows: new(2), SkipFooter: 2}, want: rows("2|1")},
		{name: "footer longer than the file", text: "a\n1\n", columns: "a", opts: Options{SkipFooter: 5}},
		{name: "skip no rows", text: "t\na\n", columns: "a", opts: Options{SkipRows: new(0)}, fatal: true, says: []string{"skip_rows"}},
		{name: "by position", text: "\nx,04,p\ny,5\n", columns: "a b:int", opts: Options{NoHeader: true}, want: rows("x|4|col_2=p", "bad line 3: y|5|col_2=null"), says: []string{"first record"}},
		{name: "by number", text: "x,04,p\n", columns: "col_2 col_1:int", opts: Options{NoHeader: true}, want: rows("p|4|col_0=x")},
		{name: "short first record", text: "x\ny,2\n", columns: "a b", opts: Options{NoHeader: true, ShortRows: ShortRowsPad}, want: rows("x|null", "y|2")},
	})
}

func TestUntidyRows(t *testing.T) {
	runReadCases(t, []readCase{
		{name: "blank rows", text: "a,b\n,\n \t \n\"\",\"\"\n,,,\n,x\n", columns: "a b", want: rows("|", "|x")},
		{name: "blank rows kept", text: "a,b\n,\n \n", columns: "a b:int", opts: Options{KeepBlankRows: true}, want: rows("|null")},
		{name: "spaced", text: "a, b, \"c, d\"\n1, \"x, y\",  z\n2,p,q\n, , \n", columns: "a b", want: rows("1|x, y|c, d= z", "2|p|c, d=q")},
		{name: "partly spaced", text: "a, b,c\n1, x,y\n", columns: "a b c", want: rows("1| x|y")},
		{name: "padded", text: "a,b,c\n1,,\n2\n", columns: "a b", opts: Options{ShortRows: ShortRowsPad}, want: rows("1||c=", "2|null|c=null")},
		{name: "unnamed", text: ",a,,b\n0,1,2,3\n", columns: "a b", want: rows("1|3|col_0=0|col_2=2")},
		{name: "unnamed last", text: "a,,\n1,,\n2,\"\",x\n3\n4,y\n", columns: "a", want: rows("1", "2|col_1=|col_2=x", "3", "4|col_1=y")},
	})
}

func TestBlankLinesAreCounted(t *testing.T) {
	assert.Equal(t, 2, readText(t, "a,b\n1,2\n\n,\n#c\n  ", "a b", Options{Comment: "#"}).blank)
}

func TestMalformedRecordCarriesItsRawText(t *testing.T) {
	o := readText(t, "a,b\r\n\"x\"\"y\",1,2\r\n", "a b", Options{})
	assert.Equal(t, format.Malformed, o.faults[0].Fault)
	assert.Equal(t, `"x""y",1,2`, o.faults[0].Value)
}

func TestUnusedColumnIsCheckedButNotStored(t *testing.T) {
	shape := shapeOf("a:int b")
	shape.Columns[0].Unused, shape.Columns[1].Unused = true, true
	o := readChunks(t, strings.NewReader("a,b\n123456,x\n1,x\nten,y\n"), shape, Options{}, 64, 4)
	assert.Equal(t, rows("null|null", "null|null", "bad line 4: null|null"), o.lines())
	assert.Equal(t, format.RecordError{Fault: format.BadValue, File: "in.csv", Line: 4, Column: "a", Value: "ten", Reason: o.faults[2].Reason}, *o.faults[2])
}

func TestDateWarningsAndFormats(t *testing.T) {
	assert.Len(t, readText(t, "d,e\n03/04/2031,01/02/2031\n05/06/2031,01/02/2031\n", "d:date e:date", Options{}).warnings, 2)
	assert.ErrorIs(t, readText(t, "d\n25/03/2031\n", "d:date", Options{}).err, format.ErrDayFirst)

	shape := shapeOf("d:date")
	shape.Columns[0].DateFormat = "%d/%m/%Y"
	o := readChunks(t, strings.NewReader("d\n03/04/2031\n2031-03-26\n"), shape, Options{}, 64, 4)
	assert.Equal(t, rows("2031-04-03", "bad line 3: 2031-03-26"), o.lines())
	assert.Empty(t, o.warnings)
}

func TestUndeclaredColumnPolicies(t *testing.T) {
	read := func(policy format.Unmapped, text string) outcome {
		shape := shapeOf("a b")
		shape.Unmapped = policy
		return readChunks(t, strings.NewReader(text), shape, Options{}, 64, 4)
	}
	dropped := read(format.Drop, "x,a\n1,2\n")
	assert.Equal(t, &format.Header{Missing: []string{"b"}, Undeclared: []string{"x"}}, dropped.header)
	assert.Equal(t, rows("2|null"), dropped.lines())

	assert.NoError(t, read(format.Reject, "a,b,x\n,,\n").err)
	assert.ErrorContains(t, read(format.Reject, "a,b,x\n1,2,3\n").err, `line 2: column "x"`)
	assert.NoError(t, read(format.Reject, "a,b,\n1,2,\n").err)
	assert.ErrorContains(t, read(format.Reject, "a,b,\n1,2,\n1,2,3\n").err, `line 3: column "col_2"`)
}

func TestBadOptionsNameTheirKey(t *testing.T) {
	for _, c := range []struct {
		key  string
		opts Options
	}{
		{"delimiter", Options{Delimiter: "||"}}, {"delimiter", Options{Delimiter: `"`}}, {"delimiter", Options{Delimiter: "\n"}},
		{"quote_char", Options{QuoteChar: "«"}}, {"escape_char", Options{EscapeChar: ","}}, {"encoding", Options{Encoding: "klingon"}},
		{"skip_rows", Options{SkipRows: new(-1)}}, {"skip_footer", Options{SkipFooter: -1}}, {"short_rows", Options{ShortRows: "drop"}},
		{"comment", Options{Comment: "\n"}}, {"decimal_separator", Options{DecimalSeparator: "1"}}, {"thousands_separator", Options{ThousandsSeparator: "."}},
	} {
		_, err := NewInput(shapeOf("a"), c.opts)
		var bad *OptionError
		require.ErrorAs(t, err, &bad, "%+v", c.opts)
		assert.Equal(t, c.key, bad.Key)
	}
}
