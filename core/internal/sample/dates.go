package sample

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/clinker-go/clinker/record"
)

// dateOrder says which of day and month comes first, where both are numbers.
type dateOrder uint8

const (
	anyOrder dateOrder = iota
	dayFirst
	monthFirst
)

// dateForm is a way to write dates or datetimes.
type dateForm struct {
	// pattern is empty for ISO 8601, which needs no format.
	pattern string
	kind    record.Type
	order   dateOrder
	coercer *record.Coercer
}

var dateForms = sync.OnceValue(func() []*dateForm {
	forms := []*dateForm{{kind: record.TypeDate}, {kind: record.TypeDateTime}}
	for _, date := range []string{
		"%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y", "%d/%m/%y", "%m/%d/%y",
		"%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%b %d, %Y", "%B %d, %Y",
	} {
		order := anyOrder
		if strings.HasPrefix(date, "%m") {
			order = monthFirst
		} else if strings.HasPrefix(date[3:], "%m") && date[1] == 'd' && date[2] != '.' {
			order = dayFirst
		}
		forms = append(forms, &dateForm{pattern: date, kind: record.TypeDate, order: order})
		for _, clock := range []string{" %H:%M", " %H:%M:%S", " %H:%M:%S%.f", " %I:%M %p", " %I:%M:%S %p"} {
			forms = append(forms, &dateForm{pattern: date + clock, kind: record.TypeDateTime, order: order})
		}
	}
	for _, form := range forms {
		form.coercer = coercer(form.kind, record.CoerceOptions{DateFormat: form.pattern})
	}
	return forms
})

var mayBeDate = regexp.MustCompile(`^(\d{1,4}[-/. ]\w+[-/. ]\d|[A-Za-z]{3,9} \d)`)

// dateFormsOf returns the forms that are worth trying on a column that starts with text.
func dateFormsOf(text string) []*dateForm {
	if !mayBeDate.MatchString(text) {
		return nil
	}
	return slices.Clone(dateForms())
}

func (f *dateForm) reads(text string) bool {
	switch year := yearAt(text); {
	case f.pattern == "" && (year != 0 || len(text) < len("2031-05-06") || text[4] != '-'):
		return false
	case strings.Contains(f.pattern, "%Y") && (year < 0 || (year == 0) != strings.HasPrefix(f.pattern, "%Y")):
		return false // %Y would take a version such as 1.2.3 for a date in the year 3
	}
	_, err := f.coercer.Text(text, nil)
	return err == nil
}

// yearAt returns where the first four digits in a row start, or -1.
func yearAt(text string) int {
	for i, run := 0, 0; i < len(text); i++ {
		if run++; text[i]-'0' > 9 {
			run = 0
		} else if run == 4 {
			return i - 3
		}
	}
	return -1
}

// hasOffset reports whether a datetime ends like +01:00.
func hasOffset(text string) bool {
	at := len(text) - len("+01:00")
	return at > len("2031-05-06") && (text[at] == '+' || text[at] == '-') && text[at+3] == ':'
}

// ownOrder returns the order that a column's dates prove.
func (t *texts) ownOrder() dateOrder {
	if len(t.dates) == 0 || slices.ContainsFunc(t.dates, func(f *dateForm) bool { return f.order != t.dates[0].order }) {
		return anyOrder
	}
	return t.dates[0].order
}

// dateOrderOf returns the order that some columns prove and none contradicts.
func dateOrderOf(columns []*texts) dateOrder {
	var seen [3]bool
	for _, t := range columns {
		seen[t.ownOrder()] = true
	}
	switch {
	case seen[dayFirst] == seen[monthFirst]:
		return anyOrder
	case seen[dayFirst]:
		return dayFirst
	}
	return monthFirst
}

func (t *texts) dateColumn(c *Column, order dateOrder) {
	form := t.dates[0]
	if rival := slices.IndexFunc(t.dates, func(f *dateForm) bool { return f.order != form.order }); rival >= 0 {
		if order == anyOrder {
			c.Comment = fmt.Sprintf("%s may be day or month first: declare it as %s, with the format %s or %s",
				t.first, form.kind, quote(form.pattern), quote(t.dates[rival].pattern))
			return
		}
		if c.Comment = "day and month are ordered as in the other columns"; form.order != order {
			form = t.dates[rival]
		}
	}
	switch {
	case strings.Contains(form.pattern, "%y"):
		c.Comment = fmt.Sprintf("%s has no century: if %%y gives the right one, declare it as %s, with the format %s",
			t.first, form.kind, quote(form.pattern))
		return
	case t.zoned:
		c.Comment = "times with an offset are converted to UTC"
	}
	c.Type, c.Format = form.kind, form.pattern
}
