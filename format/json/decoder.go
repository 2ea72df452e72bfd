package json

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/cell"
	"github.com/clinker-go/clinker/record"
)

// decoder turns chunks into rows.
type decoder struct {
	input *input
	quick quick
	// rows has what is left of the record that the careful route is on.
	rows        expansion
	lastColumns [64]*column

	origin    *origin
	data      []byte
	validUTF8 bool
	// checked says that Load found every record to be a sound object.
	checked bool
	// spans[next:] are the records to come, and stop, if set, ends the file behind them.
	spans []span
	next  int
	stop  error
	// line is the number of the line at offset counted. It is brought up to date only for a message.
	line    int64
	counted int
}

func (d *decoder) Decode(b *record.Batch) error {
	plain := len(d.input.arrayPaths) == 0
	for {
		switch {
		case !d.rows.active() && d.next == len(d.spans):
			if d.stop != nil {
				return d.stop
			}
			return io.EOF
		case b.Full():
			return nil
		case d.rows.active():
			if fields, ok := d.rows.next(); ok {
				if err := d.bind(b, fields); err != nil {
					return err
				}
			}
			continue
		}
		s := d.spans[d.next]
		d.next++
		text := d.data[s.start:s.end]
		if plain && (d.validUTF8 || utf8.Valid(text)) {
			if d.quick.decode(s, d.origin.depth, d.addRow(b), &b.Arena) {
				continue
			}
			b.Truncate(b.Len() - 1)
		}
		if err := d.begin(b, text); err != nil {
			return err
		}
	}
}

// addRow adds a row of nulls.
func (d *decoder) addRow(b *record.Batch) []record.Value {
	row := b.Add()
	for _, slot := range d.input.stored {
		row[slot] = record.Value{}
	}
	if d.input.shape.Unmapped == format.Widen {
		row[d.input.shape.WidenedSlot] = record.Value{}
	}
	return row
}

// begin puts a record on the careful route.
func (d *decoder) begin(b *record.Batch, text []byte) error {
	at, f := 0, sound
	if !d.checked {
		at, f = checkValue(text, d.origin.depth, d.validUTF8)
	}
	raw := bytes.TrimSpace(text)
	if f == sound && raw[0] == '{' {
		d.rows.start(raw)
		return nil
	}
	var reason string
	switch file, line := d.origin.file, d.recordLine(); {
	case f == sound:
		reason = fmt.Sprintf("the record is %s, not an object", kindOf(raw[0]))
	case !d.origin.lines:
		return brokenRecord(file, line, d.origin.before+int64(d.next), text, at, f)
	case f == tooDeep:
		return &format.InputError{File: file, Line: line, Reason: f.explain(nil, "")}
	default:
		reason = fmt.Sprintf("invalid JSON at column %d%s: %s",
			utf8.RuneCount(text[:at])+1, afterKey(text[:at]), f.explain(text[at:], "line"))
	}
	d.addRow(b)
	return &format.RecordError{Fault: format.Malformed, File: d.origin.file, Line: d.line, Value: string(text), Reason: reason}
}

// bind adds the row of a list of fields.
func (d *decoder) bind(b *record.Batch, fields []field) error {
	in, arena := d.input, &b.Arena
	row := d.addRow(b)
	var widened []record.Entry
	var fault error
	for i := range fields {
		f := &fields[i]
		raw := f.raw
		if f.joined {
			raw = append(arena.Bytes(len(raw))[:0], raw...)
		}
		var v record.Value
		var err error
		switch col := d.columnOf(i, f.name); {
		case col != nil:
			if v, err = col.convert(raw, arena); col.store {
				row[col.slot] = v
			}
		case f.hidden || in.shape.Unmapped == format.Drop:
		case in.shape.Unmapped == format.Reject:
			err = &format.InputError{Reason: fmt.Sprintf(
				"field %s is not declared, and on_unmapped is reject; add it to the schema, or use drop or auto_widen",
				excerpt(f.name))}
		default:
			if widened == nil {
				widened = arena.Entries(len(fields) - i)[:0]
			}
			v, err = valueOf(f.name, raw, arena)
			widened = append(widened, record.Entry{Key: arena.Clone(record.String(f.name)).Str(), Value: v})
		}
		if err == nil {
			continue
		}
		if _, fatal := errors.AsType[*format.InputError](err); fatal {
			b.Truncate(b.Len() - 1)
			return cell.Place(err, d.origin.file, d.recordLine())
		}
		if fault == nil {
			fault = cell.Place(err, d.origin.file, d.recordLine())
		}
	}
	if widened != nil {
		row[in.shape.WidenedSlot] = record.Map(slices.Clip(widened))
	}
	return fault
}

// columnOf returns the column, if any, of the field at a position in its row. The last row mostly had the same there.
func (d *decoder) columnOf(position int, name string) *column {
	last := &d.lastColumns[position%len(d.lastColumns)]
	if *last == nil || (*last).name != name {
		*last = d.input.byName[name]
	}
	return *last
}

// recordLine returns the line on which the record at hand starts.
func (d *decoder) recordLine() int64 { return d.lineAt(int(d.spans[d.next-1].start)) }

// lineAt takes offsets in rising order.
func (d *decoder) lineAt(offset int) int64 {
	d.line += countLines(d.data[d.counted:offset])
	d.counted = offset
	return d.line
}
