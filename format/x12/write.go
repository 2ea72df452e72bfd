package x12

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/segment"
	"github.com/clinker-go/clinker/record"
)

// WriteOptions says how to write. Each comment starts with the option's key in a pipeline file.
type WriteOptions struct {
	// Interchange (interchange) is the 16 elements of ISA, which are padded to their widths.
	Interchange []string
	// InterchangeFromDoc (interchange_from_doc) names the section that gives them if Interchange is nil.
	InterchangeFromDoc string
	// GroupHeader (group_header) is the 8 elements of GS, of which the sixth is replaced. It is required.
	GroupHeader []string
	// SetType (set_type) is ST01 for a record whose set_type is empty.
	SetType string
	// NoSegmentNewline (segment_newline: false) leaves out the LF after each terminator.
	NoSegmentNewline bool
	// Encoding (encoding) is UTF-8, the default, or a single-byte character set.
	Encoding string
}

func (o *WriteOptions) fromDoc() string {
	if o.Interchange == nil && o.InterchangeFromDoc != "" {
		return "interchange_from_doc"
	}
	return ""
}

// The named columns.
const (
	segID = iota
	groupRef
	setRef
	setType
)

var (
	columns   = []string{segID: "seg_id", groupRef: "group_ref", setRef: "set_ref", setType: "set_type"}
	isaWidths = [isaElements]int{2, 10, 2, 10, 2, 15, 2, 15, 6, 4, 1, 5, 9, 1, 1, 1}
	null      record.Value
)

const (
	gsElements  = 8
	gsReference = 6
)

// envelope is an interchange, a group or a set that is being written.
type envelope struct {
	open bool
	// count is the number of things in it. Its reference is text, and spelled is that as it is written.
	count              int64
	reference, spelled []byte
}

type serializer struct {
	row     *segment.Row
	builder *segment.Builder
	charset segment.Charset
	// isa is the literal header, as it is written, or nil.
	isa     []byte
	fromDoc string
	gs      []segment.Cell
	setType string

	interchange, group, set envelope
	cells                   []segment.Cell
}

// NewSerializer returns the writer of one file. A bad option is an [*OptionError].
//
// It takes the columns seg_id, group_ref, set_ref, set_type and eNN, and ignores those that start with $. Any other
// ends the file at the first record that has it. Each frame is an interchange.
func NewSerializer(fields []format.Field, lineage format.Lineage, opts WriteOptions) (format.Serializer, error) {
	charset, err := segment.OutputCharset(opts.Encoding)
	if err != nil {
		return nil, err
	}
	syntax := segment.Syntax{Element: '*', Terminator: '~', Charset: charset}
	s := &serializer{
		row: segment.NewRow(&dialect, columns, false, fields, lineage), charset: charset,
		builder: segment.NewBuilder(&dialect, syntax, !opts.NoSegmentNewline), fromDoc: opts.InterchangeFromDoc,
		gs: dialect.Cells(segment.Literal("GS", opts.GroupHeader).Elements), setType: opts.SetType,
	}
	switch {
	case opts.Interchange == nil && opts.InterchangeFromDoc == "":
		return nil, segment.BadOption("interchange", "an X12 output needs the 16 ISA elements, or `interchange_from_doc`")
	case opts.Interchange != nil:
		if s.isa, err = s.appendISA(nil, opts.Interchange); err != nil {
			return nil, segment.BadOption("interchange", "%v", err)
		}
	}
	if len(s.gs) != gsElements {
		return nil, segment.BadOption("group_header", "an X12 output needs the 8 elements GS01 to GS08, but this has %d", len(s.gs))
	}
	s.gs[gsReference-1] = segment.TextCell(columns[groupRef], gsReference, "")
	if _, err := s.builder.Segment(nil, "GS", s.gs, null); err != nil {
		return nil, segment.BadOption("group_header", "%v", err)
	}
	if _, err := s.builder.Segment(nil, "ST", []segment.Cell{segment.TextCell("e01", 1, opts.SetType)}, null); err != nil {
		return nil, segment.BadOption("set_type", "%v", err)
	}
	return charset.Native(s), nil
}

// appendISA appends a header, and keeps its reference.
func (s *serializer) appendISA(dst []byte, elements []string) ([]byte, error) {
	if len(elements) != isaElements {
		return dst, fmt.Errorf("ISA has 16 elements, but this has %d", len(elements))
	}
	dst = append(dst, "ISA"...)
	for i, text := range elements {
		name := fmt.Sprintf("ISA%02d", i+1)
		value, err := s.charset.Encode(nil, text)
		switch {
		case err != nil:
			return dst, fmt.Errorf("%s: %w", name, err)
		case strings.ContainsAny(text, "*~\r\n"):
			return dst, fmt.Errorf("%s is %q, but cannot hold a line break or the delimiters * and ~", name, text)
		case len(value) > isaWidths[i]:
			return dst, fmt.Errorf("%s is %q, which is longer than its width of %d bytes", name, text, isaWidths[i])
		}
		if padding := isaWidths[i] - len(value); i+1 == isaReference {
			value = append(bytes.Repeat([]byte("0"), padding), value...)
			s.interchange.spelled = value
		} else {
			value = append(value, strings.Repeat(" ", padding)...)
		}
		dst = append(append(dst, '*'), value...)
	}
	return s.builder.Terminate(dst), nil
}

func (s *serializer) Record(dst []byte, row []record.Value) ([]byte, error) {
	if err := s.row.Load(row); err != nil {
		return dst, err
	}
	out, err := s.record(dst)
	if err != nil {
		return dst, err
	}
	s.row.Written()
	return out, nil
}

