package flat

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// Columns says where in a row each name of a layout goes.
type Columns struct {
	shape   format.Shape
	targets map[string]Target
	// widened names the entries of a row's Map of undeclared fields, and rejected is the first one under Reject.
	widened  []string
	rejected string
	header   format.Header
	absent   []int
	warned   sync.Once
}

// Target is the place of one name. Its Column has no name unless it is declared.
type Target struct {
	Column format.Column
	// Wanted is false if the field is dropped, and entry is its index among the widened fields, or -1.
	Wanted bool
	entry  int
}

// Bind matches the distinct names of a layout to the shape's columns.
func Bind(shape format.Shape, names []string) *Columns {
	c := &Columns{shape: shape, targets: map[string]Target{}}
	for _, col := range shape.Columns {
		if c.targets[col.Name] = (Target{Column: col, Wanted: true, entry: -1}); !slices.Contains(names, col.Name) {
			c.header.Missing, c.absent = append(c.header.Missing, col.Name), append(c.absent, col.Slot)
		}
	}
	for _, name := range names {
		if _, declared := c.targets[name]; declared {
			continue
		}
		c.header.Undeclared = append(c.header.Undeclared, name)
		if shape.Unmapped == format.Widen {
			c.targets[name], c.widened = Target{Wanted: true, entry: len(c.widened)}, append(c.widened, name)
		} else if shape.Unmapped == format.Reject && c.rejected == "" {
			c.rejected = name
		}
	}
	return c
}

// Target returns the place of a name.
func (c *Columns) Target(name string) Target { return c.targets[name] }

// Header returns a file's header. The first call warns of the columns that the layout lacks.
func (c *Columns) Header() *format.Header {
	c.warned.Do(func() {
		if len(c.header.Missing) > 0 && c.shape.Warn != nil {
			c.shape.Warn(fmt.Sprintf(`the layout has no field for "%s", so that is null in every record; `+
				"add it to format_schema, or remove it from schema", strings.Join(c.header.Missing, `", "`)))
		}
	})
	return &format.Header{Missing: slices.Clone(c.header.Missing), Undeclared: slices.Clone(c.header.Undeclared)}
}

// Rejected returns the error with which a record ends its file if undeclared fields are rejected, and otherwise nil.
func (c *Columns) Rejected() error {
	if c.rejected == "" {
		return nil
	}
	return &format.InputError{Reason: fmt.Sprintf(
		"field %q of the layout is not in the schema, and on_unmapped is reject; declare it, or use drop or auto_widen", c.rejected)}
}

// Add adds a row to b in which the widened fields, and the columns that the layout lacks, are null.
func (c *Columns) Add(b *record.Batch) (row []record.Value, widened []record.Entry) {
	row = b.Add()
	for _, slot := range c.absent {
		row[slot] = record.Value{}
	}
	if len(c.widened) > 0 {
		widened = b.Arena.Entries(len(c.widened))
		for i, name := range c.widened {
			widened[i].Key = name
		}
		row[c.shape.WidenedSlot] = record.Map(widened)
	} else if c.shape.Unmapped == format.Widen {
		row[c.shape.WidenedSlot] = record.Value{}
	}
	return row, widened
}

// Store puts v in its place, which must be wanted.
func (t *Target) Store(v record.Value, row []record.Value, widened []record.Entry) {
	if t.entry >= 0 {
		widened[t.entry].Value = v
	} else if !t.Column.Unused {
		row[t.Column.Slot] = v
	}
}

// Worse returns the fault to report of two in one record: one that ends the file, else a malformed line, else the first.
func Worse(first, second error) error {
	rank := func(err error) int {
		if bad, ok := errors.AsType[*format.RecordError](err); ok && bad.Fault == format.BadValue {
			return 1
		} else if ok {
			return 2
		}
		return 3
	}
	if first == nil || second != nil && rank(second) > rank(first) {
		return second
	}
	return first
}
