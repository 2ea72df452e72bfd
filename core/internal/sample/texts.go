package sample

import (
	"regexp"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/record"
)

// texts is the readings that all the texts of one column still allow.
type texts struct {
	name string
	// values counts the texts that are neither blank nor among nulls, and first is the first of them.
	values int
	first  string
	nulls  []string

	numbers []numberFit
	dates   []*dateForm
	notBool bool
	zoned   bool
	// code is the first text that looks like a number, but would be changed by being read as one.
	code string
	// odd is the first text that fitted no number, and before is how many had by then.
	odd    string
	before int
	arena  record.Arena
}

var nullSpellings = []string{"n/a", "na", "n.a.", "#n/a", "null", "nil", "none", "nan", "-", "--", "?", `\n`, "—", "–", "."}

func newTexts(name string, numbers []spelling) *texts {
	t := &texts{name: name}
	for i := range numbers {
		t.numbers = append(t.numbers, numberFit{spelling: &numbers[i], whole: true, fits: true})
	}
	return t
}

func (t *texts) addValue(v record.Value) {
	if v.Kind() != record.KindString {
		return
	}
	text := strings.Trim(v.Str(), " \t")
	if text == "" {
		return
	}
	if len(text) <= 4 && slices.ContainsFunc(nullSpellings, func(null string) bool { return strings.EqualFold(null, text) }) {
		if !slices.Contains(t.nulls, v.Str()) && len(t.nulls) < 20 {
			t.nulls = append(t.nulls, v.Str())
		}
		return
	}
	if t.values++; t.values == 1 {
		t.first, t.dates = text, dateFormsOf(text)
	}
	t.notBool = t.notBool || !strings.EqualFold(text, "true") && !strings.EqualFold(text, "false")
	t.dates = slices.DeleteFunc(t.dates, func(form *dateForm) bool { return !form.reads(text) })
	t.zoned = t.zoned || len(t.dates) > 0 && hasOffset(text)
	if t.odd == "" && len(t.numbers) > 0 {
		t.addNumber(text)
	}
}

var codeName = regexp.MustCompile(`(?i)(^|[^a-z])(zip|zipcode|postcode|postal|plz|phone|telephone|fax|fips|isbn|ean|upc|gtin|ssn)($|[^a-z])`)

// isNumeric reports whether the column holds numbers in one of its spellings.
func (t *texts) isNumeric(spelling int) bool {
	return spelling >= 0 && t.values > 0 && t.numbers[spelling].fits && t.code == "" &&
		(!t.numbers[spelling].whole || !codeName.MatchString(t.name))
}

// column chooses the type, given the file's spelling of numbers (or -1), its order of dates and its texts for null.
func (t *texts) column(spelling int, order dateOrder, nulls []string) Column {
	c := t.typed(spelling, order)
	if i := slices.IndexFunc(t.nulls, func(null string) bool { return !slices.Contains(nulls, null) }); i >= 0 && c.Type != record.TypeString {
		return Column{Name: t.name, Type: record.TypeString, Comment: "would be " + c.Type.String() + ", but for " + quote(t.nulls[i])}
	}
	return c
}

func (t *texts) typed(spelling int, order dateOrder) Column {
	c := Column{Name: t.name, Type: record.TypeString}
	switch {
	case t.values == 0:
		c.Comment = "the sample has no value to go by"
	case !t.notBool:
		c.Type = record.TypeBool
	case len(t.dates) > 0:
		t.dateColumn(&c, order)
	case t.isNumeric(spelling) && t.numbers[spelling].whole:
		c.Type = record.TypeInt
	case t.isNumeric(spelling):
		c.Type = record.TypeFloat
	case t.odd != "":
		if t.before >= 3 && t.code == "" {
			c.Comment = "would be a number, but for " + quote(shorten(t.odd))
		}
	case t.code != "":
		c.Comment = "codes such as " + shorten(t.code) + " would not survive as numbers"
	case spelling >= 0 && t.numbers[spelling].fits:
		c.Comment = "by its name a code, which may start with 0"
	case spelling >= 0:
		c.Comment = "looks like numbers, but their separators are not settled"
	}
	return c
}

func shorten(text string) string {
	const most = 40
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}
