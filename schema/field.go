package schema

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/record/datefmt"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// fieldKeys are the keys of a field, a template or an override.
type fieldKeys struct {
	strictyaml.Place
	Notes       *strictyaml.Node  `yaml:"_notes"`
	Name        string            `yaml:"name"`
	Description string            `yaml:"description"`
	Type        string            `yaml:"type" enum:"string int integer float decimal bool boolean date datetime date_time object array"`
	Inherits    string            `yaml:"inherits"`
	Start       int               `yaml:"start"`
	Width       int               `yaml:"width"`
	End         int               `yaml:"end"`
	Justify     string            `yaml:"justify" enum:"left right"`
	Pad         string            `yaml:"pad"`
	Trim        bool              `yaml:"trim"`
	Truncation  string            `yaml:"truncation" enum:"error warn silent"`
	Format      string            `yaml:"format"`
	Precision   int               `yaml:"precision"`
	Scale       *int              `yaml:"scale"`
	Path        string            `yaml:"path"`
	Coerce      bool              `yaml:"coerce"`
	Required    bool              `yaml:"required"`
	Nullable    bool              `yaml:"nullable"`
	Default     *strictyaml.Node  `yaml:"default"`
	Enum        []strictyaml.Text `yaml:"enum"`
	Alias       string            `yaml:"alias"`
	Fields      []*draft          `yaml:"fields"`
	Drop        bool              `yaml:"drop"`
	Record      string            `yaml:"record"`
}

var fieldTypes = map[string]record.Type{
	"string": record.TypeString, "int": record.TypeInt, "integer": record.TypeInt, "float": record.TypeFloat,
	"decimal": record.TypeFloat, "bool": record.TypeBool, "boolean": record.TypeBool, "date": record.TypeDate,
	"datetime": record.TypeDateTime, "date_time": record.TypeDateTime, "object": record.TypeMap, "array": record.TypeArray,
}

// field is a finished field. Its Name and Path include those of its parents.
type field struct {
	fieldKeys
	// column is its name inside the pipeline.
	column string
	// requiredParents are the objects around it of which some child must have a value.
	requiredParents []*field
}

func (f *field) fieldType() record.Type { return cmp.Or(fieldTypes[f.Type], record.TypeString) }

// columnType is the type of the column that the field declares.
func (f *field) columnType() record.Type {
	switch {
	case !f.Coerce:
		return record.TypeAny
	case f.Has("nullable") && f.Nullable && !f.Required:
		return f.fieldType().Nullable()
	}
	return f.fieldType()
}

func (f *field) isRequired() bool { return f.Required || !f.Nullable }

// at returns the place of a key, or else of the field's name.
func (f *field) at(key string) diag.Span {
	if f.Has(key) {
		return f.At(key)
	}
	return f.At("name")
}

func (f *field) errorf(d *strictyaml.Decoder, key, format string, args ...any) reported {
	return errorf(d, f.at(key), "field %q: %s", f.Name, fmt.Sprintf(format, args...))
}

func quote(text string) string { return strconv.Quote(text) }

// finishFields checks a list of fields, and puts the children of each object in its place.
func finishFields(d *strictyaml.Decoder, drafts []*draft) []*field {
	fields := flatten(d, drafts, nil)
	names, columns := map[string]bool{}, map[string]bool{}
	for _, f := range fields {
		if names[f.Name] {
			f.errorf(d, "name", "the name is used twice").helpf("rename or remove one")
		} else if columns[f.column] {
			f.errorf(d, "alias", "two fields would be the column %q", f.column).helpf("give one of them another alias")
		}
		names[f.Name], columns[f.column] = true, true
	}
	return fields
}

func flatten(d *strictyaml.Decoder, drafts []*draft, parent *field) (fields []*field) {
	for _, draft := range drafts {
		f := &field{fieldKeys: fieldKeys{Trim: true, Coerce: true, Nullable: true}}
		if d.Fields(draft.merged(), &f.fieldKeys); f.Name == "" {
			errorf(d, draft.written.Span(), "a field has no `name`").helpf("add `name:` here")
			continue
		}
		if f.column = cmp.Or(f.Alias, f.Name); parent != nil {
			if f.Path != "" || parent.Path != "" {
				f.Path = cmp.Or(f.Path, parent.Path+"."+f.Name)
			}
			f.Name, f.column, f.requiredParents = parent.Name+"."+f.Name, parent.column+"."+f.column, parent.requiredParents
		}
		if len(draft.children) == 0 {
			f.check(d)
			fields = append(fields, f)
			continue
		}
		if f.checkParent(d); f.isRequired() {
			f.requiredParents = append([]*field{f}, f.requiredParents...)
		}
		fields = append(fields, flatten(d, draft.children, f)...)
	}
	return fields
}

func (f *field) checkParent(d *strictyaml.Decoder) {
	if f.Type != "" && f.Type != "object" {
		f.errorf(d, "type", "only an object can have `fields`, and this is of type %s", f.Type).helpf("write `type: object`, or remove `fields`")
	}
	for _, e := range f.YAML.Entries {
		switch key := e.Key.Text; key {
		case "name", "description", "_notes", "type", "inherits", "alias", "path", "required", "nullable":
		default:
			f.errorf(d, key, "`%s` does not apply to an object, whose children are the columns", key).helpf("move it to a child")
		}
	}
}

func (f *field) check(d *strictyaml.Decoder) {
	switch {
	case f.Has("width") && f.Has("end"):
		f.errorf(d, "end", "it has both `width` and `end`").helpf("keep one of them")
	case f.Start < 0:
		f.errorf(d, "start", "`start` is negative").helpf("positions count from 0")
	case f.Has("width") && f.Width < 1:
		f.errorf(d, "width", "`width` must be at least 1")
	case f.Has("precision") && f.Precision < 1:
		f.errorf(d, "precision", "`precision` must be at least 1")
	case f.Scale != nil && (*f.Scale < 0 || f.Has("precision") && *f.Scale > f.Precision):
		f.errorf(d, "scale", "`scale` counts decimals, so it cannot be negative or more than `precision`")
	case f.Has("pad") && f.Pad == "":
		f.errorf(d, "pad", "`pad` is empty").helpf("give a character, or remove the key for a space")
	case f.Has("enum") && len(f.Enum) == 0:
		f.errorf(d, "enum", "`enum` is empty, so no value would be allowed").helpf("list the values, or remove the key")
	case f.Has("format"):
		if _, err := datefmt.Compile(f.Format); err != nil {
			f.errorf(d, "format", "bad `format`: %v", err)
		}
	}
}
