package extsort

import (
	"bytes"
	"math"

	"github.com/clinker-go/clinker/core/internal/spill"
)

// Iterator hands out a finished sort in order. Calls must not overlap, and must all be to Next or all to NextGroups.
type Iterator struct {
	sorter *Sorter
	merger *merger
	slabs  slabTable // of all the shards that stayed in memory

	group   *spill.Buffer // the key prefix of the last group handed out
	inLarge bool          // that group is being handed out in pieces
	held    Block         // its first piece, if that was cut off the end of a block of whole groups
}

func (s *Sorter) newIterator(inMemory []*Shard, skip int) *Iterator {
	it := &Iterator{sorter: s, group: s.scratch.Buffer()}
	sources := s.runSources(s.runs)
	s.runs = nil
	for _, shard := range inMemory {
		sources = append(sources, source{index: shard.entries(), slabs: shard.slabs.List(), cold: shard.count, first: len(it.slabs)})
		it.slabs = append(it.slabs, shard.slabs.List()...)
	}
	it.merger = newMerger(sources, skip)
	return it
}

// Next fills b with the next records. It reports false at the end, or with an error.
func (it *Iterator) Next(b *Block) (bool, error) {
	it.fill(b, b.reset(it))
	return it.result(b)
}

func (it *Iterator) fill(b *Block, limit int) {
	most := b.MaxRecords
	if most <= 0 {
		most = math.MaxInt
	}
	for b.bytes < limit && len(b.spans) < most && it.merger.more() {
		it.take(b)
	}
}

func (it *Iterator) result(b *Block) (bool, error) {
	m := it.merger
	if m.err == nil {
		m.err = it.sorter.ctx.Err()
	}
	if m.err != nil {
		b.reset(it)
	}
	return b.Len() > 0, m.err
}

// take moves the merge's top record into b.
func (it *Iterator) take(b *Block) {
	m := it.merger
	if src := m.top(); src.buf == nil {
		b.add(span{uint32(src.first + src.ref.slab()), uint32(src.ref.offset()), uint32(len(src.slabs.record(src.ref)))})
	} else {
		size := len(src.rec) + src.missing
		b.add(span{copied, uint32(len(b.copies.Bytes())), uint32(size)})
		if src.missing > 0 {
			b.copies.Reserve(size)
		}
		b.copies.Append(src.rec)
		for src.missing > 0 && m.err == nil {
			b.copies.Append(m.nextPiece(src))
		}
	}
	m.advance()
}

// NextGroups is Next for records that form groups: those whose keys agree in their first groupLen(key) bytes.
//
// A block holds either whole groups, or one piece of a group that is larger than MaxBytes; then [Block.Continues] or
// [Block.Continued] is true, or both. To end on a whole group, a block may pass MaxRecords and reach twice MaxBytes.
func (it *Iterator) NextGroups(b *Block, groupLen func(key []byte) int) (bool, error) {
	limit := b.reset(it)
	inGroup := func(key []byte) bool { return bytes.Equal(key[:groupLen(key)], it.group.Bytes()) }
	goesOn := func() bool { return it.merger.more() && inGroup(it.merger.top().key()) }
	if it.inLarge {
		b.continued = it.held.Len() == 0
		it.held.moveTail(0, b)
		for b.bytes < limit && goesOn() {
			it.take(b)
		}
		it.inLarge = goesOn()
		b.continues = it.inLarge
		return it.result(b)
	}
	if it.fill(b, limit); !it.merger.more() {
		return it.result(b)
	}
	next := it.merger.top().key()
	n := groupLen(next)
	copy(it.group.Resize(n), next[:n])
	start, before := b.Len(), b.bytes
	for ; start > 0 && inGroup(keyOf(b.record(b.spans[start-1]))); start-- {
		before -= int(b.spans[start-1].size)
	}
	if start == b.Len() {
		return it.result(b)
	}
	for b.bytes-before < limit && goesOn() {
		it.take(b)
	}
	if it.inLarge = goesOn(); it.inLarge && start > 0 {
		it.held.reset(it)
		b.moveTail(start, &it.held)
	} else {
		b.continues = it.inLarge
	}
	return it.result(b)
}

// Cursor reads a finished sort one record at a time.
type Cursor struct {
	iterator     *Iterator
	block        Block
	next         int
	key, payload []byte
	err          error
}

// Cursor returns a cursor over the records that are left, which takes the iterator's place.
func (it *Iterator) Cursor() *Cursor { return &Cursor{iterator: it} }

// Next moves to the next record. It reports false at the end, or if there is an error for Err.
func (c *Cursor) Next() bool {
	if c.next == c.block.Len() {
		var ok bool
		c.next = 0
		if ok, c.err = c.iterator.Next(&c.block); !ok {
			return false
		}
	}
	c.key, c.payload = c.block.At(c.next)
	c.next++
	return true
}

// Key returns the current key, which is valid until Next.
func (c *Cursor) Key() []byte { return c.key }

// Payload returns the current payload, which is valid until Next.
func (c *Cursor) Payload() []byte { return c.payload }

// Err returns the error that ended the reading, if one did.
func (c *Cursor) Err() error { return c.err }
