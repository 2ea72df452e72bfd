package record

import (
	"math"
	"unsafe"
)

// Value is one cell: null, a scalar, an array or a map. The zero Value is null.
//
// A Value is two words and making one never allocates. Values are immutable, but a string, array or map may borrow
// memory that its maker reuses (see [View] and [Arena]); [Value.Clone] makes one that is safe to keep.
// Compare Values with [Equal] or [Compare], not with ==.
//
// The accessors do not check the kind: Int on a Float gives nonsense, and Str, Array or Map on another kind is a bug
// that can crash. Ask Kind first, unless the type is already known.
type Value struct {
	_ [0]func() // forbids ==, which would compare addresses

	// Int, Float and DateTime need all 64 bits of num, so their ptr points into tags, and that says what they are.
	// Every other kind is named by the top byte of num, and ptr is its data or nil.
	ptr unsafe.Pointer
	num uint64
}

// Entry is one key and value of a map.
type Entry struct {
	Key   string
	Value Value
}

const (
	kindShift = 56
	lenMask   = 1<<kindShift - 1

	tagInt      = 0
	tagFloat    = 1
	tagDateTime = 2

	// A DateTime is 39 bits of seconds since year 1 and 30 of nanoseconds. Its top five bits choose among 32 tags.
	nanoBits    = 30
	lowSecBits  = 64 - nanoBits
	dateTimeTag = 32
)

var tags = func() (t [tagDateTime + dateTimeTag]Kind) {
	t[tagInt], t[tagFloat] = KindInt, KindFloat
	for i := tagDateTime; i < len(t); i++ {
		t[i] = KindDateTime
	}
	return t
}()

// Bool returns a Bool.
func Bool(b bool) Value {
	v := Value{num: uint64(KindBool) << kindShift}
	if b {
		v.num |= 1
	}
	return v
}

// Int returns an Int.
func Int(i int64) Value { return Value{ptr: unsafe.Pointer(&tags[tagInt]), num: uint64(i)} }

// Float returns a Float.
func Float(f float64) Value {
	return Value{ptr: unsafe.Pointer(&tags[tagFloat]), num: math.Float64bits(f)}
}

// String returns a String.
func String(s string) Value {
	return Value{ptr: unsafe.Pointer(unsafe.StringData(s)), num: uint64(KindString)<<kindShift | uint64(len(s))}
}

// View returns a String that shares b's memory. It is valid only while b is unchanged.
func View(b []byte) Value {
	return Value{ptr: unsafe.Pointer(unsafe.SliceData(b)), num: uint64(KindString)<<kindShift | uint64(len(b))}
}

// Date returns the Date that lies days after 1970-01-01, which must be from [MinDays] to [MaxDays].
func Date(days int32) Value { return Value{num: uint64(KindDate)<<kindShift | uint64(uint32(days))} }

// DateTime returns the DateTime that lies sec seconds and nsec (0 to 999,999,999) nanoseconds after
// 1970-01-01T00:00:00. Its day must be from [MinDays] to [MaxDays].
func DateTime(sec int64, nsec int32) Value {
	s := uint64(sec - MinDays*secondsPerDay)
	return Value{ptr: unsafe.Pointer(&tags[tagDateTime+s>>lowSecBits%dateTimeTag]), num: s<<nanoBits | uint64(nsec)}
}

// Array returns an Array that shares elems, which must not change afterwards.
func Array(elems []Value) Value {
	return Value{ptr: unsafe.Pointer(unsafe.SliceData(elems)), num: uint64(KindArray)<<kindShift | uint64(len(elems))}
}

// Map returns a Map that shares entries, whose keys must be distinct and which must not change afterwards.
func Map(entries []Entry) Value {
	return Value{ptr: unsafe.Pointer(unsafe.SliceData(entries)), num: uint64(KindMap)<<kindShift | uint64(len(entries))}
}

// Kind says what v holds.
func (v Value) Kind() Kind {
	if v.tag() < uintptr(len(tags)) {
		return *(*Kind)(v.ptr)
	}
	return Kind(v.num >> kindShift)
}

func (v Value) tag() uintptr { return uintptr(v.ptr) - uintptr(unsafe.Pointer(&tags)) }

// IsNull reports whether v is null.
func (v Value) IsNull() bool { return v.num == 0 && v.ptr == nil }

// IsInt reports whether v is an Int. It is cheaper than asking Kind.
func (v Value) IsInt() bool { return v.ptr == unsafe.Pointer(&tags[tagInt]) }

// IsFloat reports whether v is a Float. It is cheaper than asking Kind.
func (v Value) IsFloat() bool { return v.ptr == unsafe.Pointer(&tags[tagFloat]) }

// IsTrue reports whether v is the Bool true. It is false for every other value, null included.
func (v Value) IsTrue() bool { return v.num == uint64(KindBool)<<kindShift|1 && v.ptr == nil }

// Bool returns the content of a Bool.
func (v Value) Bool() bool { return v.num&1 != 0 }

// Int returns the content of an Int.
func (v Value) Int() int64 { return int64(v.num) }

// Float returns the content of a Float.
func (v Value) Float() float64 { return math.Float64frombits(v.num) }

// Str returns the content of a String, or "" for null. It shares v's memory.
func (v Value) Str() string { return unsafe.String((*byte)(v.ptr), v.num&lenMask) }

// Days returns the days from 1970-01-01 to a Date.
func (v Value) Days() int32 { return int32(uint32(v.num)) }

// Unix returns the seconds from 1970-01-01T00:00:00 to a DateTime, and its nanoseconds within that second.
func (v Value) Unix() (sec int64, nsec int32) {
	s := uint64(v.tag()-tagDateTime)<<lowSecBits | v.num>>nanoBits
	return int64(s) + MinDays*secondsPerDay, int32(v.num & (1<<nanoBits - 1))
}

// Array returns the elements of an Array, or none for null. The caller must not change them.
func (v Value) Array() []Value { return unsafe.Slice((*Value)(v.ptr), v.num&lenMask) }

// Map returns the entries of a Map in order, or none for null. The caller must not change them.
func (v Value) Map() []Entry { return unsafe.Slice((*Entry)(v.ptr), v.num&lenMask) }
