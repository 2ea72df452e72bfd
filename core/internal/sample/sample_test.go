package sample

import (
	"bytes"
	"compress/gzip"
	"io"
	"strings"
	"testing"

	"github.com/clinker-go/clinker/schema/strictyaml"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func take(text string) (*Findings, error) {
	return Take(func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(text)), nil })
}

func gzipped(t *testing.T, text string) string {
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	_, err := io.WriteString(z, text)
	require.NoError(t, err)
	require.NoError(t, z.Close())
	return packed.String()
}

func TestFindings(t *testing.T) {
	const comma = `delimiter="," `
	for _, c := range []struct{ name, file, want, says string }{
		{"plain", "a,b,c,d,e\n1,1.5,x,true,2031-05-06\n2,3,y,false,\n", comma + "a:int b:float c:string d:bool e:date", ""},
		{"codes", "a,b,c,d,zip\n007,12E3,+4930123456,12345678901234567890,10001\n", comma + "a:string b:string c:string d:string zip:string", "007"},
		{"long decimals", "a,b\n0.12345678901234567,123456789.0123456789\n", comma + "a:float b:string", ""},
		{"versions are no dates", "a,b\nx,1.2.3\ny,1.2.4\n", comma + "a:string b:string", ""},
		{
			"european", "Bestand\r\nKunde;Preis;Tag\r\nM\xfcller;1.234,50;03/04/2031\r\nWei\xdf;12,75;25/03/2031\r\n",
			`encoding=windows-1252 delimiter=";" skip_rows=1 decimal_separator="," thousands_separator="." ` +
				"Kunde:string Preis:float Tag:date:%d/%m/%Y", "Müller",
		},
		{"utf-16 without a mark", "a\x00\t\x00b\x00\n\x001\x00\t\x002\x00\n\x00", `encoding=utf-16le delimiter="\t" a:int b:int`, ""},
		{"stray byte", "a,b\nüö,1\n\xeb,2\n", comma + "a:string b:int", "strategy: continue\n  dlq"},
		{"compressed", gzipped(t, "a|b\n1|x\n"), `delimiter="|" a:int b:string`, ""},
		{"separator line", "sep=;\nTitle\na;b\n1;x\n", "skip_rows=2 a:int b:string", ""},
		{"padded title", "Report,,\n,,\na,b,c\n1,2,3\n", comma + "skip_rows=2 a:int b:int c:int", ""},
		{"title with a comma", "Sales, north\n\na,b\nx,1\ny,2\n", comma + "skip_rows=2 a:string b:int", ""},
		{"no header", "1,x\n2,y\n", comma + "has_header=false col_0:int col_1:string", "no header"},
		{"years as names", "land,1990,1991\nx,1,2\n", comma + "land:string 1990:int 1991:int", ""},
		{"repeated name", "a,a\n1,x\n", comma + "has_header=false skip_rows=1 a:int a_1:string", ""},
		{"unnamed columns", ",a,\n0,x,\n1,y,\n", comma + "col_0:int a:string", ""},
		{"one column", "name\nAl\nSmith, Jo\nBo\n", `delimiter="\t" name:string`, "one column"},
		{"comments", "a,b\n1,x\n# note\n2,y\n", comma + `comment="#" a:int b:string`, ""},
		{"escapes", "a,b\n1,\"a \\\"b\\\" c\"\n", comma + `escape_char="\\" a:int b:string`, ""},
		{"short rows", "a,b,c\n1,2\n3,4\n5,6,7\n", comma + "short_rows=pad a:int b:int c:int", ""},
		{"footer", "a,b\n1,2\n3,4\nTotal,6\n2 rows\n", comma + "skip_footer=2 a:int b:int", "Total"},
		{"nulls", "a,b\n1,x\nn/a,y\n", comma + `null_values=["n/a"] a:int b:string`, ""},
		{"NA may be Namibia", "a,b\n1,ZA\nNA,NA\n", comma + "a:string b:string", "would be int"},
		{"unsettled commas", "a;b\nx;1,200\ny;3,400\n", `delimiter=";" a:string b:string`, "may group thousands"},
		{"points beside a list", "a,b\n1.234,\"1,2\"\n", comma + "a:float b:string", ""},
		{"unsettled dates", "a,b\nx,03/04/2031\n", comma + "a:string b:string", "day or month first"},
		{"order from a neighbour", "a,b\n25/04/2031,03/04/2031\n", comma + "a:date:%d/%m/%Y b:date:%d/%m/%Y", ""},
		{"clock", "a,b\n2031-05-06T07:08:09+02:00,5/26/2031 7:08 PM\n", comma + "a:date_time b:date_time:%m/%d/%Y %I:%M %p", "UTC"},
		{"awkward names", "${HOME},$$,a: b,null\n1,2,3,4\n", comma + "${HOME}:int $$:int a: b:int null:int", ""},
		{
			"json", `[{"a":"7","b":1,"c":{"d":true},"e":[1],"f":1},{"b":1.5,"f":"x","g":"2031-05-06"}]`,
			"a:string b:numeric c.d:bool e:array f:any g:date", "",
		},
		{"ndjson", "{\"a\":[{\"b\":1}]}\n{\"a\":[]}\n", "a:array", "ndjson"},
		{"wrapped", `{"few":[{"x":1}],"data":{"rows":[{"a":1},{"a":2}]}}`, `record_path="data.rows" a:int`, "few"},
		{
			"xml", `<s><m a="1"/><m a="2"/><ps><p id="01"><kg>4.5</kg><t>a</t><t>b</t></p><p id="02"><kg>1</kg></p></ps></s>`,
			`record_path="s/ps/p" @id:string kg:float t:array`, "",
		},
		{"xml with one record", "<s><p><a>1</a><b>x</b></p></s>", `record_path="s/p" a:int b:string`, "is a guess"},
	} {
		t.Run(c.name, func(t *testing.T) {
			f, err := take(c.file)
			require.NoError(t, err)
			var got []string
			for _, o := range f.Options {
				got = append(got, o.Key+"="+o.Value)
			}
			for _, column := range f.Columns {
				got = append(got, strings.TrimSuffix(column.Name+":"+column.Type.String()+":"+column.Format, ":"))
			}
			assert.Equal(t, c.want, strings.Join(got, " "))
			assert.Contains(t, string(f.Pipeline(Place{Path: "in"})), c.says)
			checkNamesSurvive(t, f)
		})
	}
}

