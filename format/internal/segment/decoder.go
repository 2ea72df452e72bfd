package segment

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

type decoder struct {
	*input
	texts
	data []byte
	cut  *cut
	// next is the record to decode, and run is the one that holds the record before.
	next, runIndex int
	run            *run
	ascii          bool
	// line is the number of the line on which data[counted] stands.
	line    int64
	counted int

	// The record in hand.
	seg             []byte
	row             []record.Value
	arena           *record.Arena
	widened         []record.Entry
	extra, spelling []record.Entry
	bad, fatal      error
}

func (d *decoder) Load(c *format.Chunk) format.Count {
	d.data, d.line, d.counted, d.next, d.runIndex = c.Data, c.Line, 0, 0, 0
	if d.cut, _ = c.State.(*cut); d.cut == nil {
		d.cut = &cut{}
	}
	return format.Count{Records: len(d.cut.spans), Broken: d.cut.broken, BrokenAfter: d.cut.brokenAfter}
}

func (d *decoder) Decode(b *record.Batch) error {
	if d.next == 0 {
		d.ascii = isASCII(d.data)
	}
	d.arena = &b.Arena
	spans, runs := d.cut.spans, d.cut.runs
	for d.next < len(spans) {
		if b.Full() {
			return nil
		}
		if d.runIndex < len(runs) && runs[d.runIndex].first == d.next {
			d.run = &runs[d.runIndex]
			d.runIndex++
		}
		d.seg, d.row = d.data[spans[d.next].start:spans[d.next].end], b.Add()
		d.record()
		d.next++
		if d.fatal != nil {
			b.Truncate(b.Len() - 1)
			err := d.fatal
			d.bad, d.fatal, d.next = nil, nil, len(spans)
			return err
		}
		if err := d.bad; err != nil {
			d.bad = nil
			return err
		}
	}
	return io.EOF
}

func (d *decoder) record() {
	row, shape := d.row, &d.shape
	for _, slot := range d.slots {
		row[slot] = record.Value{}
	}
	if len(d.undeclared) > 0 {
		switch shape.Unmapped {
		case format.Widen:
			d.widened = d.arena.Entries(len(d.undeclared))
			copy(d.widened, d.undeclared)
		case format.Reject:
			d.reject(d.undeclared[0].Key)
		}
	}
	d.extra, d.spelling = d.extra[:0], d.spelling[:0]
	if d.Field != nil {
		d.field()
	} else {
		d.segment()
	}
	if shape.Unmapped == format.Widen {
		row[shape.WidenedSlot] = d.join(d.widened, d.extra)
	}
	if shape.Lineage != (format.Lineage{}) {
		d.lineage()
	}
}

// join returns a Map of entries, which are in the arena, and more, which are not. It is null if there are none.
func (d *decoder) join(entries, more []record.Entry) record.Value {
	if len(more) > 0 {
		all := d.arena.Entries(len(entries) + len(more))
		copy(all[copy(all, entries):], more)
		entries = all
	}
	if len(entries) == 0 {
		return record.Value{}
	}
	return record.Map(entries)
}

func (d *decoder) lineage() {
	l := &d.shape.Lineage
	if l.SectionsSlot != 0 {
		d.row[l.SectionsSlot] = d.run.sections
	}
	if l.DocumentSlot != 0 {
		d.row[l.DocumentSlot] = record.Int(d.run.document)
	}
	if l.FrameSlot != 0 {
		d.row[l.FrameSlot] = record.Int(d.run.frame)
	}
	if l.SpellingSlot != 0 {
		if len(d.spelling) > 0 {
			d.spelling = append(d.spelling, record.Entry{Key: spellingKey, Value: d.run.syntax.delimiters()})
		}
		d.row[l.SpellingSlot] = d.join(nil, d.spelling)
	}
}

func (d *decoder) field() {
	cs := &UTF8
	if !d.ascii {
		cs = d.run.syntax.charsetOf(d.seg)
	}
	for i, raw := range d.Field(d.seg, d.arena) {
		switch {
		case len(raw) == 0:
		case d.ascii:
			d.store(&d.named[i], record.View(raw))
		default:
			d.element(&d.named[i], raw, cs, false)
		}
	}
}

