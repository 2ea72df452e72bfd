package extsort

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/clinker-go/clinker/core/internal/spill"
)

// measure reads the header of a record, which is laid out alike in slabs and runs: the lengths of the key and of the
// payload as uvarints, then both. rec may stop anywhere after the header.
func measure(rec []byte) (keyStart, keyEnd, size int) {
	if k, p := int(rec[0]), int(rec[1]); k|p < 0x80 {
		return 2, 2 + k, 2 + k + p
	}
	k, n := binary.Uvarint(rec)
	p, m := binary.Uvarint(rec[n:])
	return n + m, n + m + int(k), n + m + int(k) + int(p)
}

func keyOf(rec []byte) []byte {
	start, end, _ := measure(rec)
	return rec[start:end]
}

// prefix is 16 bytes of a key as a number, padded with zeros. Keys with unequal prefixes order as those do.
type prefix struct{ hi, lo uint64 }

func prefixOf(key []byte, skip int) prefix {
	if len(key) >= skip+16 {
		return prefix{binary.BigEndian.Uint64(key[skip:]), binary.BigEndian.Uint64(key[skip+8:])}
	}
	var padded [16]byte
	copy(padded[:], key[min(skip, len(key)):])
	return prefix{binary.BigEndian.Uint64(padded[:]), binary.BigEndian.Uint64(padded[8:])}
}

// below returns 1 if p < q and 0 otherwise, without a branch.
func (p prefix) below(q prefix) uint64 {
	_, borrow := bits.Sub64(p.lo, q.lo, 0)
	_, borrow = bits.Sub64(p.hi, q.hi, borrow)
	return borrow
}

func (p prefix) equal(q prefix) bool { return (p.hi^q.hi)|(p.lo^q.lo) == 0 }

// entry stands for a record while its shard is sorted.
type entry struct {
	prefix
	ref ref
}

const entrySize = 24

// ref packs a record's slab, offset and size, so that it can be found without reading it.
type ref uint64

const (
	refBits = 22
	refMask = 1<<refBits - 1 // as a size, it stands for a record that has a slab to itself

	_ = uint(1<<refBits - spill.MaxSlab) // every offset must fit
)

func makeRef(slab, offset, size int) ref {
	return ref(slab)<<(2*refBits) | ref(offset)<<refBits | ref(min(size, refMask))
}

func (r ref) slab() int   { return int(r >> (2 * refBits)) }
func (r ref) offset() int { return int(r >> refBits & refMask) }

// slabTable resolves refs.
type slabTable [][]byte

func (t slabTable) record(r ref) []byte {
	slab, size := t[r.slab()], int(r&refMask)
	if size == refMask {
		return slab
	}
	return slab[r.offset():][:size]
}

func (t slabTable) key(r ref) []byte { return keyOf(t[r.slab()][r.offset():]) }

// Records in key order are scattered in memory. Reading a byte from each cache line of the next touchAhead records,
// in a loop that does nothing else, lets the processor wait for all those lines at once.
const touchAhead = 32

func touch(rec []byte) byte { return rec[0] + rec[len(rec)/2] + rec[len(rec)-1] }

// touchGroup touches the records of the first entries of index, and returns those entries.
func (t slabTable) touchGroup(index []entry) []entry {
	group := index[:min(len(index), touchAhead)]
	var sum byte
	for i := range group {
		sum += touch(t.record(group[i].ref))
	}
	keep(sum)
	return group
}

// keep stops the compiler from dropping the reads that made a sum.
//
//go:noinline
func keep(byte) {}

// commonPrefix is the start that all keys seen so far share. It tells nothing about their order, so prefixes skip it.
type commonPrefix struct {
	bytes []byte
	seen  bool
}

const maxCommon = 4 << 10

func (c *commonPrefix) add(key []byte) {
	if !c.seen {
		c.bytes, c.seen = bytes.Clone(key[:min(len(key), maxCommon)]), true
	} else if !bytes.HasPrefix(key, c.bytes) {
		c.bytes = c.bytes[:sharedLen(c.bytes, key)]
	}
}

func (c *commonPrefix) merge(other commonPrefix) {
	if !c.seen {
		*c = other
	} else if other.seen {
		c.add(other.bytes)
	}
}

func sharedLen(a, b []byte) int {
	n, i := min(len(a), len(b)), 0
	for ; i+8 <= n; i += 8 {
		if diff := binary.LittleEndian.Uint64(a[i:]) ^ binary.LittleEndian.Uint64(b[i:]); diff != 0 {
			return i + bits.TrailingZeros64(diff)/8
		}
	}
	for i < n && a[i] == b[i] {
		i++
	}
	return i
}
