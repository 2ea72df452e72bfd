package record

import (
	"strings"

	"github.com/clinker-go/clinker/record/datefmt"
)

const daySeconds = 24 * 60 * 60

func compileAll(texts ...string) []*datefmt.Pattern {
	patterns := make([]*datefmt.Pattern, len(texts))
	for i, text := range texts {
		patterns[i] = datefmt.MustCompile(text)
	}
	return patterns
}

// The built-in spellings that are not ISO, and the day-first twins of those that start with the month.
var (
	yearFirst  = compileAll("%Y-%m-%d", "%Y/%m/%d")
	monthFirst = compileAll("%m/%d/%Y", "%m-%d-%Y", "%m/%d/%Y %H:%M:%S", "%m/%d/%Y %H:%M")
	dayFirst   = compileAll("%d/%m/%Y", "%d-%m-%Y", "%d/%m/%Y %H:%M:%S", "%d/%m/%Y %H:%M")
	isoLoose   = compileAll("%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M")
)

func (c *Coercer) moment(text string) (Value, bool) {
	for _, p := range c.patterns {
		if v, ok := c.byPattern(p, text); ok {
			return v, true
		}
	}
	if c.opts.DateFormat != "" {
		return Value{}, false
	}
	if days, ok := ParseISODate(text); ok {
		return c.ofDay(days), true
	}
	if c.base == TypeDateTime {
		if v, ok := parseISODateTime(text); ok {
			return v, true
		}
	}
	if v, p := c.byFirst(yearFirst, text); p != nil {
		return v, true
	}
	v, p := c.byFirst(monthFirst, text)
	if p != nil && c.opts.MonthFirst != nil && !c.warned.Load() {
		if other, twin := c.byFirst(dayFirst, text); twin != nil && !Equal(v, other) && !c.warned.Swap(true) {
			c.opts.MonthFirst(strings.Clone(text))
		}
	}
	return v, p != nil
}

// byFirst reads text by the first pattern that fits it and the coercer's type.
func (c *Coercer) byFirst(patterns []*datefmt.Pattern, text string) (Value, *datefmt.Pattern) {
	for _, p := range patterns {
		if v, ok := c.byPattern(p, text); ok && (c.base == TypeDateTime || !p.HasTime()) {
			return v, p
		}
	}
	return Value{}, nil
}

func (c *Coercer) byPattern(p *datefmt.Pattern, text string) (Value, bool) {
	if c.base == TypeDateTime && p.HasTime() {
		sec, nsec, ok := p.ParseDateTime(text)
		if !ok {
			return Value{}, false
		}
		return DateTime(sec, nsec), true
	}
	days, ok := p.ParseDate(text)
	if !ok {
		return Value{}, false
	}
	return c.ofDay(days), true
}

func (c *Coercer) ofDay(days int32) Value {
	if c.base == TypeDate {
		return Date(days)
	}
	return DateTime(int64(days)*daySeconds, 0)
}

// parseISODateTime reads a date, a T or a space, a time, and perhaps a zone, which it converts to UTC.
func parseISODateTime(text string) (Value, bool) {
	text, shift := cutZone(text)
	sec, nsec, ok := parseFullISO(text)
	for i := 0; !ok && i < len(isoLoose) && strings.ContainsAny(text, "T "); i++ {
		sec, nsec, ok = isoLoose[i].ParseDateTime(text)
	}
	if sec -= shift; !ok || sec < MinDays*daySeconds || sec >= (MaxDays+1)*daySeconds {
		return Value{}, false
	}
	return DateTime(sec, nsec), true
}

// parseFullISO is the quick way for the usual spelling, in which every number has all its digits.
func parseFullISO(text string) (sec int64, nsec int32, ok bool) {
	const whole = len("2031-05-06T07:08:09")
	if len(text) < whole || text[10] != 'T' && text[10] != ' ' || text[13] != ':' || text[16] != ':' {
		return 0, 0, false
	}
	days, ok := ParseISODate(text[:10])
	h, m, s := twoDigits(text[11:]), twoDigits(text[14:]), twoDigits(text[17:])
	if rest := text[whole:]; rest != "" {
		ok = ok && rest[0] == '.' && len(rest) > 1 && len(rest) <= 10
		for i := 1; i <= 9; i++ {
			if nsec *= 10; i < len(rest) {
				nsec, ok = nsec+int32(rest[i]-'0'), ok && rest[i]-'0' <= 9
			}
		}
	}
	return int64(days)*daySeconds + h*3600 + m*60 + s, nsec, ok && h < 24 && m < 60 && s < 60
}

// twoDigits returns 100 for anything else.
func twoDigits(text string) int64 {
	if text[0]-'0' > 9 || text[1]-'0' > 9 {
		return 100
	}
	return int64(text[0]-'0')*10 + int64(text[1]-'0')
}

// cutZone takes Z or ±hh:mm off the end, and returns the zone's seconds ahead of UTC.
func cutZone(text string) (string, int64) {
	if rest, ok := strings.CutSuffix(text, "Z"); ok {
		return rest, 0
	}
	at := len(text) - len("+01:00")
	if at < len("2031-5-6T7:8") || text[at] != '+' && text[at] != '-' || text[at+3] != ':' {
		return text, 0
	}
	h, m := twoDigits(text[at+1:]), twoDigits(text[at+4:])
	switch {
	case h > 23 || m > 59:
		return text, 0
	case text[at] == '-':
		return text[:at], -(h*3600 + m*60)
	}
	return text[:at], h*3600 + m*60
}
