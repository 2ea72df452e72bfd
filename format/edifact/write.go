package edifact

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/segment"
	"github.com/clinker-go/clinker/record"
)

// WriteOptions says how to write. Each comment starts with the option's key in a pipeline file.
type WriteOptions struct {
	// Interchange (interchange) is the elements of UNB, of which the first names the character set.
	Interchange []string
	// InterchangeFromDoc (interchange_from_doc) names the section that gives them if Interchange is nil.
	InterchangeFromDoc string
	// MessageType (message_type) is the second element of UNH for a record whose msg_type is empty.
	MessageType string
	// WriteUNA (write_una) starts each interchange with UNA, even if it has the usual service characters.
	WriteUNA bool
	// NoSegmentNewline (segment_newline: false) leaves out the LF after each terminator.
	NoSegmentNewline bool
	// Encoding (encoding) overrides the character set that UNB names. It is UTF-8 or a single-byte one.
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
	msgRef
	msgType
)

type serializer struct {
	opts    WriteOptions
	charset segment.Charset
	row     *segment.Row
	builder *segment.Builder
	cells   []segment.Cell

	// messages counts those of the open interchange, and segments those of the open message. Each is 0 if none is open.
	messages, segments int64
	// reference is the open message's as text. The other two are references as they are written.
	reference, spelled, interchange []byte
}

// NewSerializer returns the writer of one file. A bad option is an [*OptionError].
//
// It takes the columns seg_id, msg_ref, msg_type and eNN, and ignores those that start with $. Any other ends the
// file at the first record that has it. Each frame is an interchange.
func NewSerializer(fields []format.Field, lineage format.Lineage, opts WriteOptions) (format.Serializer, error) {
	charset, err := segment.OutputCharset(opts.Encoding)
	if err != nil {
		return nil, err
	}
	opts.Interchange = slices.Clone(opts.Interchange)
	s := &serializer{
		opts: opts, charset: charset, row: segment.NewRow(&dialect, dialect.Columns[:], false, fields, lineage),
		builder: segment.NewBuilder(&dialect, defaultAdvice.syntax(charset), !opts.NoSegmentNewline),
	}
	switch {
	case opts.Interchange == nil && opts.InterchangeFromDoc == "":
		return nil, segment.BadOption("interchange", "an EDIFACT output needs the UNB elements, or `interchange_from_doc`")
	case opts.Interchange != nil:
		if _, err := s.appendHeader(nil, segment.Literal("UNB", opts.Interchange)); err != nil {
			return nil, segment.BadOption("interchange", "%v", err)
		}
	}
	kind := segment.TextCell("e02", 2, opts.MessageType)
	if _, err := s.builder.Cell(nil, "UNH", &kind, record.Value{}); err != nil {
		return nil, segment.BadOption("message_type", "%v", err)
	}
	return charset.Native(s), nil
}

// appendHeader appends UNA and UNB, puts their syntax in force and keeps their reference.
func (s *serializer) appendHeader(dst []byte, unb segment.Echo) (_ []byte, err error) {
	if unb.Elements.At(1) == "" {
		return dst, errors.New("UNB must start with the character set and the version, such as UNOC:3")
	}
	una, charset := adviceIn(unb.Section), s.charset
	if s.opts.Encoding == "" {
		if charset, err = charsetOf(unb.Elements[1], una); err != nil {
			return dst, err
		}
	}
	if !charset.SingleByte() && slices.Max(una[:]) >= utf8.RuneSelf {
		return dst, fmt.Errorf("the UNA characters %q cannot be written in %s; give `interchange` as a list",
			string(una[:]), charset.Name)
	}
	s.builder.SetSyntax(una.syntax(charset))
	if s.opts.WriteUNA || una != defaultAdvice {
		dst = s.builder.Terminate(append(append(dst, "UNA"...), una[:terminator]...))
	}
	if dst, err = s.builder.Segment(dst, "UNB", dialect.Cells(unb.Elements), unb.Spelling); err != nil {
		return dst, err
	}
	reference := segment.Elements(references(unb.Elements)).At(0)
	position := slices.Index(unb.Elements, reference)
	cell := segment.TextCell(dialect.PositionName(position), position, reference)
	s.interchange, err = s.builder.Cell(s.interchange[:0], "UNZ", &cell, unb.Spelling)
	return dst, err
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
	tag, reference, err := r.Text(segID), r.Text(msgRef), r.Check()
	newInterchange := s.messages == 0 || r.LeavesFrame()
	if !newInterchange && tag != "UNH" && (reference == "" || reference == string(s.reference)) {
		if err != nil {
			return dst, err
		}
		return s.body(dst, tag)
	}
	if err == nil && newInterchange {
		dst, err = s.openInterchange(dst)
	}
	if err == nil {
		dst, err = s.openMessage(dst, tag, reference)
	}
	if err == nil {
		dst, err = s.body(dst, tag)
	}
	return dst, dialect.Fatal(err)
}

