package hashstore

import (
	"encoding/binary"
	"sync"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/spill"
)

// A record is stored as its hash, its length as a uvarint, and its bytes. Pages and blocks hold whole records.
const (
	hashSize = 8
	linkSize = 8
	minPage  = 128
)

var le = binary.LittleEndian

// Shard is one worker's part of a Store.
type Shard struct {
	store *Store
	size  atomic.Int64 // accounted bytes, for choosing a victim without the lock

	mu      sync.Mutex
	slabs   spill.Slabs
	parts   []part
	file    *spill.File
	spilled int64 // the memory that the file's records once took
	largest int   // of the records that started a page, as any huge one does

	_ [64]byte // keeps the next worker's shard off this one's cache lines
}

// part is what one shard has of one partition.
type part struct {
	page           []byte // the one being filled
	records, bytes int64
	vote           vote
	full           [][]byte
	link           int64 // 1 more than the offset of the newest block on disk; 0 if there is none
}

// Add copies one record into the shard.
func (s *Shard) Add(hash uint64, rec []byte) { s.addTo(&s.parts[s.store.PartitionOf(hash)], hash, rec) }

func (s *Shard) addTo(p *part, hash uint64, rec []byte) {
	size := hashSize + spill.LengthSize(len(rec)) + len(rec)
	if cap(p.page)-len(p.page) < size {
		s.turnPage(p, size)
	}
	p.records++
	p.bytes += int64(len(rec))
	p.vote.add(hash)
	at := len(p.page)
	p.page = p.page[:at+size]
	room := p.page[at:]
	le.PutUint64(room, hash)
	copy(room[hashSize+binary.PutUvarint(room[hashSize:], uint64(len(rec))):], rec)
}

// turnPage starts a page with room for a record of this size. Pages grow with their partition, so that a small store
// stays small, and hold a whole number of such records, so that records of one size waste nothing.
func (s *Shard) turnPage(p *part, size int) {
	if len(p.page) > 0 {
		p.full = append(p.full, p.page)
	}
	s.largest = max(s.largest, size)
	room := spill.PowerOfTwo(p.bytes, minPage, s.store.pageSize)
	p.page = s.slabs.Take(max(room/size, 1) * size)[:0]
}

// Unlock ends a batch.
func (s *Shard) Unlock() {
	s.size.Store(s.slabs.Size())
	s.mu.Unlock()
}

// spillIfOver writes the shard's pages, unless another worker got there first and left it no more than least bytes.
func (s *Shard) spillIfOver(least int64) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	size := s.size.Load()
	if size <= least {
		return nil
	}
	w := chainWriter{out: s.file.NewWriter(s.store.scratch), pending: s.store.scratch.Buffer(), blockSize: s.store.ctx.BlockSize()}
	defer w.pending.Release()
	links := make([]int64, len(s.parts))
	for i := 0; i < len(s.parts) && w.err == nil; i++ {
		p := &s.parts[i]
		w.link = p.link
		for _, page := range p.full {
			w.page(page)
		}
		w.page(p.page)
		w.flush()
		links[i] = w.link
	}
	if err := w.out.Close(); err != nil {
		return err
	}
	for i, link := range links {
		s.parts[i].link = link
	}
	s.spilled += size
	s.freePages()
	return nil
}

func (s *Shard) freePages() {
	for i := range s.parts {
		p := &s.parts[i]
		clear(p.full)
		p.page, p.full = nil, p.full[:0]
	}
	s.slabs.Free()
	s.size.Store(0)
}

// chainWriter joins pages into blocks, each of which starts with the link to the one before.
type chainWriter struct {
	out       *spill.Writer
	pending   *spill.Buffer
	blockSize int
	link      int64
	err       error
}

func (w *chainWriter) page(page []byte) {
	if len(page) == 0 {
		return
	}
	if len(w.pending.Bytes())+len(page) > w.blockSize {
		w.flush()
	}
	if len(w.pending.Bytes()) == 0 {
		le.PutUint64(w.pending.Resize(linkSize), uint64(w.link))
	}
	if linkSize+len(page) > w.blockSize {
		w.write(page)
	} else {
		w.pending.Append(page)
	}
}

func (w *chainWriter) flush() {
	if len(w.pending.Bytes()) > 0 {
		w.write(nil)
	}
}

// write ends a block with what is pending and then tail.
func (w *chainWriter) write(tail []byte) {
	w.link = w.out.Offset() + 1
	w.err = w.out.Block(w.pending.Bytes(), tail)
	w.pending.Truncate(0)
}
