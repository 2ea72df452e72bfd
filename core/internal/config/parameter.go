package config

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Parameter is an entry of a composition's config_schema.
type Parameter struct {
	strictyaml.Place
	TypeName    string           `yaml:"type,required" enum:"string int float bool path"`
	Required    bool             `yaml:"required"`
	Written     *strictyaml.Node `yaml:"default"`
	Enum        []Text           `yaml:"enum"`
	Range       []Text           `yaml:"range"`
	Description string           `yaml:"description"`

	Type    record.Type
	Default record.Value
}

// resolve checks that the parameter's keys agree with one another, and fills in its Type and Default.
func (p *Parameter) resolve(d *strictyaml.Decoder, name Text) {
	if p.TypeName == "" {
		d.Errorf(name.Node, "the parameter %q has no type", name).Helpf("write {type: string}, or int, float, bool or path")
		return
	}
	if p.Type, _ = record.ParseType(p.TypeName); p.TypeName == "path" {
		p.Type = record.TypeString
	}
	before := len(d.Problems)
	if p.Has("enum") && len(p.Enum) == 0 {
		d.Errorf(p.YAML.Key("enum"), "the enum of the parameter %q is empty", name).Helpf("list the values allowed, or remove the key")
	}
	for _, choice := range p.Enum {
		if _, err := Typed(p.Type, choice.Value()); err != nil {
			d.Errorf(choice.Node, "the enum of the parameter %q does not fit its type: %v", name, err)
		}
	}
	switch at := p.YAML.Key("range"); {
	case !p.Has("range"):
	case p.Type != record.TypeInt && p.Type != record.TypeFloat:
		d.Errorf(at, "the parameter %q is a %s, so it cannot have a range", name, p.TypeName).Helpf("use `enum`, or remove the key")
	case len(p.Range) != 2 || !inOrder(p.Range[0].Value(), p.Range[1].Value()):
		d.Errorf(at, "the range of the parameter %q must be two numbers, the lower first", name).Helpf("write [min, max]")
	}
	if p.Written != nil && len(d.Problems) == before {
		var err error
		if p.Default, err = p.Check(p.Written.Value()); err != nil {
			d.Errorf(p.Written, "the default of the parameter %q breaks its rules: %v", name, err).Helpf("change the default, or the rules")
		}
	}
}

// Check returns a value as the parameter's type, or says which of its rules the value breaks.
func (p *Parameter) Check(v record.Value) (record.Value, error) {
	v, err := Typed(p.Type, v)
	switch {
	case err != nil:
	case len(p.Enum) > 0 && !slices.ContainsFunc(p.Enum, func(choice Text) bool { return record.Equal(choice.Value(), v) }):
		err = fmt.Errorf("%q is not in the enum [%s]", v, strings.Join(Strings(p.Enum), ", "))
	case len(p.Range) > 0 && !(inOrder(p.Range[0].Value(), v) && inOrder(v, p.Range[1].Value())):
		err = fmt.Errorf("%s is outside the range [%s, %s]", v, p.Range[0], p.Range[1])
	}
	return v, err
}

// inOrder reports whether two values are numbers, and the first is not the larger.
func inOrder(low, high record.Value) bool {
	isNumber := func(v record.Value) bool { return v.IsInt() || v.IsFloat() && !math.IsNaN(v.Float()) }
	return isNumber(low) && isNumber(high) && record.Compare(low, high) <= 0
}
