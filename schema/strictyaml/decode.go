package strictyaml

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/clinker-go/clinker/cxl/diag"
)

// Place, embedded in a struct, remembers the map that the struct was decoded from.
type Place struct{ YAML *Node }

// Has reports whether a key was given, and is not null.
func (p Place) Has(key string) bool { return p.YAML.Get(key) != nil }

// At returns the place of a key's value. For a list or a map that is the key, and for an absent key the enclosing map.
func (p Place) At(key string) diag.Span {
	if v := p.YAML.Get(key); v != nil && v.Kind == Scalar {
		return v.Span()
	}
	return cmp.Or(p.YAML.Key(key), p.YAML).Span()
}

// Text is a scalar with its place. Its Node is nil if it was not given.
type Text struct{ *Node }

// Given reports whether the text was given.
func (t Text) Given() bool { return t.Node != nil }

// Pair is an entry of a [Map].
type Pair[T any] struct {
	Key   Text
	Value T
}

// Map is a map that keeps its order. It is not nil if it was given, even when empty.
type Map[T any] []Pair[T]

// DecodeYAML decodes a map.
func (m *Map[T]) DecodeYAML(d *Decoder, n *Node) {
	if d.Expect(n, Mapping) {
		*m = make(Map[T], len(n.Entries))
		for i, e := range n.Entries {
			(*m)[i].Key = Text{e.Key}
			d.Under(e.Key.Text, e.Value, &(*m)[i].Value)
		}
	}
}

// Custom is a type that decodes itself, such as one with a short and a long form.
type Custom interface{ DecodeYAML(d *Decoder, n *Node) }

// Decoder fills values from nodes, and collects the faults.
type Decoder struct {
	// Code is the code of the diagnostics. The default is "E000".
	Code     string
	Problems diag.List

	key   string // the nearest key above the node in hand
	outer *level // the struct that it is in
}

// Decode fills the value that into points to, and returns all the faults found.
//
// A struct takes a map. Its fields are tagged `yaml:"key"` or `yaml:"key,required"`, and a string field may list its
// words in `enum:"a b c"`. The fields of an embedded struct count as its own. Any other key is refused, except
// "_notes" where the struct has a field for it. A null counts as absent. A slice takes a list, and a pointer is left
// nil if its value is absent. A string takes any scalar as written, a bool also takes yes, no, on, off, y and n, and a
// *Node takes anything.
func Decode[T any](n *Node, into *T, code string) diag.List {
	d := Decoder{Code: code}
	d.Decode(n, into)
	return d.Problems
}

// Decode is the function [Decode], for a [Custom] type's parts. into must be a pointer.
func (d *Decoder) Decode(n *Node, into any) { d.value(n, reflect.ValueOf(into).Elem()) }

// Under is Decode for the value of a key, which messages then name. A null leaves the value as it is.
func (d *Decoder) Under(key string, n *Node, into any) {
	d.under(key, n, reflect.ValueOf(into).Elem())
}

func (d *Decoder) under(key string, n *Node, v reflect.Value) {
	if n != nil && n.Kind != Null {
		outer := d.key
		d.key = key
		d.value(n, v)
		d.key = outer
	}
}

// Errorf adds a fault, and returns it.
func (d *Decoder) Errorf(at *Node, format string, args ...any) *diag.Diagnostic {
	problem := diag.Errorf(cmp.Or(d.Code, "E000"), at.Span(), format, args...)
	d.Problems = append(d.Problems, problem)
	return problem
}

// Subject names the value in hand for a message, by its key.
func (d *Decoder) Subject() string {
	if d.key == "" {
		return "the value here"
	}
	return "`" + d.key + "`"
}

// Expect reports whether a node is of a kind, and adds a fault if not.
func (d *Decoder) Expect(n *Node, kind Kind) bool {
	if n.Kind == kind {
		return true
	}
	problem := d.Errorf(n, "%s takes %s, but has %s", d.Subject(), kind, n.Kind)
	switch {
	case kind == List && n.Kind == Scalar:
		problem.Helpf("put it in brackets, as in [a] or [a, b]")
	case kind == List && n.Kind == Mapping:
		problem.Helpf(`start each item with "- "`)
	case kind == Scalar && n.Kind == List:
		problem.Helpf("write one value, without brackets or dashes; put text that starts with [ in quotes")
	case kind == Scalar && n.Kind == Null:
		problem.Helpf("write a value, or remove the entry")
	case kind == Scalar:
		problem.Helpf(`put text that starts with {, or that holds ": ", in quotes`)
	case kind == Mapping:
		problem.Helpf(`write its entries as "key: value", indented below it`)
	}
	return false
}

// OneOf reports whether a scalar is one of some words, and adds a fault if not.
func (d *Decoder) OneOf(n *Node, words ...string) bool {
	if !d.Expect(n, Scalar) {
		return false
	}
	if !slices.Contains(words, n.Text) {
		d.Errorf(n, "%s cannot be %q", d.Subject(), n.Text).Help = Choices(n.Text, words)
		return false
	}
	return true
}

func (d *Decoder) value(n *Node, v reflect.Value) {
	switch into := v.Addr().Interface().(type) {
	case **Node:
		*into = n
		return
	case *Text:
		if d.Expect(n, Scalar) {
			into.Node = n
		}
		return
	case Custom:
		into.DecodeYAML(d, n)
		return
	}
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		d.value(n, v.Elem())
	case reflect.Struct:
		d.fields(n, v)
	case reflect.Slice:
		if d.Expect(n, List) {
			v.Set(reflect.MakeSlice(v.Type(), len(n.Items), len(n.Items)))
			for i, item := range n.Items {
				d.value(item, v.Index(i))
			}
		}
	default:
		if d.Expect(n, Scalar) {
			if want := setScalar(v, n.Text); want != "" {
				d.Errorf(n, "%s takes %s, not %q", d.Subject(), want, n.Text).Helpf("write %s", want)
			}
		}
	}
}

// setScalar returns what the value takes if text is not that.
func setScalar(v reflect.Value, text string) (want string) {
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
	case v.Kind() == reflect.Bool:
		i := slices.Index([]string{"true", "false", "yes", "no", "on", "off", "y", "n"}, strings.ToLower(text))
		if v.SetBool(i%2 == 0); i < 0 {
			return "true or false"
		}
	case v.CanInt():
		i, err := strconv.ParseInt(integerText(text), 0, v.Type().Bits())
		if v.SetInt(i); errors.Is(err, strconv.ErrRange) {
			most := int64(math.MaxInt64 >> (64 - v.Type().Bits()))
			return fmt.Sprintf("a whole number from %d to %d", -most-1, most)
		} else if err != nil {
			return "a whole number"
		}
	case v.CanUint():
		u, err := strconv.ParseUint(integerText(strings.TrimPrefix(text, "+")), 0, v.Type().Bits())
		if v.SetUint(u); errors.Is(err, strconv.ErrRange) {
			return fmt.Sprintf("a whole number from 0 to %d", uint64(math.MaxUint64)>>(64-v.Type().Bits()))
		} else if err != nil {
			return "a whole number that is not negative"
		}
	default:
		f, ok := parseFloat(text)
		if v.SetFloat(f); !ok {
			return "a number"
		}
	}
	return ""
}
