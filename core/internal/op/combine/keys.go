package combine

import (
	"fmt"
	"math"

	"github.com/clinker-go/clinker/core/internal/jointable"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// term is one side of a link. slot is that of a bare column, or else 0.
type term struct {
	expr *cxl.Expr
	slot int
}

func newTerm(expr *cxl.Expr) term {
	if slot, bare := expr.Slot(); bare {
		return term{expr, slot}
	}
	return term{expr: expr}
}

func (t term) eval(f *cxl.Frame) (record.Value, error) {
	if t.slot != 0 {
		return f.Row[t.slot], nil
	}
	return t.expr.Eval(f)
}

// keyMaker is one side's terms of a level's links.
type keyMaker struct {
	equal, ranges []term
	// orders, for a merge, make the equality key sort as the rows do.
	orders []sortkey.Order
}

// matchless reports whether a value equals nothing in a link. As in CXL, that goes for an array that holds NaN too.
func matchless(v record.Value) bool {
	switch v.Kind() {
	case record.KindNull:
		return true
	case record.KindFloat:
		return math.IsNaN(v.Float())
	case record.KindArray, record.KindMap:
		return !record.Equal(v, v)
	}
	return false
}

// make fills in the keys of the frame's row, and reports whether the row can match at all.
func (m *keyMaker) make(f *cxl.Frame, keys *jointable.Keys) (bool, error) {
	usable := true
	keys.Equal = keys.Equal[:0]
	for i, t := range m.equal {
		v, err := t.eval(f)
		switch {
		case err != nil:
			return false, err
		case !v.IsInt() && matchless(v):
			usable = false
		case m.orders != nil:
			keys.Equal = sortkey.Append(keys.Equal, v, m.orders[i])
		default:
			keys.Equal = sortkey.AppendIdentity(keys.Equal, v)
		}
	}
	for i, t := range m.ranges {
		v, err := t.eval(f)
		kind := v.Kind()
		switch {
		case err != nil:
			return false, err
		case kind == record.KindArray || kind == record.KindMap || kind == record.KindBool:
			return false, fmt.Errorf("a range in `where` cannot order the %s %.60q; convert it to a number, a date or text first", kind, v)
		case kind == record.KindFloat:
			kind = record.KindInt
		case kind == record.KindDateTime:
			kind = record.KindDate
		}
		usable = usable && !matchless(v)
		keys.Ranges[i] = sortkey.Append(append(keys.Ranges[i][:0], byte(kind)), v, sortkey.Order{})
	}
	return usable, nil
}

// plain reports whether making the keys has no effect and cannot fail.
func (m *keyMaker) plain() bool {
	for _, t := range m.equal {
		if t.slot == 0 {
			return false
		}
	}
	return len(m.ranges) == 0
}
