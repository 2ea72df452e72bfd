package csv

import (
	"math/bits"

	"github.com/clinker-go/clinker/format"
)

// handover is the [format.Chunk].State of a CSV chunk. The cutter has to scan a chunk to find its end, and where that scan is
// the one that the decoder would make, it keeps the result here.
type handover struct {
	file *file
	// strips is empty if the decoder must scan for itself. scanner is as it would be behind them.
	strips  []strip
	scanner scanner
}

// canHandOver reports whether to scan data from its start. What was seen of it is mostly the last chunk's unfinished line.
func (c *cutter) canHandOver(data []byte, seen int, final bool) bool {
	return seen <= len(data)/8 && !final && !c.afterCR && c.file.isPlain() && c.input.opts.SkipFooter == 0 && len(data) < keptStrips*stripBytes
}

// scanAndKeep is the scan of [cutter.Split], into the strips of the handover.
func (c *cutter) scanAndKeep(data []byte) {
	h, s := c.handover, &c.settled
	n := len(data)/stripBytes + 1
	if cap(h.strips) < n {
		h.strips = make([]strip, n)
	}
	strips := h.strips[:n]
	for i := range strips {
		s.scan(data, min((len(data)-s.next)/blockSize, stripBlocks), &strips[i])
	}
	c.ahead = *s
	c.ahead.scanLast(data, neutralByte, &strips[n-1], s.next/blockSize%stripBlocks)
	cut := c.ahead.cut
	if cut == 0 {
		return
	}
	h.strips, h.scanner = strips[:cut/stripBytes+1], c.ahead
	last, block, before := &strips[cut/stripBytes], cut/blockSize%stripBlocks, uint64(1)<<(cut%blockSize)-1
	last.cells[block] &= before
	last.doubts[block] &= before
	// The padding has set the flag.
	h.scanner.high = s.high
	for _, b := range data[min(s.next, cut):cut] {
		h.scanner.high = h.scanner.high || b >= 0x80
	}
}

// adopt is [index.load] for a chunk that has been scanned.
func (x *index) adopt(h *handover, data []byte) (count format.Count) {
	x.reset(h.file, data)
	x.kept = h.strips
	for i := range x.kept {
		base := i * stripBytes
		x.settleDoubts(&count, x.kept[i].doubts[:min((len(data)-base)/blockSize+1, stripBlocks)], base)
	}
	count.Records += h.scanner.records
	return count
}

// settleDoubts takes the lines that are blank or comments out of a count.
func (x *index) settleDoubts(count *format.Count, doubts []uint64, base int) {
	for i, w := range doubts {
		for ; w != 0; w &= w - 1 {
			if kind := x.file.kindOf(x.data[base+i*blockSize+bits.TrailingZeros64(w):]); x.file.skips(kind) {
				count.Records--
				if kind != commentLine {
					count.Blank++
				}
			}
		}
	}
}
