package json

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/textio"
)

// recordEnd follows each record in a chunk that is not made of lines. Sound JSON never holds this byte.
const recordEnd = 0x1e

// origin is the State of a chunk.
type origin struct {
	file string
	// lines says that the chunk is lines of NDJSON. Only those can be stepped over when they are broken.
	lines bool
	// depth is the number of arrays and objects around each record, and before the number of records in earlier chunks.
	depth  int
	before int64
}

// lineCutter cuts NDJSON at line ends.
type lineCutter struct {
	text   io.Closer
	filler *textio.Filler
	origin origin
	line   int64
}

// newLineCutter takes over from a scanner.
func newLineCutter(s *scanner, text io.Closer, maxRecordBytes int) *lineCutter {
	filler := textio.NewFiller(s.remainder(), s.name, maxRecordBytes)
	filler.Unread(s.rest())
	return &lineCutter{text: text, filler: filler, origin: origin{file: s.name, lines: true}, line: s.line}
}

func (l *lineCutter) Header() *format.Header { return nil }

func (l *lineCutter) Close() { _ = l.text.Close() }

func (l *lineCutter) Next(c *format.Chunk) error {
	c.Line, c.State = l.line, &l.origin
	err := l.filler.Fill(c, l)
	l.line += countLines(c.Data)
	return err
}

func (l *lineCutter) Split(data []byte, seen int, final bool) (int, error) {
	if final {
		return len(data), nil
	}
	if i := bytes.LastIndexByte(data[seen:], '\n'); i >= 0 {
		return seen + i + 1, nil
	}
	return 0, nil
}

// valueCutter copies records into chunks, and leaves out what lies between them except for the line ends.
type valueCutter struct {
	walk
	text io.Closer
	// atRecord says that the scanner stands at a record which did not fit the last chunk.
	atRecord bool
	records  int64
	// err ends the file, once the records before it have been handed over.
	err error
}

func (v *valueCutter) Header() *format.Header { return nil }

func (v *valueCutter) Close() { _ = v.text.Close() }

func (v *valueCutter) Next(c *format.Chunk) error {
	c.Data = nil
	if !v.advance() {
		return v.err
	}
	s := v.s
	c.Line, c.State = s.line, &origin{file: s.name, depth: v.depth(), before: v.records}
	n, err := v.copyFirst(c)
	if err != nil {
		v.err = err
		return err
	}
	for {
		v.atRecord = false
		v.records++
		line := s.line
		if !v.advance() {
			break
		}
		gap := s.line - line
		size, lines, ok := s.measure()
		if !ok || size > v.input.shape.MaxRecordBytes || gap >= int64(len(c.Buffer)-n-size) {
			break
		}
		for range gap {
			c.Buffer[n] = '\n'
			n++
		}
		n += copy(c.Buffer[n:], s.rest()[:size]) + 1
		c.Buffer[n-1] = recordEnd
		s.pos, s.line = s.pos+size, s.line+lines
	}
	c.Data = c.Buffer[:n]
	return nil
}

func (v *valueCutter) advance() bool {
	if v.err == nil && !v.atRecord {
		v.err, v.atRecord = v.next(), true
	}
	return v.err == nil
}

// copyFirst streams a record of any size to the start of the chunk, and returns the bytes used.
func (v *valueCutter) copyFirst(c *format.Chunk) (n int, err error) {
	most := v.input.shape.MaxRecordBytes
	container := v.s.peek() == '{' || v.s.peek() == '['
	err = v.s.capture(func(piece []byte) error {
		size := min(len(piece), most-n)
		if err := grow(c, n+size+1, most+1); err != nil {
			return &format.InputError{File: v.s.name, Line: c.Line, Err: err,
				Reason: fmt.Sprintf("no room for a record of more than %d bytes: %v", n, err)}
		}
		if n += copy(c.Buffer[n:], piece[:size]); size < len(piece) {
			return &format.InputError{File: v.s.name, Line: c.Line, Err: format.ErrRecordTooLong, Reason: fmt.Sprintf(
				"record %d is longer than the limit of %d bytes; if it wraps the real records, set record_path",
				v.records+1, most)}
		}
		return nil
	})
	if err == nil {
		c.Buffer[n] = recordEnd
		return n + 1, nil
	}
	// A record that never ends has often lost a quote or a bracket, and that place is of more use.
	if container && (v.s.readError() == nil || errors.Is(err, format.ErrRecordTooLong)) {
		if at, f := skipValue(c.Buffer[:n], 0, v.depth()); f != sound && at+longestEscape <= n {
			return 0, brokenRecord(v.s.name, c.Line, v.records+1, c.Buffer[:n], at, f)
		}
	}
	return 0, err
}

// grow makes the chunk's buffer at least n bytes long.
func grow(c *format.Chunk, n, most int) error {
	if n <= len(c.Buffer) {
		return nil
	}
	n = min(max(n, 2*len(c.Buffer)), most)
	if c.Grow == nil {
		larger := make([]byte, n)
		copy(larger, c.Buffer)
		c.Buffer = larger
		return nil
	}
	larger, err := c.Grow(c.Buffer, n)
	if err == nil {
		c.Buffer = larger
	}
	return err
}
