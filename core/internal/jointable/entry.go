// Package jointable indexes the rows of a join's build side, and finds those that fit a driver row, in build order.
//
// It knows only bytes. A row has an equality key, which may be empty, and a key for each of the join's ranges, whose
// byte order is the order of the values. Equal keys are found by hash. Ranges are served as in IEJoin, by two sorted
// arrays and the permutation between them; in place of IEJoin's bit array, which needs the driver sorted too, a tree
// over the permutation finds the rows that lie within both. So driver rows can come one by one, in any order.
package jointable

import (
	"bytes"
	"encoding/binary"

	"github.com/clinker-go/clinker/core/internal/spill"
)

// Keys are the keys of one row, of either side.
type Keys struct {
	Equal []byte
	// Ranges each start with a byte for the kind of value. Unlike kinds never match.
	Ranges [][]byte
}

// Append appends the keys in the form that Cut reads.
func (k *Keys) Append(dst []byte) []byte {
	dst = append(binary.AppendUvarint(dst, uint64(len(k.Equal))), k.Equal...)
	for _, key := range k.Ranges {
		dst = append(binary.AppendUvarint(dst, uint64(len(key))), key...)
	}
	return dst
}

// Cut points the keys into src, and returns what follows them. Ranges must have its length already.
func (k *Keys) Cut(src []byte) (rest []byte) {
	k.Equal, src = cutKey(src)
	for i := range k.Ranges {
		k.Ranges[i], src = cutKey(src)
	}
	return src
}

func cutKey(src []byte) (key, rest []byte) {
	n, size := uint64(src[0]), 1
	if n >= 0x80 {
		n, size = binary.Uvarint(src)
	}
	return src[size : size+int(n)], src[size+int(n):]
}

// AppendEntry starts a build row: its place in build order, and its keys. The row's own bytes go behind.
func AppendEntry(dst []byte, ordinal uint64, keys *Keys) []byte {
	return keys.Append(binary.LittleEndian.AppendUint64(dst, ordinal))
}

// KeyOffset returns where an equality key of n bytes starts in its entry.
func KeyOffset(n int) int { return 8 + spill.LengthSize(n) }

// CutEntry takes an entry apart.
func CutEntry(entry []byte, keys *Keys) (ordinal uint64, row []byte) {
	return binary.LittleEndian.Uint64(entry), keys.Cut(entry[8:])
}

// Range is a condition of the form `build < driver`.
type Range struct {
	// Above asks for a build value above the driver's, and Inclusive for an equal one too.
	Above, Inclusive bool
	// Axis is the same for ranges on the same build value. Axes 0 and 1 are indexed, and others only tested.
	Axis int
}

// Holds reports whether the condition is true.
func (r Range) Holds(build, driver []byte) bool {
	return build[0] == driver[0] && r.Allows(build, driver)
}

// Allows is Holds by byte order alone, which is what bounds on many keys can be tested by.
func (r Range) Allows(build, driver []byte) bool {
	order := bytes.Compare(build, driver)
	return order == 0 && r.Inclusive || order != 0 && order > 0 == r.Above
}

// Ranges are a join's range conditions.
type Ranges []Range

// On returns the first range on an axis, or -1.
func (rs Ranges) On(axis int) int {
	for i, r := range rs {
		if r.Axis == axis {
			return i
		}
	}
	return -1
}

// NewKeys returns keys with room for the ranges.
func (rs Ranges) NewKeys() Keys { return Keys{Ranges: make([][]byte, len(rs))} }
