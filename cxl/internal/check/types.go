package check

import (
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/record"
)

func isNumber(t record.Type) bool {
	t = t.Base()
	return t == record.TypeInt || t == record.TypeFloat || t == record.TypeNumeric
}

func isTemporal(t record.Type) bool {
	return t.Base() == record.TypeDate || t.Base() == record.TypeDateTime
}

func isString(t record.Type) bool { return t.Base() == record.TypeString }

func isBool(t record.Type) bool { return t.Base() == record.TypeBool }

// isOpen reports whether a type passes every static check.
func isOpen(t record.Type) bool { return t == record.TypeAny || t == record.TypeNull }

// both reports whether two types may each belong to a family.
func both(family func(record.Type) bool, a, b record.Type) bool {
	return (isOpen(a) || family(a)) && (isOpen(b) || family(b))
}

// nullableLike marks t as nullable if one of the others is.
func nullableLike(t record.Type, others ...record.Type) record.Type {
	for _, other := range others {
		if other.IsNullable() || other == record.TypeNull {
			return t.Nullable()
		}
	}
	return t
}

// unify returns the type in which two types meet.
func unify(a, b record.Type) (t record.Type, ok bool) {
	switch x, y := a.Base(), b.Base(); {
	case x == y, y == record.TypeNull:
		t = x
	case x == record.TypeNull, x == record.TypeAny:
		t = y
	case y == record.TypeAny:
		t = x
	case !isNumber(x) || !isNumber(y):
		return record.TypeAny, false
	case x == record.TypeFloat || y == record.TypeFloat:
		t = record.TypeFloat
	default:
		t = record.TypeInt
	}
	return nullableLike(t, a, b), true
}

// allExactly reports whether each node gives only null or values of exactly type t.
func allExactly(t record.Type, nodes ...*ir.Node) bool {
	for _, n := range nodes {
		fits := n.Type == record.TypeNull || n.Type.Base() == t.Base() || t.Base() == record.TypeNumeric && isNumber(n.Type)
		if !n.Exact || !fits {
			return false
		}
	}
	return true
}
