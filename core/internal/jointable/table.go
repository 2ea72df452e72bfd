package jointable

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/sortkey"
)

// MaxBytes is the most that the entries of one table may take.
const MaxBytes = 2 << 30

// Table is some build rows. Add them in any order, Seal it, and then any number of goroutines may search it.
type Table struct {
	holder *memory.Holder
	ranges Ranges
	region *Region
	// These are the slabs that the table must free.
	slabs             [][]byte
	ownData, ownSlots []byte
	// data has the entries, each behind a link. Until Seal that is the entry's size. Then it is the offset of the next entry
	// with the same key, and in a table with ranges, where the key's positions end.
	data []byte
	rows int
	// pages is where a sealed table's entries are: in data, or in memory that it has borrowed. An entry's offset is its
	// page's number, and then so many bits for its place in the page.
	pages    [][]byte
	pageBits uint8
	// slots is an open-addressing index of the keys: half a hash, and then one more than the offset of the key's first
	// entry or, with ranges, than its first position.
	slots []uint64
	keys  int
	// typical is the size of an average entry, up to a cache line.
	typical int
	axes
}

const linkSize = 4

// New returns an empty table, whose entries are expected to take so many bytes.
func New(holder *memory.Holder, ranges Ranges, rows, entryBytes int64) *Table {
	return NewIn(nil, holder, ranges, rows, entryBytes)
}

// NewIn is New for a table that takes what it can from a region.
func NewIn(region *Region, holder *memory.Holder, ranges Ranges, rows, entryBytes int64) *Table {
	t := &Table{holder: holder, region: region, ranges: ranges}
	t.data = t.take(int(linkSize+rows*linkSize+entryBytes), &t.ownData)[:linkSize]
	return t
}

// take returns bytes of the region, or else a slab, which it also stores in own.
func (t *Table) take(n int, own *[]byte) []byte {
	if shared := t.region.take(n); shared != nil {
		return shared
	}
	*own = t.holder.Alloc(n)
	return *own
}

// Footprint returns the bytes of a table of so many rows and different keys.
func Footprint(ranges Ranges, rows, keys, entryBytes int64) int64 {
	perRow := int64(linkSize)
	if len(ranges) > 0 {
		perRow += axesPerRow
	} else if keys < rows {
		perRow += 16 // for putting a key's rows in order
	}
	return entryBytes + rows*perRow + int64(slotsFor(int(keys)))*8
}

func slotsFor(keys int) int { return 1 << bits.Len(uint(keys+keys/3+1)) }

// Len returns the number of rows.
func (t *Table) Len() int { return t.rows }

// Footprint returns the bytes that the table takes once it is sealed, if all its keys differ.
func (t *Table) Footprint() int64 {
	return Footprint(t.ranges, int64(t.rows), int64(t.rows), int64(len(t.data)-t.rows*linkSize))
}

// Add copies in an entry.
func (t *Table) Add(entry []byte) {
	if need := linkSize + len(entry); cap(t.data)-len(t.data) < need {
		grown := append(t.holder.Alloc(len(t.data) + max(need, len(t.data)/2))[:0], t.data...)
		t.holder.Free(t.ownData)
		t.data, t.ownData = grown, grown
	}
	t.data = append(binary.LittleEndian.AppendUint32(t.data, uint32(len(entry))), entry...)
	t.rows++
}

// Free gives the table's memory back.
func (t *Table) Free() {
	for _, slab := range append(t.slabs, t.ownData, t.ownSlots) {
		t.holder.Free(slab)
	}
	*t = Table{}
}

func alloc[T any](t *Table, n, size int) []T {
	slab := t.holder.Alloc(max(n, 1) * size)
	t.slabs = append(t.slabs, slab)
	return memory.Cast[T](slab)[:n]
}

// release frees the slab that was allocated last.
func (t *Table) release() {
	t.holder.Free(t.slabs[len(t.slabs)-1])
	t.slabs = t.slabs[:len(t.slabs)-1]
}

// from returns the bytes from an entry's link to the end of its page.
func (t *Table) from(at uint32) []byte {
	n := t.pageBits & 63
	return t.pages[uint64(at)>>n][uint64(at)&(1<<n-1):]
}

