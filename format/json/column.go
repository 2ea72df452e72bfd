package json

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/cell"
	"github.com/clinker-go/clinker/record"
)

// column converts raw values to a declared type.
type column struct {
	name  string
	base  record.Type
	slot  int
	store bool
	text  *cell.Converter
	// isoDates says that no pattern of the user's could read 2031-05-06 in another way.
	isoDates bool
}

func newColumn(shape format.Shape, c format.Column) (column, error) {
	text, err := cell.New(shape, c, cell.Numbers{})
	if err == nil {
		text.NotCSV = true
	}
	return column{
		name: c.Name, base: c.Type.Base(), slot: c.Slot, store: !c.Unused, text: text,
		isoDates: c.DateFormat == "" && len(shape.DateFormats) == 0,
	}, err
}

// convert returns the value of raw, which may borrow from raw and arena. On a fault it returns the text as a String,
// and an error for [cell.Place].
func (c *column) convert(raw []byte, arena *record.Arena) (record.Value, error) {
	switch first := raw[0]; {
	case first == 'n':
		return record.Value{}, nil
	case c.base == record.TypeString:
		return record.String(textOf(raw, arena)), nil
	case c.base == record.TypeAny, c.base == record.TypeArray && first == '[', c.base == record.TypeMap && first == '{':
		return valueOf(c.name, raw, arena)
	case first == '"':
		return c.text.Convert(unquote(raw, arena), arena)
	case first == 't' || first == 'f':
		if v, ok := fromBool(first == 't', c.base); ok {
			return v, nil
		}
	case first != '[' && first != '{':
		if v, ok := fromNumber(raw, c.base); ok {
			return v, nil
		}
	}
	text := textOf(raw, arena)
	return badValue(c.name, text, fmt.Sprintf("%s is %s, not a valid %s; %s", excerpt(text), kindOf(raw[0]), c.base, c.hint(raw[0])))
}

func (c *column) hint(first byte) string {
	switch {
	case first == '[':
		return "declare the column as array, or explode or join it with array_paths"
	case first == '{':
		return "declare the column as map, or declare its keys by their dotted names"
	case c.base == record.TypeInt:
		return "an int is whole and fits 64 bits, so declare the column as float or string"
	}
	return "declare the column as string or any, and convert it in CXL"
}

// valueOf converts a raw value that has no declared type.
func valueOf(name string, raw []byte, arena *record.Arena) (record.Value, error) {
	switch raw[0] {
	case '"':
		return record.String(unquote(raw, arena)), nil
	case 't', 'f':
		return record.Bool(raw[0] == 't'), nil
	case 'n':
		return record.Value{}, nil
	}
	if n, ok := record.ParseInt(view(raw)); ok {
		return record.Int(n), nil
	}
	v, err := record.ParseJSON(view(raw), arena)
	if err != nil { // the syntax is sound, so only a number can be at fault
		text := textOf(raw, arena)
		return badValue(name, text, excerpt(text)+" has a number too large for a float; declare the column as string")
	}
	return v, nil
}

func badValue(name, text, reason string) (record.Value, error) {
	return record.String(text), &format.RecordError{
		Fault: format.BadValue, Column: strings.Clone(name), Value: strings.Clone(text),
		Reason: fmt.Sprintf("column %q: %s", name, reason),
	}
}

func fromBool(b bool, t record.Type) (record.Value, bool) {
	var n int64
	if b {
		n = 1
	}
	switch t {
	case record.TypeInt, record.TypeNumeric:
		return record.Int(n), true
	case record.TypeFloat:
		return record.Float(float64(n)), true
	}
	return record.Bool(b), t == record.TypeBool
}

func fromNumber(raw []byte, t record.Type) (record.Value, bool) {
	text := view(raw)
	switch t {
	case record.TypeInt:
		n, ok := record.ParseInt(text)
		if !ok {
			n, ok = wholeNumber(text)
		}
		return record.Int(n), ok
	case record.TypeNumeric:
		if n, ok := record.ParseInt(text); ok {
			return record.Int(n), true
		}
		fallthrough
	case record.TypeFloat:
		f, ok := record.ParseFloat(text)
		return record.Float(f), ok
	case record.TypeBool:
		return record.Bool(text != "0" && text != "-0"), !bytes.ContainsAny(raw, ".eE")
	}
	return record.Value{}, false
}

// wholeNumber reads a number such as 5.0 or 1.5e3 as an integer. It works on the digits, as a float would round them.
func wholeNumber(text string) (int64, bool) {
	const maxDigits = 19
	exponent := "0"
	if i := strings.IndexAny(text, "eE"); i >= 0 {
		text, exponent = text[:i], text[i+1:]
	}
	text, negative := strings.CutPrefix(text, "-")
	whole, fraction, _ := strings.Cut(text, ".")
	fraction = strings.TrimRight(fraction, "0")
	digits := strings.TrimLeft(whole+fraction, "0")
	if digits == "" {
		return 0, true
	}
	significant := strings.TrimRight(digits, "0")
	zeros, ok := record.ParseInt(exponent)
	if !ok || zeros > largestRecord || zeros < -largestRecord {
		return 0, false
	}
	zeros += int64(len(digits) - len(significant) - len(fraction))
	if zeros < 0 || zeros+int64(len(significant)) > maxDigits {
		return 0, false
	}
	var room [1 + maxDigits]byte
	spelled := room[:0]
	if negative {
		spelled = append(spelled, '-')
	}
	spelled = append(append(spelled, significant...), "000000000000000000"[:zeros]...)
	return record.ParseInt(view(spelled))
}
