package csv

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

const (
	byteOrderMark = "\uFEFF"
	// formulaStarts are the characters with which a spreadsheet takes a cell for a formula.
	formulaStarts = "=+-@\t\r"
	// scalarBytes are those that can occur in a value other than a String or an Array.
	scalarBytes = "0123456789+-.:TNaifntruelso"
)

type encoder struct {
	fields    []format.Field
	delimiter byte
	excel     bool
	// delimiters is the delimiter in each byte of a word.
	delimiters uint64
	// quoteScalars says that the delimiter is so odd that a number or a date may hold it.
	quoteScalars bool
	needsQuotes  [256]bool
	slots        []int
	lastSlot     int
	// inPlace says that a plain cell is only its text, and that a line is only its cells.
	inPlace bool
}

// NewEncoder returns the chunked writing path. A bad option is an [*OptionError].
func NewEncoder(fields []format.Field, opts WriteOptions) (format.Encoder, error) {
	e, err := newEncoder(fields, opts)
	if err != nil {
		return nil, err
	}
	return e, nil
}

func newEncoder(fields []format.Field, opts WriteOptions) (*encoder, error) {
	delimiter, err := asciiOption("delimiter", opts.Delimiter, ',')
	if err != nil {
		return nil, err
	}
	if delimiter == '"' {
		return nil, badOption("delimiter", "the double quote encloses cells, so it cannot also divide them")
	}
	if slices.ContainsFunc(fields, func(f format.Field) bool { return f.Spread }) {
		return nil, errors.New("csv: a field cannot be spread, since all records share one header")
	}
	e := &encoder{
		fields: slices.Clone(fields), delimiter: delimiter, excel: opts.Excel,
		delimiters: uint64(delimiter) * eachByte, quoteScalars: strings.IndexByte(scalarBytes, delimiter) >= 0,
	}
	e.inPlace = !e.quoteScalars && !e.excel && len(fields) > 1
	for _, f := range fields {
		if f.Slot < 0 {
			return nil, fmt.Errorf("csv: the field %q has a negative slot", f.Name)
		}
		e.slots, e.lastSlot = append(e.slots, f.Slot), max(e.lastSlot, f.Slot)
	}
	for _, c := range []byte{delimiter, '"', '\r', '\n'} {
		e.needsQuotes[c] = true
	}
	return e, nil
}

func (e *encoder) Separator() string     { return "" }
func (e *encoder) End(dst []byte) []byte { return dst }
func (e *encoder) Empty(dst []byte, header bool) []byte {
	if !header || len(e.fields) == 0 {
		return dst
	}
	return e.Begin(dst, header)
}

func (e *encoder) Begin(dst []byte, header bool) []byte {
	if e.excel {
		dst = append(dst, byteOrderMark...)
	}
	if !header || len(e.fields) == 0 {
		return dst
	}
	start := len(dst)
	for _, f := range e.fields {
		dst = append(e.appendText(dst, f.Name), e.delimiter)
	}
	return e.endLine(dst, start)
}

func (e *encoder) Record(dst []byte, row []record.Value) ([]byte, error) {
	if e.inPlace {
		out, _, err := e.Records(dst, row, len(row), math.MaxInt)
		return out, err
	}
	out := dst
	for _, f := range e.fields {
		var err error
		if out, err = e.appendCell(out, row[f.Slot], f.Name); err != nil {
			return dst, err
		}
		out = append(out, e.delimiter)
	}
	return e.endLine(out, len(dst)), nil
}

func (e *encoder) appendCell(dst []byte, v record.Value, name string) ([]byte, error) {
	start := len(dst)
	switch v.Kind() {
	case record.KindString:
		return e.appendText(dst, v.Str()), nil
	case record.KindNull:
	case record.KindInt:
		dst = record.AppendInt(dst, v.Int())
	case record.KindFloat:
		dst = record.AppendFloat(dst, v.Float())
	case record.KindDate:
		dst = record.AppendDate(dst, v.Days())
	case record.KindDateTime:
		dst = record.AppendDateTime(dst, v, 'T')
	case record.KindBool:
		dst = strconv.AppendBool(dst, v.Bool())
	default:
		return e.appendNested(dst, v, name)
	}
	if e.quoteScalars {
		dst = e.quoteFrom(dst, start)
	}
	return dst, nil
}

// endLine replaces the delimiter behind the last cell of the line that starts at start.
func (e *encoder) endLine(dst []byte, start int) []byte {
	if len(dst) <= start+1 {
		dst = append(dst[:start], `""`...) // an empty line would be no record
	} else {
		dst = dst[:len(dst)-1]
	}
	if e.excel {
		dst = append(dst, '\r')
	}
	return append(dst, '\n')
}

func (e *encoder) appendNested(dst []byte, v record.Value, name string) ([]byte, error) {
	if v.Kind() != record.KindArray {
		return nil, &format.RecordError{Fault: format.BadValue, Column: name, Reason: fmt.Sprintf(
			"column %q holds a map, which CSV cannot write (UnserializableMapValue); "+
				"convert it to a string in CXL, emit its fields as columns, or write JSON", name)}
	}
	out, err := record.AppendJSON(dst, v, record.JSONStyle{DateTimeSeparator: 'T'})
	if err != nil {
		return nil, &format.RecordError{Fault: format.BadValue, Column: name, Reason: fmt.Sprintf(
			"column %q holds an array that cannot be written as JSON text: %v", name, err)}
	}
	return e.quoteFrom(out, len(dst)), nil
}

// appendText copies s a word at a time, and looks in the same words for a byte that may call for quotes.
func (e *encoder) appendText(dst []byte, s string) []byte {
	if e.excel && s != "" && strings.IndexByte(formulaStarts, s[0]) >= 0 {
		return e.quoteFrom(append(append(dst, '\''), s...), len(dst))
	}
	start, n := len(dst), len(s)
	if dst = slices.Grow(dst, n+textSlack); !e.copyText(dst[start:start+n+textSlack], s) {
		return dst[:start+n]
	}
	return e.settleDoubt(dst, s)
}

// settleDoubt is the rest of appendText, for a text that may need quotes and has been copied behind dst.
func (e *encoder) settleDoubt(dst []byte, s string) []byte {
	start, n := len(dst), len(s)
	if strings.IndexByte(s, '"') < 0 && strings.IndexByte(s, e.delimiter) >= 0 {
		return append(append(append(dst, '"'), s...), '"')
	}
	return e.quoteFrom(dst[:start+n], start)
}

// quoteFrom puts the cell dst[start:] in quotes if it needs them.
func (e *encoder) quoteFrom(dst []byte, start int) []byte {
	needed, quotes := false, 0
	for _, c := range dst[start:] {
		if e.needsQuotes[c] {
			needed = true
			if c == '"' {
				quotes++
			}
		}
	}
	if !needed {
		return dst
	}
	from := len(dst)
	dst = slices.Grow(dst, quotes+2)[:from+quotes+2]
	to := len(dst) - 1
	dst[to] = '"'
	for from > start {
		from, to = from-1, to-1
		if dst[to] = dst[from]; dst[to] == '"' {
			to--
			dst[to] = '"'
		}
	}
	dst[start] = '"'
	return dst
}
