package csv

import (
	"encoding/binary"

	"github.com/clinker-go/clinker/record"
)

// A run of ordinary records is decoded a column at a time. Each loop then does one thing, with all that it needs in
// registers, which takes about half the instructions of going through each record's cells. A run ends before the first
// cell that does not convert, and that record is left to the path that reports faults.

const (
	longestRun = 96
	// shortestRun is the length after a fault, so that a file with many does little work twice.
	shortestRun = 8
)

// run is the cells of some records. Cell i ends at ends[i+1], and starts behind ends[i] or, if it is a record's first, at
// its place in starts.
type run struct {
	data   []byte
	ends   []uint32
	starts []uint32
	values []record.Value
	// width is the number of cells in a record, and stride that of slots in a row.
	width, stride int
	quote         byte
}

// runs reports whether the chunk's cells can be read without being changed, and its records without being looked at first.
func (d *decoder) runs() bool {
	f := d.file
	return !d.invalid && !d.escapes && !f.spaced && f.comment == "" && f.rejected == "" && f.named == f.width
}

// decodeRun adds rows for as many of the next records as are ordinary, and returns their number.
func (d *decoder) decodeRun(b *record.Batch) int {
	f, data := d.file, d.data
	recordEnds := d.recordEnds[d.record:]
	recordEnds = recordEnds[:min(len(recordEnds), b.Room(), d.runLength, (len(d.cellEnds)-d.cell)/f.width)]
	cells, start, n := d.cellEnds[d.cell:], uint32(d.start), 0
	for last := f.width - 1; n < len(recordEnds); n, last = n+1, last+f.width {
		if data[start] == '\n' {
			start++
		}
		// A word is loaded from the eight bytes that end a number, so those must lie in the chunk.
		if c := data[start]; c <= ' ' || c == f.delimiter || cells[last] != recordEnds[n] || start < 8 {
			break
		}
		d.starts[n], start = start, recordEnds[n]+1
	}
	if n == 0 {
		return 0
	}
	first := b.Len()
	r := run{data: data, ends: cells, starts: d.starts[:n], values: b.AddRows(n), width: f.width, stride: b.Width(), quote: f.quote}
	for i := range f.columns {
		if col := &f.columns[i]; col.action != ignoreCell && col.declared >= 0 {
			r.starts = r.starts[:d.decodeColumn(&r, i, col, &b.Arena)]
		}
	}
	if d.runLength = min(2*d.runLength, longestRun); len(r.starts) < n {
		n, d.runLength, d.troubled = len(r.starts), shortestRun, true
		b.Truncate(first + n)
	}
	d.fillRest(&r, &b.Arena)
	if n > 0 {
		d.record, d.cell, d.start = d.record+n, d.cell+n*f.width, int(recordEnds[n-1])+1
	}
	return n
}

// decodeColumn returns the number of rows before the column's first bad cell.
func (d *decoder) decodeColumn(r *run, column int, col *column, arena *record.Arena) int {
	slot := -1
	if col.store {
		slot = col.slot
	}
	for row := 0; ; row++ {
		switch col.action {
		case keepString:
			row = r.strings(column, slot)
		case parseInt:
			row = r.ints(row, column, slot)
		case parseFloat:
			row = r.floats(row, column, slot, d.input.point)
		case parseDate:
			row = r.dates(row, column, slot)
		}
		if row == len(r.starts) {
			return row
		}
		v, err := d.valueOf(col, r.cell(row, column), arena)
		if err != nil {
			return row
		}
		if slot >= 0 {
			r.values[row*r.stride+slot] = v
		}
	}
}

