package schema

import (
	"slices"
	"strings"

	"github.com/clinker-go/clinker/schema/strictyaml"
)

// draft is a field that templates and overrides may still change. It keeps each key as a node, so that a fault found
// later points at the place that set it.
type draft struct {
	written  *strictyaml.Node
	entries  []strictyaml.Entry
	children []*draft
}

// DecodeYAML implements [strictyaml.Custom].
func (f *draft) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	var keys fieldKeys
	before := len(d.Problems)
	d.Fields(n, &keys)
	for _, problem := range d.Problems[before:] {
		if name := n.Get("name"); name != nil && !strings.HasPrefix(problem.Message, "field ") {
			problem.Message = "field " + quote(name.Text) + ": " + problem.Message
		}
	}
	f.written, f.children = n, keys.Fields
	for _, e := range n.Entries {
		if e.Value.Kind != strictyaml.Null && e.Key.Text != "fields" {
			f.entries = append(f.entries, e)
		}
	}
}

// merged returns the keys as one map.
func (f *draft) merged() *strictyaml.Node {
	return &strictyaml.Node{Kind: strictyaml.Mapping, Entries: f.entries}
}

func (f *draft) get(key string) *strictyaml.Node { return f.merged().Get(key) }

func (f *draft) name() string { return f.get("name").String() }

func (f *draft) remove(keys ...string) {
	f.entries = slices.DeleteFunc(f.entries, func(e strictyaml.Entry) bool { return slices.Contains(keys, e.Key.Text) })
}

func (f *draft) clone() *draft {
	copied := &draft{written: f.written, entries: slices.Clone(f.entries)}
	for _, child := range f.children {
		copied.children = append(copied.children, child.clone())
	}
	return copied
}

// overlay sets the keys that top sets. A width and an end say the same thing, so either replaces both.
func (f *draft) overlay(top *draft) {
	if top.get("width") != nil || top.get("end") != nil {
		f.remove("width", "end")
	}
	for _, e := range top.entries {
		f.remove(e.Key.Text)
		f.entries = append(f.entries, e)
	}
	if top.children != nil {
		f.children = top.children
	}
}

func (f *draft) refuseOverrideKeys(d *strictyaml.Decoder) {
	for _, key := range []string{"drop", "record"} {
		if f.get(key) != nil {
			errorf(d, f.written.Key(key).Span(), "field %q: `%s` is allowed only in an entry of schema_overrides", f.name(), key).helpf("remove it")
		}
	}
	for _, child := range f.children {
		child.refuseOverrideKeys(d)
	}
}

func (f *draft) refuseInherits(d *strictyaml.Decoder, template string) {
	if parent := f.get("inherits"); parent != nil {
		errorf(d, parent.Span(), "the template %q inherits from %q, but only fields can inherit", template, parent.Text).
			helpf("copy the keys of %q into it", parent.Text)
	}
	for _, child := range f.children {
		child.refuseInherits(d, template)
	}
}

// inherit gives a field, and its children, the keys of their templates.
func (doc *document) inherit(d *strictyaml.Decoder, f *draft) {
	for _, child := range f.children {
		doc.inherit(d, child)
	}
	name := f.get("inherits")
	if name == nil {
		return
	}
	var known []string
	for _, def := range doc.Defs {
		if known = append(known, def.Key.Text); def.Key.Text != name.Text {
			continue
		}
		if def.Value != nil {
			base := def.Value.clone()
			base.remove("name")
			base.overlay(f)
			f.entries, f.children = base.entries, base.children
		}
		return
	}
	problem := errorf(d, name.Span(), "field %q inherits from %q, which is not a template in `defs`", f.name(), name.Text)
	if problem.choose(name.Text, known); len(known) == 0 {
		problem.helpf("define it under `defs:`")
	}
}

// override applies the entries of schema_overrides in order.
func (doc *document) override(d *strictyaml.Decoder, n *strictyaml.Node) {
	var entries []*draft
	before := len(d.Problems)
	if d.Under("schema_overrides", n, &entries); len(d.Problems) > before {
		return
	}
	for _, entry := range entries {
		if entry.name() == "" {
			errorf(d, entry.written.Span(), "an entry of schema_overrides has no `name`").helpf("name the field to change, add or drop")
		} else if list := doc.target(d, entry); list != nil {
			doc.inherit(d, entry)
			applyOverride(d, list, entry)
		}
	}
}

// target returns the list of fields that an override is for, or nil.
func (doc *document) target(d *strictyaml.Decoder, entry *draft) *[]*draft {
	id := entry.get("record")
	if id == nil && len(doc.Records) == 0 {
		return &doc.Fields
	}
	var ids []string
	var having []*[]*draft
	for i := range doc.Records {
		t := &doc.Records[i]
		if ids = append(ids, t.ID); id != nil && t.ID == id.Text {
			return &t.Fields
		}
		if _, at := locate(&t.Fields, entry.name()); at >= 0 {
			having = append(having, &t.Fields)
		}
	}
	switch {
	case id != nil:
		errorf(d, id.Span(), "the override of %q is for the record type %q, which the schema lacks", entry.name(), id.Text).
			choose(id.Text, ids)
	case len(having) == 1:
		return having[0]
	default:
		errorf(d, entry.get("name").Span(), "the override of %q does not say which record type it is for", entry.name()).
			helpf("add `record:` with one of: %s", strings.Join(ids, ", "))
	}
	return nil
}

// locate returns the list that holds a field, which may be a child, and its index there or -1.
func locate(list *[]*draft, name string) (*[]*draft, int) {
	if i := slices.IndexFunc(*list, func(f *draft) bool { return f.name() == name }); i >= 0 {
		return list, i
	}
	for _, f := range *list {
		if rest, ok := strings.CutPrefix(name, f.name()+"."); ok {
			if inner, i := locate(&f.children, rest); i >= 0 {
				return inner, i
			}
		}
	}
	return list, -1
}

func applyOverride(d *strictyaml.Decoder, list *[]*draft, entry *draft) {
	var drop bool
	d.Under("drop", entry.get("drop"), &drop)
	entry.remove("drop", "record")
	entry.refuseOverrideKeys(d)
	name := entry.get("name")
	switch list, i := locate(list, name.Text); {
	case drop && i < 0:
		var names []string
		for _, f := range *list {
			names = append(names, f.name())
		}
		errorf(d, name.Span(), "the override drops the field %q, which the schema lacks", name.Text).choose(name.Text, names)
	case drop:
		*list = slices.Delete(*list, i, i+1)
	case i < 0:
		*list = append(*list, entry)
	default:
		entry.remove("name")
		(*list)[i].overlay(entry)
	}
}
