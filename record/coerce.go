package record

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/clinker-go/clinker/record/datefmt"
)

// CoerceOptions say how a file spells its dates and numbers. The zero value is the built-in spellings.
type CoerceOptions struct {
	// DateFormat, if set, is the only pattern that reads a date or a datetime.
	DateFormat string
	// DateFormats are patterns to try before the built-in ones.
	DateFormats []string
	// Decimal and Thousands are the separators in numbers. They default to a point and to none.
	// A space as Thousands also stands for the no-break spaces.
	Decimal, Thousands string
	// MonthFirst, if set, is called for the first date that was read month first and could also be read day first.
	MonthFirst func(text string)
}

// Coercer converts text to values of one type. It is safe for concurrent use.
type Coercer struct {
	base     Type
	opts     CoerceOptions
	patterns []*datefmt.Pattern
	warned   atomic.Bool
}

// CoerceError is text that is not of the type wanted. It borrows no memory.
type CoerceError struct {
	Text string
	Type Type
	// DayFirst says that the text is a date only if its day comes first, where the built-in forms put the month.
	DayFirst bool
	// Hint, if not empty, names the setting that would read the text.
	Hint string
}

func (e *CoerceError) Error() string {
	const most = 200
	text := strconv.Quote(e.Text)
	if len(e.Text) > most {
		text = strconv.Quote(strings.ToValidUTF8(e.Text[:most], "")) + "…"
	}
	message := fmt.Sprintf("%s is not a valid %s", text, e.Type)
	if e.Hint != "" {
		message += "; " + e.Hint
	}
	return message
}

// NewCoercer returns the coercer to a type, or an error if a date pattern is bad or the separators clash.
func NewCoercer(t Type, opts CoerceOptions) (*Coercer, error) {
	c := &Coercer{base: t.Base(), opts: opts}
	if c.opts.Decimal == "" {
		c.opts.Decimal = "."
	}
	if c.opts.Decimal == opts.Thousands {
		return nil, errors.New("the decimal and the thousands separator are the same")
	}
	texts := opts.DateFormats
	if opts.DateFormat != "" {
		texts = []string{opts.DateFormat}
	}
	for _, text := range texts {
		p, err := datefmt.Compile(text)
		if err != nil {
			return nil, err
		}
		if c.base == TypeDateTime || !p.HasTime() || opts.DateFormat != "" {
			c.patterns = append(c.patterns, p)
		}
	}
	return c, nil
}

// Text converts text. For string and any, that is the text as it is. For other types, spaces and tabs around it are
// dropped, and nothing at all is null. The value may borrow from text and arena, and the error is a [*CoerceError].
func (c *Coercer) Text(text string, arena *Arena) (Value, error) {
	if c.base == TypeString || c.base == TypeAny {
		return String(text), nil
	}
	trimmed := text
	if n := len(text); n > 0 && (text[0] <= ' ' || text[n-1] <= ' ') {
		trimmed = strings.Trim(text, " \t")
	}
	if trimmed == "" {
		return Value{}, nil
	}
	if v, ok := c.convert(trimmed, arena); ok {
		return v, nil
	}
	err := &CoerceError{Text: strings.Clone(text), Type: c.base}
	err.Hint, err.DayFirst = c.hint(trimmed)
	return Value{}, err
}

func (c *Coercer) convert(text string, arena *Arena) (Value, bool) {
	switch c.base {
	case TypeInt, TypeFloat, TypeNumeric:
		if c.opts.Decimal != "." || c.opts.Thousands != "" {
			var ok bool
			if text, ok = plainNumber(text, c.opts.Decimal, c.opts.Thousands, arena); !ok {
				return Value{}, false
			}
		}
		return parseNumber(text, c.base)
	case TypeBool:
		return parseBool(text)
	case TypeDate, TypeDateTime:
		return c.moment(text)
	case TypeArray, TypeMap:
		v, err := ParseJSON(text, arena)
		return v, err == nil && (v.Kind() == KindArray && c.base == TypeArray || v.Kind() == KindMap && c.base == TypeMap)
	}
	return Value{}, false
}

func parseNumber(text string, t Type) (Value, bool) {
	if t != TypeFloat {
		if i, ok := ParseInt(text); ok || t == TypeInt {
			return Int(i), ok
		}
	}
	f, ok := ParseFloat(text)
	return Float(f), ok
}

func parseBool(text string) (Value, bool) {
	for i, word := range [...]string{"true", "false", "1", "0", "yes", "no", "on", "off"} {
		if len(text) == len(word) && strings.EqualFold(text, word) {
			return Bool(i%2 == 0), true
		}
	}
	return Value{}, false
}

// plainNumber spells a number with a point and no groups.
func plainNumber(text, decimal, thousands string, arena *Arena) (string, bool) {
	plain := arena.Bytes(len(text))[:0]
	digits, grouped, whole := 0, false, true
	for text != "" {
		if rest, ok := cutThousands(text, thousands); ok {
			if !whole || digits == 0 || digits > 3 || grouped && digits != 3 || !grouped && plain[len(plain)-digits] == '0' {
				return "", false
			}
			text, digits, grouped = rest, 0, true
			continue
		}
		c, size := text[0], 1
		switch {
		case strings.HasPrefix(text, decimal):
			c, size, whole = '.', len(decimal), false
		case c == '.':
			return "", false
		case c-'0' > 9:
			whole = whole && len(plain) == 0
		case whole:
			digits++
		}
		plain, text = append(plain, c), text[size:]
	}
	return View(plain).Str(), !grouped || digits == 3
}

func cutThousands(text, separator string) (string, bool) {
	if separator == " " {
		for _, space := range [...]string{"\u00a0", "\u202f"} {
			if rest, ok := strings.CutPrefix(text, space); ok {
				return rest, true
			}
		}
	}
	rest, ok := strings.CutPrefix(text, separator)
	return rest, ok && separator != ""
}
