package segment

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// Cell is a value and its place in a segment.
type Cell struct {
	// Name is its column's.
	Name  string
	Value record.Value
	Place
	// Verbatim writes the value with no escapes.
	Verbatim bool
}

// Place is a position and, for a leaf, the parts of it. Those count from 1, and are 0 for a whole position.
type Place struct{ Position, Repetition, Component, Subcomponent int }

func (p *Place) after(q *Place) bool {
	if p.Position != q.Position {
		return p.Position > q.Position
	}
	return cmp.Or(p.Repetition-q.Repetition, p.Component-q.Component, p.Subcomponent-q.Subcomponent) > 0
}

// column is what a name means to a writer: one of the named columns, a place, or nothing.
type column struct {
	name    string
	slot    int
	named   int
	unknown bool
	Place
}

// Row finds the columns of rows that are to be written.
type Row struct {
	// Cells are the filled positions of the row last loaded, in order.
	Cells []Cell

	dialect *Dialect
	names   []string
	leaves  bool
	lineage format.Lineage
	columns []column
	spreads []int
	// spread has the meanings of the last row's spread entries, which the next row is likely to repeat.
	spread []column

	row   []record.Value
	named []record.Value
	texts [][]byte

	// frame is the value of the frame slot in the open frame.
	frame record.Value
}

// NewRow returns a Row with these named columns, of which the first is the tag. leaves allows names such as f05_c1.
func NewRow(d *Dialect, names []string, leaves bool, fields []format.Field, lineage format.Lineage) *Row {
	r := &Row{
		dialect: d, names: names, leaves: leaves, lineage: lineage,
		named: make([]record.Value, len(names)), texts: make([][]byte, len(names)),
	}
	for _, field := range fields {
		if field.Spread {
			r.spreads = append(r.spreads, field.Slot)
			continue
		}
		col := r.meaning(field.Name)
		col.slot = field.Slot
		r.columns = append(r.columns, col)
	}
	return r
}

func (r *Row) meaning(name string) column {
	col := column{name: name, named: slices.Index(r.names, name)}
	if col.named >= 0 || strings.HasPrefix(name, "$") || r.dialect.Prefix == "" {
		return col
	}
	parts := strings.Split(name, "_")
	col.Position, parts = r.dialect.Position(parts[0]), parts[1:]
	if r.leaves && len(parts) > 0 {
		take := func(letter string, otherwise int) int {
			if len(parts) == 0 || !strings.HasPrefix(parts[0], letter) {
				return otherwise
			}
			n := ordinal(parts[0][1:])
			parts = parts[1:]
			return n
		}
		col.Repetition, col.Component, col.Subcomponent = take("r", 1), take("c", 0), take("s", 1)
		col.unknown = col.Repetition == 0 || col.Component == 0 || col.Subcomponent == 0
	}
	col.unknown = col.unknown || col.Position == 0 || len(parts) > 0
	return col
}

// Load takes the next row. Its error, for a column that the format does not know, ends the file.
func (r *Row) Load(row []record.Value) error {
	r.row, r.Cells = row, r.Cells[:0]
	clear(r.named)
	var unknown *column
	for i := range r.columns {
		if col := &r.columns[i]; col.unknown {
			unknown = cmp.Or(unknown, col)
		} else if v := row[col.slot]; !v.IsNull() || col.Component > 0 {
			r.take(col, v)
		}
	}
	n := 0
	for _, slot := range r.spreads {
		entries := row[slot].Map()
		for i := range entries {
			e := &entries[i]
			if n == len(r.spread) {
				r.spread = append(r.spread, r.meaning(strings.Clone(e.Key)))
			} else if !sameName(r.spread[n].name, e.Key) {
				r.spread[n] = r.meaning(strings.Clone(e.Key))
			}
			if col := &r.spread[n]; col.unknown {
				unknown = cmp.Or(unknown, col)
			} else if !e.Value.IsNull() || col.Component > 0 {
				r.take(col, e.Value)
			}
			n++
		}
	}
	if unknown != nil {
		d := r.dialect
		return fmt.Errorf("segment %s: column %q has no place in %s, which takes %s and positions such as %s; "+
			"list it under `exclude`, or rename it with `mapping`",
			Quote(r.Text(0)), unknown.name, d.Name, strings.Join(r.names, ", "), d.PositionName(1))
	}
	if r.leaves {
		r.replaceByLeaves()
	}
	return nil
}

