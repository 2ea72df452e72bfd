package record

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/clinker-go/clinker/record/datefmt"
)

var nullSpellings = []string{"n/a", "na", "n.a.", "#n/a", "null", "nil", "none", "nan", "-", "--", "?", `\n`, "—", "–", "missing", "unknown"}

var (
	spreadsheetError = regexp.MustCompile(`^#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)$`)
	serialDate       = regexp.MustCompile(`^[2-7]\d{4}([.,]\d+)?$`)
	decoratedNumber  = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^([\p{Sc}(]|\pL+ )[-\d., ]+\)?$|^[-\d., ]+([\p{Sc}%]| \pL+)$`)
	})
)

// otherDates are common spellings that need a format.
var otherDates = sync.OnceValue(func() []*datefmt.Pattern {
	var texts []string
	for _, date := range []string{
		"%d.%m.%Y", "%Y.%m.%d", "%Y%m%d", "%d-%b-%Y", "%d %B %Y", "%B %d, %Y", "%B %d %Y", "%m/%d/%y", "%d/%m/%y", "%d.%m.%y",
		"%d-%b-%y", "%Y/%m/%d", "%m/%d/%Y", "%d/%m/%Y", "%Y-%m-%d",
	} {
		texts = append(texts, date, date+" %H:%M:%S", date+" %H:%M", date+"T%H:%M:%S", date+" %I:%M:%S %p", date+" %I:%M %p")
	}
	return compileAll(texts...)
})

// hint names the setting that would read text that did not convert.
func (c *Coercer) hint(text string) (hint string, isDayFirst bool) {
	if len(text) > 64 {
		return "", false
	}
	switch lower := strings.ToLower(text); {
	case slices.Contains(nullSpellings, lower):
		return fmt.Sprintf("if it means that there is no value, list it in the CSV option null_values: [%q]", text), false
	case strings.Contains(lower, "total") || lower == "sum":
		return "if this is a totals row at the end of a CSV file, set the option skip_footer: 1", false
	case spreadsheetError.MatchString(text):
		return fmt.Sprintf("it is a spreadsheet's error: mend the formula, or list it in the CSV option null_values: [%q]", text), false
	case c.base == TypeBool:
		return "write true, yes, on or 1, or false, no, off or 0", false
	case strings.ContainsAny(text, "０１２３４５６７８９"):
		return "its digits are full-width: replace them with 0 to 9, or declare the column as string", false
	case !strings.ContainsAny(text, "0123456789"):
		return "", false
	}
	switch c.base {
	case TypeInt, TypeFloat, TypeNumeric:
		return c.numberHint(text), false
	case TypeDate, TypeDateTime:
		return c.dateHint(text)
	}
	return "", false
}

func (c *Coercer) numberHint(text string) string {
	var ways []string
	for _, s := range [...]struct{ decimal, thousands string }{{".", ""}, {".", ","}, {",", ""}, {",", "."}, {".", " "}, {",", " "}, {".", "'"}} {
		plain, ok := plainNumber(text, s.decimal, s.thousands, nil)
		if _, fits := parseNumber(plain, c.base); !ok || !fits || s.thousands != "" && len(plain) == len(text) {
			continue
		}
		var settings []string
		if s.decimal != c.opts.Decimal {
			settings = append(settings, fmt.Sprintf("decimal_separator: %q", s.decimal))
		}
		if s.thousands != "" {
			settings = append(settings, fmt.Sprintf("thousands_separator: %q", s.thousands))
		}
		ways = append(ways, fmt.Sprintf("%s reads it as %s", strings.Join(settings, " with "), plain))
	}
	if len(ways) > 0 {
		return "the CSV option " + strings.Join(ways[:min(len(ways), 2)], ", and ")
	}
	if _, ok := ParseFloat(text); ok && c.base == TypeInt {
		return "declare the column as float, or as string to keep every digit"
	}
	if plain, ok := plainNumber(text, ",", "", nil); ok && c.base == TypeInt {
		if _, ok := ParseFloat(plain); ok {
			return `declare the column as float, with the CSV option decimal_separator: ","`
		}
	}
	if decoratedNumber().MatchString(text) {
		return "to read a number with a sign, unit or word beside it, declare the column as string, and strip and convert it in CXL"
	}
	return ""
}

func (c *Coercer) dateHint(text string) (hint string, isDayFirst bool) {
	if c.opts.DateFormat != "" {
		return fmt.Sprintf("the column's format is %q", c.opts.DateFormat), false
	}
	if _, p := c.byFirst(dayFirst, text); p != nil {
		return fmt.Sprintf("it reads only day first, so the dates around it would be misread: give the column format: %q", p), true
	}
	if _, ok := parseISODateTime(text); ok {
		return "it has a time of day, so declare the column as date_time", false
	}
	for _, p := range otherDates() {
		if _, ok := c.byPattern(p, text); ok {
			return fmt.Sprintf("to read such dates, give the column format: %q", p), false
		}
	}
	if serialDate.MatchString(text) {
		return "it may be a spreadsheet's count of days: give the cells a date format, and save the file again", false
	}
	return "if it is a date in another spelling, give the column a format", false
}
