// Package uuid makes the identifiers of runs and dead letters.
package uuid

import (
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"time"
)

// Append appends a version 7 UUID (RFC 9562) in lower case. The twelve bits after the milliseconds hold their
// fraction, so that ids sort by time. They are unique, not secret.
func Append(dst []byte, now time.Time) []byte {
	fraction := uint64(now.Nanosecond()%1e6) << 12 / 1e6
	var id [16]byte
	binary.BigEndian.PutUint64(id[:], uint64(now.UnixMilli())<<16|7<<12|fraction)
	binary.BigEndian.PutUint64(id[8:], rand.Uint64()>>2|1<<63)
	dst = hex.AppendEncode(dst, id[:4])
	for _, part := range [][]byte{id[4:6], id[6:8], id[8:10], id[10:]} {
		dst = hex.AppendEncode(append(dst, '-'), part)
	}
	return dst
}

// New returns a version 7 UUID for this moment.
func New() string { return string(Append(nil, time.Now())) }
