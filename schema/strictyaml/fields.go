package strictyaml

import (
	"reflect"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/cxl/diag"
)

// Key is a key that a struct takes.
type Key struct {
	Name     string
	Required bool
	// Words lists the values allowed, if they are limited.
	Words []string
	Field reflect.StructField
}

// Keys returns the keys that a struct type takes, in order, for those who describe a file to other tools.
func Keys(t reflect.Type) []Key {
	var keys []Key
	for _, f := range reflect.VisibleFields(t) {
		if name, flag, _ := strings.Cut(f.Tag.Get("yaml"), ","); name != "" {
			keys = append(keys, Key{Name: name, Required: flag == "required", Words: strings.Fields(f.Tag.Get("enum")), Field: f})
		}
	}
	return keys
}

// Fields is Decode for a struct that is a [Custom], and wants the usual treatment of its long form.
func (d *Decoder) Fields(n *Node, into any) { d.fields(n, reflect.ValueOf(into).Elem()) }

func (d *Decoder) fields(n *Node, v reflect.Value) {
	if !d.Expect(n, Mapping) {
		return
	}
	if f, ok := v.Type().FieldByName("Place"); ok && f.Type == reflect.TypeFor[Place]() {
		v.FieldByIndex(f.Index).Set(reflect.ValueOf(Place{n}))
	}
	keys := Keys(v.Type())
	var names, misspelt []string
	for _, key := range keys {
		if key.Name != "_notes" {
			names = append(names, key.Name)
		}
	}
	where := ""
	if d.key != "" {
		where = " in " + d.Subject()
	}
	for _, e := range n.Entries {
		i := slices.IndexFunc(keys, func(key Key) bool { return key.Name == e.Key.Text })
		if i < 0 {
			d.Errorf(e.Key, "unknown key `%s`%s", e.Key.Text, where).Help = Choices(e.Key.Text, names)
			misspelt = append(misspelt, e.Key.Text)
			continue
		}
		if words := keys[i].Words; len(words) > 0 && e.Value.Kind != Null {
			outer := d.key
			d.key = e.Key.Text
			ok := d.OneOf(e.Value, words...)
			if d.key = outer; !ok {
				continue
			}
		}
		d.under(e.Key.Text, e.Value, v.FieldByIndex(keys[i].Field.Index))
	}
	for _, key := range keys {
		// A required key that was only misspelt has its diagnostic already.
		if key.Required && n.Get(key.Name) == nil && diag.DidYouMean(key.Name, misspelt) == "" {
			d.Errorf(n, "missing key `%s`%s", key.Name, where).Helpf("add `%s:` with a value here", key.Name)
		}
	}
}
