package builtins

import (
	"strings"

	"github.com/clinker-go/clinker/record"
)

// Kinds is a set of value kinds.
type Kinds uint16

const (
	kNull     Kinds = 1 << record.KindNull
	kBool     Kinds = 1 << record.KindBool
	kInt      Kinds = 1 << record.KindInt
	kFloat    Kinds = 1 << record.KindFloat
	kString   Kinds = 1 << record.KindString
	kDate     Kinds = 1 << record.KindDate
	kDateTime Kinds = 1 << record.KindDateTime
	kArray    Kinds = 1 << record.KindArray
	kMap      Kinds = 1 << record.KindMap

	kNumber   = kInt | kFloat
	kTemporal = kDate | kDateTime
	kValue    = kBool | kNumber | kString | kTemporal | kArray | kMap
	kAny      = kValue | kNull
)

var kindNames = [...]string{"Null", "Bool", "Int", "Float", "String", "Date", "DateTime", "Array", "Map"}

// Has reports whether the set holds a kind.
func (k Kinds) Has(kind record.Kind) bool { return k>>(kind&15)&1 != 0 }

// String returns the set in words, such as "Int or Float".
func (k Kinds) String() string {
	if k&kValue == kValue {
		return "Any"
	}
	var names []string
	for kind, name := range kindNames {
		if k.Has(record.Kind(kind)) {
			names = append(names, name)
		}
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " or " + names[last]
	}
	return strings.Join(names, "")
}

var typeKinds = [...]Kinds{
	record.TypeAny: kValue, record.TypeNull: kValue, record.TypeBool: kBool, record.TypeInt: kInt,
	record.TypeFloat: kFloat, record.TypeNumeric: kNumber, record.TypeString: kString, record.TypeDate: kDate,
	record.TypeDateTime: kDateTime, record.TypeArray: kArray, record.TypeMap: kMap,
}

// kindsOf returns the kinds that a static type may stand for. Null, like Any, passes every check.
func kindsOf(t record.Type) Kinds { return typeKinds[t.Base()] }

func typeName(t record.Type) string {
	switch t.Base() {
	case record.TypeNull:
		return "Null"
	case record.TypeNumeric:
		return "Numeric"
	}
	return kindsOf(t).String()
}

func mayBeNull(t record.Type) bool {
	return t.IsNullable() || t == record.TypeAny || t == record.TypeNull
}

// result describes the type that an overload gives.
type result struct {
	typ        record.Type
	asReceiver bool
	// nullFor holds the receivers for which null can come out although no operand is null.
	nullFor Kinds
}

var (
	rAny      = result{typ: record.TypeAny}
	rBool     = result{typ: record.TypeBool}
	rInt      = result{typ: record.TypeInt}
	rFloat    = result{typ: record.TypeFloat}
	rNumeric  = result{typ: record.TypeNumeric}
	rString   = result{typ: record.TypeString}
	rDate     = result{typ: record.TypeDate}
	rDateTime = result{typ: record.TypeDateTime}
	rArray    = result{typ: record.TypeArray}
	rMap      = result{typ: record.TypeMap}
	rReceiver = result{asReceiver: true}
)

func (r result) orNull() result { return r.nullOn(kValue) }

func (r result) nullOn(receivers Kinds) result {
	r.nullFor = receivers
	return r
}

func (r result) String() string {
	switch {
	case r.asReceiver:
		return "as receiver"
	case r.nullFor != 0:
		return typeName(r.typ) + " or null"
	}
	return typeName(r.typ)
}
