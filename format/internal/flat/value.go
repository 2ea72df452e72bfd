package flat

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/cell"
	"github.com/clinker-go/clinker/record"
)

// Spelling is how a file writes numbers and missing values.
type Spelling struct {
	Numbers cell.Numbers
	Nulls   []string
	// CSV says that the format has the options that set them.
	CSV bool
}

// Reader makes a column's value of a field's text. It is safe for concurrent use.
type Reader struct {
	Field
	// quick is the type whose commonest spelling is tried before the general steps, or TypeAny.
	quick          record.Type
	right, numeric bool
	// The text is read as from, by first. If second is set, that value is then converted to the column's type, to.
	from, to      record.Type
	first, second *cell.Converter
	// yesNo says that the layout calls the field a boolean, whose words are not those of CSV.
	yesNo bool
	// limited says that there is a scale or a precision to check.
	limited  bool
	spelling Spelling
}

// NewReader returns the reader of a field for a column. Only the column's Type and DateFormat count.
func NewReader(f Field, column format.Column, shape format.Shape, spelling Spelling) (*Reader, error) {
	r := &Reader{Field: f, from: f.Type.Base(), to: column.Type.Base(), spelling: spelling}
	r.Pad = cmp.Or(f.Pad, " ")
	r.numeric = IsNumeric(r.from) || IsNumeric(r.to)
	r.right, r.limited = f.IsRight(r.numeric), f.Scale != nil || f.Precision > 0
	switch isText := r.from == record.TypeAny || r.from == record.TypeString; {
	case f.NoCoerce || isText:
		r.from = r.to
	case r.from == record.TypeBool:
		r.yesNo = true
	}
	if r.from == record.TypeAny {
		r.from = record.TypeString
	}
	shape.DateFormats = slices.Concat(shape.DateFormats, []string{CompactDateTime, CompactDate})
	var err error
	first := format.Column{Name: f.Name, Type: r.from, DateFormat: cmp.Or(f.Format, column.DateFormat)}
	if r.first, err = cell.New(shape, first, spelling.Numbers); err != nil {
		return nil, err
	}
	r.first.NotCSV, r.first.NoFooter = !spelling.CSV, true
	if r.to != r.from && r.to != record.TypeAny && (r.to != record.TypeNumeric || !IsNumeric(r.from)) {
		column.Name = f.Name
		r.second, err = cell.NewPlain(shape, column)
	} else if !r.limited && len(spelling.Nulls) == 0 && spelling.Numbers == (cell.Numbers{}) {
		r.quick = r.from
		if first.DateFormat != "" && r.from == record.TypeDate || len(shape.DateFormats) > 2 && r.from == record.TypeDate {
			r.quick = record.TypeAny
		}
	}
	return r, err
}

// Trim returns the field's text without its padding. The field is null if that is empty.
func (r *Reader) Trim(text string) string {
	if r.NoTrim {
		return text
	}
	if r.Pad != " " {
		return r.unpad(text)
	}
	const run = "        "
	for len(text) >= len(run) && text[len(text)-len(run):] == run {
		text = text[:len(text)-len(run)]
	}
	for text != "" && text[len(text)-1] == ' ' {
		text = text[:len(text)-1]
	}
	for text != "" && text[0] == ' ' {
		text = text[1:]
	}
	if text != "" && (maybeSpace(text[0]) || maybeSpace(text[len(text)-1])) {
		return strings.TrimSpace(text)
	}
	return text
}

func maybeSpace(c byte) bool { return c <= ' ' || c >= utf8.RuneSelf }

func (r *Reader) unpad(text string) string {
	rest := text
	for r.right && strings.HasPrefix(rest, r.Pad) {
		rest = rest[len(r.Pad):]
	}
	for !r.right && strings.HasSuffix(rest, r.Pad) {
		rest = rest[:len(rest)-len(r.Pad)]
	}
	value := strings.TrimSpace(rest)
	if value == "" && r.numeric && r.Pad == "0" && len(rest) < len(text) {
		return "0"
	}
	return value
}

// IsNull reports whether trimmed text stands for no value.
func (r *Reader) IsNull(text string) bool {
	return text == "" || slices.Contains(r.spelling.Nulls, text)
}

// Value trims and converts text. Its errors are those of [cell.Converter.Convert], and come with the text as the value.
func (r *Reader) Value(text string, arena *record.Arena) (record.Value, error) {
	if text = r.Trim(text); text == "" {
		return record.Value{}, nil
	}
	switch r.quick {
	case record.TypeString:
		return record.String(text), nil
	case record.TypeInt:
		if i, ok := record.ParseInt(text); ok {
			return record.Int(i), nil
		}
	case record.TypeFloat:
		if f, ok := record.ParseFloat(text); ok {
			return record.Float(f), nil
		}
	case record.TypeDate:
		if days, ok := parseDate(text); ok {
			return record.Date(days), nil
		}
	}
	return r.convert(text, arena)
}

func parseDate(text string) (int32, bool) {
	if len(text) != len("20310506") {
		return record.ParseISODate(text)
	}
	n, ok := record.ParseInt(text)
	if !ok || text[0] < '0' {
		return 0, false
	}
	return record.DaysOf(int(n/10000), int(n/100%100), int(n%100))
}

func (r *Reader) convert(text string, arena *record.Arena) (v record.Value, err error) {
	switch {
	case r.IsNull(text):
		return v, nil
	case r.yesNo:
		v, err = r.parseBool(text)
	default:
		v, err = r.first.Convert(text, arena)
	}
	if err != nil || v.IsNull() {
		return v, err
	}
	if r.limited && (v.IsInt() || v.IsFloat()) {
		if excess := r.Excess(r.digits(text, v)); excess != "" {
			return r.refuse(text, excess+"; correct the value or the layout")
		}
	}
	switch {
	case r.second == nil:
		return v, nil
	case r.from == record.TypeDate && r.to == record.TypeDateTime:
		return record.DateTime(v.Instant()), nil
	case r.from == record.TypeBool && IsNumeric(r.to):
		text = "0"
		if v.Bool() {
			text = "1"
		}
	case r.from != record.TypeInt || r.to != record.TypeDate && r.to != record.TypeDateTime:
		// A date in digits is left as written, since it may need its leading zero.
		text = record.View(record.AppendText(arena.Bytes(32)[:0], v)).Str()
	}
	return r.second.Convert(text, arena)
}

// digits returns a number as it was written if that is plain, because trailing zeros count as decimals.
func (r *Reader) digits(text string, v record.Value) string {
	if strings.ContainsAny(text, "eE") || r.spelling.Numbers != (cell.Numbers{}) {
		return v.String()
	}
	return strings.TrimSpace(text)
}

func (r *Reader) parseBool(text string) (record.Value, error) {
	word := strings.TrimSpace(text)
	if word == "" {
		return record.Value{}, nil
	}
	for i, known := range [...]string{"y", "n", "1", "0", "true", "false", "yes", "no"} {
		if len(word) == len(known) && strings.EqualFold(word, known) {
			return record.Bool(i%2 == 0), nil
		}
	}
	return r.refuse(text, "is not a valid bool; use true, 1, yes or y, and false, 0, no or n")
}

func (r *Reader) refuse(text, why string) (record.Value, error) {
	return record.String(text), &format.RecordError{Fault: format.BadValue, Column: r.Name, Value: strings.Clone(text),
		Reason: fmt.Sprintf("column %q: %.200q %s", r.Name, text, why)}
}
