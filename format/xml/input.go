package xml

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/cell"
	"github.com/clinker-go/clinker/format/internal/textio"
	"github.com/clinker-go/clinker/record"
)

// input is what all files of one source share.
type input struct {
	naming
	shape         format.Shape
	encoding      string
	records       path
	columns       map[string]*column
	steps         []arrayStep
	sections      []section
	maxIndexBytes int64
	// slots are those to clear in each row, and explodes says that a record may give several rows.
	slots    []int
	explodes bool
}

// column is a declared column, or a field of a section.
type column struct {
	format.Column
	converter *cell.Converter
}

// NewInput returns the chunked reading path, which is also a [format.SectionScanner]. A bad option is an
// [*OptionError]. The header of its cutters is nil, since each record names its own fields.
func NewInput(shape format.Shape, opts ReadOptions) (format.Input, error) {
	err := opts.check()
	if err != nil {
		return nil, err
	}
	in := &input{
		naming: opts.naming(), shape: shape, encoding: opts.Encoding, columns: map[string]*column{},
		maxIndexBytes: cmp.Or(opts.MaxIndexBytes, defaultMaxIndexBytes),
	}
	if in.records, err = in.parsePath(opts.RecordPath); err != nil {
		return nil, badOption("record_path", "%v", err)
	}
	if in.steps, err = in.parseArrayPaths(opts.ArrayPaths); err != nil {
		return nil, err
	}
	for _, step := range in.steps {
		in.explodes = in.explodes || !step.join
	}
	for _, c := range shape.Columns {
		if in.columns[c.Name] != nil {
			return nil, fmt.Errorf("column %q is declared twice; rename or remove one", c.Name)
		}
		if in.columns[c.Name], err = in.newColumn(c); err != nil {
			return nil, err
		}
		if !c.Unused {
			in.slots = append(in.slots, c.Slot)
		}
	}
	if shape.Unmapped == format.Widen {
		in.slots = append(in.slots, shape.WidenedSlot)
	}
	if err := in.addSections(); err != nil {
		return nil, err
	}
	return in, nil
}

func (in *input) newColumn(c format.Column) (*column, error) {
	converter, err := cell.NewPlain(in.shape, c)
	c.Type = c.Type.Base()
	return &column{c, converter}, err
}

// convert returns the value of one text, which is not empty, in a column that is not an array.
func (c *column) convert(text string, arena *record.Arena) (record.Value, error) {
	switch c.Type {
	case record.TypeString:
		return record.String(text), nil
	case record.TypeAny:
		return infer(text), nil
	}
	return c.converter.Convert(text, arena)
}

func (in *input) NewDecoder() format.Decoder { return &decoder{input: in, parser: parser{input: in}} }

func (in *input) Open(r io.Reader, name string) (format.Cutter, error) {
	text, err := in.openText(r, name)
	if err != nil {
		return nil, err
	}
	return &cutter{input: in, walk: newWalk(text, name, in.shape.MaxRecordBytes)}, nil
}

var declaredEncoding = regexp.MustCompile(`^<\?xml\s[^>]*?\bencoding\s*=\s*["']([^"'>]*)["']`)

// openText returns the file as UTF-8.
func (in *input) openText(r io.Reader, name string) (io.ReadCloser, error) {
	raw, err := textio.OpenBytes(r)
	if err != nil {
		return nil, &format.InputError{File: name, Reason: err.Error(), Err: err}
	}
	source := bufio.NewReaderSize(&stickyReader{r: raw}, 256)
	encoding := in.encoding
	if encoding == "" {
		encoding = sniffEncoding(source)
	}
	text, err := textio.Open(source, encoding)
	if err != nil {
		_ = raw.Close() // it only frees memory
		if textio.CheckEncoding(encoding) != nil {
			err = fmt.Errorf("the XML declaration has an %w, in the encoding option", err)
		}
		return nil, &format.InputError{File: name, Reason: err.Error(), Err: err}
	}
	return struct {
		io.Reader
		io.Closer
	}{text, raw}, nil
}

// sniffEncoding returns the encoding that the start of a file without a byte-order mark shows or declares. It leaves
// a failure to read for the next reader to meet.
func sniffEncoding(source *bufio.Reader) string {
	head, _ := source.Peek(2)
	switch string(head) {
	case "<\x00":
		return "utf-16le"
	case "\x00<":
		return "utf-16be"
	}
	for more := string(head) == "<?"; more && !bytes.Contains(head, []byte(">")); {
		var err error
		head, err = source.Peek(len(head) + 1)
		more = err == nil
	}
	// A declaration that could be read as ASCII is wrong if it claims a wide encoding, as some writers' are.
	if m := declaredEncoding.FindSubmatch(head); m != nil && !strings.HasPrefix(strings.ToLower(string(m[1])), "utf") {
		return string(m[1])
	}
	return ""
}

// stickyReader repeats an error, which a peek would otherwise use up.
type stickyReader struct {
	r   io.Reader
	err error
}

func (s *stickyReader) Read(p []byte) (n int, _ error) {
	if s.err == nil {
		n, s.err = s.r.Read(p)
	}
	return n, s.err
}
