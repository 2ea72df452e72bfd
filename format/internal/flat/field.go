// Package flat is what fixed-width and multi-record files share: cutting lines and fields from bytes in any encoding,
// and turning a field's text into the value of a column.
package flat

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/record/datefmt"
)

// Field is fixedwidth.Field, which documents it and converts to it.
type Field struct {
	Name         string
	Start, Width int
	Type         record.Type
	NoCoerce     bool
	Justify      string
	Pad          string
	NoTrim       bool
	Format       string
	Truncation   string
	Scale        *int
	Precision    int
}

// MaxEnd is the furthest position at which a field may end.
const MaxEnd = 1 << 24

// The patterns of dates and datetimes in a field that has no format.
const (
	CompactDate     = "%Y%m%d"
	CompactDateTime = "%Y%m%d%H%M%S"
)

// Check returns the first fault in a layout's fields. Start and Width count only if the format has positions.
func Check(fields []Field, positions bool) error {
	seen := map[string]bool{}
	for _, f := range fields {
		err := f.check(positions)
		if seen[f.Name] {
			err = errors.New("the name is used twice; rename one")
		}
		if err != nil {
			return fmt.Errorf("field %q: %w", f.Name, err)
		}
		seen[f.Name] = true
	}
	return nil
}

func (f *Field) check(positions bool) error {
	switch {
	case f.Name == "":
		return errors.New("it needs a name")
	case positions && (f.Start < 0 || f.Width < 1 || f.Start > MaxEnd || f.Width > MaxEnd-f.Start):
		return fmt.Errorf("start %d with width %d is out of range; a field has at least one byte, from 0 up to %d",
			f.Start, f.Width, MaxEnd)
	case !slices.Contains([]string{"", "left", "right"}, f.Justify):
		return fmt.Errorf("justify %q is unknown; use left or right", f.Justify)
	case !slices.Contains([]string{"", "error", "warn", "silent"}, f.Truncation):
		return fmt.Errorf("truncation %q is unknown; use error, warn or silent", f.Truncation)
	case f.Precision < 0 || f.Scale != nil && (*f.Scale < 0 || *f.Scale > MaxEnd):
		return errors.New("scale and precision are numbers of digits, so they cannot be negative or wider than a field")
	case f.Format != "":
		if _, err := datefmt.Compile(f.Format); err != nil {
			return fmt.Errorf("format: %w", err)
		}
	}
	return nil
}

// IsNumeric reports whether t holds only numbers.
func IsNumeric(t record.Type) bool {
	t = t.Base()
	return t == record.TypeInt || t == record.TypeFloat || t == record.TypeNumeric
}

// IsRight reports whether the field's value stands at its right end.
func (f *Field) IsRight(numeric bool) bool { return f.Justify == "right" || f.Justify == "" && numeric }

// Excess says how a number, spelled without an exponent, breaks the field's scale or precision. It is "" if it does not.
func (f *Field) Excess(number string) string {
	whole, fraction, _ := strings.Cut(strings.TrimLeft(number, "+-0"), ".")
	switch digits := len(whole) + len(fraction); {
	case f.Scale != nil && len(fraction) > *f.Scale:
		return fmt.Sprintf("has %d decimals, but the field's scale is %d", len(fraction), *f.Scale)
	case f.Precision > 0 && digits > f.Precision:
		return fmt.Sprintf("has %d digits, but the field's precision is %d", digits, f.Precision)
	}
	return ""
}
