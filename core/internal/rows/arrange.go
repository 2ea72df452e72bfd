package rows

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/hashstore"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/spill"
)

// arranger brings the records of each group in a partition together, and sorts them. It is one worker's.
type arranger struct {
	groupWorker
	data, work *spill.Buffer
}

// placed is a record in an arranger's data.
type placed struct {
	// leading is the first bytes of its key behind the group.
	leading                   uint64
	start, keyEnd, end, group uint32
}

// arrangedBytes is the most that arranging takes for a record beside its bytes: two places, a count, and four slots.
const arrangedBytes = 2*int64(unsafe.Sizeof(placed{})) + 4 + 4*8

func newArranger(scratch *spill.Scratch) *arranger {
	return &arranger{data: scratch.Buffer(), work: scratch.Buffer()}
}

// each processes the groups of a partition of n records, which take size bytes.
func (a *arranger) each(stored *hashstore.Reader, n, size int) error {
	const wordSlack = 8
	placesSize, slots := n*int(unsafe.Sizeof(placed{})), 1<<bits.Len(uint(n+n/2))
	data, work := a.data.Resize(size+wordSlack), a.work.Resize(2*placesSize+8*slots+4*n)
	read, sorted := memory.Cast[placed](work[:placesSize]), memory.Cast[placed](work[placesSize:2*placesSize])
	index, ends := memory.Cast[uint64](work[2*placesSize:])[:slots], memory.Cast[uint32](work[2*placesSize+8*slots:])
	clear(index)
	ends = gather(stored, data, read, index, ends[:0])
	if stored.Err() != nil {
		return stored.Err()
	}
	var total uint32
	for group, count := range ends {
		ends[group], total = total, total+count
	}
	for i := range read {
		r := &read[i]
		r.leading = leading(data, int(r.start)+GroupLen(data[r.start:]), int(r.keyEnd))
		sorted[ends[r.group]] = *r
		ends[r.group]++
	}
	err := flow.Guard(func() (err error) {
		g, start := Group{data: data}, uint32(0)
		for i := 0; err == nil && i < len(ends); start, i = ends[i], i+1 {
			g.places = sorted[start:ends[i]]
			sortPlaces(g.places, data)
			first := data[g.places[0].start:]
			g.Key, g.Len = first[:GroupLen(first)], int64(len(g.places))
			err = a.process(&g)
		}
		return err
	})
	if a.end != nil {
		return a.end(err)
	}
	return err
}

// gather copies the records to data, numbers their groups, and returns how many records each group has. A slot of the index
// is half a hash, and one more than the number of the group's first record.
func gather(stored *hashstore.Reader, data []byte, read []placed, index []uint64, counts []uint32) []uint32 {
	at, mask := 0, uint64(len(index)-1)
	for i := 0; stored.Next(); i++ {
		rec, keyLen := cutStored(stored.Record())
		copy(data[at:], rec)
		// All the hashes of a partition share some bits, so they are spread again.
		name, tag, group := rec[:GroupLen(rec)], stored.Hash()*0x9E3779B97F4A7C15>>32, uint32(len(counts))
		for place := tag & mask; ; place = (place + 1) & mask {
			slot := index[place]
			if slot == 0 {
				index[place], counts = tag<<32|uint64(i+1), append(counts, 0)
				break
			}
			if slot>>32 != tag {
				continue
			}
			if first := &read[uint32(slot)-1]; bytes.HasPrefix(data[first.start:], name) {
				group = first.group
				break
			}
		}
		counts[group]++
		read[i] = placed{start: uint32(at), keyEnd: uint32(at + keyLen), end: uint32(at + len(rec)), group: group}
		at += len(rec)
	}
	return counts
}

// leading returns the first eight bytes of data[from:to], filled up with zeros. A whole word must lie at from.
func leading(data []byte, from, to int) uint64 {
	return binary.BigEndian.Uint64(data[from:]) &^ (1<<(8*max(8-(to-from), 0)) - 1)
}

func sortPlaces(places []placed, data []byte) {
	order := func(a, b placed) int {
		if a.leading != b.leading {
			return cmp.Compare(a.leading, b.leading)
		}
		return bytes.Compare(data[a.start:a.keyEnd], data[b.start:b.keyEnd])
	}
	if len(places) > 12 {
		slices.SortFunc(places, order)
		return
	}
	for i := 1; i < len(places); i++ {
		p, j := places[i], i
		for ; j > 0 && (p.leading < places[j-1].leading || p.leading == places[j-1].leading && order(p, places[j-1]) < 0); j-- {
			places[j] = places[j-1]
		}
		places[j] = p
	}
}
