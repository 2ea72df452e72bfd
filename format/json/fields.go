package json

import (
	"slices"

	"github.com/clinker-go/clinker/record"
)

// field is a raw value under its flattened name.
type field struct {
	name string
	raw  []byte
	// hidden marks a part of an object that stays whole. A column or an array path may take it, but it is never widened.
	hidden bool
	// joined marks a raw value that is not in the chunk, and so does not last as long as a batch.
	joined bool
}

// maxScannedFields is the length up to which searching a list is quicker than hashing.
const maxScannedFields = 32

// fieldList is fields with distinct names.
type fieldList struct {
	fields []field
	// places indexes fields[:len(places)], once they are many.
	places map[string]int
	// arena holds the names and values that are not in the chunk.
	arena record.Arena
}

func (l *fieldList) reset() {
	l.fields = l.fields[:0]
	clear(l.places)
	l.arena.Reset()
}

func (l *fieldList) find(name string) int {
	if len(l.fields) <= maxScannedFields {
		for i := range l.fields {
			if l.fields[i].name == name {
				return i
			}
		}
		return -1
	}
	if l.places == nil {
		l.places = map[string]int{}
	}
	for i := len(l.places); i < len(l.fields); i++ {
		l.places[l.fields[i].name] = i
	}
	if i, ok := l.places[name]; ok {
		return i
	}
	return -1
}

// set adds a field, or replaces the one of that name in its place.
func (l *fieldList) set(f field) {
	if i := l.find(f.name); i >= 0 {
		f.hidden = f.hidden && l.fields[i].hidden
		l.fields[i] = f
	} else {
		l.fields = append(l.fields, f)
	}
}

func (l *fieldList) dotted(parent, key string) string {
	name := l.arena.Bytes(len(parent) + 1 + len(key))[:0]
	return view(append(append(append(name, parent...), '.'), key...))
}

// flatten adds a value to l, or its members if it is an object that need not stay whole.
func (in *input) flatten(l *fieldList, name string, raw []byte, hidden bool) {
	if !isFilledObject(raw) {
		l.set(field{name: name, raw: raw, hidden: hidden})
	} else if in.byName[name] != nil {
		in.keepWhole(l, field{name: name, raw: raw, hidden: hidden})
	} else if !hidden || in.parents[name] {
		in.flattenMembers(l, name, raw, hidden)
	}
}

func (in *input) flattenMembers(l *fieldList, parent string, raw []byte, hidden bool) {
	for it := itemsOf(raw); it.more(); {
		name := l.dotted(parent, unquote(it.key(), &l.arena))
		in.flatten(l, name, it.value(), hidden)
	}
}

// keepWhole adds a field as it is, along with the parts of it that are wanted by name.
func (in *input) keepWhole(l *fieldList, f field) {
	l.set(f)
	if f.raw[0] == '{' && in.parents[f.name] {
		in.flattenMembers(l, f.name, f.raw, true)
	}
}

// lift adds the fields of one element of the exploded array at path.
func (in *input) lift(l *fieldList, path string, element []byte) {
	if element[0] != '{' {
		l.set(field{name: path, raw: element})
		return
	}
	qualified := in.parents[path]
	for it := itemsOf(element); it.more(); {
		f := field{name: unquote(it.key(), &l.arena), raw: it.value()}
		if qualified {
			if name := l.dotted(path, f.name); in.byName[name] != nil {
				f.name = name
			} else if f.raw[0] == '{' && in.parents[name] {
				in.flattenMembers(l, name, f.raw, true)
			}
		}
		in.keepWhole(l, f)
	}
}

func (in *input) explodes() bool {
	return slices.ContainsFunc(in.arrayPaths, func(p arrayPath) bool { return !p.join })
}
