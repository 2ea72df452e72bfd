// Package csv reads and writes delimited text, as programs write it and as people save it.
//
// [NewReader] and [NewWriter] handle one record at a time. [NewInput] and [NewEncoder] are the chunked paths.
//
// Reading has three steps. Opening a file finds its header and delimiter by the declared names, and plans what
// becomes of each cell. A cutter then finds where records end, from bit masks of 64 bytes at a time. Decoders,
// which can run in parallel, list the cells' positions from the same masks and convert them straight from the bytes.
// What is untidy is settled while opening or sits behind a test that a tidy record fails at once.
package csv

import (
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/cell"
	"github.com/clinker-go/clinker/format/internal/textio"
)

// largestRecord keeps positions in a chunk within 32 bits.
const largestRecord = 1 << 30

// input is what all files of one source share.
type input struct {
	shape   format.Shape
	opts    Options
	dialect dialect
	// exactNames and looseNames lead from a header name to the declared columns.
	exactNames map[string]int
	looseNames map[string][]int

	// converters has one for each declared column.
	converters []*cell.Converter
	// point is the decimal separator, if that is one byte, and otherwise a byte that is not ASCII.
	point byte
	// nullsLookTyped says that a text in null_values, such as 9999, could be read as a value by a short cut.
	nullsLookTyped bool

	// warnedOfBackslash keeps that warning to one, however many files and decoders there are.
	warnedOfBackslash atomic.Bool
}

// NewInput returns the chunked reading path. A bad option is an [*OptionError].
//
// The header of its cutters is nil for a blank file, and under [format.Widen] for a file whose last column has no
// name, because that column exists only in the records that fill it.
func NewInput(shape format.Shape, opts Options) (format.Input, error) {
	d, err := opts.dialect()
	if err != nil {
		return nil, err
	}
	shape.Columns, opts.NullValues = slices.Clone(shape.Columns), slices.Clone(opts.NullValues)
	shape.MaxRecordBytes = min(shape.MaxRecordBytes, largestRecord)
	in := &input{
		shape: shape, opts: opts, dialect: d, point: '.',
		exactNames: map[string]int{}, looseNames: map[string][]int{},
	}
	if opts.DecimalSeparator != "" {
		in.point = opts.DecimalSeparator[0]
	}
	for i, col := range shape.Columns {
		if _, repeated := in.exactNames[col.Name]; repeated {
			return nil, fmt.Errorf("column %q is declared twice; rename or remove one", col.Name)
		}
		loose := looseName(col.Name)
		in.exactNames[col.Name], in.looseNames[loose] = i, append(in.looseNames[loose], i)
	}
	in.nullsLookTyped = slices.ContainsFunc(opts.NullValues, func(text string) bool {
		return text != "" && (text[0]-'0' <= 9 || text[0] == in.point)
	})
	if err := in.makeConverters(); err != nil {
		return nil, err
	}
	return in, nil
}

func (in *input) NewDecoder() format.Decoder { return &decoder{input: in} }

func (in *input) Open(r io.Reader, name string) (format.Cutter, error) {
	text, err := textio.Open(r, in.opts.Encoding)
	if err != nil {
		return nil, &format.InputError{File: name, Reason: err.Error(), Err: err}
	}
	c := &cutter{input: in, text: text, file: &file{dialect: in.dialect, name: name, keepBlank: in.opts.KeepBlankRows}}
	t := &top{r: text, name: name, line: 1}
	if c.header, err = in.readTop(t, c.file); err != nil {
		c.Close()
		return nil, err
	}
	c.line, c.afterCR = t.line, t.afterCR
	c.filler = textio.NewFiller(t.rest(), name, in.shape.MaxRecordBytes)
	c.filler.Unread(t.text)
	if c.file.width == 0 && len(t.text) == 0 {
		c.err = io.EOF
	}
	return c, nil
}

// readTop lays out f, and leaves t at its first record.
func (in *input) readTop(t *top, f *file) (*format.Header, error) {
	delimiters := usualDelimiters
	named, ok := t.separatorLine()
	if ok && in.opts.Delimiter == "" && named != f.quote && named != f.escape {
		f.delimiter = named
	}
	if ok || in.opts.Delimiter != "" {
		delimiters = string(f.delimiter)
	}
	if rows := in.opts.SkipRows; rows != nil {
		t.skipWhile(func([]byte) bool { return t.line <= int64(*rows) })
	}
	if in.opts.NoHeader {
		return in.readFirstRecord(t, f)
	}
	names, line, err := in.readHeader(t, f, delimiters)
	if names == nil {
		return nil, err
	}
	return in.bindByName(f, names, line)
}

// readFirstRecord lays out a file that has no header. If the record is too long for t, that is left to the cutter.
func (in *input) readFirstRecord(t *top, f *file) (*format.Header, error) {
	t.skipWhile(func(line []byte) bool { return len(line) == 0 || f.skips(f.kindOf(line)) })
	if _, cells, ok := t.recordAt(0, &f.dialect); ok && len(t.text) > 0 {
		return in.bindByPosition(f, cells, t.line)
	}
	return nil, t.failure()
}

func (in *input) warnf(message string, args ...any) {
	if in.shape.Warn != nil {
		in.shape.Warn(fmt.Sprintf(message, args...))
	}
}
