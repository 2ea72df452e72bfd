package xml

import (
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/textio"
	"github.com/clinker-go/clinker/record"
)

const (
	scanBufferBytes = 64 << 10
	// valueBytes is what a kept value costs besides its text.
	valueBytes = 16
)

// section is a part of a document that is wanted.
type section struct {
	name    string
	path    path
	fields  []*column
	indexes map[string]int
}

func (in *input) addSections() error {
	for _, wanted := range in.shape.Sections {
		p, err := in.parsePath(wanted.Extract)
		if err != nil {
			return badOption("xml_path", "section %q: %v", wanted.Name, err)
		}
		s := section{name: wanted.Name, path: p, indexes: map[string]int{}}
		for i, f := range wanted.Fields {
			c, err := in.newColumn(format.Column{Name: f.Name, Type: f.Type})
			if err != nil {
				return err
			}
			s.fields, s.indexes[f.Name] = append(s.fields, c), i
		}
		in.sections = append(in.sections, s)
	}
	return nil
}

// ScanSections implements [format.SectionScanner]. A section may be of any size, even the root, because only the text
// of the fields wanted is held. The scan ends with the last section.
func (in *input) ScanSections(r io.Reader, name string) (record.Value, error) {
	text, err := in.openText(r, name)
	if err != nil {
		return record.Value{}, err
	}
	defer text.Close()
	scan := &sectionScan{walk: newWalk(text, name, in.shape.MaxRecordBytes), input: in, left: len(in.sections)}
	for i := range in.sections {
		scan.all = append(scan.all, &capture{section: &in.sections[i], values: make([][]record.Value, len(in.sections[i].fields))})
	}
	for chunk := (format.Chunk{Buffer: make([]byte, scanBufferBytes)}); scan.left > 0; {
		if err := scan.fill(&chunk, scan); textio.Ended(err) {
			break
		} else if err != nil {
			return record.Value{}, err
		}
	}
	var sections []record.Entry
	for _, c := range scan.all {
		if c.done {
			sections = append(sections, record.Entry{Key: c.name, Value: c.result()})
		}
	}
	return record.Map(sections), nil
}

type sectionScan struct {
	walk
	input *input
	all   []*capture
	// left counts the sections that are not done, and kept the bytes held for all of them.
	left int
	kept int64
}

// capture is a section being read.
type capture struct {
	*section
	done bool
	// values has those found for each field.
	values [][]record.Value
	// elements are the open ones from the section's own down, and dotted is the name of the innermost.
	elements []openElement
	dotted   []byte
}

type openElement struct {
	// field is the one that the element's text is for, or -1. above is the length of its parent's dotted name.
	field, above int
	content      content
}

// Split implements textio.Splitter.
func (s *sectionScan) Split(data []byte, seen int, final bool) (int, error) {
	if s.tooSoon(len(data), seen, final) {
		return 0, nil
	}
	text := record.View(data).Str()
	for at := 0; at < len(text) && s.left > 0; {
		end, err := s.next(text, at, final)
		if err != nil {
			return s.stop(text, at, err)
		}
		for _, c := range s.all {
			if c.done {
				continue
			}
			if reason := s.feed(c); reason != "" {
				return 0, &format.InputError{File: s.file, Line: s.here.after(text[:at]).line, Reason: fmt.Sprintf("section %q%s", c.name, reason)}
			}
		}
		if at = end; s.kind == emptyToken || s.kind == endToken {
			s.pop()
		}
	}
	return len(data), nil
}

// feed shows the token in hand to a section. It returns what is wrong, to follow the section's name, or "".
func (s *sectionScan) feed(c *capture) (reason string) {
	opens := s.kind == startToken || s.kind == emptyToken
	if len(c.elements) == 0 && (!opens || !c.path.matches(&s.outline, s.input.naming)) {
		return ""
	}
	if opens {
		reason = s.enter(c)
	}
	top := &c.elements[len(c.elements)-1]
	before := len(top.content.text)
	switch {
	case reason != "":
	case s.kind == emptyToken || s.kind == endToken:
		reason = s.leave(c)
	case top.field < 0:
	case s.kind == textToken:
		_ = top.content.addText(s.text, 0) // the outline has checked its references
	case s.kind == cdataToken:
		top.content.addCDATA(s.text)
	}
	if s.kept += int64(len(top.content.text) - before); s.kept > s.input.maxIndexBytes && reason == "" {
		return fmt.Sprintf(" takes the sections past max_index_bytes, which is %d; raise that, or use fewer fields", s.input.maxIndexBytes)
	}
	return reason
}

// wants returns the field of a name if it still takes a value, and otherwise -1. Only an array takes more than one.
func (c *capture) wants(name []byte) int {
	if i, ok := c.indexes[string(name)]; ok && (len(c.values[i]) == 0 || c.fields[i].Type == record.TypeArray) {
		return i
	}
	return -1
}

func (s *sectionScan) enter(c *capture) (reason string) {
	in := s.input
	e := openElement{above: len(c.dotted), field: c.wants([]byte(textField))}
	if len(c.elements) > 0 {
		c.dotted = append(c.dotted, in.local(s.token.name)...)
		e.field, c.dotted = c.wants(c.dotted), append(c.dotted, '.')
	}
	c.elements = append(c.elements, e)
	for _, a := range s.attributes {
		stem := append(c.dotted, in.prefix...)
		name := append(stem, a.name...)
		if _, declared := c.indexes[string(name)]; !declared {
			name = append(name[:len(stem)], in.local(a.name)...)
		}
		if c.dotted = name[:len(c.dotted)]; reason == "" && !isDeclaration(a.name) && c.wants(name) >= 0 {
			text, _ := appendText(nil, a.value, 0) // the outline has checked its references
			s.kept += int64(len(text))
			reason = s.keep(c, c.wants(name), text)
		}
	}
	return reason
}

func (s *sectionScan) leave(c *capture) (reason string) {
	last := len(c.elements) - 1
	e := &c.elements[last]
	if text := e.content.bytes(); e.field >= 0 && (len(text) > 0 || s.kind == emptyToken && last > 0) {
		reason = s.keep(c, e.field, text)
	}
	if c.elements, c.dotted = c.elements[:last], c.dotted[:e.above]; last == 0 {
		c.done, s.left = true, s.left-1
	}
	return reason
}

// keep converts and stores a field's text, which it takes over.
func (s *sectionScan) keep(c *capture, field int, raw []byte) (reason string) {
	f, text := c.fields[field], record.View(raw).Str()
	var v record.Value
	var err error
	switch {
	case !utf8.Valid(raw):
		return fmt.Sprintf(", field %q: it has bytes that are not valid text; set the encoding option", f.Name)
	case text == "":
	case f.Type == record.TypeArray:
		v = infer(text)
	default:
		if v, err = f.convert(text, nil); err != nil {
			return fmt.Sprintf(", field %q: %v", f.Name, err)
		}
	}
	c.values[field], s.kept = append(c.values[field], v), s.kept+valueBytes
	return ""
}

func (c *capture) result() record.Value {
	var fields []record.Entry
	for i, values := range c.values {
		if len(values) == 0 {
			continue
		}
		v := values[0]
		if c.fields[i].Type == record.TypeArray && (len(values) > 1 || !v.IsNull()) {
			v = record.Array(values)
		}
		fields = append(fields, record.Entry{Key: c.fields[i].Name, Value: v})
	}
	return record.Map(fields)
}
