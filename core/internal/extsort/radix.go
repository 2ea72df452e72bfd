package extsort

import (
	"bytes"
	"math/bits"
	"slices"

	"github.com/clinker-go/clinker/core/internal/spill"
)

const (
	maxInsertion = 20       // up to this many entries, an insertion sort beats counting
	maxDigitBits = 11       // more buckets than this fall out of the first-level cache
	maxSpare     = 32 << 10 // entries; a part that fits the spare index is still in cache when it is copied back
	maxReloads   = 8        // keys that still tie after this many prefixes are compared whole
)

// radix is a most-significant-digit sort of one index. Each digit is made of the highest bits that differ within the
// part being sorted, so bytes that all its keys share, and the constant bits of ASCII digits, cost nothing.
type radix struct {
	ctx    spill.Context
	slabs  slabTable
	spare  []entry
	counts [][]int // one table for each level of recursion
}

// position says how far the sort of one part has come.
type position struct {
	level   int
	depth   int // where in the keys the prefixes start
	reloads int
}

func (r *radix) sort(part []entry, at position) {
	if len(part) <= maxInsertion {
		r.insertionSort(part)
		return
	}
	if len(part) > maxSpare && r.ctx.Err() != nil {
		return
	}
	var differ prefix
	var descents uint64
	last := part[0].prefix
	for i := range part {
		p := part[i].prefix
		differ.hi, differ.lo = differ.hi|(p.hi^last.hi), differ.lo|(p.lo^last.lo)
		descents, last = descents|p.below(last), p
	}
	if descents == 0 {
		r.breakTies(part, at)
		return
	}
	d := chooseDigit(differ, min(bits.Len(uint(len(part))), maxDigitBits))
	table := r.table(at.level, 2*d.buckets)
	next, ends := table[:d.buckets], table[d.buckets:]
	clear(next)
	for i := range part {
		next[d.of(part[i].prefix)]++
	}
	sum := 0
	for b, n := range next {
		next[b], ends[b] = sum, sum+n
		sum += n
	}
	if len(part) <= len(r.spare) {
		d.scatter(part, r.spare[:len(part)], next)
	} else {
		d.permute(part, next, ends)
	}
	at.level++
	start := 0
	for _, end := range ends {
		if end-start > 1 {
			r.sort(part[start:end], at)
		}
		start = end
	}
}

func (r *radix) table(level, n int) []int {
	if level == len(r.counts) {
		r.counts = append(r.counts, nil)
	}
	if len(r.counts[level]) < n {
		r.counts[level] = make([]int, n)
	}
	return r.counts[level][:n]
}

func (r *radix) compareKeys(a, b entry) int {
	return bytes.Compare(r.slabs.key(a.ref), r.slabs.key(b.ref))
}

func (r *radix) insertionSort(part []entry) {
	for i := 1; i < len(part); i++ {
		e, j := part[i], i
		for ; j > 0 && (e.below(part[j-1].prefix) != 0 || e.equal(part[j-1].prefix) && r.compareKeys(e, part[j-1]) < 0); j-- {
			part[j] = part[j-1]
		}
		part[j] = e
	}
}

// breakTies finishes a part whose prefixes are in order.
func (r *radix) breakTies(part []entry, at position) {
	for len(part) > 1 {
		n := 1
		for n < len(part) && part[n].equal(part[0].prefix) {
			n++
		}
		if n > 1 {
			r.sortTied(part[:n], at)
		}
		part = part[n:]
	}
}

// sortTied sorts entries with one prefix by later bytes of their keys, and puts the prefix back for the merge.
func (r *radix) sortTied(part []entry, at position) {
	if at.reloads == maxReloads {
		slices.SortFunc(part, r.compareKeys)
		return
	}
	// The new prefixes skip what all these keys share. A few keys give a guess at that, which the reload checks.
	tied, first := part[0].prefix, r.slabs.key(part[0].ref)
	least, depth := at.depth+16, len(first)
	for i, step := len(part)-1, max(len(part)/8, 2); i > 0; i -= step {
		depth = sharedLen(first[:depth], r.slabs.key(part[i].ref))
	}
	if shared := r.reload(part, first[:depth], max(least, depth)); shared < depth && depth > least {
		depth = shared
		r.reload(part, nil, max(least, depth))
	}
	at.depth = max(least, depth)
	at.reloads++
	r.sort(part, at)
	for i := range part {
		part[i].prefix = tied
	}
}

// reload takes new prefixes from depth on, and returns how much of start all the keys begin with.
func (r *radix) reload(part []entry, start []byte, depth int) int {
	for len(part) > 0 {
		group := r.slabs.touchGroup(part)
		part = part[len(group):]
		for i := range group {
			key := r.slabs.key(group[i].ref)
			group[i].prefix, start = prefixOf(key, depth), start[:sharedLen(start, key)]
		}
	}
	return len(start)
}

// digit picks three fields of bits out of one half of a prefix.
type digit struct {
	low     bool
	shifts  [3]uint8
	masks   [3]uint64
	buckets int
}

// chooseDigit takes up to width bits from the top of those that differ. It steps over the gaps between them.
func chooseDigit(differ prefix, width int) (d digit) {
	word := differ.hi
	if word == 0 {
		word, d.low = differ.lo, true
	}
	var lengths [3]int
	for i := 0; i < len(lengths) && word != 0 && width > 0; i++ {
		top := bits.Len64(word)
		n := bits.LeadingZeros64(^(word << (64 - top)))
		if i == len(lengths)-1 {
			n = top - bits.TrailingZeros64(word)
		}
		n = min(n, width)
		lengths[i], d.shifts[i] = n, uint8(top-n)
		word, width = word&(1<<(top-n)-1), width-n
	}
	used := 0
	for i := len(lengths) - 1; i >= 0; i-- {
		if lengths[i] > 0 {
			d.shifts[i] -= uint8(used)
			d.masks[i] = (1<<lengths[i] - 1) << used
			used += lengths[i]
		}
	}
	d.buckets = 1 << used
	return d
}

func (d *digit) of(p prefix) uint64 {
	w := p.hi
	if d.low {
		w = p.lo
	}
	return w>>(d.shifts[0]&63)&d.masks[0] | w>>(d.shifts[1]&63)&d.masks[1] | w>>(d.shifts[2]&63)&d.masks[2]
}

// scatter moves entries to their buckets by way of spare. It keeps their order, so ties that arrived sorted stay so.
func (d *digit) scatter(part, spare []entry, next []int) {
	copy(spare, part)
	for i := range spare {
		b := d.of(spare[i].prefix)
		part[next[b]] = spare[i]
		next[b]++
	}
}

// permute moves entries to their buckets in place. Each swap settles one entry, and what it brings back waits for the
// next sweep, so that no swap depends on the one before and their cache misses overlap.
func (d *digit) permute(part []entry, next, ends []int) {
	for unsettled := true; unsettled; {
		unsettled = false
		for b, end := range ends {
			for i := next[b]; i < end; i++ {
				to := &next[d.of(part[i].prefix)]
				part[i], part[*to] = part[*to], part[i]
				*to++
			}
			unsettled = unsettled || next[b] < end
		}
	}
}