func (t *Table) link(at uint32) uint32 { return binary.LittleEndian.Uint32(t.from(at)) }

func (t *Table) setLink(at, to uint32) { binary.LittleEndian.PutUint32(t.from(at), to) }

func (t *Table) ordinal(at uint32) uint64 { return binary.LittleEndian.Uint64(t.from(at)[linkSize:]) }

func (t *Table) key(at uint32) []byte {
	key, _ := cutKey(t.from(at)[linkSize+8:])
	return key
}

// tagOf takes the bits of a hash that the partitions above a table have left alone.
func tagOf(hash uint64) uint64 { return hash * 0x9E3779B97F4A7C15 >> 32 }

// find returns the slot that has a key, or the empty one where it would go.
func (t *Table) find(key []byte, hash uint64) *uint64 {
	tag, mask := tagOf(hash), uint64(len(t.slots)-1)
	for i := tag & mask; ; i = (i + 1) & mask {
		slot := &t.slots[i]
		if *slot == 0 {
			return slot
		}
		if *slot>>32 == tag {
			at := uint32(*slot) - 1
			if t.offsets != nil {
				at = t.offsets[at]
			}
			if bytes.Equal(t.key(at), key) {
				return slot
			}
		}
	}
}

// Seal builds the index. keys is a guess at the number of different keys.
func (t *Table) Seal(keys int64) {
	t.pages, t.pageBits = [][]byte{t.data}, 32
	t.resize(slotsFor(int(min(keys, int64(t.rows)))))
	for at := uint32(linkSize); int(at) < len(t.data); {
		key, next := t.key(at), at+linkSize+t.link(at)
		t.index(at, key, sortkey.Hash(key))
		at = next
	}
	t.arrange(len(t.data))
}

func (t *Table) index(at uint32, key []byte, hash uint64) {
	slot := t.find(key, hash)
	if *slot == 0 {
		t.keys++
		t.setLink(at, 0)
	} else {
		t.setLink(at, uint32(*slot)-1)
	}
	if *slot = tagOf(hash)<<32 | uint64(at+1); t.keys > len(t.slots)/8*7 {
		t.resize(2 * len(t.slots))
	}
}

// arrange ends the indexing of entries that take so many bytes.
func (t *Table) arrange(size int) {
	if t.typical = min(size/max(t.rows, 1)-1, 64); len(t.ranges) > 0 {
		t.buildAxes()
	} else if t.keys < t.rows {
		t.orderChains()
	}
}

// resize always leaves an empty slot, at which a search for an absent key ends.
func (t *Table) resize(n int) {
	old, oldSlab := t.slots, t.ownSlots
	defer t.holder.Free(oldSlab)
	t.ownSlots = nil
	t.slots = memory.Cast[uint64](t.take(max(n, 8)*8, &t.ownSlots))[:max(n, 8)]
	clear(t.slots)
	mask := uint64(len(t.slots) - 1)
	for _, slot := range old {
		if slot == 0 {
			continue
		}
		i := slot >> 32 & mask
		for t.slots[i] != 0 {
			i = (i + 1) & mask
		}
		t.slots[i] = slot
	}
}

// item is an entry and what it is being sorted by.
type item struct {
	by uint64
	at uint32
}

// orderChains links each key's entries in build order.
func (t *Table) orderChains() {
	scratch := alloc[item](t, t.rows-t.keys+1, 16)
	defer t.release()
	for i, slot := range t.slots {
		if slot == 0 || t.link(uint32(slot)-1) == 0 {
			continue
		}
		chain := scratch[:0]
		for at := uint32(slot) - 1; at != 0; at = t.link(at) {
			chain = append(chain, item{t.ordinal(at), at})
		}
		slices.SortFunc(chain, func(a, b item) int { return cmp.Compare(b.by, a.by) })
		next := uint32(0)
		for _, entry := range chain {
			t.setLink(entry.at, next)
			next = entry.at
		}
		t.slots[i] = slot>>32<<32 | uint64(next+1)
	}
}
