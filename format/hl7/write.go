package hl7

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/segment"
	"github.com/clinker-go/clinker/record"
)

// WriteOptions says how to write. The zero value writes bare messages. Each comment starts with the option's key in a
// pipeline file.
type WriteOptions struct {
	// FileHeader (file_header), if not nil, is the fields of an FHS from f01 on. It also adds an FTS.
	FileHeader []string
	// FileHeaderFromDoc (file_header_from_doc) names the section that gives them if FileHeader is nil.
	FileHeaderFromDoc string
	// BatchHeader (batch_header), if not nil, is the fields of a BHS from f01 on. It also adds a BTS.
	BatchHeader []string
	// NoSegmentNewline (segment_newline: false) ends segments with a bare CR, in place of CRLF.
	NoSegmentNewline bool
	// Encoding (encoding) is UTF-8 or a single-byte character set. By default it is the part of ISO 8859 that a
	// message's MSH-18 names, or else UTF-8.
	Encoding string
}

func (o *WriteOptions) fromDoc() string {
	if o.FileHeader == nil && o.FileHeaderFromDoc != "" {
		return "file_header_from_doc"
	}
	return ""
}

const separator = '|'

type serializer struct {
	opts    WriteOptions
	usual   segment.Syntax
	row     *segment.Row
	builder *segment.Builder
	cells   []segment.Cell
	scratch []byte

	begun    bool
	messages int64
}

// NewSerializer returns the writer of one file. A bad option is an [*OptionError].
//
// It takes the columns seg_id, fNN and leaves such as f05_c1, and ignores set_ref, set_type and those that start
// with $. Any other ends the file at the first record that has it. All frames share one FHS and BHS.
func NewSerializer(fields []format.Field, lineage format.Lineage, opts WriteOptions) (format.Serializer, error) {
	charset, err := segment.OutputCharset(opts.Encoding)
	if err != nil {
		return nil, err
	}
	opts.FileHeader, opts.BatchHeader = slices.Clone(opts.FileHeader), slices.Clone(opts.BatchHeader)
	s := &serializer{opts: opts, row: segment.NewRow(&dialect, dialect.Columns[:], true, fields, lineage)}
	if s.usual, err = syntaxOf(separator, usualDelimiters); err != nil {
		return nil, err
	}
	s.usual.Charset = charset
	s.builder = segment.NewBuilder(&dialect, s.usual, !opts.NoSegmentNewline)
	if _, err := s.envelope(nil, segment.Literal("FHS", opts.FileHeader), true); err != nil {
		return nil, segment.BadOption("file_header", "%v", err)
	}
	if _, err := s.envelope(nil, segment.Literal("BHS", opts.BatchHeader), true); err != nil {
		return nil, segment.BadOption("batch_header", "%v", err)
	}
	return charset.Native(s), nil
}

func (s *serializer) Record(dst []byte, row []record.Value) (_ []byte, err error) {
	r := s.row
	if err := r.Load(row); err != nil {
		return dst, err
	}
	out, tag := dst, r.Text(0)
	if err := r.Check(); err != nil {
		if tag == "MSH" {
			err = dialect.Fatal(err)
		}
		return dst, err
	}
	if !s.begun {
		if out, err = s.begin(out); err != nil {
			return dst, err
		}
	}
	first := !s.begun && len(out) == len(dst)
	switch {
	case tag == "MSH":
		if out, err = s.header(out, tag, r.Cells, r.Spelling(), first); err != nil {
			return dst, dialect.Fatal(err)
		}
		s.messages++
	case !isEnvelope(tag):
		if out, err = s.segment(out, tag, r.Cells, r.Spelling(), first); err != nil {
			return dst, err
		}
	}
	s.begun = s.begun || len(out) > len(dst)
	return out, nil
}

