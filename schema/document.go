package schema

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// document is a schema as it was written.
type document struct {
	strictyaml.Place
	Notes         *strictyaml.Node       `yaml:"_notes"`
	About         about                  `yaml:"_schema"`
	Version       string                 `yaml:"version"`
	Format        strictyaml.Text        `yaml:"format"`
	Encoding      string                 `yaml:"encoding"`
	Defs          strictyaml.Map[*draft] `yaml:"defs"`
	Fields        []*draft               `yaml:"fields"`
	Records       []recordType           `yaml:"records"`
	Discriminator *discriminator         `yaml:"discriminator"`
	Structure     []trailer              `yaml:"structure"`

	// path is empty for an inline schema, and fields are Fields once they are finished.
	path   string
	fields []*field
}

type about struct {
	Notes         *strictyaml.Node `yaml:"_notes"`
	Name          string           `yaml:"name,required"`
	Format        strictyaml.Text  `yaml:"format"`
	Description   string           `yaml:"description"`
	Version       string           `yaml:"version"`
	Author        string           `yaml:"author"`
	RecordElement string           `yaml:"record_element"`
}

type recordType struct {
	strictyaml.Place
	Notes       *strictyaml.Node `yaml:"_notes"`
	ID          string           `yaml:"id,required"`
	Tag         string           `yaml:"tag,required"`
	Description string           `yaml:"description"`
	Fields      []*draft         `yaml:"fields,required"`
	Parent      string           `yaml:"parent"`
	JoinKey     string           `yaml:"join_key"`

	fields []*field
}

type discriminator struct {
	strictyaml.Place
	Field string `yaml:"field"`
	Start int    `yaml:"start"`
	Width int    `yaml:"width"`
}

type trailer struct {
	strictyaml.Place
	Record string `yaml:"record,required"`
	Count  string `yaml:"count,required"`
}

// decodeDocument reads a schema and applies its templates. It returns nil after a fault.
func decodeDocument(d *strictyaml.Decoder, n *strictyaml.Node, path string) *document {
	before, doc := len(d.Problems), &document{path: path}
	if d.Decode(n, doc); len(d.Problems) > before {
		return nil
	}
	switch multi := doc.Has("records"); {
	case multi && doc.Has("fields"):
		errorf(d, doc.At("records"), "a schema has `fields` or `records`, but not both").helpf("move the fields into a record type")
	case !multi && len(doc.Fields) == 0:
		errorf(d, doc.At("fields"), "the schema has no fields").helpf("list them under `fields:`, or record types under `records:`")
	case multi && doc.Discriminator == nil:
		errorf(d, doc.At("records"), "`records` needs a `discriminator`, which says where each line's tag is").
			helpf("add `discriminator: {start: 0, width: 1}` for fixed-width, or `discriminator: {field: NAME}` for CSV")
	case !multi && (doc.Has("discriminator") || doc.Has("structure")):
		errorf(d, cmp.Or(n.Key("discriminator"), n.Key("structure")).Span(), "`discriminator` and `structure` need `records`").
			helpf("remove the key, or list record types under `records:` in place of `fields:`")
	}
	for _, def := range doc.Defs {
		if def.Value != nil {
			def.Value.refuseOverrideKeys(d)
			def.Value.refuseInherits(d, def.Key.Text)
		}
	}
	for _, list := range doc.lists() {
		for _, f := range *list {
			f.refuseOverrideKeys(d)
			doc.inherit(d, f)
		}
	}
	if len(d.Problems) > before {
		return nil
	}
	return doc
}

// lists returns each list of fields.
func (doc *document) lists() []*[]*draft {
	lists := []*[]*draft{&doc.Fields}
	for i := range doc.Records {
		lists = append(lists, &doc.Records[i].Fields)
	}
	return lists
}

// finish settles and checks the fields, once the overrides are applied.
func (doc *document) finish(d *strictyaml.Decoder) {
	doc.fields = finishFields(d, doc.Fields)
	for i := range doc.Records {
		doc.Records[i].fields = finishFields(d, doc.Records[i].Fields)
	}
}

var (
	formats      = []string{"csv", "tsv", "json", "jsonl", "xml", "fixed_width", "edifact", "x12", "hl7", "swift", "sql"}
	formatFamily = map[string]string{"tsv": "csv", "jsonl": "json"}
)

// checkFormat refuses a schema that was written for another format than the node's.
func (doc *document) checkFormat(d *strictyaml.Decoder, nodeType string) {
	for _, given := range []strictyaml.Text{doc.About.Format, doc.Format} {
		switch {
		case !given.Given():
		case !slices.Contains(formats, given.Text):
			errorf(d, given.Span(), "`format` cannot be %q", given.Text).choose(given.Text, formats)
		case cmp.Or(formatFamily[given.Text], given.Text) != nodeType:
			errorf(d, given.Span(), "the schema is for the format %s, but the node's type is %s", given.Text, nodeType).
				helpf("correct one of them, or remove `format` to use the schema with any format")
		}
	}
}

func errorf(d *strictyaml.Decoder, at diag.Span, format string, args ...any) reported {
	return report(d, diag.Errorf(code, at, format, args...))
}

// reported is a diagnostic that is in the list already, and may still be given help.
type reported struct{ diagnostic *diag.Diagnostic }

func report(d *strictyaml.Decoder, problem *diag.Diagnostic) reported {
	d.Problems = append(d.Problems, problem)
	return reported{problem}
}

func (r reported) helpf(format string, args ...any) { r.diagnostic.Help = fmt.Sprintf(format, args...) }

func (r reported) choose(word string, allowed []string) {
	r.diagnostic.Help = strictyaml.Choices(word, allowed)
}
