package segment

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/cell"
	"github.com/clinker-go/clinker/record"
)

// Supplied is a section that the reader makes of the header of a level.
type Supplied struct {
	Name  string
	Level int
	// Key is set if an option renames the section, which then shows only Fields.
	Key    string
	Fields []record.Column
}

// section is one to make.
type section struct {
	name  string
	level int
	// whole shows every position as text, in place of fields. declared remembers the header beside them.
	whole, declared bool
	fields          []sectionField
}

type sectionField struct {
	name      string
	position  int
	converter *cell.Converter
}

// A declared section holds its header's elements under "$" and the tag, and their spelling under headerSpellingKey.
const headerSpellingKey = "$spelling"

var compactDates = []string{"%Y%m%d%H%M%S", "%Y%m%d%H%M", "%Y%m%d"}

func (in *input) bindSections() error {
	if in.Prefix == "" {
		return nil
	}
	var declared []format.Section
	var wanted []string
	for _, s := range in.shape.Sections {
		if s.Extract != "" {
			declared = append(declared, s)
			continue
		}
		if wanted = append(wanted, s.Name); !slices.ContainsFunc(in.Supplied, func(o Supplied) bool { return o.Name == s.Name }) {
			return fmt.Errorf("section %q is not one that the %s reader supplies; declare it with `extract: { segment: %s }`",
				s.Name, in.Name, in.Header)
		}
	}
	if _, err := NewCatalog(declared, in.Config); err != nil {
		return err
	}
	for _, s := range declared {
		if err := in.addSection(section{name: s.Name, declared: true}, s.Fields); err != nil {
			return err
		}
	}
	for _, s := range in.Supplied {
		// A typed section is made even if nobody reads it, because its values are checked.
		if s.Key != "" || slices.Contains(wanted, s.Name) {
			if err := in.addSection(section{name: s.Name, level: s.Level, whole: s.Key == ""}, s.Fields); err != nil {
				return err
			}
		}
	}
	return nil
}

func (in *input) addSection(s section, fields []record.Column) error {
	shape := in.shape
	shape.DateFormats = slices.Concat(shape.DateFormats, compactDates)
	for _, field := range fields {
		converter, err := cell.NewPlain(shape, format.Column{Name: field.Name, Type: field.Type})
		if err != nil {
			return err
		}
		s.fields = append(s.fields, sectionField{name: field.Name, position: in.Position(field.Name), converter: converter})
	}
	in.sections = append(in.sections, s)
	return nil
}

// makeSection returns a Map, safe to keep, of the header last parsed.
func (f *File) makeSection(s *section, extra []record.Entry) (record.Value, error) {
	in, h := f.input, &f.header
	var entries []record.Entry
	if s.whole {
		entries = make([]record.Entry, 0, len(h.elements))
		all := strings.Join(h.elements, "")
		for position, text := range h.elements {
			if position > 0 && text != "" {
				entries = append(entries, record.Entry{Key: in.nameOf(position), Value: record.String(all[:len(text)])})
			}
			all = all[len(text):]
		}
	}
	for _, field := range s.fields {
		text := h.elements.At(field.position)
		if text == "" {
			continue
		}
		v, err := field.converter.Convert(strings.Clone(text), nil)
		if err != nil {
			fault := f.Fault(h.elements[0], "section %q, field %s", s.name, strings.TrimPrefix(err.Error(), "column "))
			fault.Err = errors.Unwrap(err)
			return v, fault
		}
		entries = append(entries, record.Entry{Key: field.name, Value: v})
	}
	if s.declared {
		entries = append(append(entries, f.remember()...), extra...)
	}
	return record.Map(entries), nil
}

func (in *input) nameOf(position int) string {
	if position < len(in.positions) {
		return in.positions[position].name
	}
	return in.PositionName(position)
}

// remember returns what a writer needs to repeat the header last parsed.
func (f *File) remember() []record.Entry {
	h := &f.header
	elements := make([]record.Value, len(h.elements)-1)
	for i := range elements {
		elements[i] = record.String(strings.Clone(h.elements[i+1]))
	}
	entries := []record.Entry{{Key: "$" + f.input.Header, Value: record.Array(elements)}}
	if len(h.spelling) > 0 {
		h.spelling = append(h.spelling, record.Entry{Key: spellingKey, Value: f.Syntax.delimiters()})
		entries = append(entries, record.Entry{Key: headerSpellingKey, Value: record.Map(h.spelling).Clone()})
		h.spelling = h.spelling[:len(h.spelling)-1]
	}
	return entries
}

// Declares reports whether any section is declared over the outermost header, and returns the name of one.
func (f *File) Declares() (string, bool) {
	if s := f.input.sections; len(s) > 0 && s[0].declared {
		return s[0].name, true
	}
	return "", false
}
