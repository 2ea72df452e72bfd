package json

import "github.com/clinker-go/clinker/record"

// expansion yields the rows of one record, as lists of fields. It makes them one at a time, because exploding several
// arrays multiplies their lengths.
type expansion struct {
	input *input
	// stages[i] has the fields to which array path i is applied, and the last stage has a row.
	stages []stage
	// open is the number of stages that have not been used up.
	open int
	// filtered counts the empty arrays that were to be exploded.
	filtered int
	text     []byte
}

type stage struct {
	fieldList
	// exploding says that elements has the rest of the array in fields[array].
	exploding bool
	array     int
	elements  items
	// done says that the next stage has had all there is.
	done bool
}

func (e *expansion) reset() { e.open = 0 }

func (e *expansion) active() bool { return e.open > 0 }

// start takes a raw object.
func (e *expansion) start(raw []byte) {
	if e.stages == nil {
		e.stages = make([]stage, len(e.input.arrayPaths)+1)
	}
	e.open = 0
	l := e.push()
	for it := itemsOf(raw); it.more(); {
		name := unquote(it.key(), &l.arena)
		e.input.flatten(l, name, it.value(), false)
	}
}

func (e *expansion) push() *fieldList {
	s := &e.stages[e.open]
	e.open++
	s.reset()
	s.exploding, s.done = false, false
	return &s.fieldList
}

// next returns a row that is valid until the next call.
func (e *expansion) next() ([]field, bool) {
	for e.open > 0 {
		if e.open == len(e.stages) {
			e.open--
			return e.stages[e.open].fields, true
		}
		e.step()
	}
	return nil, false
}

// count returns the number of rows of a raw object, and of its empty arrays.
func (e *expansion) count(raw []byte) (rows, filtered int) {
	last := len(e.input.arrayPaths) - 1
	for e.input.arrayPaths[last].join {
		last--
	}
	e.filtered = 0
	for e.start(raw); e.open > 0; {
		if e.open <= last {
			e.step()
			continue
		}
		// The last array to explode need only be counted.
		e.open--
		s, n := &e.stages[last], 1
		if i := s.findArray(e.input.arrayPaths[last].name); i >= 0 {
			it := itemsOf(s.fields[i].raw)
			for n = 0; it.more(); n++ {
				it.value()
			}
		}
		if rows += n; n == 0 {
			e.filtered++
		}
	}
	return rows, e.filtered
}

func (s *stage) findArray(name string) int {
	if i := s.find(name); i >= 0 && s.fields[i].raw[0] == '[' {
		return i
	}
	return -1
}

// step fills the next stage from the last open one, or closes that.
func (e *expansion) step() {
	s, path := &e.stages[e.open-1], &e.input.arrayPaths[e.open-1]
	if !s.exploding && !s.done {
		if s.array = s.findArray(path.name); s.array < 0 || path.join {
			l := e.push()
			if l.fields, s.done = append(l.fields, s.fields...), true; s.array >= 0 {
				f := &l.fields[s.array]
				f.raw, f.joined = e.join(f.raw, path.separator, &l.arena), true
			}
			return
		}
		if s.exploding, s.elements = true, itemsOf(s.fields[s.array].raw); !s.elements.more() {
			e.filtered++
		}
	}
	if s.done || !s.elements.more() {
		e.open--
		return
	}
	// The element's fields take the array's place, and win over fields of the same name on either side.
	l := e.push()
	l.fields = append(l.fields, s.fields[:s.array]...)
	e.input.lift(l, path.name, s.elements.value())
	for _, f := range s.fields[s.array+1:] {
		if l.find(f.name) < 0 {
			l.fields = append(l.fields, f)
		}
	}
}

// join returns a raw string with the elements of a raw array.
func (e *expansion) join(array []byte, separator string, arena *record.Arena) []byte {
	text := e.text[:0]
	for it := itemsOf(array); it.more(); {
		if text = append(text, textOf(it.value(), arena)...); it.more() {
			text = append(text, separator...)
		}
	}
	if cap(text) <= fullWindow {
		e.text = text
	}
	const roomForEscapes = 16
	return record.AppendJSONString(arena.Bytes(len(text) + roomForEscapes)[:0], view(text))
}
