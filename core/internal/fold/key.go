package fold

import (
	"fmt"
	"math"

	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// Doubtful reports whether a column may hold a value that [CheckKey] refuses.
func Doubtful(c plan.Column) bool {
	switch c.Type.Base() {
	case record.TypeAny, record.TypeFloat, record.TypeNumeric, record.TypeArray, record.TypeMap:
		return true
	}
	return !c.Exact
}

// CheckKey returns an error if rows cannot be grouped by a column's value.
func CheckKey(column string, v record.Value) error {
	switch kind := v.Kind(); {
	case kind == record.KindArray || kind == record.KindMap:
		return fmt.Errorf("cannot group by column %q, which holds the %s %s; group by its .to_string() instead", column, kind, brief(v))
	case kind == record.KindFloat && math.IsNaN(v.Float()):
		return fmt.Errorf("cannot group by column %q, which holds NaN; replace it or filter it out first", column)
	}
	return nil
}
