package swift

import (
	"errors"
	"fmt"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/segment"
	"github.com/clinker-go/clinker/record"
)

// WriteOptions says how to write. The zero value writes block 4 alone. Each comment starts with the option's key in a
// pipeline file.
type WriteOptions struct {
	// BasicHeader (basic_header), AppHeader (app_header), UserHeader (user_header) and Trailer (trailer) are the bodies
	// of blocks 1, 2, 3 and 5.
	BasicHeader, AppHeader, UserHeader, Trailer string
	// BasicHeaderFromDoc (basic_header_from_doc) and its like name the section whose body stands in for an empty one.
	// A block with neither, or whose section is null, is left out.
	BasicHeaderFromDoc, AppHeaderFromDoc, UserHeaderFromDoc, TrailerFromDoc string
	// Encoding (encoding) is UTF-8, the default, or a single-byte character set.
	Encoding string
}

// source says where the body of a block comes from.
type source struct{ literal, section string }

func (o *WriteOptions) sources() [lastBlock + 1]source {
	return [...]source{
		1: {o.BasicHeader, o.BasicHeaderFromDoc}, 2: {o.AppHeader, o.AppHeaderFromDoc},
		3: {o.UserHeader, o.UserHeaderFromDoc}, 5: {o.Trailer, o.TrailerFromDoc},
	}
}

func (o *WriteOptions) fromDoc() string {
	for id, s := range o.sources() {
		if s.literal == "" && s.section != "" {
			return blockNames[id] + "_from_doc"
		}
	}
	return ""
}

// The named columns.
const (
	tagColumn = iota
	valueColumn
	blockColumn
)

var columns = []string{tagColumn: "tag", valueColumn: "value", blockColumn: "block"}

type serializer struct {
	sources [lastBlock + 1]source
	charset segment.Charset
	row     *segment.Row
	open    bool
	// trailer is block 5 of the open message.
	trailer []byte
}

// NewSerializer returns the writer of one file. A bad option is an [*OptionError].
//
// It takes the columns tag, value and block, and ignores all others. Each frame is a message.
func NewSerializer(fields []format.Field, lineage format.Lineage, opts WriteOptions) (format.Serializer, error) {
	charset, err := segment.OutputCharset(opts.Encoding)
	if err != nil {
		return nil, err
	}
	s := &serializer{sources: opts.sources(), charset: charset, row: segment.NewRow(&dialect, columns, false, fields, lineage)}
	for id, source := range s.sources {
		if _, err := s.appendBody(nil, source.literal); err != nil {
			return nil, segment.BadOption(blockNames[id], "%v", err)
		}
	}
	return charset.Native(s), nil
}

func (s *serializer) Record(dst []byte, row []record.Value) (_ []byte, err error) {
	if err := s.row.Load(row); err != nil {
		return dst, err
	}
	out := dst
	if s.open && !s.row.LeavesFrame() {
		out, err = s.field(out)
	} else {
		if s.open {
			out = append(s.closeMessage(out), "\r\n"...)
		}
		if out, err = s.openMessage(out, s.row.Section); err == nil {
			out, err = s.field(out)
		}
		err = dialect.Fatal(err)
	}
	if err != nil {
		return dst, err
	}
	s.row.Written()
	return out, nil
}

func (s *serializer) field(dst []byte) (_ []byte, err error) {
	r := s.row
	if err := r.Check(); err != nil {
		return dst, err
	}
	tag, value := r.Text(tagColumn), r.Text(valueColumn)
	if block := r.Text(blockColumn); block != "" && block != "4" {
		return dst, dialect.BadValue(tag, "block", record.String(block),
			fmt.Errorf("it is %s, but records go only into block 4; the options give the other blocks", segment.Quote(block)))
	}
	dst = append(append(append(dst, ':'), tag...), ':')
	for rest := value; ; {
		end := 0
		for end < len(rest) && rest[end] != '\n' && rest[end] != '\r' {
			end++
		}
		if dst, err = s.charset.Encode(dst, rest[:end]); err != nil {
			return dst, dialect.BadValue(tag, "value", record.String(value), err)
		}
		if dst = append(dst, "\r\n"...); end == len(rest) {
			return dst, nil
		}
		if strings.HasPrefix(rest[end:], "\r\n") {
			end++
		}
		if rest = rest[end+1:]; strings.HasPrefix(rest, ":") || strings.HasPrefix(rest, "-}") {
			return dst, dialect.BadValue(tag, "value", record.String(value), fmt.Errorf(
				"a later line starts with %s, and would read as a new field or the end of the block; put a space before it",
				segment.Quote(rest)))
		}
	}
}

func (s *serializer) openMessage(dst []byte, section func(name string) record.Value) (_ []byte, err error) {
	for id := 1; id < textBlock; id++ {
		if dst, err = s.appendBlock(dst, id, section); err != nil {
			return dst, err
		}
	}
	s.open = true
	s.trailer, err = s.appendBlock(s.trailer[:0], lastBlock, section)
	return append(dst, "{4:\r\n"...), err
}

func (s *serializer) closeMessage(dst []byte) []byte {
	return append(append(dst, "-}"...), s.trailer...)
}

func (s *serializer) appendBlock(dst []byte, id int, section func(name string) record.Value) (_ []byte, err error) {
	source := s.sources[id]
	body := record.String(source.literal)
	if source.literal == "" {
		if body, _ = section(source.section).Get(bodyField); source.section == "" || body.IsNull() {
			return dst, nil
		}
	}
	if kind := body.Kind(); kind == record.KindMap || kind == record.KindArray {
		err = fmt.Errorf("its body is of the kind %s, but must be text", kind)
	} else {
		dst, err = s.appendBody(append(dst, '{', "012345"[id], ':'), body.String())
	}
	if err != nil {
		return dst, fmt.Errorf("%s_from_doc: section %q: %w", blockNames[id], source.section, err)
	}
	return append(dst, '}'), nil
}

func (s *serializer) appendBody(dst []byte, body string) ([]byte, error) {
	depth := 0
	for i := 0; i < len(body) && depth >= 0; i++ {
		switch body[i] {
		case '{':
			depth++
		case '}':
			depth--
		}
	}
	if depth != 0 {
		return dst, errors.New("the braces in " + segment.Quote(body) + " do not balance, so the block would not end where it should")
	}
	return s.charset.Encode(dst, body)
}

func (s *serializer) End(dst []byte) (_ []byte, err error) {
	for _, source := range s.sources {
		if !s.open && source.literal != "" {
			if dst, err = s.openMessage(dst, func(string) record.Value { return record.Value{} }); err != nil {
				return dst, err
			}
		}
	}
	if s.open {
		dst = s.closeMessage(dst)
	}
	return dst, nil
}
