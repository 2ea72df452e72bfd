// Package jsonschema describes pipeline files to editors, in JSON Schema draft 7.
//
// The description is derived by reflection from the structs that load the files, so a new key needs no work here. Only
// a type that decodes itself, and takes more than its fields show, needs a case in forms.go.
package jsonschema

import (
	"encoding/json"
	"reflect"
	"strings"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Schema is the part of JSON Schema that is needed here. The zero value allows anything.
type Schema struct {
	Dialect     string `json:"$schema,omitempty"`
	Ref         string `json:"$ref,omitempty"`
	Title       string `json:"title,omitempty"`
	Description string `json:"description,omitempty"`

	Type    string   `json:"type,omitempty"`
	Enum    []string `json:"enum,omitempty"`
	Pattern string   `json:"pattern,omitempty"`
	Minimum *int     `json:"minimum,omitempty"`
	Items   *Schema  `json:"items,omitempty"`

	Properties map[string]*Schema `json:"properties,omitempty"`
	Required   []string           `json:"required,omitempty"`
	// Others is the rule for the keys that Properties lacks.
	Others        *Schema `json:"additionalProperties,omitempty"`
	MinProperties int     `json:"minProperties,omitempty"`
	MaxProperties int     `json:"maxProperties,omitempty"`

	AnyOf []*Schema `json:"anyOf,omitempty"`
	AllOf []*Schema `json:"allOf,omitempty"`
	If    *Schema   `json:"if,omitempty"`
	Then  *Schema   `json:"then,omitempty"`

	Definitions map[string]*Schema `json:"definitions,omitempty"`
}

// nothing allows no value.
var nothing = &Schema{}

// MarshalJSON writes nothing as false, by which editors know to call a key unknown.
func (s *Schema) MarshalJSON() ([]byte, error) {
	if s == nothing {
		return []byte("false"), nil
	}
	type plain Schema
	return json.Marshal((*plain)(s))
}

// Pipeline returns the schema of a pipeline file.
func Pipeline() *Schema {
	d := deriver{}
	s := d.fields(reflect.TypeFor[config.Pipeline]())
	s.Dialect, s.Title, s.Definitions = "http://json-schema.org/draft-07/schema#", "Clinker pipeline", d
	return s
}

// deriver holds the definitions that have been made.
type deriver map[string]*Schema

// define returns a reference to a definition, which it makes on first use. That lets a type hold itself.
func (d deriver) define(name string, derive func() *Schema) *Schema {
	if _, known := d[name]; !known {
		d[name] = nil
		d[name] = derive()
	}
	return &Schema{Ref: "#/definitions/" + name}
}

func anyOf(forms ...*Schema) *Schema { return &Schema{AnyOf: forms} }

func typed(name string) *Schema { return &Schema{Type: name} }

// text is any scalar, since a key that takes a string takes 2024 and no as they are written.
func (d deriver) text() *Schema {
	return d.define("text", func() *Schema { return anyOf(typed("string"), typed("number"), typed("boolean")) })
}

// orVariable also allows a value that the environment supplies, which an editor sees before it is substituted.
func (d deriver) orVariable(forms ...*Schema) *Schema {
	return anyOf(append(forms, d.define("variable", func() *Schema {
		return &Schema{Type: "string", Pattern: `\$\{[A-Z_][A-Z0-9_]*(:-[^}]*)?\}`, Description: "A value from the environment."}
	}))...)
}

func (d deriver) words(words ...string) *Schema { return d.orVariable(&Schema{Enum: words}) }

func (d deriver) number(kind string, least *int) *Schema {
	quoted := &Schema{Type: "string", Pattern: `^[-+]?\.?[0-9]`}
	return d.orVariable(&Schema{Type: kind, Minimum: least}, quoted)
}

// of returns the schema of the values that decode into a type.
func (d deriver) of(t reflect.Type) *Schema {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if form := d.form(t); form != nil {
		return d.define(nameOf(t), form)
	}
	switch v := reflect.Zero(t); {
	case t == reflect.TypeFor[strictyaml.Node]():
		return &Schema{}
	case t == reflect.TypeFor[strictyaml.Text]() || t.Kind() == reflect.String:
		return d.text()
	case t.Kind() == reflect.Struct && (t.Name() == "" || strings.Contains(t.Name(), "[")):
		return d.fields(t)
	case t.Kind() == reflect.Struct:
		return d.define(nameOf(t), func() *Schema { return d.fields(t) })
	case t.Kind() == reflect.Slice && strings.HasPrefix(t.Name(), "Map["):
		value, _ := t.Elem().FieldByName("Value")
		return &Schema{Type: "object", Others: optional(d.of(value.Type))}
	case t.Kind() == reflect.Slice && decodesItself(t) && t.Elem().Kind() == reflect.String:
		return &Schema{Type: "array", Items: optional(d.text())} // literal texts, of which NULL is one
	case t.Kind() == reflect.Slice:
		return &Schema{Type: "array", Items: d.of(t.Elem())}
	case t.Kind() == reflect.Bool:
		return d.define("boolean", func() *Schema {
			const words = `^([Tt]rue|TRUE|[Ff]alse|FALSE|[Yy](es)?|YES|[Nn]o?|NO|[Oo](n|ff)|ON|OFF)$`
			return d.orVariable(typed("boolean"), &Schema{Type: "string", Pattern: words})
		})
	case decodesItself(t):
		return d.text() // a number with a syntax of its own, such as a size
	case v.CanInt():
		return d.define("integer", func() *Schema { return d.number("integer", nil) })
	case v.CanUint():
		return d.define("count", func() *Schema { return d.number("integer", new(0)) })
	}
	return d.define("number", func() *Schema { return d.number("number", nil) })
}

func decodesItself(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[strictyaml.Custom]())
}

// nameOf names a definition, as in "config.Source".
func nameOf(t reflect.Type) string { return t.String() }

// optional also allows null, which counts as absent.
func optional(s *Schema) *Schema {
	if reflect.ValueOf(*s).IsZero() {
		return s
	}
	if s.AnyOf != nil {
		return anyOf(append(s.AnyOf[:len(s.AnyOf):len(s.AnyOf)], typed("null"))...)
	}
	return anyOf(s, typed("null"))
}

// fields returns the schema of a struct's keys.
func (d deriver) fields(t reflect.Type) *Schema {
	s := &Schema{Type: "object", Properties: map[string]*Schema{}, Others: nothing}
	for _, key := range strictyaml.Keys(t) {
		var value *Schema
		if len(key.Words) > 0 {
			value = d.words(key.Words...)
		} else {
			value = d.of(key.Field.Type)
		}
		if key.Required {
			s.Required = append(s.Required, key.Name)
		} else {
			value = optional(value)
		}
		s.Properties[key.Name] = value
	}
	return s
}

// when applies a schema to the maps in which a key has some word.
func when(key, word string, then *Schema) *Schema {
	return &Schema{If: &Schema{Type: "object", Required: []string{key}, Properties: map[string]*Schema{key: {Enum: []string{word}}}}, Then: then}
}
