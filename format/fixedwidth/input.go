package fixedwidth

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/cell"
	"github.com/clinker-go/clinker/format/internal/flat"
	"github.com/clinker-go/clinker/format/internal/textio"
	"github.com/clinker-go/clinker/record"
)

type input struct {
	columns   *flat.Columns
	fields    []boundField
	shortcuts []flat.Shortcut
	encoding  string
	maxBytes  int
	warn      func(string)
	// width is the furthest field end. recordWidth is the same, or 0 if lines have separators.
	width, recordWidth int
}

type boundField struct {
	*flat.Reader
	target flat.Target
}

// NewInput returns the chunked reading path. A bad option or layout is an [*OptionError].
//
// Without separators, the line in an error is the number of the record.
func NewInput(shape format.Shape, layout []Field, opts ReadOptions) (format.Input, error) {
	fields, err := check(layout, "format_schema")
	if err != nil {
		return nil, err
	}
	separator, err := flat.Separator(opts.LineSeparator)
	if err != nil {
		return nil, &OptionError{Key: "line_separator", Reason: err.Error()}
	}
	if err := textio.CheckEncoding(opts.Encoding); err != nil {
		return nil, &OptionError{Key: "encoding", Reason: err.Error()}
	}
	in := &input{encoding: opts.Encoding, maxBytes: shape.MaxRecordBytes, warn: shape.Warn}
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i], in.width = f.Name, max(in.width, f.Start+f.Width)
	}
	if separator == "" {
		in.recordWidth = in.width
	}
	in.columns = flat.Bind(shape, names)
	for _, f := range fields {
		target := in.columns.Target(f.Name)
		reader, err := flat.NewReader(f, target.Column, shape, flat.Spelling{})
		if err != nil {
			return nil, err
		}
		in.fields, in.shortcuts = append(in.fields, boundField{reader, target}), append(in.shortcuts, reader.Shortcut(target))
	}
	return in, nil
}

func (in *input) Open(r io.Reader, name string) (format.Cutter, error) {
	file, source, err := flat.Open(r, name, in.encoding, in.recordWidth)
	if err != nil {
		return nil, err
	}
	filler := textio.NewFiller(source, name, in.maxBytes)
	return &cutter{input: in, file: file, source: source, header: in.columns.Header(), filler: filler, line: 1}, nil
}

func (in *input) NewDecoder() format.Decoder { return &decoder{input: in} }

type cutter struct {
	input  *input
	file   *flat.File
	source io.Closer
	header *format.Header
	filler *textio.Filler
	line   int64
	err    error
}

func (c *cutter) Header() *format.Header { return c.header }

func (c *cutter) Close() {
	_ = c.source.Close() // it only frees memory
	c.filler, c.err = nil, io.EOF
}

func (c *cutter) Next(chunk *format.Chunk) error {
	if c.err != nil {
		return c.err
	}
	chunk.Line, chunk.State = c.line, c.file
	c.err = c.filler.Fill(chunk, c.file)
	if fault, ok := errors.AsType[*format.InputError](c.err); ok && errors.Is(fault.Err, format.ErrRecordTooLong) {
		fault.Reason += "; if the file has no line ends, set line_separator: none"
	}
	if c.line += int64(c.file.Count(chunk.Data)); c.line == 1 && c.err == nil {
		c.doubtOneLine(len(chunk.Data) / c.file.Unit())
	}
	return c.err
}

// doubtOneLine warns if a file without any line end has room for several records, as all but the first go unread.
func (c *cutter) doubtOneLine(length int) {
	if in := c.input; in.warn != nil && length >= 2*in.width {
		in.warn(fmt.Sprintf("%s has no line ends, so it is one record, of whose %d positions the layout reads %d; "+
			"if it holds several, set line_separator: none", c.file.Name, length, in.width))
	}
}

type decoder struct {
	input  *input
	slicer flat.Slicer
	rest   []byte
	// stride is the length of every line of the chunk, or 0 if their ends must be sought.
	stride int
	// full is the length in bytes from which a line is a record even if it is blank.
	full int
	// line is the number of the line read last.
	line int64
}

func (d *decoder) Load(c *format.Chunk) (count format.Count) {
	d.slicer.Load(c.State.(*flat.File), c.Data)
	d.rest, d.line = c.Data, c.Line-1
	d.stride, d.full = d.slicer.Stride(c.Data), d.input.width*d.slicer.Unit()
	if d.stride > d.full+1 || d.stride > d.full && bytes.IndexByte(c.Data, '\r') < 0 {
		return format.Count{Records: len(c.Data) / d.stride}
	}
	for rest := c.Data; len(rest) > 0; {
		var line []byte
		if line, rest = d.slicer.Line(rest); d.isRecord(line) {
			count.Records++
		} else if len(line) > 0 {
			count.Blank++
		}
	}
	return count
}

// isRecord is false for a blank line, unless it fills the layout: that is how a record of nulls is written.
func (d *decoder) isRecord(line []byte) bool {
	return len(line) >= d.full || len(line) > 0 && !d.slicer.IsBlank(line)
}

func (d *decoder) Decode(b *record.Batch) error {
	for len(d.rest) > 0 {
		if b.Full() {
			return nil
		}
		var line []byte
		if d.stride == 0 {
			line, d.rest = d.slicer.Line(d.rest)
		} else if line, d.rest = d.rest[:d.stride-1], d.rest[d.stride:]; line[len(line)-1] == '\r' {
			line = line[:len(line)-1]
		}
		if d.line++; !d.isRecord(line) {
			continue
		}
		if err := d.decode(b, line); err != nil {
			return cell.Place(err, d.slicer.Name, d.line)
		}
	}
	return io.EOF
}

func (d *decoder) decode(b *record.Batch, line []byte) (fault error) {
	if err := d.input.columns.Rejected(); err != nil {
		return err
	}
	row, widened := d.input.columns.Add(b)
	if short := d.slicer.Short(line); short != "" {
		fault = flat.Malformed(d.slicer.Text(line, nil), short)
	}
	fields, plain := d.input.fields, d.slicer.IsPlain(line)
	for i := 0; i < len(fields); i++ {
		if plain {
			if i += flat.ReadFields(d.input.shortcuts[i:], line, row, widened); i == len(fields) {
				break
			}
		}
		f := &fields[i]
		text, damage := d.slicer.Cut(line, &f.Field, &b.Arena)
		if damage != "" {
			if fault = flat.Worse(fault, flat.Malformed(d.slicer.Text(line, nil), damage)); f.target.Wanted {
				f.target.Store(record.String(text), row, widened)
			}
		} else if f.target.Wanted {
			v, err := f.Value(text, &b.Arena)
			if f.target.Store(v, row, widened); err != nil {
				fault = flat.Worse(fault, err)
			}
		}
	}
	return fault
}
