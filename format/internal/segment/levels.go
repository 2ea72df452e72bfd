package segment

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// level is one of the nested envelopes.
type level struct {
	open bool
	// start is the number of records before it. document is the number before the first that lies in no inner level,
	// or -1. So a record that follows an inner level does not share that level's document.
	start, document int64
	// sections has its own and those of the levels around it.
	sections []record.Entry
}

// header is the last segment given to [File.Parse].
type header struct {
	texts
	arena    record.Arena
	elements Elements
	spelling []record.Entry
}

// Elements is the text of a segment's tag and elements, so that it is indexed by position.
type Elements []string

// At returns the element at a position, which is empty if it is absent.
func (e Elements) At(position int) string {
	if position < len(e) {
		return e[position]
	}
	return ""
}

// Parse decodes a header or a trailer. The result lasts until the next call.
func (f *File) Parse(seg []byte) (Elements, error) {
	h, s := &f.header, &f.Syntax
	h.arena.Reset()
	h.elements, h.spelling = h.elements[:0], h.spelling[:0]
	ascii, escapes, cs := isASCII(seg), s.hasEscapedValue(seg), &UTF8
	if !ascii {
		cs = s.charsetOf(seg)
	}
	for start := 0; start < len(seg) && len(h.elements) <= MaxPosition; {
		end := s.elementEnd(seg, start)
		raw, position := seg[start:end], len(h.elements)
		start = end + 1
		escaped := escapes && s.hasEscape(raw) && (position != 1 || !s.listsDelimiters(seg))
		v, ok := record.View(raw), true
		if escaped || !ascii {
			v, ok = h.value(s, cs, raw, escaped, &h.arena)
		}
		if !ok {
			return nil, f.Fault(h.elements.At(0), "%s: %s", f.input.PositionName(position), cs.undecodable(raw))
		}
		if h.elements = append(h.elements, v.Str()); !escaped || h.elements[0] != f.input.Header {
			continue
		}
		if text, ok := h.value(s, cs, raw, false, &h.arena); ok {
			h.spelling = append(h.spelling, record.Entry{Key: f.input.PositionName(position), Value: text})
		}
	}
	return h.elements, nil
}

// Enter opens a level, whose header was the last segment parsed. A declared section also gets the extra entries.
func (f *File) Enter(depth int, extra ...record.Entry) error {
	var own []record.Entry
	for i := range f.input.sections {
		if s := &f.input.sections[i]; s.level == depth {
			v, err := f.makeSection(s, extra)
			if err != nil {
				return err
			}
			own = append(own, record.Entry{Key: s.name, Value: v})
		}
	}
	f.EnterWith(depth, own)
	return nil
}

// EnterWith opens a level that has these sections, and takes them over.
func (f *File) EnterWith(depth int, own []record.Entry) {
	f.Leave(depth)
	var outer []record.Entry
	if l := f.innermost(); l != nil {
		outer = l.sections
	}
	sections := outer
	if len(own) > 0 {
		sections = own
		for _, e := range outer {
			if !slices.ContainsFunc(own, func(o record.Entry) bool { return o.Key == e.Key }) {
				sections = append(sections, e)
			}
		}
	}
	f.levels[depth] = level{open: true, start: f.records + int64(len(f.cut.spans)), document: -1, sections: sections}
}

// Leave closes a level, and those inside it.
func (f *File) Leave(depth int) {
	clear(f.levels[depth:])
	f.inRun = false
}

func (f *File) innermost() *level {
	for i := len(f.levels) - 1; i >= 0; i-- {
		if f.levels[i].open {
			return &f.levels[i]
		}
	}
	return nil
}

// standing returns the lineage of the next record, which lies in some level.
func (f *File) standing() (sections record.Value, document, frame int64) {
	l := f.innermost()
	id := &l.document
	if l == &f.levels[0] {
		id = &f.document // only the levels that the reader supplies are documents of their own
	}
	if *id < 0 {
		*id = f.records + int64(len(f.cut.spans))
	}
	if len(l.sections) > 0 {
		sections = record.Map(l.sections)
	}
	return sections, *id, f.levels[f.input.FrameLevel].start
}

// Trim drops the blanks around a count or a reference.
func Trim(s string) string {
	if n := len(s); n > 0 && s[0] > ' ' && s[n-1] > ' ' {
		return s
	}
	return strings.Trim(s, " \t\r\n")
}

// SameReference reports whether a trailer's reference closes a header's.
func SameReference(a, b string) bool {
	a, b = Trim(a), Trim(b)
	return a == b || IsDigits(a) && IsDigits(b) && strings.TrimLeft(a, "0") == strings.TrimLeft(b, "0")
}

// CheckCount compares the count in a trailer's first element with the number of things that its envelope holds.
// If the shape asks to read on, it notes the file's first wrong count and returns no error for any.
func (f *File) CheckCount(trailer Elements, actual int64, things string) error {
	tag, count := trailer.At(0), Trim(trailer.At(1))
	if count == "" {
		return f.Fault(tag, "the count of %s is missing; it should be %d", things, actual)
	}
	if !IsDigits(count) {
		return f.Fault(tag, "the count of %s is %s, which is not a number; it should be %d", things, Quote(count), actual)
	}
	if n, err := strconv.ParseInt(count, 10, 64); err == nil && n == actual || f.broken {
		return nil
	}
	err := f.Fault(tag, "the trailer's count of %s is %s, but the actual number is %d; ask the sender for a corrected file",
		things, Quote(count), actual)
	if err.Err = format.ErrStructure; !f.input.shape.ReadBroken {
		return err
	}
	f.broken, f.cut.broken, f.cut.brokenAfter = true, err, len(f.cut.spans)
	return nil
}

// Decode appends text that has no escapes as UTF-8.
func (f *File) Decode(dst, raw []byte) ([]byte, error) {
	cs := f.Syntax.charsetOf(raw)
	dst, ok := cs.Decode(dst, raw)
	if !ok {
		return dst, errors.New(cs.undecodable(raw))
	}
	return dst, nil
}