func (d *decoder) segment() {
	seg, s := d.seg, &d.run.syntax
	for i, v := range [...]record.Value{d.run.reference, d.run.kind} {
		if t := &d.named[1+i]; t.converter == nil {
			d.put(t, v)
		} else if !v.IsNull() {
			d.store(t, v)
		}
	}
	if s.hasEscapedValue(seg) || !d.ascii && !isASCII(seg) {
		d.slowSegment(0, 0)
		return
	}
	separator, positions := s.Element, d.positions
	for position, start := 0, 0; start < len(seg); position++ {
		end := start
		for end < len(seg) && seg[end] != separator {
			end++
		}
		if end > start {
			if position >= len(positions) {
				d.slowSegment(position, start)
				return
			}
			switch t := &positions[position]; {
			case t.leaves != nil && position == 1:
				d.slowSegment(position, start) // it may be a list of delimiters
				return
			case t.leaves != nil:
				d.leaves(t, seg[start:end], &UTF8)
			case t.converter != nil:
				d.store(t, record.View(seg[start:end]))
			default:
				d.put(t, record.View(seg[start:end]))
			}
		}
		start = end + 1
	}
}

// slowSegment decodes any segment, from the element that has this position and start.
func (d *decoder) slowSegment(position, start int) {
	seg, s := d.seg, &d.run.syntax
	cs := s.charsetOf(seg)
	for ; start < len(seg) && d.fatal == nil; position++ {
		end := s.elementEnd(seg, start)
		raw := seg[start:end]
		start = end + 1
		switch {
		case len(raw) == 0:
		case position >= len(d.positions):
			d.pastWidth(position, raw, cs)
		case position == 1 && s.listsDelimiters(seg):
			t := &d.positions[1]
			if t.leaves != nil {
				t = &t.leaves[0]
			}
			d.element(t, raw, cs, false)
		case d.positions[position].leaves != nil:
			d.leaves(&d.positions[position], raw, cs)
		default:
			d.element(&d.positions[position], raw, cs, s.hasEscape(raw))
		}
	}
}

// element decodes and stores a filled element, and returns its text.
func (d *decoder) element(t *target, raw []byte, cs *Charset, unescape bool) record.Value {
	v, ok := d.value(&d.run.syntax, cs, raw, unescape, d.arena)
	if !ok {
		d.fail(nil, t.name+": "+cs.undecodable(raw))
		return record.Value{}
	}
	if unescape && d.shape.Lineage.SpellingSlot != 0 {
		if text, ok := d.value(&d.run.syntax, cs, raw, false, d.arena); ok {
			d.spelling = append(d.spelling, record.Entry{Key: t.name, Value: text})
		}
	}
	d.store(t, v)
	return v
}

func (d *decoder) store(t *target, v record.Value) {
	if t.converter != nil {
		v = d.convert(t, v)
	}
	d.put(t, v)
}

func (d *decoder) put(t *target, v record.Value) {
	if t.slot >= 0 {
		d.row[t.slot] = v
	} else if t.entry >= 0 {
		d.widened[t.entry].Value = v
	}
}

func (d *decoder) convert(t *target, text record.Value) record.Value {
	v, err := t.converter.Convert(text.Str(), d.arena)
	if err == nil {
		return v
	}
	if fatal, ok := errors.AsType[*format.InputError](err); ok {
		d.fail(fatal.Err, fatal.Reason)
	} else if bad, ok := errors.AsType[*format.RecordError](err); ok && d.bad == nil {
		line, place := d.place()
		bad.File, bad.Line, bad.Reason = d.cut.file, line, place+bad.Reason
		d.bad = bad
	}
	return v
}

func (d *decoder) reject(name string) {
	d.fail(nil, fmt.Sprintf("field %q is not declared, and on_unmapped is reject; add it to the schema, or use drop", name))
}

func (d *decoder) fail(cause error, reason string) {
	if d.fatal == nil {
		line, place := d.place()
		d.fatal = &format.InputError{File: d.cut.file, Line: line, Reason: place + reason, Err: cause}
	}
}

// place says where the record in hand is. Only a format of lines gives a line.
func (d *decoder) place() (line int64, prefix string) {
	if d.Field == nil {
		tag := d.seg[:d.run.syntax.elementEnd(d.seg, 0)]
		return 0, d.describe(d.run.number+int64(d.next-d.run.first), string(tag), d.run.reference.Str())
	}
	start := int(d.cut.spans[d.next].start)
	d.line += int64(bytes.Count(d.data[d.counted:start], []byte("\n")))
	d.counted = start
	tag := d.Field(d.seg, d.arena)[1]
	return d.line, "field " + Quote(string(tag)) + d.within(d.run.reference.Str()) + ": "
}
