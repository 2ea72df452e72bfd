// Package datefmt reads and writes dates by strftime patterns, such as "%d.%m.%Y %H:%M".
//
// A pattern is compiled once. Moments are seconds from 1970-01-01T00:00:00 with no zone, in the years 1 to 9999.
package datefmt

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Pattern is a compiled pattern. It is safe for concurrent use.
type Pattern struct {
	text     string
	items    []item
	template template
}

// item is a directive, or a piece of literal text.
type item struct {
	kind  kind
	field field
	text  string
	// width is the digits of a number or a fraction, and pad is what fills it: '0', ' ' or nothing.
	width int
	pad   byte
	// long picks the full name, upper case AM, the dotted fraction, or the offset that may be short.
	long bool
}

type kind uint8

const (
	literal kind = iota
	space
	number
	monthName
	weekdayName
	meridiem
	fraction
	// The kinds from here on cannot be written.
	offset
	zoneName
	rfc3339Separator
	rfc3339Zone
)

// field is a number that a pattern can hold.
type field uint8

const (
	year field = iota
	century
	shortYear
	month
	quarter
	day
	yearDay
	mondayFirst // Monday is 1 and Sunday 7
	sundayFirst // Sunday is 0
	sundayWeek
	mondayWeek
	isoYear
	isoShortYear
	isoWeek
	hour
	hour12
	afternoon
	minute
	second
	nanosecond
	epoch
	fieldCount
)

func num(f field, width int, pad byte) item {
	return item{kind: number, field: f, width: width, pad: pad}
}

var directives = map[string]item{
	"Y": num(year, 4, '0'), "C": num(century, 2, '0'), "y": num(shortYear, 2, '0'),
	"m": num(month, 2, '0'), "q": num(quarter, 1, '0'),
	"d": num(day, 2, '0'), "e": num(day, 2, ' '), "j": num(yearDay, 3, '0'),
	"u": num(mondayFirst, 1, '0'), "w": num(sundayFirst, 1, '0'),
	"U": num(sundayWeek, 2, '0'), "W": num(mondayWeek, 2, '0'),
	"G": num(isoYear, 4, '0'), "g": num(isoShortYear, 2, '0'), "V": num(isoWeek, 2, '0'),
	"H": num(hour, 2, '0'), "k": num(hour, 2, ' '), "I": num(hour12, 2, '0'), "l": num(hour12, 2, ' '),
	"M": num(minute, 2, '0'), "S": num(second, 2, '0'), "s": num(epoch, 1, 0),
	"B": {kind: monthName, long: true}, "b": {kind: monthName}, "h": {kind: monthName},
	"A": {kind: weekdayName, long: true}, "a": {kind: weekdayName},
	"p": {kind: meridiem, long: true}, "P": {kind: meridiem},
	"f": {kind: fraction}, "3f": {kind: fraction, width: 3}, "6f": {kind: fraction, width: 6}, "9f": {kind: fraction, width: 9},
	".f": {kind: fraction, long: true}, ".3f": {kind: fraction, long: true, width: 3},
	".6f": {kind: fraction, long: true, width: 6}, ".9f": {kind: fraction, long: true, width: 9},
	"t": {kind: space, text: "\t"}, "n": {kind: space, text: "\n"}, "%": {kind: literal, text: "%"},
	"z": {kind: offset}, ":z": {kind: offset}, "::z": {kind: offset}, ":::z": {kind: offset},
	"#z": {kind: offset, long: true}, "Z": {kind: zoneName},
}

var shorthands = map[string]string{
	"F": "%Y-%m-%d", "D": "%m/%d/%y", "x": "%m/%d/%y", "v": "%e-%b-%Y", "T": "%H:%M:%S", "X": "%H:%M:%S",
	"R": "%H:%M", "r": "%I:%M:%S %p", "c": "%a %b %e %T %Y",
}

// Compile checks a pattern. The error names the directive at fault.
func Compile(text string) (*Pattern, error) {
	p := &Pattern{text: strings.Clone(text)}
	if err := p.add(p.text); err != nil {
		return nil, err
	}
	p.template = templateOf(p.items)
	return p, nil
}

// MustCompile is [Compile] for a pattern that is known to be good. It panics on a bad one.
func MustCompile(text string) *Pattern {
	p, err := Compile(text)
	if err != nil {
		panic(err)
	}
	return p
}

func (p *Pattern) add(text string) error {
	for text != "" {
		r, n := utf8.DecodeRuneInString(text)
		switch {
		case r == '%':
			var err error
			if n, err = p.addDirective(text); err != nil {
				return err
			}
		case unicode.IsSpace(r):
			p.items = append(p.items, item{kind: space, text: text[:n]})
		default:
			p.items = append(p.items, item{kind: literal, text: text[:n]})
		}
		text = text[n:]
	}
	return nil
}

// addDirective adds the directive that opens text, and returns its length.
func (p *Pattern) addDirective(text string) (int, error) {
	if text == "%" {
		return 0, fmt.Errorf("the date format %q ends in a lone %%; write %%%% for a percent sign", p.text)
	}
	if pad := strings.IndexByte("-_0", text[1]); pad >= 0 && len(text) > 2 {
		if it := directives[text[2:3]]; it.kind == number {
			it.pad = "\x00 0"[pad]
			p.items = append(p.items, it)
			return 3, nil
		}
	}
	if text[1] == '+' {
		err := p.add("%F")
		p.items = append(p.items, item{kind: rfc3339Separator})
		if err == nil {
			err = p.add("%T%.f ")
		}
		p.items = append(p.items, item{kind: rfc3339Zone, long: true})
		return 2, err
	}
	if long, ok := shorthands[text[1:2]]; ok {
		return 2, p.add(long)
	}
	for n := 2; n <= min(len(text), len("%:::z")); n++ {
		if it, ok := directives[text[1:n]]; ok {
			p.items = append(p.items, it)
			return n, nil
		}
	}
	rest := strings.TrimLeft(text[1:], "-_0123456789.:#")
	_, n := utf8.DecodeRuneInString(rest)
	return 0, fmt.Errorf("the date format %q has the unknown directive %s", p.text, text[:len(text)-len(rest)+n])
}

// String returns the pattern as it was written.
func (p *Pattern) String() string { return p.text }

// HasTime reports whether the pattern holds a time of day.
func (p *Pattern) HasTime() bool {
	for _, it := range p.items {
		if it.kind == number && it.field >= hour || it.kind == meridiem || it.kind == fraction {
			return true
		}
	}
	return false
}

// Writable reports whether [Pattern.Append] can write the pattern. It cannot write a zone, since moments have none.
func (p *Pattern) Writable() bool {
	for _, it := range p.items {
		if it.kind >= offset {
			return false
		}
	}
	return true
}
