package segment

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/cell"
	"github.com/clinker-go/clinker/record"
)

// Split replaces a position by a column for each of its leaves.
type Split struct {
	Position                               int
	Repetitions, Components, Subcomponents int
}

// target is where the value of one column goes.
type target struct {
	name string
	// slot is its place in the row and entry its place among the widened fields. Each is -1 if it has none.
	slot, entry int
	// converter is nil for text.
	converter *cell.Converter
	// leaves stand in for a position that is split, by repetition, component and subcomponent.
	leaves []target
	split  Split
}

// layout is the plan for all columns.
type layout struct {
	named [3]target
	// positions starts with the tag, so that it is indexed from 1.
	positions []target
	// beyond has the declared positions past the width.
	beyond map[int]*target
	// slots are all that a row must set, and undeclared has a null for each of the other columns.
	slots      []int
	undeclared []record.Entry
	// missing lists the declared columns that no record has.
	missing []string
}

func (in *input) bindColumns() error {
	width, err := in.CheckWidth(in.MaxWidth)
	if err != nil {
		return err
	}
	declared, err := in.declaredTargets()
	if err != nil {
		return err
	}
	bind := func(name string) target {
		t, ok := declared[name]
		if delete(declared, name); ok {
			return t
		}
		t = target{name: name, slot: -1, entry: -1}
		if in.shape.Unmapped == format.Widen {
			t.entry = len(in.undeclared)
		}
		in.undeclared = append(in.undeclared, record.Entry{Key: name})
		return t
	}
	for i, name := range in.Columns {
		in.named[i] = bind(name)
	}
	splits := map[int]Split{}
	for _, s := range in.Splits {
		splits[s.Position] = s
	}
	in.positions = append(make([]target, 0, width+1), in.named[0])
	for position := 1; position <= width; position++ {
		name := in.PositionName(position)
		if s, ok := splits[position]; ok {
			in.positions = append(in.positions, target{name: name, split: s, leaves: s.bindLeaves(name, bind)})
		} else {
			in.positions = append(in.positions, bind(name))
		}
	}
	in.beyond = map[int]*target{}
	for _, col := range in.shape.Columns {
		t, unbound := declared[col.Name]
		if position := in.exactPosition(col.Name); position > width && in.MaxWidth == nil {
			in.beyond[position] = &t
		} else if unbound {
			in.missing = append(in.missing, col.Name)
		}
	}
	return nil
}

func (in *input) declaredTargets() (map[string]target, error) {
	declared := map[string]target{}
	for _, col := range in.shape.Columns {
		if _, repeated := declared[col.Name]; repeated {
			return nil, fmt.Errorf("column %q is declared twice; rename or remove one", col.Name)
		}
		t := target{name: col.Name, slot: -1, entry: -1}
		if !col.Unused {
			t.slot = col.Slot
			in.slots = append(in.slots, col.Slot)
		}
		if base := col.Type.Base(); base != record.TypeString && base != record.TypeAny {
			var err error
			if t.converter, err = cell.NewPlain(in.shape, col); err != nil {
				return nil, err
			}
		}
		declared[col.Name] = t
	}
	return declared, nil
}

func (s Split) bindLeaves(field string, bind func(string) target) []target {
	part := func(letter string, i, count int) string {
		if count == 1 && letter != "_c" {
			return ""
		}
		return letter + strconv.Itoa(i+1)
	}
	var leaves []target
	for r := range s.Repetitions {
		for c := range s.Components {
			for u := range s.Subcomponents {
				leaves = append(leaves,
					bind(field+part("_r", r, s.Repetitions)+part("_c", c, s.Components)+part("_s", u, s.Subcomponents)))
			}
		}
	}
	return leaves
}

func (in *input) describeColumns() string {
	names := strings.Join(in.Columns[:], ", ")
	if in.Prefix == "" {
		return names
	}
	names += " and " + in.PositionName(1) + " to " + in.PositionName(len(in.positions)-1)
	if len(in.Splits) > 0 {
		names += ", with leaves in place of the fields that are split"
	}
	return names
}

// Header is nil if a record may have more fields than the others.
func (f *File) Header() *format.Header {
	in := f.input
	if in.shape.Unmapped == format.Widen && in.MaxWidth == nil && in.Prefix != "" {
		return nil
	}
	h := &format.Header{Missing: in.missing}
	for _, e := range in.undeclared {
		h.Undeclared = append(h.Undeclared, e.Key)
	}
	return h
}
