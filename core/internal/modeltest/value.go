package modeltest

import (
	"cmp"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
)

// kind is the type of a value or of a column.
type kind uint8

const (
	nullKind kind = iota
	boolKind
	intKind
	floatKind
	timeKind
	textKind
	arrayKind
	mapKind
	// numericKind is a column of Ints and Floats, none of them NaN.
	numericKind
)

// value holds a bool, an Int or a time in seconds in i. A map has names beside its items.
type value struct {
	kind kind
	i    int64
	f    float64
	s    string
	*nested
}

type nested struct {
	names []string
	items []value
}

var null value

func integer(i int64) value     { return value{kind: intKind, i: i} }
func float(f float64) value     { return value{kind: floatKind, f: f} }
func text(s string) value       { return value{kind: textKind, s: s} }
func array(items []value) value { return value{kind: arrayKind, nested: &nested{items: items}} }

func boolean(b bool) value {
	if b {
		return value{kind: boolKind, i: 1}
	}
	return value{kind: boolKind}
}

func (v value) isNull() bool { return v.kind == nullKind }
func (v value) isTrue() bool { return v.kind == boolKind && v.i == 1 }
func (v value) isNaN() bool  { return v.kind == floatKind && math.IsNaN(v.f) }

func (v value) asFloat() float64 {
	if v.kind == intKind {
		return float64(v.i)
	}
	return v.f
}

func (v value) exact() *big.Float {
	if v.kind == intKind {
		return new(big.Float).SetInt64(v.i)
	}
	return big.NewFloat(v.f)
}

// compare orders two numbers, with NaN last, or two values of one kind.
func compare(a, b value) int {
	switch {
	case a.kind == textKind:
		return strings.Compare(a.s, b.s)
	case a.kind != floatKind && b.kind != floatKind:
		return cmp.Compare(a.i, b.i)
	case a.isNaN() || b.isNaN():
		return compare(boolean(a.isNaN()), boolean(b.isNaN()))
	case a.kind == b.kind || a.asFloat() != b.asFloat():
		return cmp.Compare(a.asFloat(), b.asFloat())
	}
	return a.exact().Cmp(b.exact())
}

// identity is the same for two lists of scalars if they are equal as keys.
func identity(values ...value) string {
	var parts []string
	for _, v := range values {
		if v.kind == floatKind && v.f == math.Trunc(v.f) && math.Abs(v.f) < 1<<63 {
			v = integer(int64(v.f))
		}
		parts = append(parts, string(rune('a'+v.kind))+v.cell())
	}
	return strings.Join(parts, "\x00")
}

// cell is the value as a CSV file has it, before quoting.
func (v value) cell() string {
	switch v.kind {
	case boolKind:
		return strconv.FormatBool(v.i == 1)
	case intKind:
		return strconv.FormatInt(v.i, 10)
	case floatKind:
		return strconv.FormatFloat(v.f, 'f', -1, 64)
	case timeKind:
		return time.Unix(v.i, 0).UTC().Format("2006-01-02T15:04:05")
	case arrayKind, mapKind:
		return v.json()
	}
	return v.s
}

func (v value) json() string {
	switch v.kind {
	case nullKind:
		return "null"
	case textKind:
		return strconv.Quote(v.s)
	case timeKind:
		return strconv.Quote(v.cell())
	case floatKind:
		if size := math.Abs(v.f); size >= 1e16 {
			return strconv.FormatFloat(v.f, 'e', -1, 64)
		} else if size == math.Trunc(size) {
			return v.cell() + ".0"
		}
	case arrayKind:
		return "[" + strings.Join(each(v.items, value.json), ",") + "]"
	case mapKind:
		parts := each(v.items, value.json)
		for i, name := range v.names {
			parts[i] = strconv.Quote(name) + ":" + parts[i]
		}
		return "{" + strings.Join(parts, ",") + "}"
	}
	return v.cell()
}

func csvLine(cells []string) string {
	return strings.Join(each(cells, func(cell string) string {
		if strings.ContainsAny(cell, ",\"\r\n") || cell == "" && len(cells) == 1 {
			return `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		return cell
	}), ",") + "\n"
}

// total is a sum that is never rounded.
type total struct {
	sum         big.Float
	n           int64
	floats, nan bool
}

func (t *total) add(v value) {
	if v.isNull() {
		return
	}
	t.n++
	t.floats, t.nan = t.floats || v.kind == floatKind, t.nan || v.isNaN()
	if !v.isNaN() {
		t.sum.SetPrec(512).Add(&t.sum, v.exact())
	}
}

func totalOf(values []value) *total {
	t := &total{}
	for _, v := range values {
		t.add(v)
	}
	return t
}

func (t *total) asFloat() value {
	switch {
	case t.n == 0:
		return null
	case t.nan:
		return float(math.NaN())
	}
	f, _ := t.sum.Float64()
	return float(f)
}

func (t *total) mean() value {
	if t.n == 0 {
		return null
	}
	return float(t.asFloat().f / float64(t.n))
}

func present(values []value) []value { return where(values, func(v value) bool { return !v.isNull() }) }

// extreme returns the earliest of the least values, or of the greatest if sign is 1.
func extreme(values []value, sign int) (best value) {
	for _, v := range present(values) {
		if best.isNull() || compare(v, best) == sign {
			best = v
		}
	}
	return best
}

func each[T, U any](items []T, f func(T) U) []U {
	out := make([]U, len(items))
	for i, item := range items {
		out[i] = f(item)
	}
	return out
}

func where[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}

// groupBy returns the groups in the order of their first items.
func groupBy[T any](items []T, key func(T) string) (groups [][]T) {
	at := map[string]int{}
	for _, item := range items {
		k := key(item)
		if _, seen := at[k]; !seen {
			at[k], groups = len(groups), append(groups, nil)
		}
		groups[at[k]] = append(groups[at[k]], item)
	}
	return groups
}
