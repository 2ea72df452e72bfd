package fixedwidth

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/flat"
	"github.com/clinker-go/clinker/record"
)

// Encoder is the chunked writing path. It is a [format.Framer], and safe for concurrent use.
type Encoder struct {
	// fields are in order of position, and slots has the column of each, or -1.
	fields []*fieldWriter
	slots  []int
	// spread lists the slots of Maps, in which a field without a column is sought.
	spread []int
	// blank is a record of nulls, with its separator.
	blank     []byte
	separator string
}

// NewEncoder returns an encoder that writes each field of the layout from the column of its name. A field without one
// is padding, and other columns are not written. A bad option or layout is an [*OptionError].
func NewEncoder(columns []format.Field, layout []Field, opts WriteOptions) (*Encoder, error) {
	fields, err := check(layout, "schema")
	if err != nil {
		return nil, err
	}
	e := &Encoder{}
	if e.separator, err = flat.Separator(opts.LineSeparator); err != nil {
		return nil, &OptionError{Key: "line_separator", Reason: err.Error()}
	}
	slices.SortStableFunc(fields, func(a, b flat.Field) int { return cmp.Compare(a.Start, b.Start) })
	for i, f := range fields {
		if f.Start < len(e.blank) {
			return nil, &OptionError{Key: "schema", Reason: fmt.Sprintf(
				"field %q starts at %d and overlaps field %q, which ends at %d; move or narrow one of them",
				f.Name, f.Start, fields[i-1].Name, len(e.blank))}
		}
		w, err := newFieldWriter(f)
		if err != nil {
			return nil, &OptionError{Key: "schema", Reason: fmt.Sprintf("field %q: %v", f.Name, err)}
		}
		e.fields = append(e.fields, w)
		e.blank = append(e.blank, slices.Repeat([]byte{' '}, f.Start-len(e.blank))...)
		e.blank = append(e.blank, slices.Repeat([]byte{w.pad}, f.Width)...)
	}
	e.blank = append(e.blank, e.separator...)
	return e.with(columns), nil
}

// NewFramer is [NewEncoder], for a file of frames. A header or footer is a line of its values, run together.
func NewFramer(columns []format.Field, layout []Field, opts WriteOptions) (*Encoder, error) {
	return NewEncoder(columns, layout, opts)
}

// with returns an encoder of other columns, which shares e's counts of cut values.
func (e *Encoder) with(columns []format.Field) *Encoder {
	bound := &Encoder{fields: e.fields, blank: e.blank, separator: e.separator}
	slots := map[string]int{}
	for _, c := range columns {
		if c.Spread {
			bound.spread = append(bound.spread, c.Slot)
		} else {
			slots[c.Name] = c.Slot
		}
	}
	for _, f := range e.fields {
		slot, ok := slots[f.Name]
		if !ok {
			slot = -1
		}
		bound.slots = append(bound.slots, slot)
	}
	return bound
}

// Warnings returns a message for each field that has cut values under the truncation "warn", with their number.
// Call it when all records are written.
func (e *Encoder) Warnings() []string {
	var messages []string
	for _, f := range e.fields {
		if n := f.cuts.Load(); n > 0 {
			values := fmt.Sprintf("%d values were", n)
			if n == 1 {
				values = "1 value was"
			}
			messages = append(messages, fmt.Sprintf(
				"field %q: %s truncated to its width of %d; widen the field, or set its truncation to error or silent",
				f.Name, values, f.Width))
		}
	}
	return messages
}

// Record appends one row and its line separator.
func (e *Encoder) Record(dst []byte, row []record.Value) ([]byte, error) {
	start := len(dst)
	dst = append(dst, e.blank...)
	end := len(dst)
	// Cuts are counted only once the record is known to be written.
	cut := make([]*fieldWriter, 0, 16)
	for i, f := range e.fields {
		v := e.value(i, row)
		if v.IsNull() {
			continue
		}
		// The room behind the record is scratch for the value's text.
		var err error
		if dst, err = f.appendText(dst, v); err != nil {
			return dst[:start], err
		}
		text := dst[end:]
		if dst = dst[:end]; len(text) > f.Width {
			if f.Truncation == "error" {
				return dst[:start], badValue(f.Name, v, fmt.Sprintf("is %.200q, which needs %d bytes where the field's width is %d; "+
					"widen the field, or shorten the value in CXL", text, len(text), f.Width))
			}
			if f.Truncation == "warn" {
				cut = append(cut, f)
			}
		}
		f.place(dst[start+f.Start:][:f.Width], text, v)
	}
	for _, f := range cut {
		f.cuts.Add(1)
	}
	return dst, nil
}

func (e *Encoder) value(field int, row []record.Value) record.Value {
	if slot := e.slots[field]; slot >= 0 {
		return row[slot]
	}
	for _, slot := range e.spread {
		if v, ok := row[slot].Get(e.fields[field].Name); ok {
			return v
		}
	}
	return record.Value{}
}

// OpenFrame appends the line of a header, unless that is null.
func (e *Encoder) OpenFrame(dst []byte, header record.Value) ([]byte, error) {
	if header.IsNull() {
		return dst, nil
	}
	start := len(dst)
	for _, entry := range header.Map() {
		var err error
		if dst, err = appendValue(dst, entry.Key, entry.Value); err != nil {
			return dst[:start], err
		}
	}
	return append(dst, e.separator...), nil
}

// CloseFrame appends the line of a footer, unless that is null.
func (e *Encoder) CloseFrame(dst []byte, footer record.Value) ([]byte, error) {
	return e.OpenFrame(dst, footer)
}

// Begin appends nothing, since a file has no header of names.
func (*Encoder) Begin(dst []byte, _ bool) []byte { return dst }

// End appends nothing.
func (*Encoder) End(dst []byte) []byte { return dst }

// Empty appends nothing.
func (*Encoder) Empty(dst []byte, _ bool) []byte { return dst }

// Separator is empty, since each record ends its own line.
func (*Encoder) Separator() string { return "" }

// FrameSeparator is empty.
func (*Encoder) FrameSeparator() string { return "" }