// fillRest sets the slots that no declared cell does.
func (d *decoder) fillRest(r *run, arena *record.Arena) {
	f := d.file
	for _, slot := range f.absent {
		for row := range r.starts {
			r.values[row*r.stride+slot] = record.Value{}
		}
	}
	if len(f.keys) == 0 {
		return
	}
	all := arena.Entries(len(r.starts) * len(f.keys))
	for row := range r.starts {
		entries := all[row*len(f.keys):][:len(f.keys):len(f.keys)]
		r.values[row*r.stride+d.input.shape.WidenedSlot] = record.Map(entries)
	}
	for i := range f.columns {
		if col := &f.columns[i]; col.action != ignoreCell && col.declared < 0 {
			for row := range r.starts {
				// An undeclared cell is text or null, and so never bad.
				v, _ := d.valueOf(col, r.cell(row, i), arena)
				all[row*len(f.keys)+col.slot] = record.Entry{Key: f.keys[col.slot], Value: v}
			}
		}
	}
}

// bounds returns where the cell with an index starts and ends, quotes included.
func (r *run) bounds(row, column, at int) (from, to uint32) {
	if column == 0 {
		return r.starts[row], r.ends[at]
	}
	return r.ends[at-1] + 1, r.ends[at]
}

func (r *run) cell(row, column int) []byte {
	from, to := r.bounds(row, column, row*r.width+column)
	if from < to && r.data[from] == r.quote {
		from, to = from+1, to-1
	}
	return r.data[from:to]
}

func (r *run) strings(column, slot int) int {
	data, values, quote := r.data, r.values, r.quote
	for row, at := 0, column; row < len(r.starts); row, at, slot = row+1, at+r.width, slot+r.stride {
		from, to := r.bounds(row, column, at)
		cell := data[from:to]
		if len(cell) > 1 && cell[0] == quote {
			cell = cell[1 : len(cell)-1]
		}
		values[slot] = record.View(cell)
	}
	return len(r.starts)
}

// The loops below start at a row, and return the first whose cell they have no short cut for. A slot of -1 is not stored.

// short returns a cell of one to eight bytes as [shortDigits] does, with its length, or 0 for a cell of another length.
func (r *run) short(from, to uint32) (w uint64, n uint32) {
	if r.data[to-1] == r.quote && to-from >= 2 && r.data[from] == r.quote {
		from, to = from+1, to-1
	}
	if n = to - from; n-1 >= 8 {
		return 0, 0
	}
	return (binary.LittleEndian.Uint64(r.data[to-8:to]) ^ zeroDigits) & (^uint64(0) << ((64 - 8*n) % 64)), n
}

func (r *run) ints(row, column, slot int) int {
	data := r.data
	for at := row*r.width + column; row < len(r.starts); row, at = row+1, at+r.width {
		from, to := r.bounds(row, column, at)
		n := to - from
		w := shortDigits(data[to-8:to], int(n))
		if n-1 >= 8 || nonDigits(w) != 0 {
			if w, n = r.short(from, to); n == 0 || nonDigits(w) != 0 {
				break
			}
		}
		if slot >= 0 {
			r.values[row*r.stride+slot] = record.Int(int64(digitsValue(w)))
		}
	}
	return row
}

func (r *run) floats(row, column, slot int, point byte) int {
	data := r.data
	for at := row*r.width + column; row < len(r.starts); row, at = row+1, at+r.width {
		from, to := r.bounds(row, column, at)
		n := to - from
		x, ok := shortFloat(shortDigits(data[to-8:to], int(n)), int(n), point)
		if n-1 >= 8 || !ok {
			w, n := r.short(from, to)
			if x, ok = shortFloat(w, int(n), point); n == 0 || !ok {
				break
			}
		}
		if slot >= 0 {
			r.values[row*r.stride+slot] = record.Float(x)
		}
	}
	return row
}

func (r *run) dates(row, column, slot int) int {
	data := r.data
	for at := row*r.width + column; row < len(r.starts); row, at = row+1, at+r.width {
		from, to := r.bounds(row, column, at)
		if to-from == 12 && data[from] == r.quote {
			from, to = from+1, to-1
		}
		days, ok := record.ParseISODate(record.View(data[from:to]).Str())
		if !ok {
			break
		}
		if slot >= 0 {
			r.values[row*r.stride+slot] = record.Date(days)
		}
	}
	return row
}
