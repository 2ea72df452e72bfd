package csv

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

const replacement = "\uFFFD"

// decodeOdd adds the row of a record that has undecodable bytes or another number of cells than the header.
func (d *decoder) decodeOdd(b *record.Batch, rec []byte) {
	f := d.file
	_, cells, _ := f.measure(rec)
	valid := !d.invalid || utf8.Valid(rec)
	if !valid {
		d.malformed(rec, "the record "+d.input.undecodable(rec))
	} else if cells > f.width || cells < f.named && d.input.opts.ShortRows != ShortRowsPad {
		d.malformed(rec, d.wrongCount(cells))
	}

	row := b.Add()
	for _, slot := range f.absent {
		row[slot] = record.Value{}
	}
	for _, col := range f.columns[min(cells, f.width):] {
		if col.store {
			row[col.slot] = record.Value{}
		}
	}
	var widened []record.Entry
	if len(f.keys) > 0 {
		widened = d.widen(b, row)
	}
	lastFilled, from := f.named-1, d.recordStart
	for i, raw := range f.cells(rec) {
		if i == f.width {
			break
		}
		if i > lastFilled && !f.isEmpty(raw, i) {
			lastFilled = i
		}
		start, end := d.unwrap(from, from+len(raw), i)
		from += len(raw) + 1
		cell := d.data[start:end]
		if !valid {
			cell = bytes.ToValidUTF8(cell, []byte(replacement))
		}
		if col := &f.columns[i]; col.action != ignoreCell {
			d.convert(col, cell, row, widened, &b.Arena)
		}
	}
	if f.named < f.width {
		d.settleUnnamed(row, widened, lastFilled)
	}
}

func (d *decoder) wrongCount(cells int) string {
	model, fix := "the header", "put quotes around cells that hold the delimiter"
	if d.input.opts.NoHeader {
		model = "the first record"
	}
	if cells < d.file.width {
		fix = "set short_rows: pad to fill it with nulls, or skip_footer or comment if it is not data"
	}
	return fmt.Sprintf("the record has %s, but %s has %d; %s", plural(cells, "cell"), model, d.file.width, fix)
}

// settleUnnamed takes the unnamed columns behind position lastFilled out of a row.
func (d *decoder) settleUnnamed(row []record.Value, widened []record.Entry, lastFilled int) {
	f := d.file
	switch d.input.shape.Unmapped {
	case format.Widen:
		var kept record.Value
		if n := len(widened) - (f.width - 1 - lastFilled); n > 0 {
			kept = record.Map(widened[:n])
		}
		row[d.input.shape.WidenedSlot] = kept
	case format.Reject:
		if lastFilled >= f.named {
			d.fault = d.undeclared(cellName("", lastFilled))
		}
	}
}

func (d *decoder) malformed(rec []byte, reason string) {
	raw := strings.ToValidUTF8(string(rec), replacement)
	d.fault = &format.RecordError{Fault: format.Malformed, File: d.file.name, Line: d.currentLine(), Value: raw, Reason: reason}
}

func (d *decoder) undeclared(name string) error {
	return &format.InputError{File: d.file.name, Line: d.currentLine(), Reason: fmt.Sprintf(
		"column %q is not declared, and on_unmapped is reject; add it to the schema, or use drop or auto_widen", name)}
}

func (d *decoder) warnOfBackslash() {
	if in := d.input; !in.warnedOfBackslash.Load() && !in.warnedOfBackslash.Swap(true) {
		d.warnAtRecord(fmt.Sprintf(`a quoted cell goes on after \%c; if the backslash escapes the quote, set escape_char: '\'`, d.file.quote))
	}
}

func (d *decoder) warnAtRecord(message string) {
	d.input.warnf("%v", &format.InputError{File: d.file.name, Line: d.currentLine(), Reason: message})
}

// currentLine returns the line on which the current record starts.
func (d *decoder) currentLine() int64 {
	d.line += int64(countLines(d.data[d.counted:d.recordStart]))
	d.counted = d.recordStart
	return d.line
}
