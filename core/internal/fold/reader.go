package fold

import (
	"encoding/binary"

	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/record"
)

// reader takes apart a group's encoded state. Spilled bytes are checksummed, so it trusts them.
type reader struct{ rest []byte }

func appendWord(dst []byte, word uint64) []byte { return binary.LittleEndian.AppendUint64(dst, word) }

func (r *reader) word() uint64 {
	word := binary.LittleEndian.Uint64(r.rest)
	r.rest = r.rest[8:]
	return word
}

func (r *reader) uvarint() uint64 {
	if b := r.rest[0]; b < 0x80 {
		r.rest = r.rest[1:]
		return uint64(b)
	}
	n, size := binary.Uvarint(r.rest)
	r.rest = r.rest[size:]
	return n
}

func (r *reader) varint() int64 {
	n := r.uvarint()
	return int64(n>>1) ^ -int64(n&1)
}

func (r *reader) bytes() []byte {
	n := r.uvarint()
	b := r.rest[:n]
	r.rest = r.rest[n:]
	return b
}

// value returns a value that borrows from the state.
func (r *reader) value() (v record.Value) {
	v, r.rest = rowcodec.DecodeValue(r.rest, nil)
	return v
}
