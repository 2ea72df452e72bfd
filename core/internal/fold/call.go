package fold

import (
	"fmt"

	"github.com/clinker-go/clinker/record"
)

// Func is an aggregate function.
type Func string

// The functions.
const (
	Count       Func = "count"
	Total       Func = "sum"
	Avg         Func = "avg"
	Min         Func = "min"
	Max         Func = "max"
	WeightedAvg Func = "weighted_avg"
	Collect     Func = "collect"
	Any         Func = "any"
	// First is the value on a group's first row, even if that is null. Only the engine calls it.
	First Func = "first"
)

// Call is a function and where its arguments are.
type Call struct {
	Func Func
	// Args are the slots of the arguments.
	Args []int
	// Type is that of the first argument if all its values are known to be of it, and otherwise record.TypeAny.
	Type record.Type
}

// Known returns the [Call].Type of an argument with a checked type.
func Known(t record.Type, exact bool) record.Type {
	switch base := t.Base(); {
	case base == record.TypeArray || base == record.TypeMap || base == record.TypeNumeric || base == record.TypeNull || !exact:
		return record.TypeAny
	default:
		return base
	}
}

// Mergeable reports whether parts of a group can be folded apart and merged in any order. It is false where the rows
// must come one by one: for collect, and for a min or max that may meet a value of another kind than the first.
func (c Call) Mergeable() bool {
	switch c.Func {
	case Collect:
		return false
	case Min, Max:
		return c.Type != record.TypeAny
	}
	return true
}

// CanFail reports whether a group's result may be one that no value can hold.
func (c Call) CanFail() bool { return c.Func == Total || c.Func == Avg || c.Func == WeightedAvg }

// Reversible reports whether rows can be taken out of a group's state again.
func (c Call) Reversible() bool { return c.Func != Min && c.Func != Max && c.Func != Collect }

// Check returns an error if the function can never take v as an argument.
func (f Func) Check(v record.Value) error {
	kind := v.Kind()
	switch f {
	case Total, Avg, WeightedAvg:
		if kind != record.KindNull && kind != record.KindInt && kind != record.KindFloat {
			return fmt.Errorf("%s needs numbers, but got the %s %s; convert it first, as with .to_float()", f, kind, brief(v))
		}
	case Min, Max:
		if kind == record.KindArray || kind == record.KindMap {
			return fmt.Errorf("%s cannot order the %s %s", f, kind, brief(v))
		}
	}
	return nil
}

// CheckAlike returns an error if f, which is min or max, cannot compare two values that are not null.
func (f Func) CheckAlike(held, v record.Value) error {
	if family(held) == family(v) {
		return nil
	}
	return fmt.Errorf("%s cannot compare the %s %s with the %s values before it; convert them to one type", f, v.Kind(), brief(v), held.Kind())
}

func family(v record.Value) record.Kind {
	switch kind := v.Kind(); kind {
	case record.KindFloat:
		return record.KindInt
	case record.KindDateTime:
		return record.KindDate
	default:
		return kind
	}
}

func brief(v record.Value) string { return fmt.Sprintf("%.60q", v.String()) }

// batchRows is some rows of a batch.
type batchRows struct {
	values []record.Value
	width  int
}

func rowsOf(b *record.Batch, from int) batchRows { return batchRows{b.RowsFrom(from), b.Width()} }

func (r batchRows) at(row, slot int) record.Value { return r.values[row*r.width+slot] }

// column is one call's state for every group of a table.
type column interface {
	grow(groups int)
	add(groups []uint32, rows batchRows)
	appendTo(dst []byte, g uint32) []byte
	merge(g uint32, state []byte) (rest []byte)
	result(g uint32, arena *record.Arena) (record.Value, error)
	size(groups int) int
	reset(groups int)
}

// reversible is a column from which rows can be taken out.
type reversible interface {
	subtract(g uint32, state []byte) (rest []byte, ok bool)
}

func newColumn(call Call, arrivalSlot int) column {
	switch call.Func {
	case Count:
		return &counter{args: call.Args}
	case Total, Avg:
		return &adder{slot: call.Args[0], average: call.Func == Avg}
	case WeightedAvg:
		return &weighted{value: call.Args[0], weight: call.Args[1]}
	case Min, Max:
		return newExtreme(call, arrivalSlot)
	case Any, First:
		return &earliest{picks: picks{slot: call.Args[0], arrivalSlot: arrivalSlot}, nulls: call.Func == First}
	case Collect:
		return &collector{slot: call.Args[0]}
	}
	panic("fold: no such function: " + call.Func)
}

// states is a slice with a state for each group.
type states[T any] []T

func (s *states[T]) grow(groups int) {
	grown := make([]T, groups)
	copy(grown, *s)
	*s = grown
}

func (s *states[T]) reset(groups int) { clear((*s)[:groups]) }
