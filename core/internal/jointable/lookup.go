package jointable

import (
	"encoding/binary"

	"github.com/clinker-go/clinker/core/internal/prefetch"
)

// A key of a table without ranges can be looked up in three steps: FetchSlot, Guess and Confirm. Each asks for the memory
// that the next one reads. Taking a whole batch through each lets the processor wait for many cache misses at once.

// FetchSlot asks for the slot at which a search for a hash starts.
func (t *Table) FetchSlot(lines *prefetch.List, hash uint64) {
	lines.AddWord(&t.slots[tagOf(hash)&uint64(len(t.slots)-1)])
}

// Guess returns the entry that probably has the key with this hash, or 0 if none has.
func (t *Table) Guess(lines *prefetch.List, hash uint64) (at uint32) {
	tag, mask := tagOf(hash), uint64(len(t.slots)-1)
	for i := tag & mask; t.slots[i] != 0; i = (i + 1) & mask {
		if slot := t.slots[i]; slot>>32 == tag {
			entry := t.from(uint32(slot) - 1)
			lines.Add(&entry[0])
			lines.Add(&entry[min(t.typical, len(entry)-1)])
			return uint32(slot) - 1
		}
	}
	return 0
}

// Confirm returns the first entry with a key, or 0 if there is none.
func (t *Table) Confirm(guess uint32, key []byte, hash uint64) (at uint32) {
	if guess == 0 || string(t.key(guess)) == string(key) {
		return guess
	}
	return max(uint32(*t.find(key, hash)), 1) - 1
}

// Row returns bytes that start with an entry's row, and the next entry with its key, or 0.
func (t *Table) Row(at uint32) (row []byte, next uint32) {
	entry := t.from(at)
	_, row = cutKey(entry[linkSize+8:])
	return row, binary.LittleEndian.Uint32(entry)
}
