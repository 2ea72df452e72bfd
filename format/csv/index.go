package csv

import (
	"github.com/clinker-go/clinker/format"
)

// keptStrips bounds the structure that is kept from counting a chunk, to that of its first MiB. The rest, which only
// a chunk with a very long record has, is scanned again when its turn comes.
const keptStrips = 1 << 20 / stripBytes

const stripBytes = stripBlocks * blockSize

// index hands out the records of a chunk with the positions of their cells. It lists positions for one strip at a
// time, so its size depends neither on the chunk's nor on how dense the delimiters are.
type index struct {
	file *file
	data []byte

	// kept is own, or the strips of a handover.
	kept, own []strip
	// resume is the scanner as it was behind the kept strips, and spare takes what it finds.
	resume scanner
	spare  strip
	// strips counts those that have been listed.
	strips int

	// cellEnds[cell:] and recordEnds[record:] are the positions that have not been used yet.
	cellEnds, recordEnds []uint32
	cell, record         int
}

// scanStrip scans the next strip of data, with a line end added behind the last byte, and returns its blocks.
func scanStrip(s *scanner, data []byte, out *strip) int {
	n := min((len(data)-s.next)/blockSize, stripBlocks)
	s.scan(data, n, out)
	if n == stripBlocks {
		return n
	}
	s.scanLast(data, '\n', out, n)
	return n + 1
}

func (x *index) reset(f *file, data []byte) {
	x.file, x.data, x.strips = f, data, 0
	x.cellEnds, x.recordEnds, x.cell, x.record = x.cellEnds[:0], x.recordEnds[:0], 0, 0
}

// load scans a whole chunk. It returns the count, and the scanner with what else it noticed.
func (x *index) load(f *file, data []byte) (format.Count, scanner) {
	x.reset(f, data)
	x.own = x.own[:0]
	var count format.Count
	s := scanner{dialect: &f.dialect}
	for s.next <= len(data) {
		out, base := &x.spare, s.next
		if n := len(x.own); n < keptStrips {
			if n == cap(x.own) {
				x.own = append(make([]strip, 0, min(len(data)/stripBytes+8, keptStrips)), x.own...)
			}
			x.own = x.own[:n+1]
			out = &x.own[n]
		}
		blocks := scanStrip(&s, data, out)
		if out != &x.spare {
			x.resume = s
		}
		x.settleDoubts(&count, out.doubts[:blocks], base)
	}
	x.kept = x.own
	count.Records += s.records
	return count, s
}

// refill lists positions until a record is complete, and reports false at the end of the chunk.
func (x *index) refill() bool {
	for x.strips*stripBytes <= len(x.data) {
		base := x.strips * stripBytes
		next, blocks := &x.spare, min((len(x.data)-base)/blockSize+1, stripBlocks)
		if x.strips < len(x.kept) {
			next = &x.kept[x.strips]
		} else {
			scanStrip(&x.resume, x.data, next)
		}
		x.strips++

		// A record with as many delimiters as it should have cells is malformed, however many more it has.
		begun := x.cellEnds[x.cell:min(len(x.cellEnds), x.cell+x.file.width)]
		if room := x.file.width + stripBytes + flattenSlack; cap(x.cellEnds) < room {
			x.cellEnds, x.recordEnds = make([]uint32, room), make([]uint32, stripBytes+flattenSlack)
		}
		cells, records := x.cellEnds[:cap(x.cellEnds)], x.recordEnds[:cap(x.recordEnds)]
		n := copy(cells, begun)
		x.cellEnds = cells[:n+flatten(cells[n:], next.cells[:blocks], uint32(base))]
		x.recordEnds = records[:flatten(records, next.records[:blocks], uint32(base))]
		x.cell, x.record = 0, 0
		if len(x.recordEnds) > 0 {
			return true
		}
	}
	return false
}

// skipTo passes over the cells of the record that ends at end.
func (x *index) skipTo(end uint32) {
	for x.cell < len(x.cellEnds) && x.cellEnds[x.cell] <= end {
		x.cell++
	}
}
