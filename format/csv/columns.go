package csv

import (
	"math"
	"math/bits"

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

// run is the cells of some records. Cell i ends at ends[i], and starts behind ends[i-1] or, if it is a record's first, behind
// that record's place in befores.
type run struct {
	data    []byte
	ends    []uint32
	befores []uint32
	values  []record.Value
	// width is the number of cells in a record, and stride that of slots in a row.
	width, stride int
	quote         byte
	numbers       *numbers
}

// numbers is what a kernel has made of a column's cells.
type numbers [longestRun]uint64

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
		// A word is loaded from the eight bytes that end a number, so those must lie in the chunk, as must its end.
		if c := data[start]; c <= ' ' || c == f.delimiter || cells[last] != recordEnds[n] || start < 8 || int(recordEnds[n]) >= len(data) {
			break
		}
		d.befores[n], start = start-1, recordEnds[n]+1
	}
	if n == 0 {
		return 0
	}
	first := b.Len()
	r := run{data: data, ends: cells, befores: d.befores[:n], values: b.AddRows(n), width: f.width, stride: b.Width(), quote: f.quote, numbers: &d.numbers}
	for i := range f.columns {
		if col := &f.columns[i]; col.action != ignoreCell && col.declared >= 0 && len(r.befores) > 0 {
			r.befores = r.befores[:d.decodeColumn(&r, i, col, &b.Arena)]
		}
	}
	if d.runLength = min(2*d.runLength, longestRun); len(r.befores) < n {
		n, d.runLength, d.troubled = len(r.befores), shortestRun, true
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
	for row := r.many(column, slot, col.action, d.input.point); ; row++ {
		switch col.action {
		case keepString:
			row = r.strings(column, slot)
		case parseInt:
			row = r.ints(row, column, slot)
		case parseFloat:
			row = r.floats(row, column, slot, d.input.point)
		case parseDate:
			row = r.dates(row, column, slot, &d.months)
		}
		if row == len(r.befores) {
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
		for row := range r.befores {
			r.values[row*r.stride+slot] = record.Value{}
		}
	}
	if len(f.keys) == 0 {
		return
	}
	all := arena.Entries(len(r.befores) * len(f.keys))
	for row := range r.befores {
		entries := all[row*len(f.keys):][:len(f.keys):len(f.keys)]
		r.values[row*r.stride+d.input.shape.WidenedSlot] = record.Map(entries)
	}
	for i := range f.columns {
		if col := &f.columns[i]; col.action != ignoreCell && col.declared < 0 {
			for row := range r.befores {
				// An undeclared cell is text or null, and so never bad.
				v, _ := d.valueOf(col, r.cell(row, i), arena)
				all[row*len(f.keys)+col.slot] = record.Entry{Key: f.keys[col.slot], Value: v}
			}
		}
	}
}

func (r *run) cell(row, column int) []byte {
	from, to := r.befores[row]+1, r.ends[row*r.width+column]
	if column > 0 {
		from = r.ends[row*r.width+column-1] + 1
	}
	if from < to && r.data[from] == r.quote {
		from, to = from+1, to-1
	}
	return r.data[from:to]
}

func (r *run) strings(column, slot int) int {
	c, s := r.cursor(column, slot)
	c.setTexts(s, len(r.befores), r.quote)
	return len(r.befores)
}

// many converts the first cells of a column with vector instructions, as far as those go, and returns the next row.
func (r *run) many(column, slot int, what action, point byte) (n int) {
	c, s := r.cursor(column, slot)
	switch what {
	case parseInt:
		n = manyInts(r.numbers, c, s, len(r.befores))
		for i := 0; slot >= 0 && i < n; i++ {
			c.set(s, i, record.Int(int64(r.numbers[i])))
		}
	case parseFloat:
		n = manyFloats(r.numbers, c, s, len(r.befores), uint64(point^'0')*eachByte)
		for i := 0; slot >= 0 && i < n; i++ {
			c.set(s, i, record.Float(math.Float64frombits(r.numbers[i])))
		}
	case parseDate:
		n = manyDates(r.numbers, c, s, len(r.befores))
		for i := 0; slot >= 0 && i < n; i++ {
			c.set(s, i, record.Date(int32(r.numbers[i])))
		}
	}
	return n
}

// The loops below start at a row, and return the first whose cell they have no short cut for. A slot of -1 is not stored.

// digitMasks keeps the last n bytes of a word. For other lengths than 1 to 8 it is no use, and digitFlags then makes the
// word fail the test for digits.
var digitMasks, digitFlags = func() (masks, flags [16]uint64) {
	for n := range masks {
		if masks[n] = ^uint64(0) << (uint(64-8*n) % 64); n == 0 || n > 8 {
			flags[n] = highBits
		}
	}
	return masks, flags
}()

// digits returns a cell as [shortDigits] does, or something that is no number if it is empty or over eight bytes long.
func (c cursor) digits(end, n int) uint64 {
	n = min(n, 15) & 15
	return (c.wordBefore(end)^zeroDigits)&digitMasks[n] | digitFlags[n]
}

func (r *run) ints(row, column, slot int) int {
	c, s := r.cursor(column, slot)
	for rows := len(r.befores); row < rows; row++ {
		end, n := c.cell(s, row)
		w := c.digits(end, n)
		if nonDigits(w) != 0 {
			if c.byteAt(end-n) != r.quote {
				break
			}
			if w = c.digits(end-1, n-2); nonDigits(w) != 0 {
				break
			}
		}
		if slot >= 0 {
			c.set(s, row, record.Int(int64(digitsValue(w))))
		}
	}
	return row
}

func (r *run) floats(row, column, slot int, point byte) int {
	c, s := r.cursor(column, slot)
	points, quote := uint64(point^'0')*eachByte, r.quote
	for rows := len(r.befores); row < rows; row++ {
		end, n := c.cell(s, row)
		if c.byteAt(end-n) == quote {
			end, n = end-1, n-2
		}
		w := c.digits(end, n)
		// other marks the bytes that are no digits. There may be one, which is a point, beside some digit.
		other := nonDigits(w)
		unit := other >> 7
		if other&(other-1) != 0 || (w^points)&(unit*0xff) != 0 || n == 1 && other != 0 {
			break
		}
		switch before := unit - 1; {
		case slot < 0:
		case other == 0:
			c.set(s, row, record.Float(float64(int64(digitsValue(w)))))
		default:
			whole := digitsValue(w&before<<8 | w&(^before<<8))
			c.set(s, row, record.Float(float64(int64(whole))/divisors[bits.TrailingZeros64(other)/8%8]))
		}
	}
	return row
}

// month remembers the spelling of a date's first eight bytes, such as "2031-05-", and what they stand for.
type month struct {
	spelling     uint64
	before, days int32
}

// months is a cache of those met last. The dates in one file mostly fall in few months.
type months [256]month

func (r *run) dates(row, column, slot int, known *months) int {
	c, s := r.cursor(column, slot)
	for rows := len(r.befores); row < rows; row++ {
		end, n := c.cell(s, row)
		if n != len("2031-05-06") {
			if end--; n != len(`"2031-05-06"`) || c.byteAt(end-11) != r.quote {
				break
			}
		}
		spelling, tens, ones := c.wordBefore(end-2), c.byteAt(end-2)-'0', c.byteAt(end-1)-'0'
		m, day := &known[spelling*0x9E3779B97F4A7C15>>56], int32(tens)*10+int32(ones)
		if m.spelling != spelling && !m.learn(spelling, c.text(end, 10)) || ones > 9 || uint32(day-1) >= uint32(m.days) {
			break
		}
		if slot >= 0 {
			c.set(s, row, record.Date(m.before+day))
		}
	}
	return row
}

func (m *month) learn(spelling uint64, date string) bool {
	days, ok := record.ParseISODate(date)
	if ok {
		year, number, day := record.Civil(days)
		*m = month{spelling, days - int32(day), int32(record.DaysInMonth(year, number))}
	}
	return ok
}
