package extsort

import (
	"math"

	"github.com/clinker-go/clinker/core/internal/prefetch"
	"github.com/clinker-go/clinker/core/internal/spill"
)

// Block is a stretch of sorted records. An [Iterator] fills it, and then any goroutine may read it while the iterator
// fills others. Its records are valid until it is filled again or the sorter closes. The zero Block is ready; reuse it,
// since the sorter keeps a buffer for each Block until it closes.
type Block struct {
	// MaxBytes ends the block at the first record that reaches this size. Zero means a size that suits the budget.
	MaxBytes int
	// MaxRecords, if not zero, is the most records in the block.
	MaxRecords int

	owner  *Iterator
	spans  []span
	bytes  int
	copies *spill.Buffer // the records that came from disk

	continued, continues bool
	fetched              int // the records that have been asked for
	lines                prefetch.List
}

// span is a record in one of the iterator's slabs, or in the block's own buffer if slab is copied.
type span struct{ slab, offset, size uint32 }

const copied = ^uint32(0)

// Len returns the number of records.
func (b *Block) Len() int { return len(b.spans) }

// At returns record i. It is fastest when i counts up, because it fetches the coming records into the cache.
func (b *Block) At(i int) (key, payload []byte) {
	if i+fetchAhead > b.fetched && b.fetched < len(b.spans) {
		b.fetch(i)
	}
	rec := b.record(b.spans[i])
	start, keyEnd, size := measure(rec)
	return rec[start:keyEnd:keyEnd], rec[keyEnd:size:size]
}

// Key returns the key of record i, and fetches no other.
func (b *Block) Key(i int) []byte { return keyOf(b.record(b.spans[i])) }

// fetchAhead is how many records before their use those in memory are asked for.
const fetchAhead = 24

func (b *Block) fetch(from int) {
	from, b.fetched = max(from, b.fetched), min(from+fetchAhead+8, len(b.spans))
	for _, s := range b.spans[from:b.fetched] {
		if s.slab != copied {
			rec := b.owner.slabs[s.slab][s.offset:]
			if b.lines.Add(&rec[0]); s.size > 64 {
				b.lines.Add(&rec[s.size/2])
			}
			b.lines.Add(&rec[s.size-1])
		}
	}
	b.lines.Flush()
}

// Continued reports whether [Iterator.NextGroups] filled the block with a large group that began in the block before.
func (b *Block) Continued() bool { return b.continued }

// Continues reports whether [Iterator.NextGroups] filled the block with a large group that goes on in the next block.
func (b *Block) Continues() bool { return b.continues }

func (b *Block) record(s span) []byte {
	if s.slab == copied {
		return b.copies.Bytes()[s.offset:][:s.size]
	}
	return b.owner.slabs[s.slab][s.offset:][:s.size]
}

// reset empties the block, and returns its limit in bytes.
func (b *Block) reset(it *Iterator) (limit int) {
	if b.owner != it {
		b.owner, b.copies = it, it.sorter.scratch.Buffer()
	}
	b.spans, b.bytes, b.continued, b.continues = b.spans[:0], 0, false, false
	if b.fetched = 0; len(it.slabs) == 0 {
		b.fetched = math.MaxInt
	}
	if limit = b.MaxBytes; limit <= 0 {
		limit = 4 * it.sorter.blockSize
	}
	if len(b.copies.Bytes()) > 4*limit {
		b.copies.Release()
	}
	b.copies.Truncate(0)
	return limit
}

func (b *Block) add(s span) {
	b.spans = append(b.spans, s)
	b.bytes += int(s.size)
}

// moveTail moves the records from start on to the end of another block of the same iterator.
func (b *Block) moveTail(start int, to *Block) {
	for _, s := range b.spans[start:] {
		if s.slab == copied {
			rec := b.record(s)
			s.offset = uint32(len(to.copies.Bytes()))
			to.copies.Append(rec)
		}
		to.add(s)
		b.bytes -= int(s.size)
	}
	b.spans = b.spans[:start]
}
