package segment

import (
	"fmt"
	"slices"

	"github.com/clinker-go/clinker/record"
)

// Echo is a header as a section gives it.
type Echo struct {
	Elements Elements
	// Spelling is the raw text of its elements, and Section is where it came from.
	Spelling, Section record.Value
}

// Literal returns the header that an option lists.
func Literal(tag string, elements []string) Echo {
	return Echo{Elements: slices.Concat([]string{tag}, elements)}
}

// Echo returns the header that a section remembers, or else the one that its positional fields make.
// The option that names the section is called key.
func (r *Row) Echo(key, name string) (Echo, error) {
	d := r.dialect
	e := Echo{Elements: Elements{d.Header}, Section: r.Section(name)}
	if e.Section.Kind() != record.KindMap {
		return e, fmt.Errorf("%s: the record that opens the %s has no section %q; give the header as a list instead",
			key, d.Header, name)
	}
	if header, _ := e.Section.Get("$" + d.Header); header.Kind() == record.KindArray {
		for _, v := range header.Array() {
			e.Elements = append(e.Elements, v.String())
		}
		e.Spelling, _ = e.Section.Get(headerSpellingKey)
		return e, nil
	}
	for _, field := range e.Section.Map() {
		position := d.Position(field.Key)
		if position == 0 {
			continue
		}
		if err := checkScalar(field.Value); err != nil {
			return e, fmt.Errorf("%s: section %q, field %q: %w", key, name, field.Key, err)
		}
		for len(e.Elements) <= position {
			e.Elements = append(e.Elements, "")
		}
		e.Elements[position] = field.Value.String()
	}
	if len(e.Elements) == 1 {
		return e, fmt.Errorf("%s: section %q has no fields such as %s to make a %s of", key, name, d.PositionName(1), d.Header)
	}
	return e, nil
}

// Cells returns the elements of a header.
func (d *Dialect) Cells(header Elements) []Cell {
	var cells []Cell
	for position := 1; position < len(header); position++ {
		cells = append(cells, TextCell(d.PositionName(position), position, header[position]))
	}
	return cells
}

// TextCell returns a cell for a whole position.
func TextCell(name string, position int, text string) Cell {
	return Cell{Name: name, Value: record.String(text), Place: Place{Position: position}}
}
