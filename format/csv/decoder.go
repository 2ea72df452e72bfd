package csv

import (
	"bytes"
	"io"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// decoder turns chunks into rows. This file is the path of one ordinary record, columns.go that of many, and odd.go has the others.
type decoder struct {
	index
	input *input
	// start is just behind the last record's last cell.
	start int
	// invalid says that the chunk has bytes that are not UTF-8, and escapes that a quoted cell may be more than "text".
	invalid, escapes bool
	// line is the number of the line at offset counted. It is brought up to date only for a message.
	line    int64
	counted int
	// recordStart is the offset of the record being decoded, and fault the first thing wrong with it.
	recordStart int
	fault       error
	// befores has the position before each record of a run. runLength is the most for the next run, or 0 if the chunk has none.
	befores   [longestRun]uint32
	months    months
	numbers   numbers
	runLength int
	// troubled says that the last run ended at the next record.
	troubled bool
}

func (d *decoder) Load(c *format.Chunk) format.Count {
	var count format.Count
	h := c.State.(*handover)
	s := h.scanner
	if len(h.strips) > 0 {
		count = d.adopt(h, c.Data)
	} else {
		count, s = d.load(h.file, c.Data)
	}
	d.start, d.line, d.counted = 0, c.Line, 0
	d.invalid, d.escapes = s.high && !utf8.Valid(c.Data), s.escapes != 0
	if d.runLength = 0; d.runs() {
		d.runLength = longestRun
	}
	return count
}

func (d *decoder) Decode(b *record.Batch) error {
	f, data := d.file, d.data
	for {
		if d.record == len(d.recordEnds) && !d.refill() {
			return io.EOF
		}
		if b.Full() {
			return nil
		}
		if d.runLength > 0 && !d.troubled && d.decodeRun(b) > 0 {
			continue
		}
		d.troubled = false
		start, end := d.start, d.recordEnds[d.record]
		d.record++
		d.start = int(end) + 1
		for isLineEnd(data[start]) {
			start++
		}
		d.recordStart = start
		if c := data[start]; (c <= ' ' || c == f.delimiter || f.comment != "") && f.skips(f.kindOf(data[start:end])) {
			d.skipTo(end)
			continue
		}
		if f.rejected != "" {
			return d.undeclared(f.rejected)
		}
		next := d.cell + f.width
		if next > len(d.cellEnds) || d.cellEnds[next-1] != end || d.invalid && !utf8.Valid(data[start:end]) {
			d.skipTo(end)
			d.decodeOdd(b, data[start:end])
		} else {
			d.decodeCells(b, start, d.cellEnds[d.cell:next])
			d.cell = next
		}
		if err := d.fault; err != nil {
			d.fault = nil
			return err
		}
	}
}

// decodeCells adds the row of a record that has the right number of cells.
func (d *decoder) decodeCells(b *record.Batch, start int, ends []uint32) {
	f, data := d.file, d.data
	row := b.Add()
	for _, slot := range f.absent {
		row[slot] = record.Value{}
	}
	var widened []record.Entry
	if len(f.keys) > 0 {
		widened = d.widen(b, row)
	}
	columns := f.columns[:len(ends)]
	for i, e := range ends {
		col, from, to := &columns[i], start, int(e)
		start = to + 1
		if col.action == ignoreCell {
			continue
		}
		if from < to && (data[from] == f.quote || f.spaced) {
			if data[from] == f.quote && !d.escapes {
				from, to = from+1, to-1
			} else {
				from, to = d.unwrap(from, to, i)
			}
		}
		cell := data[from:to]
		switch n := len(cell); col.action {
		case keepString:
			row[col.slot] = record.View(cell)
			continue
		case keepWidened:
			widened[col.slot].Value = record.View(cell)
			continue
		case parseInt:
			if uint(n-1) < 8 && to >= 8 {
				if w := shortDigits(data[to-8:to], n); nonDigits(w) == 0 {
					if col.store {
						row[col.slot] = record.Int(int64(digitsValue(w)))
					}
					continue
				}
			}
		case parseFloat:
			if uint(n-1) < 8 && to >= 8 {
				if x, ok := shortFloat(shortDigits(data[to-8:to], n), n, d.input.point); ok {
					if col.store {
						row[col.slot] = record.Float(x)
					}
					continue
				}
			}
		case parseDate:
			if days, ok := record.ParseISODate(record.View(cell).Str()); ok {
				if col.store {
					row[col.slot] = record.Date(days)
				}
				continue
			}
		}
		d.convert(col, cell, row, widened, &b.Arena)
	}
	if f.named < f.width {
		d.settleUnnamed(row, widened, d.lastFilled(ends))
	}
}

// unwrap returns where the text of cell i is, once it has lost its quotes and the space of a spaced dialect.
func (d *decoder) unwrap(from, to, i int) (int, int) {
	f := d.file
	cell := f.unspace(d.data[from:to], i)
	from = to - len(cell)
	if len(cell) == 0 || cell[0] != f.quote {
		return from, to
	}
	if inner := cell[1:]; bytes.IndexByte(inner, f.quote) == len(inner)-1 && (f.escape == f.quote || bytes.IndexByte(inner, f.escape) < 0) {
		return from + 1, to - 1
	}
	text, backslashed := f.unquote(cell)
	if backslashed {
		d.warnOfBackslash()
	}
	return from + 1, from + 1 + len(text)
}

// widen gives the row its map of undeclared fields, and returns the entries for their values to be set.
func (d *decoder) widen(b *record.Batch, row []record.Value) []record.Entry {
	keys := d.file.keys
	entries := b.Arena.Entries(len(keys))
	for i, key := range keys {
		entries[i].Key = key
	}
	row[d.input.shape.WidenedSlot] = record.Map(entries)
	return entries
}

// lastFilled returns the position of the last unnamed cell that is not empty, or one before them all.
func (d *decoder) lastFilled(ends []uint32) int {
	last := len(ends) - 1
	for ; last >= d.file.named; last-- {
		if !d.file.isEmpty(d.data[ends[last-1]+1:ends[last]], last) {
			break
		}
	}
	return last
}
