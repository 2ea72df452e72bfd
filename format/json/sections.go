package json

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/textio"
	"github.com/clinker-go/clinker/record"
)

// section is a [format.Section] that is ready to be searched for.
type section struct {
	name, pointer string
	path          []string
	fields        []column
}

func parseSections(shape format.Shape) ([]section, error) {
	var sections []section
	for _, declared := range shape.Sections {
		path, err := parsePointer(declared.Extract)
		if err != nil {
			return nil, badOption("json_pointer", "section %q: %v", declared.Name, err)
		}
		s := section{name: declared.Name, pointer: declared.Extract, path: path}
		for _, f := range declared.Fields {
			c, err := newColumn(shape, format.Column{Name: f.Name, Type: f.Type})
			if err != nil {
				return nil, err
			}
			s.fields = append(s.fields, c)
		}
		sections = append(sections, s)
	}
	return sections, nil
}

// ScanSections takes each section from the first top-level value that has it.
func (in *input) ScanSections(r io.Reader, name string) (record.Value, error) {
	text, err := textio.Open(r, in.opts.Encoding)
	if err != nil {
		return record.Value{}, &format.InputError{File: name, Reason: err.Error(), Err: err}
	}
	defer func() { _ = text.Close() }()

	// Each section's target is followed by those of its fields.
	x := &search{room: in.opts.MaxIndexBytes, missing: len(in.sections)}
	names := map[*target]string{}
	for _, s := range in.sections {
		owner := &target{path: s.path}
		x.targets, names[owner] = append(x.targets, owner), s.name
		for _, f := range s.fields {
			x.targets = append(x.targets, &target{path: append(slices.Clip(s.path), f.name), keep: true, owner: owner})
		}
	}
	x.tooLarge = func(t *target) string {
		return fmt.Sprintf("section %q: with field %q the sections pass max_index_bytes (%d); raise it, or use fewer fields",
			names[t.owner], t.path[len(t.path)-1], in.opts.MaxIndexBytes)
	}

	s := newScanner(text, name)
	l, err := in.layoutOf(s)
	if err == nil && l == layoutLines {
		err = x.runOnLines(newLineCutter(s, text, in.shape.MaxRecordBytes))
	} else if err == nil {
		err = x.run(s)
	}
	if err != nil {
		return record.Value{}, err
	}
	return in.sectionValues(name, x.targets)
}

// runOnLines passes over broken lines, which are reported when the records are read.
func (x *search) runOnLines(lines *lineCutter) error {
	c := format.Chunk{Buffer: make([]byte, fullWindow)}
	for x.missing > 0 {
		if err := lines.Next(&c); err == io.EOF { // a failure that wraps io.EOF is no clean end
			return nil
		} else if err != nil {
			return err
		}
		for line := range bytes.Lines(c.Data) {
			if _, f := checkValue(line, 0, false); f == sound {
				if err := x.run(scannerOf(line, lines.origin.file, c.Line)); err != nil {
					return err
				}
			}
			c.Line++
		}
	}
	return nil
}

func (in *input) sectionValues(file string, targets []*target) (record.Value, error) {
	var sections []record.Entry
	for _, s := range in.sections {
		owner, fields := targets[0], targets[1:1+len(s.fields)]
		targets = targets[1+len(fields):]
		if !owner.found {
			continue
		}
		if owner.first != '{' {
			return record.Value{}, &format.InputError{File: file, Line: owner.line, Reason: fmt.Sprintf(
				"section %q: json_pointer %q leads to %s, not an object", s.name, s.pointer, kindOf(owner.first))}
		}
		var entries []record.Entry
		for i, t := range fields {
			if !t.found {
				continue
			}
			v, err := s.fields[i].convert(t.raw, nil)
			if err != nil {
				// A record error is not wrapped, or it would pass for one that can be stepped over.
				fault := &format.InputError{File: file, Line: t.line, Reason: fmt.Sprintf("section %q: %v", s.name, err)}
				if errors.Is(err, format.ErrDayFirst) {
					fault.Err = format.ErrDayFirst
				}
				return record.Value{}, fault
			}
			entries = append(entries, record.Entry{Key: s.fields[i].name, Value: v})
		}
		sections = append(sections, record.Entry{Key: s.name, Value: record.Map(entries)})
	}
	return record.Map(sections), nil
}
