package schema_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/format/fixedwidth"
	"github.com/clinker-go/clinker/format/multirecord"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

func node(t testing.TB, text string) *strictyaml.Node {
	t.Helper()
	doc, problems := strictyaml.Parse("p.yaml", []byte(text), strictyaml.Options{})
	require.Empty(t, problems)
	return doc.Root
}

// workspace writes files, given as a name and a text in turn, and returns a loader rooted there.
func workspace(t testing.TB, files ...string) schema.Loader {
	root := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		path := filepath.Join(root, files[i])
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
		require.NoError(t, os.WriteFile(path, []byte(files[i+1]), 0o600))
	}
	return schema.Loader{WorkDir: filepath.Join(root, "work"), PipelineDir: filepath.Join(root, "jobs"), Root: root}
}

// load binds a Source whose `schema` is a file with this text.
func load(t testing.TB, sourceType, text, overrides string) (*schema.Binding, diag.List) {
	s := schema.Source{Type: sourceType, Schema: node(t, "s.yaml")}
	if overrides != "" {
		s.Overrides = node(t, overrides)
	}
	return workspace(t, "s.yaml", text).Source(s)
}

func mustLoad(t testing.TB, sourceType, text, overrides string) *schema.Binding {
	t.Helper()
	b, problems := load(t, sourceType, text, overrides)
	require.Empty(t, problems)
	return b
}

func TestFilesAreFoundByPathOrName(t *testing.T) {
	one := func(name string) string { return "fields: [{name: " + name + "}]\n" }
	loader := workspace(t,
		"work/a.yaml", one("work"), "jobs/a.yaml", one("no"), "jobs/b.yaml", one("jobs"), "b.yaml", one("no"), "c.yaml", one("root"),
		"schemas/on_hand.schema.yaml", one("named")+"_schema: {name: stock}", "schemas/stock.schema.yaml", one("no"),
		"schemas/deep/sales.v2.schema.yml", one("stem"), "schemas/broken.schema.yaml", "[",
		"schemas/twin.schema.yaml", one("no"), "schemas/deep/twin.schema.yaml", one("no"))
	for ref, want := range map[string]string{"a.yaml": "work", "./b.yaml": "jobs", "c.yaml": "root", "stock": "named", "on_hand": "named", "sales.v2": "stem"} {
		b, problems := loader.Source(schema.Source{Type: "csv", Schema: node(t, ref)})
		require.Empty(t, problems, ref)
		assert.Equal(t, want, b.Columns[0].Name, ref)
	}
	for ref, want := range map[string]string{"d.yaml": "does not exist", "stok": "stock", "twin": "several schemas", "broken": "broken.schema.yaml"} {
		_, problems := loader.Source(schema.Source{Type: "csv", Schema: node(t, ref)})
		require.Len(t, problems, 1, ref)
		assert.Equal(t, "E201", problems[0].Code)
		assert.Contains(t, problems.Error()+problems[0].Help, want)
	}
}

func TestFieldsBecomeColumns(t *testing.T) {
	b := mustLoad(t, "xml", `
_schema: {name: books, format: xml, record_element: book}
encoding: latin1
_notes: {any: thing}
fields:
  - {name: "@id", alias: id, type: integer, required: true}
  - {name: price, type: decimal, path: sale/price, nullable: true}
  - {name: raw, type: int, coerce: false}
  - {name: by, alias: author, type: object, fields: [{name: name}, {name: born, type: date, format: "%d.%m.%Y"}]}
  - {name: extra, type: object}
`, "")
	assert.Equal(t, []schema.Column{
		{Name: "id", Input: "@id", Type: record.TypeInt, Checked: true}, {Name: "price", Input: "sale.price", Type: record.TypeFloat.Nullable()},
		{Name: "raw", Input: "raw"}, {Name: "author.name", Input: "by.name", Type: record.TypeString},
		{Name: "author.born", Input: "by.born", Type: record.TypeDate, DateFormat: "%d.%m.%Y"}, {Name: "extra", Input: "extra", Type: record.TypeMap},
	}, b.Columns)
	assert.Equal(t, "latin1 //book", b.Encoding+" "+b.RecordPath)
}

