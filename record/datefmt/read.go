package datefmt

import (
	"strings"
	"time"
	"unicode"
)

// reading is the input that is left, and the fields found so far.
type reading struct {
	rest   string
	values [fieldCount]int64
	found  uint32
}

func (r *reading) has(fields ...field) bool {
	for _, f := range fields {
		if r.found&(1<<f) == 0 {
			return false
		}
	}
	return true
}

// set fails if the field was read before, with another value.
func (r *reading) set(f field, n int64) bool {
	if r.has(f) {
		return r.values[f] == n
	}
	r.values[f], r.found = n, r.found|1<<f
	return true
}

func (r *reading) all(p *Pattern) bool {
	for i := range p.items {
		if !r.item(&p.items[i]) {
			return false
		}
	}
	return r.rest == ""
}

func (r *reading) item(it *item) bool {
	switch it.kind {
	case literal:
		return r.take(it.text)
	case space:
		r.skipSpace()
		return true
	case number:
		return r.number(it)
	case monthName:
		return r.name(month, 1, 12, it.long, func(i int) string { return time.Month(i).String() })
	case weekdayName:
		return r.name(sundayFirst, 0, 6, it.long, func(i int) string { return time.Weekday(i).String() })
	case meridiem:
		return r.takeFolded("am") && r.set(afternoon, 0) || r.takeFolded("pm") && r.set(afternoon, 1)
	case fraction:
		return r.fraction(it)
	case zoneName:
		r.rest = strings.TrimLeftFunc(r.rest, func(c rune) bool { return !unicode.IsSpace(c) })
		return true
	case rfc3339Separator:
		return r.takeFolded("T") || r.take(" ")
	case rfc3339Zone:
		return r.takeFolded("UTC") || r.offset(true)
	}
	return r.offset(it.long)
}

func (r *reading) skipSpace() {
	if r.rest != "" && (r.rest[0] <= ' ' || r.rest[0] >= 0x80) {
		r.rest = strings.TrimLeftFunc(r.rest, unicode.IsSpace)
	}
}

func (r *reading) take(text string) (ok bool) {
	r.rest, ok = strings.CutPrefix(r.rest, text)
	return ok
}

func (r *reading) takeFolded(text string) bool {
	if len(r.rest) < len(text) || !strings.EqualFold(r.rest[:len(text)], text) {
		return false
	}
	r.rest = r.rest[len(text):]
	return true
}

// digits takes up to most digits, and returns their value and their count.
func (r *reading) digits(most int) (n int64, count int) {
	for count < min(most, len(r.rest)) && r.rest[count]-'0' <= 9 {
		n = n*10 + int64(r.rest[count]-'0')
		count++
	}
	r.rest = r.rest[count:]
	return n, count
}

func (r *reading) number(it *item) bool {
	least, most := 1, it.width
	switch {
	case it.field == epoch:
		most = 18
	case it.width == 4 && it.pad != 0:
		least = 4
	}
	r.skipSpace()
	n, count := r.digits(most)
	return count >= least && r.set(it.field, n)
}

func (r *reading) name(f field, first, last int, long bool, nameOf func(int) string) bool {
	for i := first; i <= last; i++ {
		if name := nameOf(i); long && r.takeFolded(name) || r.takeFolded(name[:3]) {
			return r.set(f, int64(i))
		}
	}
	return false
}

func (r *reading) fraction(it *item) bool {
	if it.long && !r.take(".") {
		return true
	}
	least, most := 1, 9
	if it.width > 0 {
		least, most = it.width, it.width
	}
	n, count := r.digits(most)
	if it.long && it.width == 0 {
		r.rest = strings.TrimLeft(r.rest, "0123456789")
	}
	for range 9 - count {
		n *= 10
	}
	return count >= least && r.set(nanosecond, n)
}

// offset steps over a zone's offset, which plays no part in the result.
func (r *reading) offset(short bool) bool {
	r.skipSpace()
	if short && r.takeFolded("Z") {
		return true
	}
	if !r.take("+") && !r.take("-") {
		return false
	}
	if hours, count := r.digits(2); count < 2 || hours > 23 {
		return false
	}
	colon := r.take(":")
	minutes, count := r.digits(2)
	return count == 2 && minutes < 60 || count == 0 && short && !colon
}
