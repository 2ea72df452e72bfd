package jsonschema

import (
	"reflect"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/formats"
	"github.com/clinker-go/clinker/core/internal/op/source"
	"github.com/clinker-go/clinker/schema"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// form returns what derives the schema of a type that takes other values than its fields show, or else nil.
func (d deriver) form(t reflect.Type) func() *Schema {
	switch v := reflect.New(t).Interface().(type) {
	case *config.Node:
		return d.node
	case *config.Source:
		return d.source
	case *config.Output:
		return d.output
	case *config.Type:
		return d.columnType
	case *config.Positive:
		return func() *Schema { return d.number("integer", new(1)) }
	case *config.Size:
		return func() *Schema {
			return d.orVariable(&Schema{Type: "integer", Minimum: new(1)}, &Schema{Type: "string", Pattern: `^[0-9]+ ?([KMGkmg]([Ii]?[Bb])?|[Bb])?$`})
		}
	case *config.Duration:
		return func() *Schema { return d.orVariable(&Schema{Type: "string", Pattern: `^[0-9]+(ms|s|m|h|d)$`}) }
	case *config.Names:
		return func() *Schema { return anyOf(d.text(), d.of(reflect.TypeFor[[]config.Text]())) }
	case *config.Schema:
		return func() *Schema { return anyOf(d.text(), d.of(reflect.TypeOf(v.Columns))) }
	case *config.LogRules:
		return func() *Schema { return anyOf(d.text(), d.of(reflect.TypeOf(v.Rules))) }
	case *config.SortField, *config.Var:
		return func() *Schema { return anyOf(d.text(), d.fields(t)) }
	case *config.Unmapped:
		return func() *Schema { return anyOf(d.words(strictyaml.Keys(t)[0].Words...), d.fields(t)) }
	case *config.Propagate:
		return func() *Schema { return anyOf(d.words("driver", "all"), d.fields(t)) }
	case *config.Column:
		return func() *Schema {
			s := d.fields(t)
			s.Required = append(s.Required, "type") // it may be null, which is a type too
			return s
		}
	case *config.TimeWindow:
		return func() *Schema {
			s := d.fields(t)
			s.MinProperties, s.MaxProperties = 1, 1
			return s
		}
	case interface{ Form() reflect.Type }:
		return func() *Schema { return d.fields(v.Form()) }
	}
	return nil
}

// node picks a node's keys by its type, so that an editor reports a fault against that type alone.
func (d deriver) node() *Schema {
	s := &Schema{Type: "object", Required: []string{"type"}}
	var names []string
	for _, t := range config.NodeTypes {
		names = append(names, t.Name)
		s.AllOf = append(s.AllOf, when("type", t.Name, d.define("node."+t.Name, func() *Schema { return d.fields(t.Form) })))
	}
	s.Properties = map[string]*Schema{"type": d.words(names...)}
	return s
}

func (d deriver) source() *Schema {
	s := d.withOptions(reflect.TypeFor[config.Source](), func(f formats.Format) reflect.Type { return f.Read })
	fields, _ := schema.Form().FieldByName("Fields")
	s.Properties["format_schema"] = d.layout()
	s.Properties["schema_overrides"] = optional(d.of(fields.Type))
	s.Properties["transport"] = optional(d.transport())
	return s
}

func (d deriver) output() *Schema {
	s := d.withOptions(reflect.TypeFor[config.Output](), func(f formats.Format) reflect.Type { return f.Write })
	s.Properties["schema"] = d.layout()
	return s
}

// layout is the name of a schema file, or its content.
func (d deriver) layout() *Schema { return optional(anyOf(d.text(), d.of(schema.Form()))) }

// withOptions gives `options` the keys of the format that `type` names.
func (d deriver) withOptions(t reflect.Type, side func(formats.Format) reflect.Type) *Schema {
	s := d.fields(t)
	for _, f := range formats.All {
		if options := side(f); options != nil {
			s.AllOf = append(s.AllOf, when("type", f.Name, &Schema{Type: "object", Properties: map[string]*Schema{"options": optional(d.of(options))}}))
		}
	}
	return s
}

func (d deriver) transport() *Schema {
	s := &Schema{Type: "object", Required: []string{"kind"}}
	var kinds []string
	for _, t := range source.Transports {
		kinds = append(kinds, t.Kind)
		s.AllOf = append(s.AllOf, when("kind", t.Kind, d.fields(t.Form)))
	}
	s.Properties = map[string]*Schema{"kind": d.words(kinds...)}
	return anyOf(d.words(kinds[0]), s)
}

func (d deriver) columnType() *Schema {
	names := append(slices.Clone(config.TypeNames), "datetime")
	inner := optional(d.of(reflect.TypeFor[config.Type]()))
	return d.orVariable(
		&Schema{Enum: names},
		&Schema{Type: "string", Pattern: `^nullable\( *(` + strings.Join(names, "|") + `) *\)$`},
		&Schema{Type: "object", Properties: map[string]*Schema{"nullable": inner}, Required: []string{"nullable"}, Others: nothing},
	)
}
