// Package rowcodec turns values into the bytes that slabs and spill files hold, and back, without loss.
//
// A value is a tag byte and then its data. Short strings and the width of an integer fit in the tag, so a typical cell
// costs one byte more than its content. A row is its values in a row, with no header: the reader must know the slots.
//
// The decoders trust their input, which never leaves the process except under a checksum. The encoders may overwrite
// a few bytes of dst's spare capacity beyond what they return.
package rowcodec

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/clinker-go/clinker/core/internal/short"
	"github.com/clinker-go/clinker/record"
)

const (
	tagInt      = 0 // plus the count of bytes, 0 to 8, of the zigzag value
	tagNull     = 9
	tagFalse    = 10
	tagTrue     = 11
	tagFloat    = 12
	tagDate     = 13
	tagSecond   = 14 // a DateTime with no fraction
	tagDateTime = 15
	tagArray    = 16
	tagMap      = 17
	tagLong     = 18 // a string whose length follows
	tagShort    = 32 // plus the string's length

	maxShort = math.MaxUint8 - tagShort
)

var le = binary.LittleEndian

// AppendRow appends the values of row at slots, in that order.
func AppendRow(dst []byte, row []record.Value, slots []int) []byte {
	// The commonest values are written in place, by an offset into all the room that dst has.
	at, room := len(dst), dst[:cap(dst)]
	for _, slot := range slots {
		v := row[slot]
		if len(room)-at > short.Max {
			cell := (*[1 + short.Max]byte)(room[at:])
			switch {
			case v.IsInt():
				zigzag := uint64(v.Int()<<1) ^ uint64(v.Int()>>63)
				n := (bits.Len64(zigzag) + 7) >> 3
				cell[0], at = tagInt+byte(n), at+1+n
				le.PutUint64(cell[1:], zigzag)
				continue
			case v.IsFloat():
				cell[0], at = tagFloat, at+9
				le.PutUint64(cell[1:], math.Float64bits(v.Float()))
				continue
			case v.Kind() == record.KindString && short.Fits(v.Str()):
				cell[0], at = tagShort+byte(len(v.Str())), at+1+len(v.Str())
				short.Copy((*[short.Max]byte)(cell[1:]), v.Str())
				continue
			}
		}
		room = AppendValue(room[:at], v)
		at, room = len(room), room[:cap(room)]
	}
	return room[:at]
}

// SplitRow is [AppendRow], except that if the last value is a huge string, it leaves that string's bytes out and returns
// them as tail. A caller that stores the two one after the other saves a copy.
func SplitRow(dst []byte, row []record.Value, slots []int) (head []byte, tail string) {
	if n := len(slots) - 1; n >= 0 {
		if last := row[slots[n]]; last.Kind() == record.KindString && len(last.Str()) > 64<<10 {
			return binary.AppendUvarint(append(AppendRow(dst, row, slots[:n]), tagLong), uint64(len(last.Str()))), last.Str()
		}
	}
	return AppendRow(dst, row, slots), ""
}

// AppendValue appends one value.
func AppendValue(dst []byte, v record.Value) []byte {
	switch v.Kind() {
	case record.KindInt:
		zigzag := uint64(v.Int()<<1) ^ uint64(v.Int()>>63)
		n := (bits.Len64(zigzag) + 7) / 8
		dst = le.AppendUint64(append(dst, tagInt+byte(n)), zigzag)
		return dst[:len(dst)-8+n]
	case record.KindString:
		return appendString(dst, v.Str())
	case record.KindFloat:
		return le.AppendUint64(append(dst, tagFloat), math.Float64bits(v.Float()))
	case record.KindBool:
		if v.Bool() {
			return append(dst, tagTrue)
		}
		return append(dst, tagFalse)
	case record.KindDate:
		return le.AppendUint32(dst, uint32(v.Days())<<8|tagDate)
	case record.KindDateTime:
		sec, nsec := v.Unix()
		if nsec == 0 {
			dst = le.AppendUint64(dst, uint64(sec)<<8|tagSecond)
			return dst[:len(dst)-2]
		}
		dst = le.AppendUint64(dst, uint64(sec)<<8|tagDateTime)
		return le.AppendUint32(dst[:len(dst)-2], uint32(nsec))
	case record.KindArray:
		dst = binary.AppendUvarint(append(dst, tagArray), uint64(len(v.Array())))
		for _, elem := range v.Array() {
			dst = AppendValue(dst, elem)
		}
		return dst
	case record.KindMap:
		dst = binary.AppendUvarint(append(dst, tagMap), uint64(len(v.Map())))
		for _, entry := range v.Map() {
			dst = AppendValue(appendString(dst, entry.Key), entry.Value)
		}
		return dst
	default:
		return append(dst, tagNull)
	}
}

