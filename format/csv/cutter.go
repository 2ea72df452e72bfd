package csv

import (
	"errors"
	"io"
	"math/bits"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/textio"
)

// neutralByte fills up a last block without adding to its structure.
const neutralByte = 0x80

const unclosedQuote = "a quote in the record that starts here is never closed; close it, or set quote_char or escape_char if the file quotes in another way"

// cutter cuts a file behind its header. It is the one serial part of reading, so it only scans.
type cutter struct {
	input  *input
	file   *file
	header *format.Header
	text   io.Closer
	filler *textio.Filler
	// line is the number of the line that comes next, and afterCR says that the last chunk may have ended within CRLF.
	line    int64
	afterCR bool
	err     error

	// settled has seen the blocks of this chunk that more input cannot change, and ahead has seen all of it.
	settled, ahead scanner
	strip          strip
	handover       *handover
	// lines is the number of line ends in the chunk that was cut last.
	lines int

	// Under skip_footer, starts lists where the last records so far begin, and lineStart is behind the last line seen.
	starts    []int
	lineStart int
}

func (c *cutter) Header() *format.Header { return c.header }

func (c *cutter) Close() {
	_ = c.text.Close() // it only frees memory
	c.filler = nil
	if c.err == nil {
		c.err = io.EOF
	}
}

func (c *cutter) Next(chunk *format.Chunk) error {
	for chunk.Data = nil; c.err == nil; {
		if c.err = c.next(chunk); c.err == nil && len(chunk.Data) > 0 {
			return nil
		}
	}
	return c.err
}

func (c *cutter) next(chunk *format.Chunk) error {
	// Like its buffer, a chunk's state is free again when the chunk comes back.
	if c.handover, _ = chunk.State.(*handover); c.handover == nil {
		c.handover = new(handover)
	}
	chunk.Line, chunk.State, c.handover.file = c.line, c.handover, c.file
	if err := c.filler.Fill(chunk, c); err != nil {
		return c.explain(err)
	}
	data := chunk.Data
	if c.afterCR && data[0] == '\n' {
		chunk.Data = data[1:]
	}
	c.line, c.afterCR = c.line+int64(c.lines), data[len(data)-1] == '\r'
	if c.file.width == 0 {
		// The first record was too long for Open to count its cells.
		_, cells, _ := c.file.measure(chunk.Data)
		_, err := c.input.bindByPosition(c.file, cells, chunk.Line)
		return err
	}
	return nil
}

// explain adds the likely cause to the error for a record that is too long.
func (c *cutter) explain(err error) error {
	var fault *format.InputError
	if errors.As(err, &fault) && errors.Is(fault, format.ErrRecordTooLong) {
		switch {
		case c.ahead.quoteOpen():
			fault.Reason += "; a quote in it is still open, so close it, or set quote_char or escape_char"
		case len(c.starts) > 0:
			fault.Reason += " together with the records that skip_footer holds back; lower skip_footer"
		default:
			fault.Reason += "; check that the file is CSV and has line ends"
		}
	}
	return err
}

// Split implements [textio.Splitter].
func (c *cutter) Split(data []byte, seen int, final bool) (int, error) {
	handsOver := c.canHandOver(data, seen, final)
	if seen == 0 || handsOver {
		c.settled = scanner{dialect: &c.file.dialect}
		if c.afterCR {
			c.settled.afterCR = 1
		}
		c.starts, c.lineStart = c.starts[:0], 0
	}
	if c.handover.strips = c.handover.strips[:0]; handsOver {
		c.scanAndKeep(data)
	} else {
		c.scanUpTo(&c.settled, data, len(data)-len(c.file.comment))
		c.ahead = c.settled
		c.scanUpTo(&c.ahead, data, len(data))
		base := c.ahead.next
		c.ahead.scanLast(data, neutralByte, &c.strip, 0)
		c.noteRecords(data, base, 1)
	}

	cut := c.ahead.cut
	if final && c.ahead.quoteOpen() {
		line := c.line + int64(c.linesBefore(data, cut))
		return 0, &format.InputError{File: c.file.name, Line: line, Reason: unclosedQuote}
	}
	if final {
		cut = len(data)
		c.noteLine(data, cut)
	}
	if len(c.starts) > 0 {
		cut = c.starts[0]
	}
	if cut > 0 {
		c.lines = c.linesBefore(data, cut)
	}
	return cut, nil
}

// linesBefore counts back from the end of data, which is near.
func (c *cutter) linesBefore(data []byte, cut int) int {
	if cut == 0 {
		return 0
	}
	return c.ahead.lines - countLines(data[cut:])
}

func (c *cutter) scanUpTo(s *scanner, data []byte, limit int) {
	for s.next+blockSize <= limit {
		base, n := s.next, min((limit-s.next)/blockSize, stripBlocks)
		s.scan(data, n, &c.strip)
		c.noteRecords(data, base, n)
	}
}

// noteRecords keeps track of the records that may turn out to be the footer.
func (c *cutter) noteRecords(data []byte, base, blocks int) {
	if c.input.opts.SkipFooter == 0 {
		return
	}
	for i, w := range c.strip.records[:blocks] {
		for ; w != 0; w &= w - 1 {
			c.noteLine(data, base+i*blockSize+bits.TrailingZeros64(w))
		}
	}
}

func (c *cutter) noteLine(data []byte, end int) {
	footer, start := c.input.opts.SkipFooter, c.lineStart
	for start < end && isLineEnd(data[start]) {
		start++
	}
	if footer == 0 || start >= end {
		return
	}
	c.lineStart = end
	if !c.file.skips(c.file.kindOf(data[start:end])) {
		c.starts = append(c.starts, start)
		c.starts = c.starts[max(0, len(c.starts)-footer):]
	}
}
