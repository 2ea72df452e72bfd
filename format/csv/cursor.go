package csv

import (
	"encoding/binary"
	"unsafe"

	"github.com/clinker-go/clinker/record"
)

// This file holds the reader's only use of unsafe. The loops over a column would otherwise spend more on checking bounds
// than on their cells. [run.cursor] checks the ends of each walk once, and the scanner guarantees that the positions
// ascend and lie in the chunk.

// cursor walks down one column of a run. Its fields are kept apart from the run so that they stay in registers.
type cursor struct {
	// before and end point to the positions on either side of the first cell, and value to its slot.
	before, end, value unsafe.Pointer
	data               unsafe.Pointer
}

const (
	positionSize = int(unsafe.Sizeof(uint32(0)))
	valueSize    = int(unsafe.Sizeof(record.Value{}))
)

// steps is the bytes from one row to the next, among the positions before its cells, at their ends, and among the values.
type steps struct{ before, end, value int }

// cursor returns a cursor on a column. A slot of -1 gives one whose value must not be used.
func (r *run) cursor(column, slot int) (cursor, steps) {
	last := len(r.befores) - 1
	_, _ = r.data[r.ends[last*r.width+column]], r.values[last*r.stride+max(slot, 0)]
	c := cursor{unsafe.Pointer(&r.befores[0]), unsafe.Pointer(&r.ends[column]), unsafe.Pointer(&r.values[max(slot, 0)]), unsafe.Pointer(&r.data[0])}
	s := steps{positionSize, r.width * positionSize, r.stride * valueSize}
	if column > 0 {
		c.before, s.before = unsafe.Pointer(&r.ends[column-1]), s.end
	}
	return c, s
}

// cell returns where a row's cell ends, and its length with any quotes.
func (c cursor) cell(s steps, row int) (end, n int) {
	end = int(*(*uint32)(unsafe.Add(c.end, row*s.end)))
	return end, end - int(*(*uint32)(unsafe.Add(c.before, row*s.before))) - 1
}

func (c cursor) set(s steps, row int, v record.Value) {
	*(*record.Value)(unsafe.Add(c.value, row*s.value)) = v
}

// setTexts stores so many cells as they are, less their quotes.
func (c cursor) setTexts(s steps, rows int, quote byte) {
	for before, end, value := 0, 0, 0; rows > 0; before, end, value, rows = before+s.before, end+s.end, value+s.value, rows-1 {
		from, to := *(*uint32)(unsafe.Add(c.before, before))+1, *(*uint32)(unsafe.Add(c.end, end))
		// Behind an empty cell lies a delimiter or a line end, never a quote.
		var quoted uint32
		if c.byteAt(int(from)) == quote {
			quoted = 1
		}
		*(*record.Value)(unsafe.Add(c.value, value)) = record.String(unsafe.String((*byte)(unsafe.Add(c.data, from+quoted)), to-from-2*quoted))
	}
}

func (c cursor) byteAt(at int) byte { return *(*byte)(unsafe.Add(c.data, at)) }

// wordBefore returns the eight bytes that end at a position, which is 8 or more.
func (c cursor) wordBefore(at int) uint64 {
	return binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(c.data, at-8))[:])
}

func (c cursor) text(end, n int) string {
	return unsafe.String((*byte)(unsafe.Add(c.data, end-n)), uint32(n))
}
