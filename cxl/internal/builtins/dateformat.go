package builtins

import (
	"errors"
	"fmt"
	"strings"

	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/record/datefmt"
)

var (
	readFormats  = &cache[datefmt.Pattern]{language: "date format", compile: compileDateFormat}
	writeFormats = &cache[datefmt.Pattern]{language: "date format", compile: compileWritableFormat}
)

func compileDateFormat(text string) (*datefmt.Pattern, error) {
	p, err := datefmt.Compile(text)
	if err != nil {
		// The cache names the format itself.
		return nil, errors.New(strings.Replace(err.Error(), fmt.Sprintf("the date format %q", text), "it", 1))
	}
	return p, nil
}

func compileWritableFormat(text string) (*datefmt.Pattern, error) {
	p, err := compileDateFormat(text)
	if err == nil && !p.Writable() {
		return nil, errors.New("a zone can be read but not written, since dates have none; write it as plain text, such as `Z`")
	}
	return p, err
}

func prepareFormatDate(operands []Operand) (Func, *Problem) {
	format, problem := writeFormats.bind(operands)
	return func(a *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
		p, err := format.get(args[0])
		if err != nil {
			return null, err
		}
		var buf [128]byte
		sec, nsec := v.Instant()
		return a.Text(p.Append(buf[:0], sec, nsec)), nil
	}, problem
}

// reader converts to Date or to DateTime.
type reader struct {
	to record.Type
	// usual reads a String when no format is given, and example is what it expects.
	usual   *datefmt.Pattern
	example string
}

var (
	dateReader     = reader{record.TypeDate, datefmt.MustCompile("%Y -%m -%d "), "2031-05-06"}
	dateTimeReader = reader{record.TypeDateTime, datefmt.MustCompile("%Y -%m -%d T%H :%M :%S%.f "), "2031-05-06T07:08:09"}
)

// prepare returns the to_ method if strict, and otherwise the try_ method. A bad format is an error in both.
func (r reader) prepare(strict bool) preparer {
	return func(operands []Operand) (Func, *Problem) {
		format, problem := readFormats.bind(operands)
		return func(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
			p := r.usual
			if given := optional(args, 0); !given.IsNull() && v.Kind() == record.KindString {
				var err error
				if p, err = format.get(given); err != nil {
					return null, err
				}
			}
			if converted := r.convert(v, p); !strict || !converted.IsNull() {
				return converted, nil
			}
			return null, notConvertible(v, r.to, r.detail(v, p))
		}, problem
	}
}

// convert returns null if it cannot convert v.
func (r reader) convert(v record.Value, p *datefmt.Pattern) record.Value {
	switch toDate := r.to == record.TypeDate; {
	case kTemporal.Has(v.Kind()) && toDate:
		return record.Date(dayOf(v))
	case kTemporal.Has(v.Kind()):
		return record.DateTime(v.Instant())
	case v.Kind() != record.KindString:
	case toDate:
		if p == r.usual {
			if days, ok := record.ParseISODate(v.Str()); ok {
				return record.Date(days)
			}
		}
		if days, ok := p.ParseDate(v.Str()); ok {
			return record.Date(days)
		}
	default:
		if sec, nsec, ok := p.ParseDateTime(v.Str()); ok {
			return record.DateTime(sec, nsec)
		}
	}
	return null
}

func (r reader) detail(v record.Value, p *datefmt.Pattern) string {
	switch {
	case v.Kind() != record.KindString:
		return ""
	case p == r.usual:
		return "; without a format it must be written like " + r.example
	}
	return fmt.Sprintf(" with the format `%s`", shorten(p.String()))
}