func TestInlineSchemaAppliesToListedColumns(t *testing.T) {
	b, problems := schema.Loader{}.Source(schema.Source{
		Type:         "json",
		Columns:      []schema.Column{{Name: "a", Type: record.TypeInt}, {Name: "bee"}, {Name: "c"}},
		FormatSchema: node(t, "{format: jsonl, fields: [{name: a, alias: ay}, {name: b, alias: bee, type: bool}, {name: d, required: true}]}"),
	})
	assert.Equal(t, []schema.Column{
		{Name: "ay", Input: "a", Type: record.TypeInt}, {Name: "bee", Input: "b", Type: record.TypeBool}, {Name: "c", Input: "c"},
	}, b.Columns)
	require.Len(t, problems, 1)
	assert.True(t, problems[0].Warning)
	assert.Contains(t, problems[0].Message, `"d" has rules, but is not a column`)
}

const stock = `defs:
  counter: {name: unused, type: integer, width: 3, pad: "0"}
fields:
  - {name: id, inherits: counter, start: 0}
  - {name: qty, inherits: counter, start: 3, end: 5}
  - {name: bin, start: 5, width: 4, alias: place}
`

func TestTemplatesThenOverrides(t *testing.T) {
	id := fixedwidth.Field{Name: "id", Width: 3, Type: record.TypeInt, Pad: "0"}
	assert.Equal(t, []fixedwidth.Field{
		id, {Name: "qty", Start: 3, Width: 2, Type: record.TypeInt, Pad: "0"}, {Name: "place", Start: 5, Width: 4, Type: record.TypeString},
	}, mustLoad(t, "fixed_width", stock, "").Layout)

	b := mustLoad(t, "fixed_width", stock, "[{name: bin, end: 7, trim: false}, {name: qty, drop: true}, {name: shelf, inherits: counter, start: 7}]")
	assert.Equal(t, []fixedwidth.Field{
		id, {Name: "place", Start: 5, Width: 2, Type: record.TypeString, NoTrim: true}, {Name: "shelf", Start: 7, Width: 3, Type: record.TypeInt, Pad: "0"},
	}, b.Layout)
	assert.Equal(t, schema.Column{Name: "place", Input: "place", Type: record.TypeString}, b.Columns[1])
}

const parcels = `discriminator: {field: k}
records:
  - {id: parcel, tag: P, fields: [{name: k, alias: kind}, {name: r, alias: ref, required: true}]}
  - {id: remark, tag: R, parent: parcel, join_key: r, fields: [{name: k, alias: kind}, {name: text, default: none}]}
  - {id: closing, tag: 9, fields: [{name: k, alias: kind}, {name: n, alias: lines, type: int}]}
structure: [{record: closing, count: n}]
`

func TestMultiRecordLayoutUsesColumnNames(t *testing.T) {
	b := mustLoad(t, "csv", parcels, "[{name: more, record: remark}, {name: n, type: float}]")
	var names []string
	for _, c := range b.Columns {
		names = append(names, c.Name)
	}
	assert.Equal(t, []string{"record_type", "kind", "ref", "text", "more", "lines"}, names)
	assert.Equal(t, record.TypeFloat, b.Columns[5].Type)
	assert.Equal(t, "kind ref 9", b.MultiRecord.Discriminator.Field+" "+b.MultiRecord.Records[1].JoinKey+" "+b.MultiRecord.Records[2].Tag)
	assert.Equal(t, []multirecord.Trailer{{Record: "closing", Count: "lines"}}, b.MultiRecord.Trailers)
}

