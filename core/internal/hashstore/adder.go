package hashstore

import (
	"github.com/clinker-go/clinker/core/internal/prefetch"
	"github.com/clinker-go/clinker/core/internal/sortkey"
)

// Adder gathers one worker's records, and hashes and stores them some dozens at a time. A processor cannot read a word that
// it has just written in pieces until all earlier writes are done, and those to a store's pages mostly miss the cache.
// It holds no lock between calls.
type Adder struct {
	// B has the records so far. Append one, and call End.
	B []byte

	store  *Store
	worker int
	n      int
	marks  [64]mark
	lines  prefetch.List
}

type mark struct {
	keyStart, keyEnd, end, part int
	hash                        uint64
}

// gatheredBytes ends a lot of large records early.
const gatheredBytes = 16 << 10

// Adder returns an adder for a worker.
func (s *Store) Adder(worker int) Adder { return Adder{store: s, worker: worker} }

// End ends a record, whose hash is that of B[keyStart:keyEnd].
func (a *Adder) End(keyStart, keyEnd int) { a.end(keyStart, keyEnd, 0) }

// EndWith ends a record whose hash is known.
func (a *Adder) EndWith(hash uint64) { a.end(-1, 0, hash) }

func (a *Adder) end(keyStart, keyEnd int, hash uint64) {
	m := &a.marks[a.n]
	m.keyStart, m.keyEnd, m.end, m.hash = keyStart, keyEnd, len(a.B), hash
	if a.n++; a.n == len(a.marks) || len(a.B) > gatheredBytes {
		a.Flush()
	}
}

// Flush stores the records that are waiting.
func (a *Adder) Flush() {
	if a.n > 0 {
		a.scatter(a.marks[:a.n])
	}
	if a.B, a.n = a.B[:0], 0; cap(a.B) > 4*gatheredBytes {
		a.B = nil
	}
}

func (a *Adder) scatter(marks []mark) {
	shard, start := a.store.Lock(a.worker), 0
	defer shard.Unlock()
	for i := range marks {
		m := &marks[i]
		if m.keyStart >= 0 {
			m.hash = sortkey.Hash(a.B[m.keyStart:m.keyEnd])
		}
		m.part = a.store.PartitionOf(m.hash)
		// There are more pages being filled than the processor can follow by itself.
		if page := shard.parts[m.part].page; len(page)+cacheLine < cap(page) {
			a.lines.Add(&page[:cap(page)][len(page)+cacheLine])
		}
	}
	a.lines.Flush()
	for i := range marks {
		m := &marks[i]
		shard.addTo(&shard.parts[m.part], m.hash, a.B[start:m.end])
		start = m.end
	}
}

const cacheLine = 64