// checkNamesSurvive loads the pipeline's text, and compares the columns' names.
func checkNamesSurvive(t *testing.T, f *Findings) {
	text := f.Pipeline(Place{Path: "in"})
	doc, problems := strictyaml.Parse("p.yaml", text, strictyaml.Options{LookupEnv: func(string) (string, bool) { return "", false }})
	require.Empty(t, problems, "%s", text)
	for i, entry := range doc.Root.Get("nodes").Items[0].Get("config").Get("schema").Items {
		assert.Equal(t, f.Columns[i].Name, entry.Get("name").Text)
	}
}

func TestRefusals(t *testing.T) {
	for file, want := range map[string]string{
		" \n": "empty", ",,\n": "only empty cells", "[]": "no record", "PK\x03\x04": "workbook", "\x00\x00\x00\x01\x02": "not text",
		`[{"a":1},`: "cut off", "[1,2]": "object",
	} {
		_, err := take(file)
		assert.ErrorContains(t, err, want, "%q", file)
	}
}

func FuzzTake(f *testing.F) {
	for _, seed := range []string{"T\na;b\n1,5;03/04/2031\nTotal;1\n", `{"a":[{"b":"2031-05-06"}]}`, "<a><b c='1'/><b>x</b></a>"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if findings, err := take(text); err == nil {
			checkNamesSurvive(t, findings)
		}
	})
}
