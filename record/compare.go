package record

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
)

// Equal is CXL's ==. Null equals null, numbers are equal by exact value, NaN equals nothing, and a Date equals the
// DateTime of its midnight. Arrays are equal element by element, and Maps key by key in any order.
// Other pairs of unlike kinds are unequal.
func Equal(a, b Value) bool {
	ka, kb := a.Kind(), b.Kind()
	if ka != kb {
		return ka != KindArray && ka != KindMap && sortRank[ka] == sortRank[kb] && Compare(a, b) == 0
	}
	switch ka {
	case KindString:
		return a.Str() == b.Str()
	case KindFloat:
		return a.Float() == b.Float()
	case KindArray:
		return slices.EqualFunc(a.Array(), b.Array(), Equal)
	case KindMap:
		return equalMaps(a.Map(), b.Map())
	default:
		return a.num == b.num && a.ptr == b.ptr
	}
}

// maxScannedKeys is the size up to which searching entries one by one beats building an index of them.
const maxScannedKeys = 24

func equalMaps(a, b []Entry) bool {
	if len(a) != len(b) {
		return false
	}
	if len(a) > maxScannedKeys && !slices.EqualFunc(a, b, func(x, y Entry) bool { return x.Key == y.Key }) {
		a, b = sortedByKey(a), sortedByKey(b)
	}
	for i, e := range a {
		other, ok := b[i].Value, true
		if b[i].Key != e.Key {
			other, ok = Map(b).Get(e.Key)
		}
		if !ok || !Equal(e.Value, other) {
			return false
		}
	}
	return true
}

func sortedByKey(entries []Entry) []Entry {
	return slices.SortedFunc(slices.Values(entries), func(x, y Entry) int { return strings.Compare(x.Key, y.Key) })
}

// Get returns the value that a Map holds under key. It reports false if there is none, or if v is not a Map.
func (v Value) Get(key string) (Value, bool) {
	if v.Kind() == KindMap {
		entries := v.Map()
		for i := range entries {
			if entries[i].Key == key {
				return entries[i].Value, true
			}
		}
	}
	return Value{}, false
}

// sortRank orders unlike kinds. Kinds of one rank compare with each other by content.
var sortRank = [...]uint8{
	KindBool: 0,
	KindInt:  1, KindFloat: 1,
	KindDate: 2, KindDateTime: 2,
	KindString: 3,
	KindArray:  4, KindMap: 4,
	KindNull: 5,
}

// Compare returns -1, 0 or +1 as a sorts before, with or after b. The order is total: Bools with false first; numbers
// by exact value, with NaN last; Dates and DateTimes by instant; Strings by bytes; Arrays and Maps by their text form;
// and then null.
func Compare(a, b Value) int {
	ka, kb := a.Kind(), b.Kind()
	if ka != kb && sortRank[ka] != sortRank[kb] {
		return cmp.Compare(sortRank[ka], sortRank[kb])
	}
	switch ka {
	case KindInt:
		if kb == KindInt {
			return cmp.Compare(a.Int(), b.Int())
		}
		return compareIntFloat(a.Int(), b.Float())
	case KindFloat:
		if kb == KindInt {
			return -compareIntFloat(b.Int(), a.Float())
		}
		// cmp.Compare puts NaN first. Mirroring the numbers and the operands moves only NaN.
		return cmp.Compare(-b.Float(), -a.Float())
	case KindString:
		return strings.Compare(a.Str(), b.Str())
	case KindDate, KindDateTime:
		secA, nsecA := a.Instant()
		secB, nsecB := b.Instant()
		if secA != secB {
			return cmp.Compare(secA, secB)
		}
		return cmp.Compare(nsecA, nsecB)
	case KindArray, KindMap:
		return bytes.Compare(AppendText(nil, a), AppendText(nil, b))
	default:
		return cmp.Compare(a.num, b.num)
	}
}

// compareIntFloat never converts i, which would round it beyond 2^53.
func compareIntFloat(i int64, f float64) int {
	switch {
	case !(f < 1<<63): // NaN too
		return -1
	case f < -1<<63:
		return +1
	}
	whole := int64(f)
	if i != whole {
		return cmp.Compare(i, whole)
	}
	return cmp.Compare(float64(whole), f)
}