// begin appends FHS and BHS.
func (s *serializer) begin(dst []byte) (out []byte, err error) {
	s.builder.SetSyntax(s.usual)
	out = dst
	if o := &s.opts; s.hasFileHeader() {
		fhs := segment.Literal("FHS", o.FileHeader)
		if o.FileHeader == nil {
			if fhs, err = s.row.Echo("file_header_from_doc", o.FileHeaderFromDoc); err != nil {
				return dst, err
			}
		}
		if out, err = s.envelope(out, fhs, true); err != nil {
			return dst, fmt.Errorf("file_header_from_doc: section %q: %s", o.FileHeaderFromDoc, err.Error())
		}
	}
	if s.opts.BatchHeader == nil {
		return out, nil
	}
	return s.envelope(out, segment.Literal("BHS", s.opts.BatchHeader), len(out) == len(dst))
}

func (s *serializer) hasFileHeader() bool {
	return s.opts.FileHeader != nil || s.opts.FileHeaderFromDoc != ""
}

func (s *serializer) envelope(dst []byte, header segment.Echo, first bool) ([]byte, error) {
	return s.header(dst, header.Elements[0], dialect.Cells(header.Elements), header.Spelling, first)
}

// header appends a segment that sets the delimiters and, if it is an MSH, the character set.
func (s *serializer) header(dst []byte, tag string, cells []segment.Cell, spelling record.Value, first bool) ([]byte, error) {
	var listed, declared string
	s.cells = append(s.cells[:0], segment.Cell{})
	for i := range cells {
		c := &cells[i]
		switch text := c.Value.String(); {
		case text == "":
			continue
		case c.Position == 1 && listed != "":
			return dst, dialect.BadValue(tag, c.Name, c.Value, errors.New("a header's delimiters must all be in one column"))
		case c.Position == 1:
			listed = text
			continue
		case c.Position == charsetAt && c.Repetition <= 1 && c.Component <= 1 && c.Subcomponent <= 1:
			declared = text
		}
		s.cells = append(s.cells, *c)
	}
	listed = cmp.Or(listed, usualDelimiters)
	syntax, err := syntaxOf(separator, listed)
	if err == nil && !utf8.ValidString(listed) {
		err = errors.New("the delimiters must be ASCII")
	}
	if err != nil {
		return dst, dialect.BadValue(tag, "f01", record.String(listed), err)
	}
	if syntax.Charset = s.usual.Charset; tag == "MSH" && s.opts.Encoding == "" {
		syntax.Charset = charsetOf(declared, &syntax)
	}
	s.builder.SetSyntax(syntax)
	s.cells[0] = segment.TextCell("f01", 1, listed)
	s.cells[0].Verbatim = true
	return s.segment(dst, tag, s.cells, spelling, first)
}

// segment appends any segment. An LF stays as it is unless a reader would lose it or end the segment there: at the
// end, before what looks like a header or a trailer, and anywhere in the file's first segment.
func (s *serializer) segment(dst []byte, tag string, cells []segment.Cell, spelling record.Value, first bool) ([]byte, error) {
	start := len(dst)
	dst, err := s.builder.Elements(dst, tag, cells, spelling)
	if err != nil {
		return dst, err
	}
	if bytes.IndexByte(dst[start:], '\n') >= 0 {
		s.scratch, dst = append(s.scratch[:0], dst[start:]...), dst[:start]
		for i, c := range s.scratch {
			if rest := s.scratch[i+1:]; c == '\n' && (first || len(rest) == 0 || looksLikeEnvelope(rest)) {
				dst = s.builder.Sequence(dst, c)
			} else {
				dst = append(dst, c)
			}
		}
	}
	return s.builder.Terminate(dst), nil
}

// looksLikeEnvelope is wider than startsEnvelope, so that its answer holds whatever else is escaped.
func looksLikeEnvelope(text []byte) bool {
	return len(text) > 3 && isEnvelope(string(text[:3])) && text[3] != ' ' && !segment.IsAlphanumeric(text[3]) ||
		startsEnvelope(text, separator)
}

func (s *serializer) End(dst []byte) ([]byte, error) {
	if !s.begun {
		return dst, nil
	}
	var batches int64
	if s.opts.BatchHeader != nil {
		dst, batches = s.builder.Trailer(dst, "BTS", s.messages, nil), 1
	}
	if s.hasFileHeader() {
		dst = s.builder.Trailer(dst, "FTS", batches, nil)
	}
	return dst, nil
}
