package builtins

import (
	"math"
	"strings"

	"github.com/clinker-go/clinker/record"
)

var mapMethods = []Overload{
	unary("keys", kMap, rArray, keys, "The keys, in order."),
	unary("values", kMap, rArray, values, "The values, in order."),
	plain("merge", kMap, rMap, merge, "Lays the top-level entries of `other` over the receiver's, null values too.", arg("other", kMap)),
	plain("set", kMap, rMap.orNull(), set, "Stores `value`, null or not, at `path`, and makes Maps for missing keys. Null if the path runs past an Array's end or into a value of the wrong kind.", arg("path", kString), argOrNull("value", kValue)).fallible(),
	plain("unset", kMap, rMap, unset, "Takes out the entry or element at `path`, if there is one.", arg("path", kString)).fallible(),
	plain("remove_field", kMap, rMap, removeField, "Takes out the top-level entry named exactly `key`, if there is one.", arg("key", kString)),
	unary("length", kMap, rInt, mapLength, "How many entries there are."),
}

func keys(a *record.Arena, v record.Value) (record.Value, error) {
	out := a.Values(len(v.Map()))
	for i, e := range v.Map() {
		out[i] = record.String(e.Key)
	}
	return record.Array(out), nil
}

func values(a *record.Arena, v record.Value) (record.Value, error) {
	out := a.Values(len(v.Map()))
	for i, e := range v.Map() {
		out[i] = e.Value
	}
	return record.Array(out), nil
}

func mapLength(_ *record.Arena, v record.Value) (record.Value, error) {
	return record.Int(int64(len(v.Map()))), nil
}

func indexOfKey(entries []record.Entry, key string) int {
	for i := range entries {
		if entries[i].Key == key {
			return i
		}
	}
	return -1
}

func merge(a *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	base, other := v.Map(), args[0].Map()
	find := func(key string) int { return indexOfKey(base, key) }
	// Searching costs the product of the sizes, so large maps get an index.
	const maxSearched = 64
	if min(len(base), len(other)) > maxSearched {
		positions := make(map[string]int, len(base))
		for i, e := range base {
			positions[e.Key] = i + 1
		}
		find = func(key string) int { return positions[key] - 1 }
	}
	out := append(a.Entries(len(base) + len(other))[:0], base...)
	for _, e := range other {
		if i := find(e.Key); i >= 0 {
			out[i] = e
		} else {
			out = append(out, e)
		}
	}
	return record.Map(out), nil
}

func removeField(a *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	if i := indexOfKey(v.Map(), args[0].Str()); i >= 0 {
		return withoutChild(a, v, i), nil
	}
	return v, nil
}

// pathStep is an index into an Array, or a key if the index is negative.
type pathStep struct {
	key   string
	index int
}

// maxPathSteps bounds how deep a value a computed path can build.
const maxPathSteps = 1000

// parsePath appends the steps of a path such as bins[1].id.
func parsePath(steps []pathStep, path record.Value) ([]pathStep, error) {
	for segment := range strings.SplitSeq(path.Str(), ".") {
		key, rest, indexed := strings.Cut(segment, "[")
		steps = append(steps, pathStep{key: key, index: -1})
		for indexed {
			digits, after, closed := strings.Cut(rest, "]")
			index, ok := parseIndex(digits)
			if rest, indexed = strings.CutPrefix(after, "["); !ok || !closed || !indexed && after != "" {
				return nil, fail(path, "invalid path `%s`", shorten(path.Str())).help("write keys and indexes as in `bins[1].id`")
			}
			steps = append(steps, pathStep{index: index})
		}
		if len(steps) > maxPathSteps {
			return nil, fail(path, "the path `%s` has more than %d steps", shorten(path.Str()), maxPathSteps)
		}
	}
	return steps, nil
}

// parseIndex reads digits. A huge number is capped, since it is past the end of any Array either way.
func parseIndex(digits string) (int, bool) {
	var n int64
	for _, c := range digits {
		if c < '0' || c > '9' {
			return 0, false
		}
		n = min(n*10+int64(c-'0'), math.MaxInt32)
	}
	return int(n), digits != ""
}

// child returns what the step leads to in v, with its position, or -1 if it leads nowhere.
func (s pathStep) child(v record.Value) (record.Value, int) {
	if s.index < 0 && v.Kind() == record.KindMap {
		if i := indexOfKey(v.Map(), s.key); i >= 0 {
			return v.Map()[i].Value, i
		}
	} else if s.index >= 0 && v.Kind() == record.KindArray && s.index < len(v.Array()) {
		return v.Array()[s.index], s.index
	}
	return null, -1
}

func withChild(a *record.Arena, v record.Value, i int, child record.Value) record.Value {
	if v.Kind() == record.KindArray {
		elems := append(a.Values(len(v.Array()))[:0], v.Array()...)
		elems[i] = child
		return record.Array(elems)
	}
	entries := append(a.Entries(len(v.Map()))[:0], v.Map()...)
	entries[i].Value = child
	return record.Map(entries)
}

func withoutChild(a *record.Arena, v record.Value, i int) record.Value {
	if v.Kind() == record.KindArray {
		return record.Array(without(a.Values(len(v.Array())-1), v.Array(), i))
	}
	return record.Map(without(a.Entries(len(v.Map())-1), v.Map(), i))
}

func set(a *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	steps, err := parsePath(make([]pathStep, 0, 8), args[0])
	if err != nil {
		return null, err
	}
	v, _ = setAt(a, v, steps, args[1])
	if (kArray | kMap).Has(args[1].Kind()) && Spend(MaxResultBytes, v) < 0 {
		return null, tooLarge("set")
	}
	return v, nil
}

// setAt returns null and false if the steps do not fit v.
func setAt(a *record.Arena, v record.Value, steps []pathStep, value record.Value) (record.Value, bool) {
	if len(steps) == 0 {
		return value, true
	}
	child, i := steps[0].child(v)
	if i < 0 {
		if steps[0].index >= 0 || v.Kind() != record.KindMap {
			return null, false
		}
		child = record.Map(nil)
	}
	child, ok := setAt(a, child, steps[1:], value)
	switch {
	case !ok:
		return null, false
	case i >= 0:
		return withChild(a, v, i, child), true
	}
	entries := a.Entries(len(v.Map()) + 1)
	entries[copy(entries, v.Map())] = record.Entry{Key: steps[0].key, Value: child}
	return record.Map(entries), true
}

func unset(a *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	steps, err := parsePath(make([]pathStep, 0, 8), args[0])
	if err != nil {
		return null, err
	}
	return unsetAt(a, v, steps), nil
}

func unsetAt(a *record.Arena, v record.Value, steps []pathStep) record.Value {
	child, i := steps[0].child(v)
	switch {
	case i < 0:
		return v
	case len(steps) == 1:
		return withoutChild(a, v, i)
	}
	return withChild(a, v, i, unsetAt(a, child, steps[1:]))
}
