package xml

import (
	"slices"

	"github.com/clinker-go/clinker/record"
)

// expansion yields the rows that array_paths makes of one record, one at a time, since there may be very many.
type expansion struct {
	levels []level
	// depth is the number of levels at work, and fresh says that the record has given no row yet.
	depth int
	fresh bool
}

// level applies one entry of array_paths to one result of the entry before it.
type level struct {
	// occurrences are the elements at the path, each followed by the items inside it. rest is all else.
	occurrences [][]item
	rest        []item
	// input is what the level was given, and turn the number of results that it has made of that.
	input  []item
	turn   int
	result []item
	// text is the joined string, and arena holds the values that are written into it.
	text  []byte
	arena record.Arena
}

// nextRow returns the items of the record's next row. They are valid until the next call.
func (d *decoder) nextRow() ([]item, bool) {
	e, steps := &d.expansion, d.input.steps
	if e.fresh {
		if e.fresh = false; len(steps) == 0 {
			return d.items, true
		}
		if e.levels == nil {
			e.levels = make([]level, len(steps))
		}
		e.levels[0].start(d.items, d.name(steps[0].name))
		e.depth = 1
	}
	for e.depth > 0 {
		switch items, ok := d.advance(&e.levels[e.depth-1], &steps[e.depth-1]); {
		case !ok:
			e.depth--
		case e.depth == len(steps):
			return items, true
		default:
			e.levels[e.depth].start(items, d.name(steps[e.depth].name))
			e.depth++
		}
	}
	return nil, false
}

func (l *level) start(items []item, path *name) {
	l.input, l.occurrences, l.rest, l.turn = items, l.occurrences[:0], l.rest[:0], 0
	for i := 0; i < len(items); {
		it, end := &items[i], i+1
		if it.name != path {
			l.rest, i = append(l.rest, *it), end
			continue
		}
		for end < len(items) && it.index < items[end].index && items[end].index < it.end {
			end++
		}
		l.occurrences, i = append(l.occurrences, items[i:end]), end
	}
}

func (d *decoder) advance(l *level, step *arrayStep) ([]item, bool) {
	switch l.turn++; {
	case len(l.occurrences) == 0:
		return l.input, l.turn == 1
	case step.join && l.turn == 1:
		return d.join(l, step.separator), true
	case step.join || l.turn > len(l.occurrences):
		return nil, false
	}
	return d.explode(l, l.occurrences[l.turn-1]), true
}

// appendFields appends the items of an occurrence, named as if it were the record.
func (d *decoder) appendFields(dst, occurrence []item) []item {
	own := occurrence[0]
	own.end = own.index + 1
	// The element is a field if it has text, and is null if it has nothing at all.
	if hasFields := slices.ContainsFunc(occurrence[1:], func(it item) bool { return it.state != absent }); !hasFields {
		own.state = max(own.state, null)
	} else if own.state == null {
		own.state = absent
	}
	dst = append(dst, own)
	for _, it := range occurrence[1:] {
		if it.pinned == nil && it.name.column != nil {
			it.pinned = it.name
		}
		if prefix := len(own.name.text) + 1; len(it.name.text) > prefix {
			it.name = d.name(it.name.text[prefix:])
		}
		dst = append(dst, it)
	}
	return dst
}

func (d *decoder) explode(l *level, occurrence []item) []item {
	all := d.appendFields(append(l.result[:0], l.rest...), occurrence)
	// The element's fields replace those of the same names.
	d.grouping.of(all[len(l.rest):])
	l.result = all[:0]
	for i := range all {
		if i >= len(l.rest) || all[i].key().stamp != d.grouping.stamp {
			l.result = append(l.result, all[i])
		}
	}
	return l.result
}

func (d *decoder) join(l *level, separator string) []item {
	l.text = l.text[:0]
	for i, occurrence := range l.occurrences {
		if i > 0 {
			l.text = append(l.text, separator...)
		}
		fields := d.appendFields(l.result[:0], occurrence)
		for i := range fields {
			fields[i].pinned = nil
		}
		l.result = fields
		switch groups := d.grouping.of(fields); {
		case len(groups) > 1 || groups[0].count > 1 || fields[0].state == absent:
			l.arena.Reset()
			entries := l.arena.Entries(len(groups))
			for i, g := range groups {
				entries[i] = record.Entry{Key: g.key.text, Value: d.inferred(fields, g, &l.arena)}
			}
			l.text, _ = record.AppendJSON(l.text, record.Map(entries), record.JSONStyle{}) // inferred numbers are finite
		case fields[0].state == null:
			l.text = append(l.text, "null"...)
		default:
			l.text = append(l.text, fields[0].text...)
		}
	}
	// The string takes the place of the first occurrence.
	whole := l.occurrences[0][0]
	whole.text, whole.state, whole.end = record.View(l.text).Str(), joined, whole.index+1
	at := slices.IndexFunc(l.input, func(it item) bool { return it.name == whole.name })
	l.result = append(append(append(l.result[:0], l.rest[:at]...), whole), l.rest[at:]...)
	return l.result
}
