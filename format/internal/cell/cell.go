// Package cell converts the text of a declared column, with the same rules and messages in every format.
package cell

import (
	"errors"
	"fmt"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// Numbers is the separators in a file's numbers. The zero value is a point, and no groups.
type Numbers struct{ Decimal, Thousands string }

// Converter converts the cells of one column. It is safe for concurrent use, and warns once.
type Converter struct {
	// NotCSV says that the format lacks the CSV options, and NoFooter that it lacks only skip_footer. An error then
	// gives another way.
	NotCSV, NoFooter bool

	name    string
	coercer *record.Coercer
}

// New returns the converter of a column, or an error if a date pattern is bad.
func New(shape format.Shape, column format.Column, numbers Numbers) (*Converter, error) {
	opts := record.CoerceOptions{
		DateFormat: column.DateFormat, DateFormats: shape.DateFormats, Decimal: numbers.Decimal, Thousands: numbers.Thousands,
	}
	if shape.Warn != nil {
		opts.MonthFirst = func(text string) {
			shape.Warn(fmt.Sprintf("column %q: dates such as %s are read month first; give the column a format, such as %q or %q, to settle it",
				column.Name, text, "%m/%d/%Y", "%d/%m/%Y"))
		}
	}
	coercer, err := record.NewCoercer(column.Type, opts)
	if err != nil {
		return nil, fmt.Errorf("column %q: %w", column.Name, err)
	}
	return &Converter{name: column.Name, coercer: coercer}, nil
}

// NewPlain is [New] for a format that has none of the CSV options.
func NewPlain(shape format.Shape, column format.Column) (*Converter, error) {
	c, err := New(shape, column, Numbers{})
	if err == nil {
		c.NotCSV = true
	}
	return c, err
}

// Convert returns the value of text, which may borrow from text and arena. On a fault it returns the text as a String,
// and either a [*format.RecordError] or, for a day-first date, a [*format.InputError]. Pass that to [Place].
func (c *Converter) Convert(text string, arena *record.Arena) (record.Value, error) {
	v, err := c.coercer.Text(text, arena)
	if err == nil {
		return v, nil
	}
	bad, _ := errors.AsType[*record.CoerceError](err)
	bad.Hint = c.usable(bad.Hint)
	reason := fmt.Sprintf("column %q: %v", c.name, bad)
	if bad.DayFirst {
		return record.String(text), &format.InputError{Reason: reason, Err: format.ErrDayFirst}
	}
	return record.String(text), &format.RecordError{Fault: format.BadValue, Column: c.name, Value: bad.Text, Reason: reason}
}

// usable returns a hint, or another in its place if it names an option that the format would refuse.
func (c *Converter) usable(hint string) string {
	switch {
	case (c.NotCSV || c.NoFooter) && strings.Contains(hint, "skip_footer"):
		return "if this record holds totals, declare the column as string, and filter the record out in CXL"
	case c.NotCSV && strings.Contains(hint, "null_values"):
		cause, _, _ := strings.Cut(hint, "list it in")
		return cause + "declare the column as string and convert it in CXL"
	case c.NotCSV && strings.Contains(hint, "_separator"):
		return "numbers take a decimal point and no separator of thousands, so declare the column as string, " +
			"and replace the separators and convert it in CXL"
	}
	return hint
}

// Place gives an error from [Converter.Convert] its file and line, and returns it.
func Place(err error, file string, line int64) error {
	if bad, ok := errors.AsType[*format.RecordError](err); ok {
		bad.File, bad.Line = file, line
	} else if fatal, ok := errors.AsType[*format.InputError](err); ok {
		fatal.File, fatal.Line = file, line
	}
	return err
}
