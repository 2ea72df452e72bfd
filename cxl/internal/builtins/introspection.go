package builtins

import "github.com/clinker-go/clinker/record"

var introspectionMethods = []Overload{
	unary("type_of", kAny, rString, typeOf, "One of `null`, `bool`, `int`, `float`, `string`, `date`, `datetime`, `array` and `map`."),
	unary("is_null", kAny, rBool, isNull, "Whether the value is null."),
	unary("is_empty", kAny, rBool, isEmpty, "Whether the value is null, `\"\"` or an Array without elements. A Map never counts as empty."),
	lazy("catch", kAny, rAny, Catch, "The receiver unless it is null; only then is `x` evaluated and used. Errors pass through.", argOrNull("x", kAny)),
	lazy("debug", kAny, rAny, Debug, "Passes the receiver on, and logs it with `label`, the file and the row at level `trace`.", optArg("label", kAny)),
}

func typeOf(_ *record.Arena, v record.Value) (record.Value, error) {
	return record.String(v.Kind().String()), nil
}

func isNull(_ *record.Arena, v record.Value) (record.Value, error) {
	return record.Bool(v.IsNull()), nil
}

func isEmpty(_ *record.Arena, v record.Value) (record.Value, error) {
	switch v.Kind() {
	case record.KindString:
		return record.Bool(v.Str() == ""), nil
	case record.KindArray:
		return record.Bool(len(v.Array()) == 0), nil
	default:
		return record.Bool(v.IsNull()), nil
	}
}
