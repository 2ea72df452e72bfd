package window

import (
	"errors"

	"github.com/clinker-go/clinker/core/internal/fold"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

// tally folds the arguments of one call over the rows of a partition, in order.
type tally struct {
	*call
	rows, count int64
	sum         fold.Sum
	// held is the value picked so far, or the failure that settles the result.
	held    outcome
	settled bool
	unknown bool // a predicate was null
	values  []record.Value
	seen    map[string]bool
	key     []byte
	bytes   int64
	arena   record.Arena
}

func (t *tally) reset() {
	t.rows, t.count, t.sum, t.held, t.settled, t.unknown, t.values, t.bytes = 0, 0, fold.Sum{}, outcome{}, false, false, t.values[:0], 0
	if t.arena.Reset(); len(t.seen) > 0 {
		t.seen = nil
	}
}

// add takes the next row's argument, which it does not keep.
func (t *tally) add(arg outcome) {
	v := arg.value
	switch t.rows++; {
	case t.settled:
	case t.Func == "last" || t.Func == "last_value":
		t.hold(arg)
	case arg.err != nil || t.Func == "first" || t.Func == "first_value":
		t.hold(arg)
		t.settled = true
	case v.IsNull():
		t.unknown = true
	default:
		t.count++
		t.addValue(v)
	}
}

func (t *tally) hold(o outcome) {
	t.arena.Reset()
	t.held = outcome{t.arena.Clone(o.value), o.err}
}

func (t *tally) addValue(v record.Value) {
	switch t.Func {
	case "sum", "avg", "cumulative_sum":
		t.sum.Add(v)
	case "min", "max":
		if t.count == 1 {
			t.hold(outcome{value: v})
		} else if err := t.function().CheckAlike(t.held.value, v); err != nil {
			t.held, t.settled = t.failure(err), true
		} else if order := record.Compare(v, t.held.value); order != 0 && order < 0 == (t.Func == "min") {
			t.hold(outcome{value: v})
		}
	case "any", "exists", "not_exists", "every":
		if t.settled = v.IsTrue() != (t.Func == "every"); t.settled {
			t.held.value = record.Bool(t.Func == "any" || t.Func == "exists")
		}
	case "distinct":
		if t.key = sortkey.AppendGroup(t.key[:0], v); t.seen[string(t.key)] {
			return
		}
		if t.seen == nil {
			t.seen = map[string]bool{}
		}
		t.seen[string(t.key)], t.bytes = true, t.bytes+int64(len(t.key))+48
		fallthrough
	case "collect":
		t.values, t.bytes = append(t.values, t.arena.Clone(v)), t.bytes+16
	}
}

func (t *tally) size() int64 { return t.bytes + int64(t.arena.Size()) }

// result is the call's value over the rows so far. It is valid until the next add or reset.
func (t *tally) result() outcome {
	if t.settled {
		return t.held
	}
	switch t.Func {
	case "count":
		if t.Arg == nil {
			return outcome{value: record.Int(t.rows)}
		}
		return outcome{value: record.Int(t.count)}
	case "sum", "avg", "cumulative_sum":
		return t.total()
	case "any", "exists", "not_exists", "every":
		if t.unknown {
			return outcome{}
		}
		return outcome{value: record.Bool(t.Func == "every" || t.Func == "not_exists")}
	case "collect", "distinct":
		return outcome{value: record.Array(t.values)}
	}
	return t.held
}

func (t *tally) total() outcome {
	sum, finite := t.sum.Float()
	switch {
	case t.count == 0:
		return outcome{}
	case !finite && t.fallible:
		return t.failure(errors.New("the sum is too large for a Float"))
	case t.Func == "avg":
		sum /= float64(t.count)
	}
	return outcome{value: record.Float(sum)}
}
