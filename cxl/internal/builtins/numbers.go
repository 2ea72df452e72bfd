package builtins

import (
	"math"
	"slices"

	"github.com/clinker-go/clinker/record"
)

var numberMethods = slices.Concat([]Overload{
	unary("abs", kNumber, rNumeric, abs, "The size of the number, in the same type. The lowest Int overflows.").fallible(),
	unary("ceil", kNumber, rInt, ceil, "The nearest Int that is not below the number.").fallible(),
	unary("floor", kNumber, rInt, floor, "The nearest Int that is not above the number.").fallible(),
	plain("round", kNumber, rReceiver, round, "Rounds to `d` decimals, or none; a negative `d` rounds to tens, hundreds and so on. A half goes away from zero. Floats round in binary, so `1.005.round(2)` is `1.0`.", optArg("d", kInt)).fallible(),
	plain("round_to", kNumber, rFloat, roundTo, "Like `round`, but the result is always a Float.", arg("d", kInt)).fallible(),
}, boundMethods(kNumber, rNumeric))

// boundMethods returns min, max and clamp for operands that are all of the given kinds.
func boundMethods(kinds Kinds, r result) []Overload {
	return []Overload{
		plain("min", kinds, r, minimum, "The lower of the two, or `y` on a tie.", arg("y", kinds)),
		plain("max", kinds, r, maximum, "The higher of the two, or `y` on a tie.", arg("y", kinds)),
		plain("clamp", kinds, r, clamp, "The receiver, held between `lo` and `hi`. A null leaves that side open.", argOrNull("lo", kinds), argOrNull("hi", kinds)),
	}
}

func abs(_ *record.Arena, v record.Value) (record.Value, error) {
	switch {
	case v.IsFloat():
		return record.Float(math.Abs(v.Float())), nil
	case v.Int() == math.MinInt64:
		return null, overflow("abs", v)
	}
	return record.Int(max(v.Int(), -v.Int())), nil
}

func overflow(name string, v record.Value) error {
	return fail(v, "overflow in `%s` of %s", name, describe(v))
}

func ceil(_ *record.Arena, v record.Value) (record.Value, error) {
	return wholeNumber("ceil", v, math.Ceil(v.Float()))
}

func floor(_ *record.Arena, v record.Value) (record.Value, error) {
	return wholeNumber("floor", v, math.Floor(v.Float()))
}

// wholeNumber returns v if it is an Int, and otherwise its rounded form as one.
func wholeNumber(name string, v record.Value, rounded float64) (record.Value, error) {
	if v.IsInt() {
		return v, nil
	}
	n, ok := truncate(rounded)
	if !ok {
		return null, fail(v, "`%s` of %s does not fit an Int", name, describe(v))
	}
	return record.Int(n), nil
}

func round(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	// Beyond this many decimals every power of ten is infinite. An omitted argument is null, which reads as 0.
	const maxDecimals = 400
	decimals := int(min(max(optional(args, 0).Int(), -maxDecimals), maxDecimals))
	if v.IsInt() {
		if n, ok := roundInt(v.Int(), decimals); ok {
			return record.Int(n), nil
		}
	} else if f := roundFloat(v.Float(), decimals); !math.IsInf(f, 0) || f == v.Float() {
		return record.Float(f), nil
	}
	return null, overflow("round", v)
}

func roundTo(a *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	v, err := round(a, v, args)
	if v.IsInt() {
		v = record.Float(float64(v.Int()))
	}
	return v, err
}

func roundFloat(x float64, decimals int) float64 {
	const wholeFrom = 1 << 53
	if decimals >= 0 {
		scale := math.Pow10(decimals)
		if scaled := x * scale; math.Abs(scaled) < wholeFrom {
			return math.Round(scaled) / scale
		}
		return x
	}
	unit := math.Pow10(-decimals)
	switch units := math.Round(x / unit); {
	case units == 0: // the unit may be infinite
		return units
	case math.Abs(units) < wholeFrom:
		return units * unit
	}
	return x
}

func roundInt(n int64, decimals int) (int64, bool) {
	const maxPlaces = 19 // the highest power of ten in a uint64
	if decimals >= 0 {
		return n, true
	}
	if -decimals > maxPlaces {
		return 0, true
	}
	unit, size, sign := uint64(1), uint64(n), int64(1)
	for range -decimals {
		unit *= 10
	}
	if n < 0 {
		size, sign = -size, -1
	}
	size = (size + unit/2) / unit * unit
	return sign * int64(size), size <= math.MaxInt64
}

// less is false if either side is null or NaN, both of which Compare sorts last.
func less(x, y record.Value) bool {
	return record.Compare(x, y) < 0 && !y.IsNull() && (!y.IsFloat() || !math.IsNaN(y.Float()))
}

func minimum(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	if less(v, args[0]) {
		return v, nil
	}
	return args[0], nil
}

func maximum(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	if less(args[0], v) {
		return v, nil
	}
	return args[0], nil
}

func clamp(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	switch lo, hi := args[0], args[1]; {
	case less(v, lo):
		return lo, nil
	case less(hi, v):
		return hi, nil
	}
	return v, nil
}
