package csv

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// maxColumns bounds what one line can make a reader allocate.
const maxColumns = 100_000

// file is what the top of a file settles. Its chunks carry it to the decoders, which only read it.
type file struct {
	dialect
	name string
	// columns says what becomes of each cell of a record, and width is their number.
	columns []column
	width   int
	// named counts the columns before those at the end that have no name, which count only once they are filled.
	named int
	// keys are the names of the widened columns.
	keys []string
	// absent lists the slots that are null in every row.
	absent []int
	// rejected is the name of an undeclared column that ends the file at its first record.
	rejected  string
	keepBlank bool
}

// skips reports whether a line of this kind is no record.
func (f *file) skips(kind lineKind) bool {
	switch kind {
	case spaceLine:
		return !f.keepBlank || f.width != 1
	case emptyCellsLine:
		return !f.keepBlank
	}
	return kind == commentLine
}

// action is the quickest way to deal with a column's usual cells.
type action uint8

const (
	ignoreCell action = iota
	keepString
	keepWidened
	parseInt
	parseFloat
	parseDate
	// convertCell has no short cut.
	convertCell
)

// column is the plan for one position in a record.
type column struct {
	action action
	// store is false if nobody reads the slot.
	store bool
	// text says that the cells are not converted.
	text bool
	// declared is the index in the shape's columns, or -1.
	declared int32
	// slot is where the value goes: in the row, or for a widened column among the entries of the map. Otherwise it is -1.
	slot int
}

// bindByName lays out a file by its header, which is on the given line.
func (in *input) bindByName(f *file, names []string, line int64) (*format.Header, error) {
	if len(names) > maxColumns {
		return nil, tooWide(f, line)
	}
	cellOf := make([]int, len(in.shape.Columns))
	for i, m := range in.match(names) {
		if cellOf[i] = m.cell; m.rival >= 0 {
			return nil, &format.InputError{File: f.name, Line: line, Reason: fmt.Sprintf(
				"the header has column %q twice, as %q in cell %d and %q in cell %d; rename or remove one of them",
				in.shape.Columns[i].Name, names[m.cell], m.cell+1, names[m.rival], m.rival+1)}
		}
	}
	named := len(names)
	for named > 1 && isUnnamed(names[named-1]) && !slices.Contains(cellOf, named-1) {
		named--
	}
	h := in.bind(f, names, cellOf, named)
	if len(h.Missing) > 0 {
		in.warnf("%s: the header lacks the declared %s, which will be null", f.name, columnList(h.Missing))
	}
	if len(f.keys) > len(h.Undeclared) {
		return nil, nil // which columns there are depends on the records
	}
	return h, nil
}

// bindByPosition lays out a file without a header by its first record, which is on the given line.
func (in *input) bindByPosition(f *file, width int, line int64) (*format.Header, error) {
	if width > maxColumns {
		return nil, tooWide(f, line)
	}
	cellOf := positions(in.shape.Columns)
	if in.opts.ShortRows == ShortRowsPad && len(cellOf) > 0 {
		width = max(width, min(slices.Max(cellOf)+1, maxColumns)) // the first record may be a short one
	}
	for i, cell := range cellOf {
		if cell >= width {
			cellOf[i] = -1
		}
	}
	h := in.bind(f, make([]string, width), cellOf, width)
	if len(h.Missing) > 0 {
		in.warnf("%s: the first record has only %s, so the declared %s will be null; set delimiter if it is not %q",
			f.name, plural(width, "cell"), columnList(h.Missing), f.delimiter)
	}
	return h, nil
}

// positions returns N for each column if all are called col_N, and otherwise counts them off.
func positions(columns []format.Column) []int {
	byOrder, byName := make([]int, len(columns)), make([]int, 0, len(columns))
	for i, col := range columns {
		byOrder[i] = i
		if n, err := strconv.Atoi(strings.TrimPrefix(col.Name, "col_")); err == nil && n >= 0 && col.Name == cellName("", n) {
			byName = append(byName, n)
		}
	}
	if len(byName) == len(columns) {
		return byName
	}
	return byOrder
}

