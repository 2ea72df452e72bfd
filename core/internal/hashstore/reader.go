package hashstore

import "github.com/clinker-go/clinker/core/internal/spill"

// Reader reads one partition, and holds at most one block of it. It is for one goroutine. Every Reader of a partition
// gives its records in the same order.
type Reader struct {
	store     *Store
	partition int
	buf       *spill.Buffer

	// Each shard gives its chain on disk, and then its pages.
	shard int
	link  int64
	page  int

	unread []byte
	hash   uint64
	rec    []byte
	err    error
}

// Read returns a reader of partition p of a finished store. A partition can be read any number of times until it is freed.
func (s *Store) Read(p int) *Reader {
	if s.freed[p].Load() {
		panic("hashstore: read a partition that was freed")
	}
	return &Reader{store: s, partition: p, buf: s.scratch.Buffer(), link: s.shards[0].parts[p].link}
}

// Next moves to the next record. It reports false at the end, or if there is an error for Err.
func (r *Reader) Next() bool {
	for len(r.unread) == 0 {
		if r.err != nil || r.shard == len(r.store.shards) {
			r.Close()
			return false
		}
		r.load()
	}
	r.hash, r.rec, r.unread = Cut(r.unread)
	return true
}

// Cut takes the first record off a page.
func Cut(page []byte) (hash uint64, rec, rest []byte) {
	rec, rest = spill.CutRecord(page[hashSize:])
	return le.Uint64(page), rec, rest
}

// Resident reports whether nothing has been spilled. Once the store is finished, that stays so.
func (s *Store) Resident() bool {
	for _, shard := range s.shards {
		shard.mu.Lock()
		spilled := shard.spilled > 0
		if shard.mu.Unlock(); spilled {
			return false
		}
	}
	return true
}

// PageSize returns a power of two that the start of each record in its page is below.
func (s *Store) PageSize() int { return s.pageSize }

// Pages returns the pages in memory of partition p of a finished store.
func (s *Store) Pages(p int) (pages [][]byte) {
	for _, shard := range s.shards {
		pages = append(append(pages, shard.parts[p].full...), shard.parts[p].page)
	}
	return pages
}

func (r *Reader) load() {
	shard := r.store.shards[r.shard]
	p := &shard.parts[r.partition]
	switch {
	case r.link != 0:
		var block []byte
		if block, _, r.err = shard.file.ReadBlock(r.link-1, r.buf); r.err == nil {
			r.link, r.unread = int64(le.Uint64(block)), block[linkSize:]
		}
	case r.page < len(p.full):
		r.unread, r.err = p.full[r.page], r.store.ctx.Err()
		r.page++
	default:
		r.unread, r.page = p.page, 0
		if r.shard++; r.shard < len(r.store.shards) {
			r.link = r.store.shards[r.shard].parts[r.partition].link
		}
	}
}

// Hash returns the hash of the current record.
func (r *Reader) Hash() uint64 { return r.hash }

// Record returns the current record, which is valid until Next.
func (r *Reader) Record() []byte { return r.rec }

// Err returns the error that ended the reading, if one did.
func (r *Reader) Err() error { return r.err }

// Close frees the reader's block. A reader that has reached its end is closed already.
func (r *Reader) Close() {
	r.buf.Release()
	r.unread, r.shard = nil, len(r.store.shards)
}
