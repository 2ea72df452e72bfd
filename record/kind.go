package record

// Kind says what a [Value] holds.
type Kind uint8

// The kinds of Value. More may be added.
const (
	KindNull Kind = iota
	KindBool
	KindInt
	KindFloat
	KindString
	KindDate
	KindDateTime
	KindArray
	KindMap
)

var kindNames = [...]string{"null", "bool", "int", "float", "string", "date", "datetime", "array", "map"}

// String returns the kind's name in lower case.
func (k Kind) String() string {
	if int(k) < len(kindNames) {
		return kindNames[k]
	}
	return "unknown"
}
