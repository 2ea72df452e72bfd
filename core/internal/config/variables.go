package config

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Var is a variable's type and default. In pipeline.vars, a bare scalar gives both.
type Var struct {
	TypeName string           `yaml:"type,required" enum:"string int float bool date datetime date_time"`
	Written  *strictyaml.Node `yaml:"default"`

	Type    record.Type
	Default record.Value
}

// DecodeYAML implements [strictyaml.Custom].
func (v *Var) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	if n.Kind == strictyaml.Scalar {
		v.TypeName, v.Written = n.Value().Kind().String(), n
	} else {
		d.Fields(n, v)
	}
	v.resolve(d, n, d.Subject())
}

func (v *Var) resolve(d *strictyaml.Decoder, n *strictyaml.Node, subject string) {
	if key := n.Key("default"); key != nil && v.Written == nil {
		d.Errorf(key, "the default of the variable %s is null", subject).Helpf("give it a value; without the key, the variable starts as null")
	}
	var known bool
	if v.Type, known = record.ParseType(v.TypeName); known && v.Written != nil {
		var err error
		if v.Default, err = Typed(v.Type, v.Written.Value()); err != nil {
			d.Errorf(v.Written, "the default of the variable %s does not fit: %v", subject, err).Helpf("change the default, or the type")
		}
	}
}

// Typed checks a value from YAML against a scalar type. An Int serves as a Float, and ISO text as a date or a datetime.
func Typed(t record.Type, v record.Value) (record.Value, error) {
	kind := v.Kind()
	switch given, _ := record.ParseType(kind.String()); {
	case given == t:
		return v, nil
	case t == record.TypeFloat && kind == record.KindInt:
		return record.Float(float64(v.Int())), nil
	case (t == record.TypeDate || t == record.TypeDateTime) && kind == record.KindString && isoStart.MatchString(v.Str()):
		coercer, err := record.NewCoercer(t, record.CoerceOptions{})
		if err != nil {
			return v, err
		}
		return coercer.Text(v.Str(), nil)
	}
	return v, fmt.Errorf("expected %s, but got the %s %q", t, kind, v)
}

var isoStart = regexp.MustCompile(`^\d{4}-\d\d-\d\d`)

// IsIdentifier reports whether CXL can spell a name without backticks, keywords aside.
func IsIdentifier(name string) bool {
	first, _ := utf8.DecodeRuneInString(name)
	return name != "" && !unicode.IsNumber(first) &&
		!strings.ContainsFunc(name, func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsNumber(r) })
}

// Declaration is a scoped variable.
type Declaration struct {
	Name  Text   `yaml:"name,required"`
	Scope string `yaml:"scope,required" enum:"pipeline source record"`
	Var
}

// DecodeYAML implements [strictyaml.Custom].
func (v *Declaration) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	d.Fields(n, v)
	v.resolve(d, n, "`"+v.Name.String()+"`")
}