func TestFaultsPointAtTheirKey(t *testing.T) {
	for _, c := range []struct{ sourceType, text, overrides, at, want string }{
		{"csv", "fields: [{name: a, typ: int}]", "", "typ", `field "a": unknown key`},
		{"csv", "fields: [{name: a, type: long}]", "", "long", `field "a": ` + "`type` cannot be"},
		{"csv", "fields: [{type: int}]", "", "type", "no `name`"},
		{"csv", "fields: [{name: a}, {name: a}]", "", "a", "used twice"},
		{"csv", "fields: [{name: a}, {name: b, alias: a}]", "", "a", "two fields would be"},
		{"csv", "fields: [{name: a, inherits: tally}]", "", "tally", "not a template"},
		{"csv", "{defs: {x: {}, y: {inherits: x}}, fields: [{name: a}]}", "", "x", "only fields can inherit"},
		{"csv", "fields: [{name: a, drop: true}]", "", "drop", "only in an entry of schema_overrides"},
		{"csv", "fields: [{name: a, path: b}]", "", "b", "for JSON and XML"},
		{"json", "fields: [{name: a, path: b}, {name: b}]", "", "b", "another column is read from"},
		{"csv", "fields: [{name: a, type: int, default: x}]", "", "x", "does not fit"},
		{"csv", "fields: [{name: a, type: int, enum: [1, x]}]", "", "x", "cannot hold"},
		{"csv", "fields: [{name: a, enum: [y], default: x}]", "", "x", "not in `enum`"},
		{"csv", "fields: [{name: a, type: date, format: '%Q'}]", "", "%Q", "bad `format`"},
		{"csv", "fields: [{name: a, type: int, fields: [{name: b}]}]", "", "int", "only an object"},
		{"csv", "{format: json, fields: [{name: a}]}", "", "json", "the node's type is csv"},
		{"csv", "{structure: [], fields: [{name: a}]}", "", "structure", "need `records`"},
		{"csv", "fields: []", "", "fields", "no fields"},
		{"fixed_width", "fields: [{name: serial, start: 0, width: 2, end: 3}]", "", "3", `"serial": it has both`},
		{"fixed_width", "fields: [{name: a, width: 2}]", "", "a", "no `start`"},
		{"fixed_width", "fields: [{name: a, start: 2}]", "", "a", "neither"},
		{"fixed_width", "fields: [{name: a, start: 0, width: 99999999999}]", "", "a", "out of range"},
		{"fixed_width", stock, "[{name: bin, end: 1}]", "1", "the field starts at 5"},
		{"fixed_width", stock, "[{name: qtty, drop: true}]", "qtty", "which the schema lacks"},
		{"fixed_width", stock, "[{name: id, record: x}]", "x", "record type"},
		{"fixed_width", parcels, "", "discriminator", "takes `start`"},
		{"json", parcels, "", "records", "for csv and fixed_width"},
		{"csv", parcels, "[{name: k, trim: false}]", "k", "which record type"},
		{"csv", parcels, "[{name: n, drop: true}]", "record", `has no field "n"`},
	} {
		b, problems := load(t, c.sourceType, c.text, c.overrides)
		assert.Nil(t, b)
		require.Len(t, problems, 1, c.text)
		p := problems[0]
		assert.Equal(t, "E201", p.Code)
		assert.Contains(t, p.Message, c.want)
		assert.Equal(t, c.at, p.Span.File.Text[p.Span.Start:p.Span.End], p.Message)
	}
}

func TestKeysThatNeedASchema(t *testing.T) {
	_, problems := schema.Loader{}.Source(schema.Source{Type: "csv", FormatSchema: node(t, "fields: [{name: a}]"), Overrides: node(t, "[{name: a}]")})
	assert.ErrorContains(t, problems, "no schema file to apply to")
	_, problems = schema.Loader{}.Source(schema.Source{Type: "fixed_width"})
	assert.ErrorContains(t, problems, "needs `format_schema`")
	_, problems = schema.Loader{}.Output(nil)
	assert.ErrorContains(t, problems, "needs `schema`")
}

func TestOutputFieldsFollowEachOther(t *testing.T) {
	layout, problems := schema.Loader{}.Output(node(t, "fields: [{name: a, width: 2}, {name: b, start: 4, width: 1}, {name: c, end: 8}]"))
	require.Empty(t, problems)
	text := record.TypeString
	assert.Equal(t, []fixedwidth.Field{
		{Name: "a", Width: 2, Type: text}, {Name: "b", Start: 4, Width: 1, Type: text}, {Name: "c", Start: 5, Width: 3, Type: text},
	}, layout)

	_, problems = schema.Loader{}.Output(node(t, "fields:\n- {name: a, width: 2}\n- {name: b, start: 1, width: 1}"))
	require.ErrorContains(t, problems, `overlaps field "a"`)
	assert.Equal(t, "p.yaml:3:10", problems[0].Span.String())
	_, problems = schema.Loader{}.Output(node(t, parcels))
	assert.ErrorContains(t, problems, "cannot write a multi-record layout")
}

func FuzzInlineSchema(f *testing.F) {
	f.Add(stock)
	f.Add(parcels)
	f.Add("{defs: {o: {fields: [{name: x, enum: [1], default: 1}]}, e: }, fields: [{name: a, inherits: o, required: y}, null]}")
	f.Fuzz(func(t *testing.T, text string) {
		doc, _ := strictyaml.Parse("p.yaml", []byte(text), strictyaml.Options{})
		if doc == nil || doc.Root.Kind != strictyaml.Mapping {
			return
		}
		for _, sourceType := range []string{"csv", "fixed_width", "json"} {
			b, problems := schema.Loader{}.Source(schema.Source{Type: sourceType, Schema: doc.Root})
			require.Equal(t, b == nil, problems.HasErrors())
		}
		layout, problems := schema.Loader{}.Output(doc.Root)
		require.Equal(t, layout == nil, problems.HasErrors())
	})
}
