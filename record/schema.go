package record

import (
	"fmt"
	"slices"
)

// Column is a name and the type of the values under it.
type Column struct {
	Name string
	Type Type
}

// Schema is an ordered list of columns with distinct names. It never changes, so records and goroutines can share one.
// A nil *Schema has no columns.
type Schema struct {
	columns []Column
	index   map[string]int
}

// NewSchema returns the schema of these columns, or an error if a name is repeated.
func NewSchema(columns ...Column) (*Schema, error) {
	s := &Schema{columns: slices.Clone(columns), index: make(map[string]int, len(columns))}
	for i, c := range columns {
		if _, repeated := s.index[c.Name]; repeated {
			return nil, fmt.Errorf("column %q is declared twice; rename or remove one", c.Name)
		}
		s.index[c.Name] = i
	}
	return s, nil
}

// Columns returns the columns in order. The caller must not change them.
func (s *Schema) Columns() []Column {
	if s == nil {
		return nil
	}
	return slices.Clip(s.columns)
}

// Len returns the number of columns.
func (s *Schema) Len() int { return len(s.Columns()) }

// Index returns the position of the column called name, and whether there is one.
func (s *Schema) Index(name string) (int, bool) {
	if s == nil {
		return 0, false
	}
	i, ok := s.index[name]
	return i, ok
}

// Record is one row: a value for each column of its schema, in the same order.
type Record struct {
	Schema *Schema
	Values []Value
}

// Get returns the value in the column called name. It gives null and false if there is no such column.
func (r Record) Get(name string) (Value, bool) {
	if i, ok := r.Schema.Index(name); ok && i < len(r.Values) {
		return r.Values[i], true
	}
	return Value{}, false
}

// Clone returns a deep copy of r that borrows nothing.
func (r Record) Clone() Record { return Record{r.Schema, Array(r.Values).Clone().Array()} }

// String returns the record in the text form of a Map, such as {id: 7, town: Elmby}.
func (r Record) String() string {
	entries := make([]Entry, min(r.Schema.Len(), len(r.Values)))
	for i := range entries {
		entries[i] = Entry{r.Schema.columns[i].Name, r.Values[i]}
	}
	return Map(entries).String()
}
