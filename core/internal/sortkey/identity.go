package sortkey

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/short"
	"github.com/clinker-go/clinker/record"
)

// AppendIdentity appends a key that is the same for two values exactly when CXL's == holds between them, except that
// NaN matches itself: 2 is 2.0, a Date is its midnight, and a Map's key order does not count. Its order means nothing.
func AppendIdentity(dst []byte, v record.Value) []byte { return appendEqual(dst, v, false) }

// AppendGroup is [AppendIdentity] for group keys, where a Date never equals a DateTime.
func AppendGroup(dst []byte, v record.Value) []byte { return appendEqual(dst, v, true) }

func appendEqual(dst []byte, v record.Value, datesApart bool) []byte {
	switch v.Kind() {
	case record.KindString:
		return appendCounted(dst, v.Str())
	case record.KindInt:
		return appendInt(dst, v.Int())
	case record.KindNull:
		return append(dst, tagNullFirst)
	case record.KindArray:
		dst = binary.AppendUvarint(append(dst, tagNested), uint64(len(v.Array())))
		for _, elem := range v.Array() {
			dst = appendEqual(dst, elem, datesApart)
		}
		return dst
	case record.KindMap:
		return appendMap(dst, v.Map(), datesApart)
	case record.KindDate:
		if datesApart {
			return be.AppendUint32(dst, tagDateOnly<<24|uint32(v.Days()-record.MinDays))
		}
	}
	return appendScalar(dst, v)
}

// appendCounted puts a short string's length in its tag, above the tags of the other kinds.
func appendCounted(dst []byte, s string) []byte {
	const tagShort = 0x80
	if at := len(dst); cap(dst)-at > short.Max && short.Fits(s) {
		room := dst[at : at+1+short.Max]
		room[0] = tagShort + byte(len(s))
		short.Copy((*[short.Max]byte)(room[1:]), s)
		return dst[:at+1+len(s)]
	}
	if len(s) < tagShort {
		return append(append(dst, tagShort+byte(len(s))), s...)
	}
	return append(binary.AppendUvarint(append(dst, tagText), uint64(len(s))), s...)
}

func appendMap(dst []byte, entries []record.Entry, datesApart bool) []byte {
	byKey := make([]int32, 0, 64)
	for i := range entries {
		byKey = append(byKey, int32(i))
	}
	slices.SortFunc(byKey, func(a, b int32) int { return strings.Compare(entries[a].Key, entries[b].Key) })
	dst = binary.AppendUvarint(append(dst, tagMap), uint64(len(entries)))
	for _, i := range byKey {
		dst = appendEqual(appendCounted(dst, entries[i].Key), entries[i].Value, datesApart)
	}
	return dst
}
