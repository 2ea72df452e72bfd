package builtins

import (
	"strings"

	"github.com/clinker-go/clinker/record"
)

var conversionMethods = []Overload{
	strict("to_int", rInt, asInt, "From an Int, a Bool (1 or 0), a Float (its fraction is dropped), or a String of digits with an optional sign."),
	lenient("try_int", rInt, asInt),
	strict("to_float", rFloat, asFloat, "From a number, or a String such as `12`, `-.5`, `5.`, `1e3`, `inf` or `nan`."),
	lenient("try_float", rFloat, asFloat),
	strict("to_bool", rBool, asBool, "From a Bool, an Int (only 0 is false), or `true`, `yes`, `1`, `false`, `no` or `0` in any letter case."),
	lenient("try_bool", rBool, asBool),
	prepared("to_date", kValue, rDate, dateReader.prepare(true), "From a Date, a DateTime, or a String in the [date format](#date-formats) `fmt`, which defaults to `2031-05-06` with loose padding.", optArg("fmt", kString)),
	prepared("try_date", kValue, rDate.orNull(), dateReader.prepare(false), tryDoc("try_date"), optArg("fmt", kString)),
	prepared("to_datetime", kValue, rDateTime, dateTimeReader.prepare(true), "From a DateTime, a Date (its midnight), or a String in `fmt`, which defaults to `2031-05-06T07:08:09` with an optional fraction.", optArg("fmt", kString)),
	prepared("try_datetime", kValue, rDateTime.orNull(), dateTimeReader.prepare(false), tryDoc("try_datetime"), optArg("fmt", kString)),
	unary("to_string", kValue, rString, toString, "The [text form](#text-form)."),
	prepared("format", kValue&^kTemporal, rString, prepareFormat, "The value put into the [template](#templates) `fmt`, or its text form if `fmt` is absent or empty.", optArg("fmt", kString)),
	prepared("format", kTemporal, rString, prepareFormatTemporal, "The same, except that a `fmt` without `{}` is a date format.", optArg("fmt", kString)),
}

// converter returns null if it cannot convert v.
type converter func(v record.Value) record.Value

func strict(name string, r result, convert converter, doc string) Overload {
	return unary(name, kValue, r, func(_ *record.Arena, v record.Value) (record.Value, error) {
		if converted := convert(v); !converted.IsNull() {
			return converted, nil
		}
		return null, notConvertible(v, r.typ, "")
	}, doc).fallible()
}

func lenient(name string, r result, convert converter) Overload {
	fn := func(_ *record.Arena, v record.Value) (record.Value, error) { return convert(v), nil }
	return unary(name, kValue, r.orNull(), fn, tryDoc(name))
}

func tryDoc(name string) string {
	return "Null where `to_" + strings.TrimPrefix(name, "try_") + "` cannot convert."
}

func notConvertible(v record.Value, to record.Type, detail string) error {
	err := fail(v, "cannot convert %s to %s%s", describe(v), typeName(to), detail)
	err.Conversion = true
	return err.help("use .try_" + strings.ToLower(typeName(to)) + "() to get null instead")
}

func asInt(v record.Value) record.Value {
	var n int64
	ok := false
	switch v.Kind() {
	case record.KindInt:
		return v
	case record.KindString:
		n, ok = record.ParseInt(v.Str())
	case record.KindFloat:
		n, ok = truncate(v.Float())
	case record.KindBool:
		if ok = true; v.Bool() {
			n = 1
		}
	}
	if !ok {
		return null
	}
	return record.Int(n)
}

func asFloat(v record.Value) record.Value {
	switch v.Kind() {
	case record.KindFloat:
		return v
	case record.KindInt:
		return record.Float(float64(v.Int()))
	case record.KindString:
		if f, ok := record.ParseFloat(v.Str()); ok {
			return record.Float(f)
		}
	}
	return null
}

func asBool(v record.Value) record.Value {
	switch v.Kind() {
	case record.KindBool:
		return v
	case record.KindInt:
		return record.Bool(v.Int() != 0)
	case record.KindString:
		s := v.Str()
		for i, word := range [...]string{"false", "true", "no", "yes", "0", "1"} {
			// Equal lengths rule out the letters beyond ASCII that fold to these.
			if len(s) == len(word) && strings.EqualFold(s, word) {
				return record.Bool(i%2 == 1)
			}
		}
	}
	return null
}

func toString(a *record.Arena, v record.Value) (record.Value, error) { return textOf(a, v), nil }

func prepareFormat(operands []Operand) (Func, *Problem) {
	// Unlike a bad regex or date format, a bad template is an error only when the call is reached.
	source, _ := templates.bind(operands)
	return func(a *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
		if optional(args, 0).Str() == "" {
			return textOf(a, v), nil
		}
		t, err := source.get(args[0])
		if err != nil {
			return null, err
		}
		return t.fill(a, v)
	}, nil
}

func isDateFormat(format record.Value) bool {
	return format.Kind() == record.KindString && format.Str() != "" && !strings.Contains(format.Str(), "{}")
}

func prepareFormatTemporal(operands []Operand) (Func, *Problem) {
	asTemplate, _ := prepareFormat(operands)
	asDate, problem := prepareFormatDate(operands)
	if problem != nil && !isDateFormat(operands[0].Value) {
		problem = nil
	}
	return func(a *record.Arena, v record.Value, args []record.Value) (record.Value, error) {
		if isDateFormat(optional(args, 0)) {
			return asDate(a, v, args)
		}
		return asTemplate(a, v, args)
	}, problem
}
