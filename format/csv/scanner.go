package csv

import "math/bits"

// state is what the last byte means for the next one.
type state uint8

const (
	atLineStart state = iota
	atCellStart
	// afterSpace follows the one space that a spaced dialect drops.
	afterSpace
	// afterQuote follows a quote that closes its cell, unless another comes next.
	afterQuote
	inText
	inComment
	inQuotes
	afterEscape
)

// stripBlocks is how many blocks are scanned at once: few enough to keep their masks in the first-level cache.
const stripBlocks = 64

// strip is the structure of a run of blocks, outside quotes.
type strip struct {
	// cells marks the byte behind each cell, and records the byte behind each line that is not empty.
	cells, records [stripBlocks]uint64
	// doubts marks the start of each line that may be blank or a comment.
	doubts [stripBlocks]uint64
	// breaks marks every CR and LF.
	breaks [stripBlocks]uint64
}

// scanner finds the structure of text that starts at a line start. It takes each block by quote parity, and tries
// again without any quote that would then open where none may. A block with an escape or a comment is walked instead.
type scanner struct {
	dialect *dialect
	state   state
	// afterCR is 1 if the last byte was a CR.
	afterCR uint64

	// next is where the next block starts, and cut is just behind the last line end outside quotes.
	next, cut int
	// lines counts line ends, also those inside quotes, and records counts the marks in [strip].records.
	lines, records int
	// escapes is not zero if a quoted cell may be more than "text", and high says that a byte was outside ASCII.
	escapes uint64
	high    bool
}

func (s *scanner) quoteOpen() bool { return s.state >= inQuotes }

// scan takes the next n whole blocks of data, at most [stripBlocks], and describes them in out.
func (s *scanner) scan(data []byte, n int, out *strip) {
	s.scanBlocks(data, data[s.next:s.next+n*blockSize], out, 0)
}

// scanLast takes the rest of data, which is less than a block, filled up with pad. It goes to block at of out.
func (s *scanner) scanLast(data []byte, pad byte, out *strip, at int) {
	var block [blockSize]byte
	for i := copy(block[:], data[s.next:]); i < blockSize; i++ {
		block[i] = pad
	}
	s.scanBlocks(data, block[:], out, at)
}

// scanBlocks takes text, which stands for data[s.next:]. Data itself serves to look ahead for a comment prefix.
func (s *scanner) scanBlocks(data, text []byte, out *strip, at int) {
	if !s.dialect.isPlain() || !s.scanVectors(text, out, at) {
		s.scanMasks(data, text, out, at)
	}
	for i := len(text)/blockSize - 1; i >= 0; i-- {
		if w := out.breaks[at+i]; w != 0 {
			s.cut = s.next + i*blockSize + bits.Len64(w)
			break
		}
	}
	s.next += len(text)
}

// isPlain reports whether quotes alone decide which delimiters and line ends count.
func (d *dialect) isPlain() bool { return d.escape == d.quote && d.comment == "" && !d.spaced }

