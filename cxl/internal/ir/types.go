package ir

import "github.com/clinker-go/clinker/record"

var typeNames = [...]string{
	record.TypeAny: "Any", record.TypeNull: "Null", record.TypeBool: "Bool", record.TypeInt: "Int",
	record.TypeFloat: "Float", record.TypeNumeric: "Numeric", record.TypeString: "String", record.TypeDate: "Date",
	record.TypeDateTime: "DateTime", record.TypeArray: "Array", record.TypeMap: "Map",
}

var kindTypes = [...]record.Type{
	record.KindNull: record.TypeNull, record.KindBool: record.TypeBool, record.KindInt: record.TypeInt,
	record.KindFloat: record.TypeFloat, record.KindString: record.TypeString, record.KindDate: record.TypeDate,
	record.KindDateTime: record.TypeDateTime, record.KindArray: record.TypeArray, record.KindMap: record.TypeMap,
}

// TypeName returns a type as messages spell it. They leave nullability out, since it is never the fault.
func TypeName(t record.Type) string { return typeNames[t.Base()] }

// TypeOf returns the type of a value.
func TypeOf(v record.Value) record.Type { return kindTypes[v.Kind()] }

// Symbols holds the spelling of each binary operator.
var Symbols = map[Op]string{
	Add: "+", Subtract: "-", Multiply: "*", Divide: "/", Remainder: "%", Equal: "==", NotEqual: "!=", Less: "<",
	LessEqual: "<=", Greater: ">", GreaterEqual: ">=", And: "and", Or: "or", Coalesce: "??",
}

// ConversionHelp suggests how to make operands of two types suit an operator.
func ConversionHelp(op Op, a, b record.Type) string {
	has := func(t record.Type) bool { return a.Base() == t || b.Base() == t }
	switch arithmetic, temporal := op <= Remainder, has(record.TypeDate) || has(record.TypeDateTime); {
	case temporal && has(record.TypeString):
		return "convert one operand with .to_date(), .to_datetime() or .to_string()"
	case temporal && arithmetic:
		return "use .add_days(n) or .diff_days(other) on dates"
	case arithmetic && op != Add:
		return "convert the operands to numbers with .to_int() or .to_float()"
	}
	return "convert one operand with .to_int(), .to_float() or .to_string()"
}