func appendString(dst []byte, s string) []byte {
	if len(s) <= maxShort {
		return append(append(dst, tagShort+byte(len(s))), s...)
	}
	return append(binary.AppendUvarint(append(dst, tagLong), uint64(len(s))), s...)
}

// DecodeRow reads one value into row for each of slots, and returns the bytes after them. See [DecodeValue].
func DecodeRow(src []byte, row []record.Value, slots []int, arena *record.Arena) (rest []byte) {
	at := 0
	for _, slot := range slots {
		tag := int(src[at])
		at++
		switch {
		case tag >= tagShort:
			end := at + tag - tagShort
			row[slot], at = record.View(src[at:end]), end
		case tag < tagNull && at+8 <= len(src):
			zigzag := le.Uint64(src[at:at+8]) & intMasks[tag]
			row[slot], at = record.Int(int64(zigzag>>1)^-int64(zigzag&1)), at+tag
		case tag == tagFloat:
			row[slot], at = record.Float(math.Float64frombits(le.Uint64(src[at:at+8]))), at+8
		default:
			row[slot], rest = DecodeValue(src[at-1:], arena)
			at = len(src) - len(rest)
		}
	}
	return src[at:]
}

var intMasks = [tagNull]uint64{0, 1<<8 - 1, 1<<16 - 1, 1<<24 - 1, 1<<32 - 1, 1<<40 - 1, 1<<48 - 1, 1<<56 - 1, 1<<64 - 1}

// DecodeValue reads one value and returns the bytes after it. Strings are views into src. The elements of arrays and
// maps live in arena, which may be nil.
func DecodeValue(src []byte, arena *record.Arena) (v record.Value, rest []byte) {
	tag := int(src[0])
	if tag >= tagShort {
		end := 1 + tag - tagShort
		return record.View(src[1:end]), src[end:]
	}
	if tag < tagNull {
		var zigzag uint64
		if len(src) > 8 {
			zigzag = le.Uint64(src[1:]) & (1<<(8*uint(tag)) - 1)
		} else {
			for i := tag; i > 0; i-- {
				zigzag = zigzag<<8 | uint64(src[i])
			}
		}
		return record.Int(int64(zigzag>>1) ^ -int64(zigzag&1)), src[1+tag:]
	}
	switch tag {
	case tagNull:
		return record.Value{}, src[1:]
	case tagFalse, tagTrue:
		return record.Bool(tag == tagTrue), src[1:]
	case tagFloat:
		return record.Float(math.Float64frombits(le.Uint64(src[1:]))), src[9:]
	case tagDate:
		return record.Date(int32(le.Uint32(src)) >> 8), src[4:]
	case tagSecond:
		return record.DateTime(seconds(src), 0), src[6:]
	case tagDateTime:
		return record.DateTime(seconds(src), int32(le.Uint32(src[6:]))), src[10:]
	default:
		return decodeCounted(src, arena)
	}
}

// seconds reads the signed 40 bits that follow a DateTime's tag.
func seconds(src []byte) int64 { return int64(int8(src[5]))<<32 | int64(le.Uint32(src[1:])) }

// decodeCounted reads the kinds whose tag is followed by a count.
func decodeCounted(src []byte, arena *record.Arena) (record.Value, []byte) {
	tag := src[0]
	n, width := binary.Uvarint(src[1:])
	src = src[1+width:]
	switch tag {
	case tagLong:
		return record.View(src[:n]), src[n:]
	case tagArray:
		elems := arena.Values(int(n))
		for i := range elems {
			elems[i], src = DecodeValue(src, arena)
		}
		return record.Array(elems), src
	case tagMap:
		entries := arena.Entries(int(n))
		for i := range entries {
			var key record.Value
			key, src = DecodeValue(src, arena)
			entries[i].Key = key.Str()
			entries[i].Value, src = DecodeValue(src, arena)
		}
		return record.Map(entries), src
	default:
		panic("rowcodec: the bytes are not an encoded value")
	}
}
