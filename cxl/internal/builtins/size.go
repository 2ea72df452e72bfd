package builtins

import "github.com/clinker-go/clinker/record"

// MaxResultBytes bounds what an operation makes if using it over and over could double a value each time.
const MaxResultBytes = 64 << 20

// Spend returns what is left of a budget of bytes after v, or a negative number if v does not fit. A part that v holds
// many times counts each time, as it would when v is written or copied. The work is bounded by the budget.
func Spend(budget int, v record.Value) int {
	const valueBytes = 16
	budget -= valueBytes
	switch v.Kind() {
	case record.KindString:
		budget -= len(v.Str())
	case record.KindArray:
		for elems := v.Array(); len(elems) > 0 && budget >= 0; elems = elems[1:] {
			budget = Spend(budget, elems[0])
		}
	case record.KindMap:
		for entries := v.Map(); len(entries) > 0 && budget >= 0; entries = entries[1:] {
			budget = Spend(budget-len(entries[0].Key), entries[0].Value)
		}
	}
	return budget
}

// tooLarge has no offending value, which would be as long as the result that it stops.
func tooLarge(name string) error {
	return fail(null, "`%s` would make a value of more than %d MiB", name, MaxResultBytes>>20)
}
