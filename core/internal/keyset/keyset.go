// Package keyset is an exact set of byte keys that answers at once, however large it grows.
//
// Keys live in a hash table in slabs. When the arbitrator asks, the table is written out as a run sorted by hash, of
// which only one entry for each block stays in memory. A lookup then costs a block from each run, and runs of like
// size are merged so that there are few. That is slow next to sorting, so operators that can wait for their answers
// should ask [Set.Spilled] and change their method.
package keyset

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"sync"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/core/internal/spill"
)

// Set is a set of keys. It is safe for concurrent use.
type Set struct {
	ctx     spill.Context
	node    string
	holder  *memory.Holder
	scratch *spill.Scratch
	indexes *memory.Holder // the runs' indexes

	mu    sync.RWMutex
	slabs spill.Slabs
	pages [][]byte // keys, each behind its length
	slab  []byte   // backs table
	table []entry
	count int
	total int64
	runs  []*run
	adder Finder
	// reading keeps runs from being merged away under Each.
	reading bool
}

// entry is a place in the open-addressed table. It is free if page is 0; pages count from 1.
type entry struct {
	hash         uint64
	page, offset uint32
}

const entrySize = 16

// New returns an empty set that is accounted to a node.
func New(ctx spill.Context, node string, priority memory.Priority) *Set {
	s := &Set{ctx: ctx, node: node, scratch: ctx.NewScratch(node, priority), indexes: ctx.Arbiter.Register(node, priority, nil)}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.holder = ctx.Arbiter.Register(node, priority, func(int) error {
		s.mu.Lock()
		defer s.mu.Unlock()
		return s.spill()
	})
	s.slabs, s.adder = ctx.NewSlabs(s.holder), Finder{set: s}
	return s
}

// Close frees the set.
func (s *Set) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.clearMemory()
	for _, r := range s.runs {
		r.file.Remove()
	}
	s.runs = nil
	s.scratch.Close()
	s.indexes.Close()
	s.holder.Close()
}

// Len returns the number of keys.
func (s *Set) Len() int64 {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.total
}

// Spilled reports whether some keys are on disk.
func (s *Set) Spilled() bool {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return len(s.runs) > 0
}

// Add puts a copy of key in the set, and reports whether it is new.
func (s *Set) Add(key []byte) (bool, error) {
	hash := sortkey.Hash(key)
	s.mu.Lock()
	defer s.mu.Unlock()
	if found, err := s.adder.find(key, hash); found || err != nil {
		return false, err
	}
	if 4*s.count >= 3*len(s.table) {
		if err := s.grow(); err != nil {
			return false, err
		}
	}
	size := binary.MaxVarintLen32 + len(key)
	if n := len(s.pages); n == 0 || cap(s.pages[n-1])-len(s.pages[n-1]) < size {
		size = max(size, min(256<<min(n, 8), s.ctx.BlockSize()))
		s.pages = append(s.pages, s.slabs.Take(size)[:0:size])
	}
	page := &s.pages[len(s.pages)-1]
	s.insert(entry{hash, uint32(len(s.pages)), uint32(len(*page))})
	*page = appendKey(*page, key)
	s.count++
	s.total++
	return true, nil
}

func appendKey(dst, key []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(key))), key...)
}

func cutKey(src []byte) (key, rest []byte) {
	n, size := binary.Uvarint(src)
	return src[size : size+int(n)], src[size+int(n):]
}

func (s *Set) key(e entry) []byte {
	key, _ := cutKey(s.pages[e.page-1][e.offset:])
	return key
}

func (s *Set) insert(e entry) {
	mask := uint64(len(s.table) - 1)
	place := e.hash & mask
	for s.table[place].page != 0 {
		place = (place + 1) & mask
	}
	s.table[place] = e
}

// grow doubles the table, or spills it if the old and the new one would not fit side by side.
func (s *Set) grow() error {
	if need := int64(2 * len(s.slab)); need > s.ctx.Arbiter.Share() && need > s.ctx.Arbiter.Headroom() {
		if err := s.spill(); err != nil {
			return err
		}
	}
	oldSlab, old := s.slab, s.table
	s.slab = s.holder.Alloc(max(2*len(oldSlab), 16*entrySize))
	clear(s.slab)
	s.table = memory.Cast[entry](s.slab)
	for _, e := range old {
		if e.page != 0 {
			s.insert(e)
		}
	}
	s.holder.Free(oldSlab)
	return nil
}

func (s *Set) clearMemory() {
	s.holder.Free(s.slab)
	s.slabs.Free()
	s.slab, s.table, s.pages, s.count = nil, nil, nil, 0
}

func (s *Set) spill() error {
	if s.count == 0 {
		return nil
	}
	defer s.clearMemory()
	entries := slices.DeleteFunc(s.table, func(e entry) bool { return e.page == 0 })
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.hash, b.hash) })
	w := s.newRunWriter()
	for _, e := range entries {
		w.add(e.hash, s.key(e))
	}
	if err := w.close(); err != nil {
		return err
	}
	for n := len(s.runs); n > 1 && !s.reading && s.runs[n-2].keys <= 2*s.runs[n-1].keys; n = len(s.runs) {
		if err := s.mergeLastRuns(); err != nil {
			return err
		}
	}
	return nil
}

// Each calls visit for every key, in no order. visit may let the arbitrator act, but nobody may add keys meanwhile.
func (s *Set) Each(visit func(key []byte) error) error {
	// A spill during a visit would pull the pages away, so a few keys are copied and many go to disk first.
	var few []byte
	var err error
	s.mu.Lock()
	if s.slabs.Size() <= s.ctx.Arbiter.Share()/4 {
		few = slices.Concat(s.pages...)
	} else {
		err = s.spill()
	}
	runs := slices.Clone(s.runs)
	s.reading = true
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.reading = false
	}()
	for err == nil && len(few) > 0 {
		var key []byte
		key, few = cutKey(few)
		err = visit(key)
	}
	for _, r := range runs {
		c := s.newCursor(r)
		for err == nil && c.next() {
			err = visit(c.key)
		}
		err = cmp.Or(err, c.close())
	}
	return err
}

// Finder looks keys up for one goroutine. It keeps the last block that it read from each run.
type Finder struct {
	set    *Set
	blocks []cachedBlock
}

// NewFinder returns a finder, which is valid until the set closes.
func (s *Set) NewFinder() *Finder { return &Finder{set: s} }

// Contains reports whether key is in the set.
func (f *Finder) Contains(key []byte) (bool, error) {
	hash := sortkey.Hash(key)
	f.set.mu.RLock()
	defer f.set.mu.RUnlock()
	return f.find(key, hash)
}

func (f *Finder) find(key []byte, hash uint64) (bool, error) {
	s := f.set
	if s.count > 0 {
		mask := uint64(len(s.table) - 1)
		for place := hash & mask; s.table[place].page != 0; place = (place + 1) & mask {
			if e := s.table[place]; e.hash == hash && bytes.Equal(s.key(e), key) {
				return true, nil
			}
		}
	}
	for i, r := range s.runs {
		if i == len(f.blocks) {
			f.blocks = append(f.blocks, cachedBlock{buffer: s.scratch.Buffer()})
		}
		if found, err := f.blocks[i].find(r, key, hash); found || err != nil {
			return found, err
		}
	}
	return false, nil
}