func (s *serializer) body(dst []byte, tag string) ([]byte, error) {
	switch tag {
	case "UNA", "UNB", "UNG", "UNH", "UNT", "UNE", "UNZ":
		return dst, nil
	}
	dst, err := s.builder.Segment(dst, tag, s.row.Cells, s.row.Spelling())
	if err == nil {
		s.segments++
	}
	return dst, err
}

func (s *serializer) openInterchange(dst []byte) ([]byte, error) {
	if s.opts.Interchange != nil {
		if s.messages > 0 {
			return dst, segment.SecondFrame()
		}
		return s.appendHeader(dst, segment.Literal("UNB", s.opts.Interchange))
	}
	echo, err := s.row.Echo("interchange_from_doc", s.opts.InterchangeFromDoc)
	if err != nil {
		return dst, err
	}
	if dst, err = s.appendHeader(s.closeInterchange(dst), echo); err != nil {
		return dst, fmt.Errorf("interchange_from_doc: section %q: %s", s.opts.InterchangeFromDoc, err.Error())
	}
	return dst, nil
}

func (s *serializer) openMessage(dst []byte, tag, reference string) (_ []byte, err error) {
	dst = s.closeMessage(dst)
	kind := cmp.Or(s.row.Text(msgType), s.opts.MessageType)
	if kind == "" {
		return dst, dialect.BadValue(tag, "msg_type", record.Value{},
			errors.New("it is empty; fill it, or set the option `message_type`"))
	}
	s.messages, s.segments = s.messages+1, 2 // UNH and UNT
	if s.reference = append(s.reference[:0], reference...); reference == "" {
		s.reference = strconv.AppendInt(s.reference, s.messages, 10)
	}
	s.cells = append(s.cells[:0], segment.TextCell("msg_ref", 1, record.View(s.reference).Str()),
		segment.TextCell("msg_type", 2, kind))
	if _, err := s.builder.Elements(dst, tag, s.cells, record.Value{}); err != nil {
		return dst, err
	}
	var spelling record.Value
	if tag == "UNH" {
		// The reader spelled the reference and the type under their positions.
		s.cells[0].Name, s.cells[1].Name, spelling = "e01", "e02", s.row.Spelling()
		s.cells = append(s.cells, s.row.From(3)...)
	}
	if s.spelled, err = s.builder.Cell(s.spelled[:0], tag, &s.cells[0], spelling); err != nil {
		return dst, err
	}
	return s.builder.Segment(dst, "UNH", s.cells, spelling)
}

func (s *serializer) closeMessage(dst []byte) []byte {
	if s.segments > 0 {
		dst, s.segments = s.builder.Trailer(dst, "UNT", s.segments, s.spelled), 0
	}
	return dst
}

func (s *serializer) closeInterchange(dst []byte) []byte {
	if s.messages > 0 {
		dst, s.messages = s.builder.Trailer(s.closeMessage(dst), "UNZ", s.messages, s.interchange), 0
	}
	return dst
}

func (s *serializer) End(dst []byte) ([]byte, error) { return s.closeInterchange(dst), nil }
