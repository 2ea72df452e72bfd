package envelope

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

// entriesOf returns the entries of a Map, or none for null.
func entriesOf(v record.Value) []record.Entry {
	if v.Kind() != record.KindMap {
		return nil
	}
	return v.Map()
}

// remembered reports whether a section's entry is a reader's copy of the raw header, and not a field.
func remembered(entry record.Entry) bool { return strings.HasPrefix(entry.Key, "$") }

// overwrite returns sections in which each of a wired header's columns has replaced the fields of its name.
func (c *catalog) overwrite(sections record.Value, columns []record.Entry, arena *record.Arena) record.Value {
	if len(columns) == 0 {
		return sections
	}
	changed := arena.Entries(len(entriesOf(sections)))
	for i, s := range entriesOf(sections) {
		old := entriesOf(s.Value)
		fields := append(arena.Entries(len(old) + len(columns))[:0], old...)
		for _, column := range columns {
			if at := slices.IndexFunc(fields, func(f record.Entry) bool { return f.Key == column.Key }); at >= 0 {
				fields[at] = column
			} else if slices.Contains(c.wanted[s.Key], column.Key) {
				// The section has such a field, but the file gave it no value.
				fields = append(fields, column)
			} else {
				continue
			}
			amendHeader(fields, column)
		}
		if changed[i] = s; len(fields) > 0 {
			changed[i].Value = record.Map(fields)
		}
	}
	return record.Map(changed)
}

// amendHeader puts a field such as e13 into the raw header that its section remembers, if it does. A writer repeats
// that header, and needs the elements that the section does not list.
func amendHeader(fields []record.Entry, field record.Entry) {
	at := slices.IndexFunc(fields, func(f record.Entry) bool { return remembered(f) && f.Value.Kind() == record.KindArray })
	position, err := strconv.Atoi(strings.TrimLeft(field.Key, "ef"))
	if at < 0 || err != nil || position < 1 {
		return
	}
	old := fields[at].Value.Array()
	elements := slices.Repeat([]record.Value{record.String("")}, max(len(old), position))
	if copy(elements, old); field.Value.IsNull() {
		field.Value = record.String("")
	}
	elements[position-1] = field.Value
	fields[at].Value = record.Array(elements)
}

// made returns the sections that the node makes, given the values of all the headers' fields and then the footers'.
func (c *catalog) made(values []record.Value, arena *record.Arena) []record.Entry {
	made := arena.Entries(len(c.headers) + 2*len(c.footers))[:0]
	take := func(s section) []record.Entry {
		fields := arena.Entries(len(s.fields))
		for i, column := range s.fields {
			fields[i] = record.Entry{Key: column.Name, Value: values[i]}
		}
		values = values[len(fields):]
		return fields
	}
	for _, s := range c.headers {
		made = append(made, record.Entry{Key: s.name, Value: record.Map(take(s))})
	}
	for _, s := range c.footers {
		fields, at := take(s), slices.IndexFunc(c.headers, func(h section) bool { return h.name == s.name })
		if at < 0 {
			made = append(made, record.Entry{Key: s.name, Value: record.Map(fields)})
			continue
		}
		header := made[at].Value
		both := append(arena.Entries(len(header.Map()) + len(fields))[:0], header.Map()...)
		for _, field := range fields {
			if _, taken := header.Get(field.Key); !taken {
				both = append(both, field)
			}
		}
		made[at].Value = record.Map(both)
		made = append(made, record.Entry{Key: s.name + headerEnding, Value: header}, record.Entry{Key: s.name + footerEnding, Value: record.Map(fields)})
	}
	return made
}

// replace returns sections with those that the node has made in place of any of their names. It is never null, which
// would stand for the sections of the row's file.
func (c *catalog) replace(sections record.Value, made []record.Entry, arena *record.Arena) record.Value {
	all := arena.Entries(len(entriesOf(sections)) + len(made))[:0]
	for _, s := range entriesOf(sections) {
		if !c.replaces(nameOf(s.Key)) {
			all = append(all, s)
		}
	}
	return record.Map(append(all, made...))
}

// hasUsed reports whether the plan uses any of a frame's sections. Some readers give others as well.
func (c *catalog) hasUsed(sections record.Value) bool {
	return slices.ContainsFunc(entriesOf(sections), func(s record.Entry) bool { return c.usesIncoming(s.Key, "") })
}

// difference says how the used sections of two frames differ, leaving out those that the node replaces, or returns "".
func (c *catalog) difference(a, b record.Value) (name, how string) {
	for _, s := range slices.Concat(entriesOf(a), entriesOf(b)) {
		name = nameOf(s.Key)
		if c.replaces(name) || !c.usesIncoming(s.Key, "") {
			continue
		}
		ours, inA := a.Get(s.Key)
		theirs, inB := b.Get(s.Key)
		if !inA || !inB {
			return name, fmt.Sprintf("only one of them has the section %q", name)
		}
		for _, field := range entriesOf(s.Value) {
			x, _ := ours.Get(field.Key)
			y, _ := theirs.Get(field.Key)
			switch {
			case same(x, y), !remembered(field) && !c.usesIncoming(s.Key, field.Key):
			case !remembered(field):
				return name, fmt.Sprintf("%s.%s is %.60q in the first and %.60q in the second", name, field.Key, x.String(), y.String())
			case c.written[s.Key]:
				return name, fmt.Sprintf("the headers behind the section %q differ", name)
			}
		}
	}
	return "", ""
}

// same is equality under which NaN equals itself.
func same(a, b record.Value) bool {
	return record.Equal(a, b) || string(sortkey.AppendIdentity(nil, a)) == string(sortkey.AppendIdentity(nil, b))
}
