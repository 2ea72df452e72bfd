package jointable

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"
)

// axes is the index of a table with ranges. A row's position is its place by key, and then by its value on axis 0.
type axes struct {
	// offsets has the entry at each position, and first the leading bytes of its value.
	offsets []uint32
	first   []uint64
	// second and secondAt are the same for all the rows in their order on axis 1, if there is one.
	second   []uint64
	secondAt []uint32
	// reach and earliest are binary trees over the positions, with their leaves in the upper half. A node has the best rank
	// on axis 1, and the lowest ordinal, of the rows below it. Ranks rise in the direction that the range asks for.
	reach    []uint32
	earliest []uint64
}

const axesPerRow = 4 + 8 + 8 + 4 + 2*4 + 2*8 + 16

func leading(key []byte) uint64 {
	if len(key) >= 8 {
		return binary.BigEndian.Uint64(key)
	}
	var word uint64
	for i, c := range key {
		word |= uint64(c) << (56 - 8*i)
	}
	return word
}

// rangeKey returns an entry's key for one of the ranges.
func (t *Table) rangeKey(at uint32, index int) []byte {
	key, rest := cutKey(t.from(at)[linkSize+8:])
	for range index + 1 {
		key, rest = cutKey(rest)
	}
	return key
}

// sortItems sorts items by their keys for a range. entry gives an item's entry.
func (t *Table) sortItems(items []item, index int, entry func(item) uint32) {
	for i := range items {
		items[i].by = leading(t.rangeKey(entry(items[i]), index))
	}
	slices.SortFunc(items, func(a, b item) int {
		if a.by != b.by {
			return cmp.Compare(a.by, b.by)
		}
		return bytes.Compare(t.rangeKey(entry(a), index), t.rangeKey(entry(b), index))
	})
}

func (t *Table) buildAxes() {
	n, other := t.rows, t.ranges.On(1)
	a := axes{offsets: alloc[uint32](t, n, 4), first: alloc[uint64](t, n, 8), earliest: alloc[uint64](t, 2*n, 8)}
	if other >= 0 {
		a.second, a.secondAt, a.reach = alloc[uint64](t, n, 8), alloc[uint32](t, n, 4), alloc[uint32](t, 2*n, 4)
	}
	items := alloc[item](t, n, 16)[:0]
	defer t.release()
	for i, slot := range t.slots {
		if slot == 0 {
			continue
		}
		from := len(items)
		for at := uint32(slot) - 1; at != 0; at = t.link(at) {
			items = append(items, item{at: at})
		}
		t.sortItems(items[from:], t.ranges.On(0), func(it item) uint32 { return it.at })
		t.setLink(items[from].at, uint32(len(items)))
		t.slots[i] = slot>>32<<32 | uint64(from+1)
	}
	for position, it := range items {
		a.offsets[position], a.first[position], a.earliest[n+position] = it.at, it.by, t.ordinal(it.at)
		items[position].at = uint32(position)
	}
	if other >= 0 {
		t.sortItems(items, other, func(it item) uint32 { return a.offsets[it.at] })
		for rank, it := range items {
			if a.second[rank], a.secondAt[rank] = it.by, a.offsets[it.at]; !t.ranges[other].Above {
				rank = n - 1 - rank
			}
			a.reach[n+int(it.at)] = uint32(rank)
		}
	}
	for node := n - 1; node > 0; node-- {
		if a.earliest[node] = min(a.earliest[2*node], a.earliest[2*node+1]); other >= 0 {
			a.reach[node] = max(a.reach[2*node], a.reach[2*node+1])
		}
	}
	t.axes = a
}

// boundary returns where, in a sorted stretch, the rows that a range allows begin if it asks for those above, or else end.
func (t *Table) boundary(leads []uint64, entries []uint32, index int, driver []byte) int {
	want := leading(driver)
	low := countBelow(leads, want)
	if low == len(leads) || leads[low] != want {
		return low
	}
	r := t.ranges[index]
	high := len(leads)
	if want != 1<<64-1 {
		high = low + countBelow(leads[low:], want+1)
	}
	for low < high {
		if middle := (low + high) / 2; r.Allows(t.rangeKey(entries[middle], index), driver) == r.Above {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low
}

// countBelow is a binary search that has no branch for the processor to guess.
func countBelow(sorted []uint64, want uint64) int {
	if len(sorted) == 0 {
		return 0
	}
	base := 0
	for n := len(sorted); n > 1; n -= n / 2 {
		_, below := bits.Sub64(sorted[base+n/2-1], want, 0)
		base += n / 2 & -int(below)
	}
	_, below := bits.Sub64(sorted[base], want, 0)
	return base + int(below)
}
