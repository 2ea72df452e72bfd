package jointable

import (
	"math/bits"

	"github.com/clinker-go/clinker/core/internal/hashstore"
	"github.com/clinker-go/clinker/core/internal/memory"
)

// CanBorrow reports whether [Over] can index every partition of a store, to which no more is added.
func CanBorrow(store *hashstore.Store) bool {
	for p := range store.Partitions() {
		if int64(len(store.Pages(p)))*int64(store.PageSize()) > MaxBytes {
			return false
		}
	}
	return store.Resident()
}

// Over returns a sealed table of the entries in a store's partition, which stay where they are. It writes its links over
// their hashes, so the partition can no longer be read, and the store must outlive the table.
func Over(region *Region, holder *memory.Holder, ranges Ranges, store *hashstore.Store, p int) *Table {
	t := &Table{holder: holder, region: region, ranges: ranges, pages: store.Pages(p), rows: int(store.Records(p))}
	t.pageBits = uint8(bits.Len(uint(store.PageSize() - 1)))
	t.resize(slotsFor(t.rows))
	for number, page := range t.pages {
		for rest := page; len(rest) > 0; {
			var hash uint64
			var entry []byte
			hash, entry, rest = hashstore.Cut(rest)
			key, _ := cutKey(entry[8:])
			t.index(uint32(number<<t.pageBits+len(page)-len(rest)-len(entry)-linkSize), key, hash)
		}
	}
	t.arrange(int(store.Bytes(p)) + t.rows*linkSize)
	return t
}
