package config

import (
	"slices"

	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Contract is the columns that a composition in the short form takes and gives.
type Contract struct {
	Requires []PortColumn `yaml:"requires"`
	Produces []PortColumn `yaml:"produces"`
}

// Transformation is one Transform in the chain of the short form.
type Transformation struct {
	strictyaml.Place
	Name        Text             `yaml:"name,required"`
	Description string           `yaml:"description"`
	CXL         Text             `yaml:"cxl,required"`
	Notes       *strictyaml.Node `yaml:"_notes"`
}

// NamedParameter is an entry of `params`.
type NamedParameter struct {
	Name Text `yaml:"name,required"`
	Parameter
}

// lengthen rewrites the short form as the long one.
func (c *Composition) lengthen(d *strictyaml.Decoder) {
	s := c.Signature
	refuse := func(place strictyaml.Place, why string, keys ...string) {
		for _, key := range keys {
			if place.Has(key) {
				d.Errorf(place.YAML.Key(key), "`%s` cannot be used %s", key, why).Helpf("remove it")
			}
		}
	}
	if s.Has("config_schema") {
		refuse(s.Place, "beside `config_schema`", "params")
	}
	for _, p := range s.Params {
		if slices.ContainsFunc(s.Parameters, func(other strictyaml.Pair[Parameter]) bool { return other.Key.Text == p.Name.String() }) {
			d.Errorf(p.Name.Node, "the parameter %q is declared twice", p.Name).Helpf("remove one of the two")
		}
		if p.Name.Given() {
			s.Parameters = append(s.Parameters, strictyaml.Pair[Parameter]{Key: p.Name, Value: p.Parameter})
		}
	}
	if c.YAML.Key("transformations") == nil {
		refuse(s.Place, "without `transformations`", "contract", "requires", "produces")
		return
	}
	refuse(c.Place, "beside `transformations`", "nodes")
	refuse(s.Place, "beside `transformations`", "inputs", "outputs")
	if s.Nested != nil {
		refuse(s.Place, "beside `contract`", "requires", "produces")
		s.Contract = *s.Nested
	}
	last := implied("input")
	s.Inputs = strictyaml.Map[InputPort]{{Key: last, Value: InputPort{Schema: s.Requires, Required: true}}}
	for _, t := range c.Transformations {
		c.Nodes = append(c.Nodes, &Node{
			Header: Header{Place: t.Place, Type: "transform", Name: t.Name, Description: t.Description},
			Refs:   []Ref{{Text: last}},
			Config: &Transform{Place: t.Place, CXL: t.CXL},
		})
		last = t.Name
	}
	s.Outputs = strictyaml.Map[OutputPort]{{Key: implied("output"), Value: OutputPort{Ref: last}}}
}

// implied returns a name that the file does not spell, and that so has no place.
func implied(name string) Text {
	return Text{Node: &strictyaml.Node{Kind: strictyaml.Scalar, Text: name}}
}
