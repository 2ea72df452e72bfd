package core

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// Field is a parameter or a resource of one composition call, with all that sets it.
type Field struct {
	// Name is CALL.parameter. For a call inside a composition, it starts with the aliases of the calls around it.
	Name string
	// JSON is the value that the composition sees.
	JSON string
	// Layers are those that set the field, highest first, so that the first has won.
	Layers []FieldLayer
}

// FieldLayer is one setting of a [Field].
type FieldLayer struct {
	// Name is "ChannelFixed", "ChannelDefault", "CallSite" or "CompositionDefault".
	Name string
	// JSON is the layer's value, and Position the "file:line:column" at which it is written.
	JSON, Position string
}

// FieldNames returns the names of the parameters and resources of all the calls, in file order.
func (p *Plan) FieldNames() []string {
	var names []string
	for _, field := range p.plan.Fields {
		names = append(names, field.Name)
	}
	return names
}

// Field returns the field named CALL.parameter, where CALL is a call's name or its alias.
func (p *Plan) Field(name string) (Field, bool) {
	i := slices.IndexFunc(p.plan.Fields, func(f plan.Field) bool { return f.Name == name })
	if i < 0 {
		i = slices.IndexFunc(p.plan.Fields, func(f plan.Field) bool { return f.Alias == name })
	}
	if i < 0 {
		return Field{}, false
	}
	field := Field{Name: name, JSON: "null"}
	for _, layer := range slices.Backward(p.plan.Fields[i].Layers) {
		field.Layers = append(field.Layers, FieldLayer{Name: layer.Layer.String(), JSON: scalarJSON(layer.Value), Position: layer.At.String()})
	}
	if len(field.Layers) > 0 {
		field.JSON = field.Layers[0].JSON
	}
	return field, true
}

// scalarJSON quotes the floats for which JSON has no number.
func scalarJSON(v record.Value) string {
	text, err := record.AppendJSON(nil, v, record.JSONStyle{})
	if err != nil {
		text = record.AppendJSONString(nil, v.String())
	}
	return string(text)
}
