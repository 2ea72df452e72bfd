package record

import "strings"

// Type is the declared or inferred type of a column or an expression. The zero Type is [TypeAny].
//
// Nullability only informs type checkers: any column may hold null.
type Type uint8

// The types. TypeNumeric holds an Int or a Float, and TypeAny holds anything.
const (
	TypeAny Type = iota
	TypeNull
	TypeBool
	TypeInt
	TypeFloat
	TypeNumeric
	TypeString
	TypeDate
	TypeDateTime
	TypeArray
	TypeMap
)

const nullableBit Type = 1 << 7

var typeNames = [...]string{"any", "null", "bool", "int", "float", "numeric", "string", "date", "date_time", "array", "map"}

// Nullable returns t marked as nullable. TypeAny and TypeNull need no mark and are returned as they are.
func (t Type) Nullable() Type {
	if t == TypeAny || t == TypeNull {
		return t
	}
	return t | nullableBit
}

// IsNullable reports whether t carries the nullable mark.
func (t Type) IsNullable() bool { return t&nullableBit != 0 }

// Base returns t without its nullable mark.
func (t Type) Base() Type { return t &^ nullableBit }

// String returns the type as a schema spells it, such as "int" or "nullable(date_time)".
func (t Type) String() string {
	switch {
	case int(t.Base()) >= len(typeNames):
		return "unknown"
	case t.IsNullable():
		return "nullable(" + typeNames[t.Base()] + ")"
	}
	return typeNames[t]
}

// ParseType reads what [Type.String] writes, and "datetime" for "date_time".
func ParseType(text string) (Type, bool) {
	if inner, ok := strings.CutPrefix(text, "nullable("); ok && strings.HasSuffix(inner, ")") {
		t, ok := ParseType(strings.TrimSpace(inner[:len(inner)-1]))
		return t.Nullable(), ok
	}
	for t, name := range typeNames {
		if name == text {
			return Type(t), true
		}
	}
	return TypeDateTime, text == "datetime"
}