func (s *serializer) record(dst []byte) ([]byte, error) {
	r := s.row
	tag := r.Text(segID)
	newInterchange := !s.interchange.open || r.LeavesFrame()
	if tag == "TA1" && (newInterchange || !s.group.open) {
		return s.acknowledgement(newInterchange, dst)
	}
	newGroup := newInterchange || s.group.endsAt(r.Text(groupRef))
	if !newGroup && tag != "ST" && !s.set.endsAt(r.Text(setRef)) {
		if err := r.Check(); err != nil {
			return dst, err
		}
		return s.body(dst, tag)
	}
	err := r.Check()
	if err == nil && newInterchange {
		dst, err = s.openInterchange(dst)
	}
	if err == nil && newGroup {
		dst, err = s.openGroup(dst)
	}
	if err == nil {
		dst, err = s.openSet(dst, tag)
	}
	if err == nil {
		dst, err = s.body(dst, tag)
	}
	return dst, dialect.Fatal(err)
}

// endsAt reports whether a record with this reference needs a new envelope.
func (e *envelope) endsAt(reference string) bool {
	return !e.open || reference != "" && reference != string(e.reference)
}

// acknowledgement writes a TA1 that stands before any group. It is tried first, so that a bad one opens nothing.
func (s *serializer) acknowledgement(newInterchange bool, dst []byte) ([]byte, error) {
	if err := s.row.Check(); err != nil {
		return dst, err
	}
	out, err := s.builder.Segment(dst, "TA1", s.row.Cells, null)
	if err != nil || !newInterchange {
		return out, err
	}
	if dst, err = s.openInterchange(dst); err != nil {
		return dst, err
	}
	return s.builder.Segment(dst, "TA1", s.row.Cells, null)
}

func (s *serializer) body(dst []byte, tag string) ([]byte, error) {
	switch tag {
	case "ISA", "GS", "ST", "SE", "GE", "IEA":
		return dst, nil
	}
	dst, err := s.builder.Segment(dst, tag, s.row.Cells, null)
	if err == nil {
		s.set.count++
	}
	return dst, err
}

func (s *serializer) openInterchange(dst []byte) ([]byte, error) {
	if s.isa != nil && s.interchange.open {
		return dst, segment.SecondFrame()
	}
	dst = s.closeInterchange(dst)
	s.interchange.open, s.interchange.count = true, 0
	if s.isa != nil {
		return append(dst, s.isa...), nil
	}
	echo, err := s.row.Echo("interchange_from_doc", s.fromDoc)
	if err != nil {
		return dst, err
	}
	if dst, err = s.appendISA(dst, echo.Elements[1:]); err != nil {
		return dst, fmt.Errorf("interchange_from_doc: section %q: %w", s.fromDoc, err)
	}
	return dst, nil
}

// begin opens e inside parent, and returns the cell of its reference. That is the row's, or else its number.
func (s *serializer) begin(e, parent *envelope, column, position, digits int) (segment.Cell, error) {
	parent.count++
	e.open, e.count = true, 0
	if e.reference = append(e.reference[:0], s.row.Text(column)...); len(e.reference) == 0 {
		for e.reference = strconv.AppendInt(e.reference, parent.count, 10); len(e.reference) < digits; {
			e.reference = append(e.reference, 0)
			copy(e.reference[1:], e.reference)
			e.reference[0] = '0'
		}
	}
	cell := segment.TextCell(columns[column], position, record.View(e.reference).Str())
	var err error
	e.spelled, err = s.builder.Cell(e.spelled[:0], s.row.Text(segID), &cell, null)
	return cell, err
}

func (s *serializer) openGroup(dst []byte) (_ []byte, err error) {
	dst = s.closeGroup(dst)
	if s.gs[gsReference-1], err = s.begin(&s.group, &s.interchange, groupRef, gsReference, 1); err != nil {
		return dst, err
	}
	return s.builder.Segment(dst, "GS", s.gs, null)
}

func (s *serializer) openSet(dst []byte, tag string) ([]byte, error) {
	dst = s.closeSet(dst)
	kind := cmp.Or(s.row.Text(setType), s.setType)
	if kind == "" {
		return dst, dialect.BadValue(tag, columns[setType], null, errors.New("it is empty; fill it, or set the option `set_type`"))
	}
	reference, err := s.begin(&s.set, &s.group, setRef, 2, len("0001"))
	if err != nil {
		return dst, err
	}
	s.cells = append(s.cells[:0], segment.TextCell(columns[setType], 1, kind), reference)
	if tag == "ST" {
		s.cells = append(s.cells, s.row.From(3)...)
	}
	s.set.count = 2 // ST and SE
	return s.builder.Segment(dst, "ST", s.cells, null)
}

func (s *serializer) finish(dst []byte, e *envelope, trailer string) []byte {
	if !e.open {
		return dst
	}
	e.open = false
	return s.builder.Trailer(dst, trailer, e.count, e.spelled)
}

func (s *serializer) closeSet(dst []byte) []byte { return s.finish(dst, &s.set, "SE") }

func (s *serializer) closeGroup(dst []byte) []byte { return s.finish(s.closeSet(dst), &s.group, "GE") }

func (s *serializer) closeInterchange(dst []byte) []byte {
	return s.finish(s.closeGroup(dst), &s.interchange, "IEA")
}

func (s *serializer) End(dst []byte) ([]byte, error) { return s.closeInterchange(dst), nil }
