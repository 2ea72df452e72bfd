package schema

import (
	"fmt"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/record"
)

// Rules fills in defaults and checks the constraints of a Source's fields. It is safe for concurrent use, and does not
// allocate for a row that passes.
type Rules struct {
	list     []rule
	typeSlot int
}

type rule struct {
	column string
	slot   int
	// orSlots are the other children of a required object, and recordType limits the rule to the rows of that type.
	orSlots        []int
	recordType     string
	trim, required bool
	fallback       record.Value
	allowed        *choices
	// scale is -1 and precision 0 if there is no limit.
	scale, precision int
}

// Violation is a value that breaks a rule. It borrows nothing from the row.
type Violation struct {
	// Missing says that a required value is absent. Otherwise the value is one that is not allowed.
	Missing bool
	// Column names the column, and Value is the text of its value.
	Column, Value string
	// Reason gives the cause and the fix, and names the column.
	Reason string
}

func (v *Violation) Error() string { return v.Reason }

// Rules returns the rules for rows in which column i is in slots[i], or nil if there are none.
// Only the slots of columns that are Checked are used.
func (b *Binding) Rules(slots []int) *Rules {
	if len(b.rules.list) == 0 {
		return nil
	}
	rules := &Rules{list: slices.Clone(b.rules.list), typeSlot: slots[b.rules.typeSlot]}
	for i := range rules.list {
		r := &rules.list[i]
		r.slot, r.orSlots = slots[r.slot], slices.Clone(r.orSlots)
		for j, column := range r.orSlots {
			r.orSlots[j] = slots[column]
		}
	}
	return rules
}

// Apply changes a row that was decoded without a fault, in place. It returns nil, or the first rule that the row
// breaks, as a [*Violation]; the row is then as it was read. A nil *Rules passes every row.
func (rules *Rules) Apply(row []record.Value) error {
	if rules == nil {
		return nil
	}
	changes := false
	for i := range rules.list {
		if r := &rules.list[i]; rules.covers(r, row) {
			v, changed := r.settle(row[r.slot])
			if err := rules.check(r, v, row); err != nil {
				return err
			}
			changes = changes || changed
		}
	}
	for i := 0; changes && i < len(rules.list); i++ {
		if r := &rules.list[i]; rules.covers(r, row) {
			row[r.slot], _ = r.settle(row[r.slot])
		}
	}
	return nil
}

func (rules *Rules) covers(r *rule, row []record.Value) bool {
	return r.recordType == "" || row[rules.typeSlot].Str() == r.recordType
}

func isEmpty(v record.Value) bool {
	return v.IsNull() || v.Kind() == record.KindString && v.Str() == ""
}

// settle returns the value that takes the place of v, and whether that may be another one.
func (r *rule) settle(v record.Value) (record.Value, bool) {
	if r.trim && v.Kind() == record.KindString {
		v = record.String(strings.TrimSpace(v.Str()))
	}
	if !r.fallback.IsNull() && isEmpty(v) {
		return r.fallback, true
	}
	return v, r.trim
}

func (rules *Rules) check(r *rule, v record.Value, row []record.Value) error {
	switch {
	case isEmpty(v):
		if r.required && !rules.anyValue(r, row) {
			return &Violation{Missing: true, Column: r.column, Reason: fmt.Sprintf(
				"the required field %q has no value; supply one, or give the field a default", r.column)}
		}
	case r.allowed != nil && !r.allowed.has(v):
		return r.violation(v, fmt.Sprintf("is not in the field's enum; expected one of: %s", r.allowed))
	case (r.scale >= 0 || r.precision > 0) && (v.IsInt() || v.IsFloat()):
		return r.checkDigits(v)
	}
	return nil
}

// anyValue reports whether any of the columns that can satisfy a required rule has a value, or will get a default.
func (rules *Rules) anyValue(r *rule, row []record.Value) bool {
	for i := range rules.list {
		other := &rules.list[i]
		if !isEmpty(other.fallback) && rules.covers(other, row) && (other.slot == r.slot || slices.Contains(r.orSlots, other.slot)) {
			return true
		}
	}
	return slices.ContainsFunc(r.orSlots, func(slot int) bool { return !isEmpty(row[slot]) })
}

func (r *rule) checkDigits(v record.Value) error {
	var room [40]byte
	text := room[:0]
	if v.IsInt() {
		text = record.AppendInt(text, v.Int())
	} else {
		text = record.AppendFloat(text, v.Float())
	}
	whole, fraction, _ := strings.Cut(strings.TrimLeft(record.View(text).Str(), "-0"), ".")
	switch digits := len(whole) + len(fraction); {
	case r.scale >= 0 && len(fraction) > r.scale:
		return r.violation(v, fmt.Sprintf("has %d decimals, but the field's scale is %d", len(fraction), r.scale))
	case r.precision > 0 && digits > r.precision:
		return r.violation(v, fmt.Sprintf("has %d digits, but the field's precision is %d", digits, r.precision))
	}
	return nil
}

func (r *rule) violation(v record.Value, why string) error {
	text := strings.Clone(v.String())
	return &Violation{Column: r.column, Value: text, Reason: fmt.Sprintf("field %q: %.200q %s", r.column, text, why)}
}

// choices is an enum. Text is matched as it is written, and other values by what the entries mean in their column.
type choices struct {
	words  []string
	texts  map[string]bool
	values []record.Value
}

func (c *choices) add(word string, v record.Value) {
	c.words, c.texts[word] = append(c.words, word), true
	// An untyped column may hold the number 1 where the enum has "1".
	if number, ok := record.ParseFloat(word); ok && v.Kind() == record.KindString {
		v = record.Float(number)
	}
	c.values = append(c.values, v)
}

func (c *choices) has(v record.Value) bool {
	if v.Kind() == record.KindString {
		return c.texts[v.Str()]
	}
	if v.Kind() == record.KindBool && c.texts[v.String()] {
		return true
	}
	return slices.ContainsFunc(c.values, func(allowed record.Value) bool { return record.Equal(allowed, v) })
}

func (c *choices) String() string {
	const most = 20
	if len(c.words) > most {
		return strings.Join(c.words[:most], ", ") + ", …"
	}
	return strings.Join(c.words, ", ")
}
