package sample

import (
	"fmt"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/record"
)

// spelling is a way to write numbers.
type spelling struct {
	decimal, thousands string
	read               *record.Coercer
}

// spellings has the usual one first, and of two with the same decimal separator the simpler.
var spellings = func() (all []spelling) {
	for _, s := range [][2]string{{".", ""}, {".", ","}, {".", " "}, {".", "'"}, {",", ""}, {",", "."}, {",", " "}} {
		all = append(all, spelling{s[0], s[1], coercer(record.TypeNumeric, record.CoerceOptions{Decimal: s[0], Thousands: s[1]})})
	}
	return all
}()

// coercer is for options that are written in this package.
func coercer(t record.Type, opts record.CoerceOptions) *record.Coercer {
	c, err := record.NewCoercer(t, opts)
	if err != nil {
		panic(err)
	}
	return c
}

// numberFit says whether a column's texts are all numbers in one spelling, and all whole ones.
type numberFit struct {
	*spelling
	fits, whole bool
}

func (t *texts) addNumber(text string) {
	digits, plain := 0, true
	for i := range len(text) {
		if text[i]-'0' <= 9 {
			digits++
		} else if i > 0 || text[i] != '-' {
			plain = false
		}
	}
	fitted := false
	for i := range t.numbers {
		fit := &t.numbers[i]
		if fit.fits && (!plain || digits == 0) {
			t.arena.Reset()
			v, err := fit.read.Text(text, &t.arena)
			fit.fits, fit.whole = err == nil && digits > 0, fit.whole && v.IsInt()
		}
		fitted = fitted || fit.fits
	}
	if !fitted {
		t.odd, t.before = text, t.values-1
	} else if t.code == "" && isCode(text, digits) {
		t.code = text
	}
}

// isCode reports whether a text that reads as a number is more likely a label, or has more digits than a number keeps.
func isCode(text string, digits int) bool {
	bare := strings.TrimPrefix(text, "-")
	fraction := strings.ContainsAny(bare, ".,")
	switch e := strings.IndexAny(bare, "eE"); {
	case len(bare) > 1 && bare[0] == '0' && bare[1]-'0' <= 9:
		return true
	case e >= 0:
		return !fraction && !strings.ContainsAny(bare[e:], "+-")
	case !fraction:
		return digits > 15 || text[0] == '+' && digits > 6
	}
	// Seventeen digits are how programs print a float in full.
	const zeros = "+-0., "
	significant := strings.Trim(bare, zeros)
	return digits > 17 && len(significant)-strings.Count(significant, ".")-strings.Count(significant, ",") > 17
}

// settleNumbers chooses the separators and the texts for null, which hold for a whole CSV file, and then the columns.
func (f *Findings) settleNumbers(columns []*texts, delimiter byte) {
	chosen := f.chooseSpelling(columns, delimiter)
	if s := spellings[chosen]; s.decimal != "." {
		f.set("decimal_separator", quote(s.decimal), "")
	}
	if s := spellings[chosen]; s.thousands != "" {
		f.set("thousands_separator", quote(s.thousands), "")
	}
	order := dateOrderOf(columns)
	nulls := chooseNulls(columns, chosen, order)
	if len(nulls) > 0 {
		quoted := make([]string, len(nulls))
		for i, null := range nulls {
			quoted[i] = quote(null)
		}
		f.set("null_values", "["+strings.Join(quoted, ", ")+"]", "these stand among numbers or dates")
	}
	for _, t := range columns {
		c := t.column(chosen, order, nulls)
		switch plain, grouped := t.numbers[0], t.numbers[pointGroups]; {
		case !t.isNumeric(chosen) || !plain.fits || plain.whole || !grouped.fits || c.Comment != "":
		case chosen == pointGroups:
			c.Comment = "its points are read as thousands separators, as in the other columns"
		case delimiter == ';':
			c.Comment = `its points are read as decimal; if they group thousands, set thousands_separator: "." and decimal_separator: ","`
		}
		f.Columns = append(f.Columns, c)
	}
}

// pointGroups is the place among the spellings of 1.234,5.
const pointGroups = 5

// chooseSpelling returns the spelling that reads most columns, or the usual one if two that disagree do equally well.
func (f *Findings) chooseSpelling(columns []*texts, delimiter byte) int {
	hasPoints := slices.ContainsFunc(columns, func(t *texts) bool { return t.isNumeric(0) && !t.numbers[0].whole })
	scores := make([]int, len(spellings))
	for i, s := range spellings {
		for _, t := range columns {
			// Where commas divide the cells, one column with decimal points outweighs any that have commas.
			if t.isNumeric(i) && len(t.dates) == 0 && (s.decimal == "." || delimiter != ',' || !hasPoints) {
				scores[i]++
			}
		}
	}
	best := slices.Index(scores, slices.Max(scores))
	for i, s := range spellings {
		if best == 0 || scores[i] < scores[best] || s.decimal == spellings[best].decimal {
			continue
		}
		for _, t := range columns {
			if t.isNumeric(best) && t.isNumeric(i) && !t.isNumeric(0) && t.numbers[best].whole != t.numbers[i].whole {
				f.Doubts = append(f.Doubts, fmt.Sprintf(`The commas in the column %s may group thousands or start decimals. `+
					`Set thousands_separator: "," or decimal_separator: ",", and declare the column as float.`, quote(t.name)))
				return 0
			}
		}
	}
	return best
}

// chooseNulls returns the texts for null that only typed columns have. In a column of text, NA may be Namibia.
func chooseNulls(columns []*texts, spelling int, order dateOrder) (nulls []string) {
	for _, t := range columns {
		if t.typed(spelling, order).Type != record.TypeString {
			nulls = append(nulls, t.nulls...)
		}
	}
	slices.Sort(nulls)
	nulls = slices.Compact(nulls)
	for before := -1; before != len(nulls); {
		before = len(nulls)
		for _, t := range columns {
			if t.values > 0 && t.column(spelling, order, nulls).Type == record.TypeString {
				nulls = slices.DeleteFunc(nulls, func(null string) bool { return slices.Contains(t.nulls, null) })
			}
		}
	}
	return nulls
}