// scanMasks is scanBlocks for any dialect and processor.
func (s *scanner) scanMasks(data, text []byte, out *strip, at int) {
	d := s.dialect
	var room [stripBlocks]masks
	var escapeAt, commentAt [stripBlocks]uint64
	blocks := room[:len(text)/blockSize]
	if d.escape != d.quote || d.comment != "" {
		d.findRare(blocks, text, &escapeAt, &commentAt)
	}
	classify(blocks, text, d.delimiter, d.quote)

	for i := range blocks {
		m, before := &blocks[i], &carries[s.state]
		eol, quotes := m.lf|m.cr, m.quote
		var inside, stray uint64
		for {
			inside = prefixXor(quotes) ^ before.inside
			stray = quotes & inside &^ ((m.delimiter|eol|quotes)&^inside<<1 | before.mayOpen)
			if stray == 0 || d.spaced {
				break
			}
			quotes ^= stray & -stray // parity holds up to the first stray quote, so that one is surely text
		}
		seps, closing := (m.delimiter|eol)&^inside, quotes&^inside
		if stray|before.unusual|escapeAt[i]&inside|commentAt[i]&(seps&eol<<1|before.lineStart) == 0 {
			s.escapes |= (closing<<1 | before.closed) &^ seps
			s.state = stateAfter(inside>>63, closing>>63, seps>>63, seps&eol>>63)
			if d.spaced && seps&m.delimiter>>62 == 1 && text[i*blockSize+63] == ' ' {
				s.state = afterSpace
			}
		} else {
			seps = s.walk(text[i*blockSize:][:blockSize], data[min(s.next+i*blockSize, len(data)):])
			s.escapes = 1
		}
		breaks := seps & eol
		lineStarts := breaks<<1 | before.lineStart
		empty := breaks & lineStarts
		out.cells[at+i], out.records[at+i], out.breaks[at+i] = seps^empty, breaks^empty, breaks
		out.doubts[at+i] = (lineStarts ^ empty) & (m.low | m.delimiter | commentAt[i])

		s.records += bits.OnesCount64(breaks ^ empty)
		s.lines += bits.OnesCount64(m.cr | m.lf&^(m.cr<<1|s.afterCR))
		s.afterCR = m.cr >> 63
		s.high = s.high || m.high != 0
	}
}

// findRare marks the escape characters and the first bytes of comments, using blocks as scratch space.
func (d *dialect) findRare(blocks []masks, text []byte, escapeAt, commentAt *[stripBlocks]uint64) {
	classify(blocks, text, d.escape, d.commentStart())
	for i := range blocks {
		if d.escape != d.quote {
			escapeAt[i] = blocks[i].delimiter
		}
		if d.comment != "" {
			commentAt[i] = blocks[i].quote
		}
	}
}

// carry is a state as masks, for the block that follows.
type carry struct{ inside, lineStart, mayOpen, closed, unusual uint64 }

var carries = [...]carry{
	atLineStart: {lineStart: 1, mayOpen: 1},
	atCellStart: {mayOpen: 1},
	afterSpace:  {unusual: 1},
	afterQuote:  {mayOpen: 1, closed: 1},
	inComment:   {unusual: 1},
	inQuotes:    {inside: ^uint64(0)},
	afterEscape: {unusual: 1},
}

// stateAfter returns the state behind a byte, given a bit for each thing that the byte may be.
func stateAfter(inside, closingQuote, separator, lineEnd uint64) state {
	switch {
	case inside != 0:
		return inQuotes
	case closingQuote != 0:
		return afterQuote
	case lineEnd != 0:
		return atLineStart
	case separator != 0:
		return atCellStart
	}
	return inText
}

// prefixXor sets each bit that has an odd number of set bits at or below it.
func prefixXor(w uint64) uint64 {
	w ^= w << 1
	w ^= w << 2
	w ^= w << 4
	w ^= w << 8
	w ^= w << 16
	return w ^ w<<32
}

// walk is the exact way through a block, which ahead starts with too. It marks the delimiters and line ends that count.
func (s *scanner) walk(block, ahead []byte) (seps uint64) {
	d, st := s.dialect, s.state
	for i, c := range block {
		switch {
		case st == inQuotes:
			switch c {
			case d.quote:
				st = afterQuote
			case d.escape:
				st = afterEscape
			}
		case st == afterEscape:
			st = inQuotes
		case isLineEnd(c):
			st = atLineStart
			seps |= 1 << (i % 64)
		case st == inComment, st == atLineStart && i < len(ahead) && d.isComment(ahead[i:]):
			st = inComment
		case c == d.delimiter:
			st = atCellStart
			seps |= 1 << (i % 64)
		case c == d.quote && st != inText:
			st = inQuotes
		case c == ' ' && st == atCellStart && d.spaced:
			st = afterSpace
		default:
			st = inText
		}
	}
	s.state = st
	return seps
}
