package textio

import (
	"fmt"
	"io"

	"github.com/clinker-go/clinker/format"
)

// A Splitter finds where a format's records end.
type Splitter interface {
	// Split returns the length of the whole records at the start of data, or 0 to ask for more input.
	//
	// Each chunk begins with a call in which seen is 0, and data starts just behind the last cut. After an answer of
	// 0, the next call has the same bytes (perhaps moved) and more, and seen is the length that data had before, so
	// the splitter can go on where it stopped. If final is set no more will come, and data may have nothing new; an
	// answer of 0 then drops data and ends the input. Data is never empty.
	Split(data []byte, seen int, final bool) (int, error)
}

const (
	// minGrowth keeps a tiny buffer from being replaced many times over.
	minGrowth = 64
	// maxKeptBytes is the largest carry-over buffer that is reused.
	maxKeptBytes = 1 << 20
)

// Filler reads a file into chunks that end where a record ends.
type Filler struct {
	r    io.Reader
	name string
	max  int
	// pending[next:] has been read, and belongs to chunks to come.
	pending []byte
	next    int
	// err ends the input once pending is used up.
	err error
}

// NewFiller returns a Filler for the text of the named file. A limit of 0 means [format.DefaultMaxRecordBytes].
func NewFiller(r io.Reader, name string, maxRecordBytes int) *Filler {
	if maxRecordBytes <= 0 {
		maxRecordBytes = format.DefaultMaxRecordBytes
	}
	return &Filler{r: r, name: name, max: maxRecordBytes}
}

// Unread puts data back in front of the input, and takes it over.
func (f *Filler) Unread(data []byte) {
	f.pending, f.next = append(data, f.pending[f.next:]...), 0
}

// Fill sets c.Data to the next whole records, at the start of c.Buffer, or returns io.EOF. It hands over what one read
// gave rather than wait for a full buffer, and replaces c.Buffer if one record does not fit.
//
// The caller sets c.Line first. Errors of s are returned as they are, and others as a [*format.InputError].
func (f *Filler) Fill(c *format.Chunk, s Splitter) error {
	c.Data = nil
	// A grown buffer is still filled a step at a time, which keeps what is read past the long record small.
	step := max(len(c.Buffer), 1)
	for n := 0; ; {
		seen := n
		if n > f.max {
			return &format.InputError{File: f.name, Line: c.Line, Err: format.ErrRecordTooLong,
				Reason: fmt.Sprintf("the record that starts here is longer than the limit of %s", byteSize(f.max))}
		}
		if n == len(c.Buffer) {
			if err := f.grow(c); err != nil {
				return &format.InputError{File: f.name, Line: c.Line, Err: err,
					Reason: fmt.Sprintf("no room for a record of more than %s: %v", byteSize(n), err)}
			}
		}
		more, err := f.read(c.Buffer[n:min(len(c.Buffer), n+max(step, min(n, 4096)), f.max+1)])
		n += more
		final := Ended(err)
		if err != nil && !final {
			return &format.InputError{File: f.name, Reason: err.Error(), Err: err}
		}
		if n == 0 {
			return io.EOF
		}
		end, err := s.Split(c.Buffer[:n], seen, final)
		switch {
		case err != nil:
			return err
		case end > 0:
			c.Data = c.Buffer[:end]
			f.keep(c.Buffer[end:n])
			return nil
		case final:
			return io.EOF
		}
	}
}

// read returns either some bytes or an error.
func (f *Filler) read(p []byte) (int, error) {
	if f.next < len(f.pending) {
		n := copy(p, f.pending[f.next:])
		f.next += n
		return n, nil
	}
	f.pending, f.next = f.pending[:0], 0
	if f.err != nil {
		return 0, f.err
	}
	var n int
	if n, f.err = readSome(f.r, p); n > 0 {
		return n, nil
	}
	return 0, f.err
}

// keep saves the bytes last read for the next chunk.
func (f *Filler) keep(tail []byte) {
	if f.next < len(f.pending) {
		f.next -= len(tail) // the whole chunk came from pending, so they are still there
		return
	}
	if cap(f.pending) > maxKeptBytes {
		f.pending = nil
	}
	f.pending, f.next = append(f.pending[:0], tail...), 0
}

func (f *Filler) grow(c *format.Chunk) error {
	size := max(2*len(c.Buffer), minGrowth)
	if size >= f.max {
		size = f.max + 1
	}
	if c.Grow == nil {
		larger := make([]byte, size)
		copy(larger, c.Buffer)
		c.Buffer = larger
		return nil
	}
	larger, err := c.Grow(c.Buffer, size)
	if err == nil {
		c.Buffer = larger
	}
	return err
}

func byteSize(n int) string {
	if n >= 1<<20 {
		return fmt.Sprintf("%.4g MiB", float64(n)/(1<<20))
	}
	return fmt.Sprintf("%d bytes", n)
}
