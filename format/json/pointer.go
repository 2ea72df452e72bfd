package json

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/textio"
	"github.com/clinker-go/clinker/record"
)

// Lookup returns the value at an RFC 6901 pointer, such as "/meta/next", and whether there is one. Of several top-level
// values, the first that has it counts. The value is safe to keep.
//
// It holds nothing else of the text in memory, reads no further than it must, and does not fully check what it passes
// over. A bad pointer is reported before anything is read, so a call with an empty reader checks one.
func Lookup(r io.Reader, pointer string) (record.Value, bool, error) {
	path, err := parsePointer(pointer)
	if err != nil {
		return record.Value{}, false, err
	}
	text, err := textio.Open(r, "")
	if err != nil {
		return record.Value{}, false, err
	}
	defer func() { _ = text.Close() }()
	t := &target{path: path, keep: true}
	s := search{room: format.DefaultMaxRecordBytes, targets: []*target{t}, missing: 1, tooLarge: func(*target) string {
		return fmt.Sprintf("the value at %q is longer than %d bytes", pointer, format.DefaultMaxRecordBytes)
	}}
	if err := s.run(newScanner(text, "")); err != nil || !t.found {
		return record.Value{}, false, err
	}
	v, err := record.ParseJSON(view(t.raw), nil)
	return v, err == nil, err
}

var pointerEscapes = strings.NewReplacer("~1", "/", "~0", "~")

func parsePointer(pointer string) ([]string, error) {
	if pointer != "" && pointer[0] != '/' {
		return nil, fmt.Errorf("the JSON pointer %q must start with /, as in /meta/header", pointer)
	}
	if strings.Count(pointer, "~") != strings.Count(pointer, "~0")+strings.Count(pointer, "~1") {
		return nil, fmt.Errorf("the JSON pointer %q has a stray ~; write ~0 for ~, and ~1 for / inside a key", pointer)
	}
	path := strings.Split(pointer, "/")[1:]
	for i, step := range path {
		path[i] = pointerEscapes.Replace(step)
	}
	return path, nil
}

// target is a place that a search looks for.
type target struct {
	path []string
	// keep asks for the value's text. Otherwise only its first byte is noted.
	keep bool
	// owner, if set, is the object that this is a field of. A field is sought only while its owner is being read.
	owner *target

	found, open bool
	first       byte
	line        int64
	raw         []byte
}

// search finds values in one pass over a text.
type search struct {
	targets []*target
	// missing counts the targets without an owner that have not been read to their end.
	missing int
	// room is the number of bytes that may still be kept, and tooLarge explains that a target needs more.
	room     int64
	tooLarge func(*target) string
}

// run searches each top-level value until nothing is missing.
func (x *search) run(s *scanner) error {
	for x.missing > 0 {
		if s.peek() == endOfText {
			return s.readError()
		}
		if err := x.visit(s, x.targets, 0); err != nil {
			return err
		}
	}
	return nil
}

// visit consumes a value, unless the search ends inside it. The first depth steps of each target lead there.
func (x *search) visit(s *scanner, targets []*target, depth int) error {
	first := s.peek()
	var here, below []*target
	var keeper *target
	for _, t := range targets {
		switch {
		case len(t.path) > depth:
			below = append(below, t)
		case t.owner == nil && !t.found || t.owner != nil && t.owner.open:
			t.found, t.open, t.first, t.line = true, true, byte(first), s.line
			if here = append(here, t); t.keep {
				keeper = t
			}
		}
	}
	if keeper != nil {
		raw, err := x.read(s, keeper, depth)
		if err != nil {
			return err
		}
		for _, t := range here {
			t.raw = raw
		}
		s = scannerOf(raw, s.name, keeper.line)
	}
	var err error
	if len(below) > 0 && (first == '{' || first == '[') {
		err = x.visitItems(s, below, depth)
	} else {
		err = s.pass()
	}
	for _, t := range here {
		if t.open = false; t.owner == nil {
			x.missing--
		}
	}
	return err
}

func (x *search) visitItems(s *scanner, targets []*target, depth int) error {
	isObject := s.peek() == '{'
	s.pos++
	var digits [20]byte
	for i := int64(0); x.missing > 0; i++ {
		var step string
		var more bool
		var err error
		if isObject {
			step, more, err = s.nextKey(i == 0)
		} else {
			step = view(strconv.AppendInt(digits[:0], i, 10))
			more, err = s.nextItem(']', i == 0)
		}
		if !more {
			return err
		}
		var matching []*target
		for _, t := range targets {
			if t.path[depth] == step {
				matching = append(matching, t)
			}
		}
		if err := x.visit(s, matching, depth+1); err != nil {
			return err
		}
	}
	return nil
}

// read returns the value at hand, raw.
func (x *search) read(s *scanner, t *target, depth int) (raw []byte, err error) {
	err = s.capture(func(piece []byte) error {
		if x.room -= int64(len(piece)); x.room < 0 {
			return &format.InputError{File: s.name, Line: t.line, Reason: x.tooLarge(t)}
		}
		raw = append(raw, piece...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if at, f := checkValue(raw, depth, false); f != sound {
		return nil, &format.InputError{File: s.name, Line: t.line + countLines(raw[:at]), Reason: fmt.Sprintf(
			"invalid JSON in /%s%s: %s", strings.Join(t.path, "/"), afterKey(raw[:at]), f.explain(raw[at:], "value"))}
	}
	return raw, nil
}