// sameName spares a call for names such as e07, of which a row has dozens.
func sameName(a, b string) bool {
	if len(a) == 3 && len(b) == 3 {
		return a[2] == b[2] && a[1] == b[1] && a[0] == b[0]
	}
	return a == b
}

func (r *Row) take(col *column, v record.Value) {
	switch {
	case col.named >= 0:
		r.named[col.named] = v
	case col.Position > 0:
		// Columns mostly come in order, so few cells have to move.
		i := len(r.Cells)
		for r.Cells = slices.Grow(r.Cells, 1)[:i+1]; i > 0 && r.Cells[i-1].after(&col.Place); i-- {
			r.Cells[i] = r.Cells[i-1]
		}
		c := &r.Cells[i]
		c.Name, c.Value, c.Place, c.Verbatim = col.name, v, col.Place, false
	}
}

// replaceByLeaves drops each whole position for which there are leaves, even null ones.
func (r *Row) replaceByLeaves() {
	kept := 0
	for i := range r.Cells {
		c := &r.Cells[i]
		for c.Component > 0 && kept > 0 && r.Cells[kept-1].Position == c.Position && r.Cells[kept-1].Component == 0 {
			kept--
		}
		if kept != i {
			r.Cells[kept] = *c
		}
		kept++
	}
	r.Cells = r.Cells[:kept]
}

// From returns the cells from a position on.
func (r *Row) From(position int) []Cell {
	cells := r.Cells
	for len(cells) > 0 && cells[0].Position < position {
		cells = cells[1:]
	}
	return cells
}

// Text returns the text of a named column, which lasts until the next row.
func (r *Row) Text(named int) string { return textOf(r.named[named], &r.texts[named]) }

func textOf(v record.Value, scratch *[]byte) string {
	if v.IsNull() || v.Kind() == record.KindString {
		return v.Str()
	}
	*scratch = record.AppendText((*scratch)[:0], v)
	return record.View(*scratch).Str()
}

// Check returns a [*format.RecordError] unless the tag is letters and digits and the named columns are scalars.
func (r *Row) Check() error {
	tag := r.Text(0)
	for i, v := range r.named {
		if err := checkScalar(v); err != nil {
			return r.dialect.BadValue(tag, r.names[i], v, err)
		}
	}
	if !IsTag(tag) {
		return r.dialect.BadValue(tag, r.names[0], r.named[0], errors.New("a tag must be one or more letters and digits"))
	}
	return nil
}

// Spelling returns the raw text of the row's values.
func (r *Row) Spelling() record.Value { return r.slot(r.lineage.SpellingSlot) }

// Section returns a section of the row's document, or null.
func (r *Row) Section(name string) record.Value {
	section, _ := r.slot(r.lineage.SectionsSlot).Get(name)
	return section
}

func (r *Row) slot(slot int) record.Value {
	if slot == 0 {
		return record.Value{}
	}
	return r.row[slot]
}

// LeavesFrame reports whether the row belongs to another frame than the rows written before.
func (r *Row) LeavesFrame() bool {
	v := r.slot(r.lineage.FrameSlot)
	return !v.IsNull() && !r.frame.IsNull() && !record.Equal(v, r.frame)
}

// Written notes the frame of the row.
func (r *Row) Written() {
	if v := r.slot(r.lineage.FrameSlot); !v.IsNull() {
		r.frame = v.Clone()
	}
}
