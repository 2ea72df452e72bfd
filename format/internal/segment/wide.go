package segment

import (
	"fmt"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// leaves decodes a field that is split.
func (d *decoder) leaves(t *target, raw []byte, cs *Charset) {
	s, split := &d.run.syntax, &t.split
	var r, c, u, start int
	for i := 0; i <= len(raw); i++ {
		if i < len(raw) && raw[i] != s.Component && raw[i] != s.Repetition && raw[i] != s.Subcomponent {
			continue
		}
		if leaf := raw[start:i]; len(leaf) > 0 {
			if r >= split.Repetitions || c >= split.Components || u >= split.Subcomponents {
				d.fail(nil, fmt.Sprintf("%s is filled at repetition %d, component %d, subcomponent %d, but split_fields gives it "+
					"repetitions: %d, components: %d, subcomponents: %d; raise the count that is too low",
					t.name, r+1, c+1, u+1, split.Repetitions, split.Components, split.Subcomponents))
				return
			}
			d.element(&t.leaves[(r*split.Components+c)*split.Subcomponents+u], leaf, cs, s.hasEscape(leaf))
		}
		switch start = i + 1; {
		case i == len(raw):
		case raw[i] == s.Repetition:
			r, c, u = r+1, 0, 0
		case raw[i] == s.Component:
			c, u = c+1, 0
		default:
			u++
		}
	}
}

// pastWidth decodes a filled element that has no column of its own.
func (d *decoder) pastWidth(position int, raw []byte, cs *Charset) {
	escaped := d.run.syntax.hasEscape(raw)
	if t := d.beyond[position]; t != nil {
		d.element(t, raw, cs, escaped)
		return
	}
	d.scratch = d.appendName(d.scratch[:0], position)
	name := d.arena.Text(d.scratch).Str()
	switch {
	case d.MaxWidth != nil:
		d.fail(nil, fmt.Sprintf("%s is filled, but %s is %d; raise it or leave it out", name, d.WidthKey, len(d.positions)-1))
	case position > MaxPosition:
		d.fail(nil, fmt.Sprintf("%s is filled, but a segment has at most %d positions; check the terminator", name, MaxPosition))
	case d.shape.Unmapped == format.Reject:
		d.reject(name)
	default:
		v := d.element(&target{name: name, slot: -1, entry: -1}, raw, cs, escaped)
		d.extra = append(d.extra, record.Entry{Key: name, Value: v})
	}
}