// bind fills in f's columns. CellOf gives the position of each declared column, or -1.
func (in *input) bind(f *file, names []string, cellOf []int, named int) *format.Header {
	h := &format.Header{}
	f.columns, f.width, f.named = make([]column, len(names)), len(names), named
	for i := range f.columns {
		f.columns[i] = column{text: true, declared: -1, slot: -1}
	}
	for i, col := range in.shape.Columns {
		if cellOf[i] >= 0 {
			f.columns[cellOf[i]] = column{action: in.actionFor(col), store: !col.Unused, text: isText(col), declared: int32(i), slot: col.Slot}
			continue
		}
		h.Missing = append(h.Missing, col.Name)
		if !col.Unused {
			f.absent = append(f.absent, col.Slot)
		}
	}
	for i, name := range in.undeclaredNames(f, names) {
		if name == "" {
			continue
		}
		if i < named {
			h.Undeclared = append(h.Undeclared, name)
		}
		if in.shape.Unmapped == format.Widen {
			f.columns[i].action, f.columns[i].slot = keepWidened, len(f.keys)
			if len(in.opts.NullValues) > 0 {
				f.columns[i].action = convertCell
			}
			f.keys = append(f.keys, name)
		}
	}
	if in.shape.Unmapped == format.Widen && len(f.keys) == 0 {
		f.absent = append(f.absent, in.shape.WidenedSlot)
	}
	if in.shape.Unmapped == format.Reject && len(h.Undeclared) > 0 {
		f.rejected = h.Undeclared[0]
	}
	return h
}

// undeclaredNames gives each undeclared position a name that no other column has, and the declared ones "".
func (in *input) undeclaredNames(f *file, names []string) []string {
	if !slices.ContainsFunc(f.columns, func(c column) bool { return c.declared < 0 }) {
		return nil
	}
	unique := make([]string, len(names))
	// suffix holds every name in use, with the last number that was put behind it.
	suffix := make(map[string]int, len(names))
	for _, col := range in.shape.Columns {
		suffix[col.Name] = 1
	}
	for i, name := range names {
		if name = cellName(name, i); f.columns[i].declared < 0 && suffix[name] == 0 {
			unique[i], suffix[name] = name, 1
		}
	}
	for i, name := range names {
		for name = cellName(name, i); f.columns[i].declared < 0 && unique[i] == ""; {
			suffix[name]++
			if numbered := name + "_" + strconv.Itoa(suffix[name]); suffix[numbered] == 0 {
				unique[i], suffix[numbered] = numbered, 1
			}
		}
	}
	return unique
}

// actionFor picks a short cut only where the options leave its cells their plain meaning.
func (in *input) actionFor(col format.Column) action {
	t, o := col.Type.Base(), &in.opts
	switch {
	case isText(col) && col.Unused:
		return ignoreCell
	case isText(col) && len(o.NullValues) == 0:
		return keepString
	case in.nullsLookTyped:
		return convertCell
	case t == record.TypeInt:
		return parseInt
	case t == record.TypeFloat && in.point < 0x80:
		return parseFloat
	case t == record.TypeDate && col.DateFormat == "" && len(in.shape.DateFormats) == 0:
		return parseDate
	}
	return convertCell
}

func isText(col format.Column) bool {
	return col.Type.Base() == record.TypeString || col.Type == record.TypeAny
}

func tooWide(f *file, line int64) error {
	return &format.InputError{File: f.name, Line: line, Reason: fmt.Sprintf(
		"the line has more than the limit of %d cells; check the delimiter and the line ends", maxColumns)}
}

func columnList(names []string) string {
	if len(names) == 1 {
		return "column " + quoteAll(names)
	}
	return "columns " + quoteAll(names)
}
