package jointable

import (
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/memory"
)

// Region is one large slab that many tables share. The system can back it with huge pages, where it would not back each
// table's own, and a search then does not also wait for its address to be translated. It is safe for concurrent use.
type Region struct {
	slab  []byte
	taken atomic.Int64
}

// NewRegion returns a region of so many bytes. Free it after its tables.
func NewRegion(holder *memory.Holder, size int64) *Region {
	return &Region{slab: holder.Alloc(int(size))}
}

// Free gives the region's memory back. It may be called on nil.
func (r *Region) Free(holder *memory.Holder) {
	if r != nil {
		holder.Free(r.slab)
	}
}

// take returns n bytes, or nil if there is no region or no room.
func (r *Region) take(n int) []byte {
	if r == nil {
		return nil
	}
	const line = 64
	size := int64(n+line-1) &^ (line - 1)
	if end := r.taken.Add(size); end <= int64(len(r.slab)) {
		return r.slab[end-size:][:n:n]
	}
	return nil
}

// RegionSize returns the bytes that a table of so many rows, with all keys different, takes of a region.
func RegionSize(rows, entryBytes int64) int64 {
	return linkSize + rows*linkSize + entryBytes + 64 + IndexSize(rows)
}

// IndexSize is RegionSize for a table that is made by [Over].
func IndexSize(rows int64) int64 { return int64(max(slotsFor(int(rows)), 8))*8 + 64 }
