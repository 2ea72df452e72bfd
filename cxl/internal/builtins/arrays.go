package builtins

import (
	"slices"

	"github.com/clinker-go/clinker/record"
)

var arrayMethods = []Overload{
	lazy("filter", kArray, rArray, Filter, "Keeps the elements that pass `test`.", closure("test")),
	lazy("map", kArray, rArray, Map, "Turns each element into `expr`.", closure("expr")),
	lazy("flat_map", kArray, rArray, FlatMap, "Like `map`, but an Array contributes its elements and a null contributes nothing.", closure("expr")),
	lazy("find", kArray, rAny, Find, "The first element that passes `test`, or null.", closure("test")),
	lazy("any", kArray, rBool, Any, "Whether some element passes `test`. It looks no further than the first.", closure("test")),
	plain("remove", kArray, rArray, remove, "Leaves out the element at position `i`, if there is one.", arg("i", kInt)),
	unary("length", kArray, rInt, arrayLength, "How many elements there are."),
	plain("join", kArray, rString, join, "The elements' text forms, separated by `sep`. A null is empty text.", arg("sep", kString)).fallible(),
	plain("contains", kArray, rBool, containsElement, "Whether some element `== x`.", arg("x", kValue)),
	unary("reverse", kArray, rArray, reverseArray, "The elements, last first."),
}

func remove(a *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	elems, i := v.Array(), args[0].Int()
	if i < 0 || i >= int64(len(elems)) {
		return v, nil
	}
	return record.Array(without(a.Values(len(elems)-1), elems, int(i))), nil
}

// without fills dst with all of src but item i.
func without[T any](dst, src []T, i int) []T {
	copy(dst[copy(dst, src[:i]):], src[i+1:])
	return dst
}

func arrayLength(_ *record.Arena, v record.Value) (record.Value, error) {
	return record.Int(int64(len(v.Array()))), nil
}

func join(a *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	return joinTexts(a, "join", "", v.Array(), args[0].Str())
}

func containsElement(_ *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
	return record.Bool(slices.ContainsFunc(v.Array(), func(e record.Value) bool { return record.Equal(e, args[0]) })), nil
}

func reverseArray(a *record.Arena, v record.Value) (record.Value, error) {
	elems := a.Values(len(v.Array()))
	copy(elems, v.Array())
	slices.Reverse(elems)
	return record.Array(elems), nil
}
