package xml

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/cell"
	"github.com/clinker-go/clinker/format/internal/textio"
	"github.com/clinker-go/clinker/record"
)

// maxKeptBytes is the size of a chunk after which a decoder lets go of its scratch memory.
const maxKeptBytes = 2 << 20

// decoder turns chunks into rows.
type decoder struct {
	parser
	input     *input
	expansion expansion
	grouping  grouping

	state *chunkState
	data  string
	// The record in hand is data[start:end]. invalid says that the chunk has bytes that are not UTF-8, and garbled
	// that this record has.
	start, end       int
	invalid, garbled bool
	// line is the number of the line at the offset counted. It is brought up to date only for a message.
	line    int64
	counted int
}

func (d *decoder) Load(c *format.Chunk) format.Count {
	d.state, d.data, d.invalid = c.State.(*chunkState), record.View(c.Data).Str(), !utf8.Valid(c.Data)
	count := format.Count{Records: d.state.records, Elements: d.state.records}
	if d.rewind(); d.input.explodes {
		for count.Records = 0; ; count.Records++ {
			if _, err := d.next(); err != nil {
				break
			}
		}
		d.rewind()
	}
	return count
}

func (d *decoder) rewind() {
	d.end, d.line, d.counted = 0, d.state.start.line, 0
	d.expansion.depth, d.expansion.fresh = 0, false
}

// next returns the items of the next row, or io.EOF.
func (d *decoder) next() ([]item, error) {
	for {
		if items, ok := d.nextRow(); ok {
			return items, nil
		}
		gap := strings.IndexByte(d.data[d.end:], '<')
		if gap < 0 {
			return nil, io.EOF
		}
		end, err := d.parse(d.data, d.end+gap)
		if err != nil {
			return nil, d.state.start.place(err, d.state.file, d.data)
		}
		d.start, d.end, d.expansion.fresh = d.end+gap, end, true
		d.garbled = d.invalid && !utf8.ValidString(d.data[d.start:d.end])
	}
}

func (d *decoder) Decode(b *record.Batch) error {
	for !b.Full() {
		items, err := d.next()
		if textio.Ended(err) && len(d.data) > maxKeptBytes {
			*d = decoder{input: d.input, parser: parser{input: d.input}}
		}
		if err != nil {
			return err
		}
		if err = d.addRow(b, items); d.garbled && !endsFile(err) {
			err = &format.RecordError{Fault: format.Malformed, Value: strings.Clone(strings.ToValidUTF8(d.data[d.start:d.end], "\uFFFD")),
				Reason: "the record has bytes that are not valid text; set the encoding option, such as encoding: windows-1252"}
		}
		if err != nil {
			d.line, d.counted = d.line+int64(strings.Count(d.data[d.counted:d.start], "\n")), d.start
			return cell.Place(err, d.state.file, d.line)
		}
	}
	return nil
}

func endsFile(err error) bool {
	_, ends := errors.AsType[*format.InputError](err)
	return ends
}

func (d *decoder) addRow(b *record.Batch, items []item) (fault error) {
	row, shape := b.Add(), &d.input.shape
	for _, slot := range d.input.slots {
		row[slot] = record.Value{}
	}
	var widened []record.Entry
	groups := d.grouping.of(items)
	for i, g := range groups {
		switch c := g.key.column; {
		case c != nil:
			v, err := d.declared(c, items, g, &b.Arena)
			if !c.Unused {
				row[c.Slot] = v
			}
			if err != nil && (fault == nil || endsFile(err)) {
				fault = err
			}
		case shape.Unmapped == format.Widen:
			if widened == nil {
				widened = b.Arena.Entries(undeclared(groups[i:]))[:0]
			}
			widened = append(widened, record.Entry{Key: d.valid(g.key.text), Value: d.inferred(items, g, &b.Arena)})
		case shape.Unmapped == format.Reject:
			fault = &format.InputError{Reason: fmt.Sprintf(
				"the field %q is not in the schema, and on_unmapped is reject; declare it, or use drop or auto_widen", g.key.text)}
		}
		if fault != nil && endsFile(fault) {
			b.Truncate(b.Len() - 1)
			return fault
		}
	}
	if widened != nil {
		row[shape.WidenedSlot] = record.Map(widened)
	}
	return fault
}

func undeclared(groups []group) (n int) {
	for _, g := range groups {
		if g.key.column == nil {
			n++
		}
	}
	return n
}

// valid escapes the bytes of a garbled record's name that are not text, which keeps distinct names apart.
func (d *decoder) valid(name string) string {
	if d.garbled && !utf8.ValidString(name) {
		return fmt.Sprintf("%q", name)
	}
	return name
}

func (d *decoder) declared(c *column, items []item, g group, arena *record.Arena) (record.Value, error) {
	it := &items[g.first]
	switch {
	case g.count == 1 && it.state == null:
		return record.Value{}, nil
	case c.Type == record.TypeArray:
		return d.array(items, g, arena), nil
	case c.Type == record.TypeAny:
		return d.inferred(items, g, arena), nil
	case g.count == 1:
		return c.convert(d.text(it, arena), arena)
	}
	v := d.array(items, g, arena)
	return v, &format.RecordError{Fault: format.BadValue, Column: c.Name, Value: v.String(), Reason: fmt.Sprintf(
		"column %q: it is repeated %d times in the record, but holds one %s; declare it as array, or explode or join it with array_paths",
		c.Name, g.count, c.Type)}
}

// inferred returns the value of a field that has no declared type.
func (d *decoder) inferred(items []item, g group, arena *record.Arena) record.Value {
	if g.count > 1 {
		return d.array(items, g, arena)
	}
	return d.scalar(&items[g.first], arena)
}

func (d *decoder) array(items []item, g group, arena *record.Arena) record.Value {
	values, at := arena.Values(g.count), g.first
	for i := range values {
		values[i], at = d.scalar(&items[at], arena), d.grouping.next[at]
	}
	return record.Array(values)
}

func (d *decoder) scalar(it *item, arena *record.Arena) record.Value {
	switch it.state {
	case null:
		return record.Value{}
	case joined:
		return record.String(d.text(it, arena))
	}
	return infer(d.text(it, arena))
}

// text returns an item's text in memory that lasts as long as the row.
func (d *decoder) text(it *item, arena *record.Arena) string {
	text := it.text
	if d.garbled {
		text = strings.ToValidUTF8(text, "\uFFFD")
	}
	if it.state == verbatim {
		return text
	}
	return arena.Clone(record.String(text)).Str()
}
