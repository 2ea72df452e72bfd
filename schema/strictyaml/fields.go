package strictyaml

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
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

// level is a struct that is being filled.
type level struct {
	node *Node
	keys []Key
	// meant has the keys that an unknown one was taken for, whose absence needs no second diagnostic.
	meant []string
}

func find(keys []Key, name string) int {
	return slices.IndexFunc(keys, func(key Key) bool { return key.Name == name })
}

func (d *Decoder) fields(n *Node, v reflect.Value) {
	if !d.Expect(n, Mapping) {
		return
	}
	if f, ok := v.Type().FieldByName("Place"); ok && f.Type == reflect.TypeFor[Place]() {
		v.FieldByIndex(f.Index).Set(reflect.ValueOf(Place{n}))
	}
	here, outer := &level{node: n, keys: Keys(v.Type())}, d.outer
	d.outer = here
	defer func() { d.outer = outer }()
	where := ""
	if d.key != "" {
		where = " in " + d.Subject()
	}
	for _, e := range n.Entries {
		i := find(here.keys, e.Key.Text)
		if i < 0 {
			d.Errorf(e.Key, "unknown key `%s`%s", e.Key.Text, where).Help = d.advise(e.Key.Text, here, outer)
			continue
		}
		if words := here.keys[i].Words; len(words) > 0 && e.Value.Kind != Null {
			above := d.key
			d.key = e.Key.Text
			ok := d.OneOf(e.Value, words...)
			if d.key = above; !ok {
				continue
			}
		}
		d.under(e.Key.Text, e.Value, v.FieldByIndex(here.keys[i].Field.Index))
	}
	for _, key := range here.keys {
		if !key.Required || n.Get(key.Name) != nil || slices.Contains(here.meant, key.Name) || outer.means(key.Name) {
			continue
		}
		problem := d.Errorf(cmp.Or(n.Key(key.Name), n), "missing key `%s`%s", key.Name, where)
		switch choices := strings.Join(key.Words, ", "); {
		case choices != "":
			problem.Helpf("add `%s:` with one of: %s", key.Name, choices)
		case n.Key(key.Name) != nil:
			problem.Helpf("it is empty: give it a value, or indent the lines that belong to it")
		default:
			problem.Helpf("add `%s:` with a value here", key.Name)
		}
	}
}

// means reports whether the map has a key that it does not take, and that so was meant for a map inside it.
func (l *level) means(name string) bool {
	return l != nil && l.node.Key(name) != nil && find(l.keys, name) < 0
}

// advise returns the help for an unknown key, which may be misspelt or at the wrong depth.
func (d *Decoder) advise(word string, here, outer *level) string {
	if name, _, tight := strings.Cut(word, ":"); tight && find(here.keys, name) >= 0 {
		here.meant = append(here.meant, name)
		return "put a space after the colon"
	}
	var names []string
	for _, key := range here.keys {
		inner := key.Field.Type
		if inner.Kind() == reflect.Pointer {
			inner = inner.Elem()
		}
		if inner.Kind() == reflect.Struct && find(Keys(inner), word) >= 0 && here.node.Get(key.Name).Key(word) == nil {
			here.meant = append(here.meant, key.Name)
			return "it belongs under `" + key.Name + ":`, indented below that key"
		}
		if key.Name != "_notes" {
			names = append(names, key.Name)
		}
	}
	if outer != nil && find(outer.keys, word) >= 0 && outer.node.Key(word) == nil {
		outer.meant = append(outer.meant, word)
		return "it belongs one level out, beside " + d.Subject()
	}
	here.meant = append(here.meant, guess(word, names))
	return Choices(word, names)
}
