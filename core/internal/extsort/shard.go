package extsort

import (
	"encoding/binary"
	"sync"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/spill"
)

// Shard is one worker's part of a Sorter.
type Shard struct {
	sorter *Sorter
	size   atomic.Int64 // accounted bytes, for choosing a victim without the lock

	mu     sync.Mutex
	slabs  spill.Slabs
	count  int
	total  int64
	common commonPrefix
	file   *runFile

	// The index is built only when the shard is sorted, so it never has to grow. Until then its bytes are promised.
	promised int64
	index    []byte

	_ [64]byte // keeps the next worker's shard off this one's cache lines
}

// Add copies one record into the shard.
func (s *Shard) Add(key, payload []byte) { s.AddSplit(key, payload, "") }

// AddSplit is Add for a payload that is in two parts.
func (s *Shard) AddSplit(key, payload []byte, tail string) {
	k, p := len(key), len(payload)+len(tail)
	var body []byte
	if k|p < 0x80 {
		rec := s.slabs.Take(2 + k + p)
		rec[0], rec[1], body = byte(k), byte(p), rec[2:]
	} else {
		rec := s.slabs.Take(spill.LengthSize(k) + spill.LengthSize(p) + k + p)
		n := binary.PutUvarint(rec, uint64(k))
		body = rec[n+binary.PutUvarint(rec[n:], uint64(p)):]
	}
	copy(body, key)
	if copy(body[k:], payload); tail != "" {
		copy(body[k+len(payload):], tail)
	}
	s.common.add(key)
	s.count++
	s.total++
}

// Unlock ends a batch.
func (s *Shard) Unlock() {
	if owed := int64(s.count)*entrySize - s.promised; owed > 0 && s.index == nil {
		owed += int64(s.sorter.blockSize / 16) // ahead, so that single adds do not all touch the shared counters
		s.sorter.holder.Charge(owed)
		s.promised += owed
	}
	s.size.Store(s.slabs.Size() + s.promised)
	s.mu.Unlock()
}

// sort builds the index, with prefixes that start after skip bytes, and puts it in order.
func (s *Shard) sort(skip int) error {
	holder := s.sorter.holder
	holder.Charge(-s.promised)
	holder.Free(s.index)
	s.promised, s.index = 0, holder.Alloc(s.count*entrySize)
	index := s.entries()[:0]
	for number, slab := range s.slabs.List() {
		for offset := 0; offset < len(slab); {
			start, keyEnd, size := measure(slab[offset:])
			index = append(index, entry{prefixOf(slab[offset+start:offset+keyEnd], skip), makeRef(number, offset, size)})
			offset += size
		}
	}
	ctx := s.sorter.ctx
	spare := s.sorter.scratch.Buffer()
	defer spare.Release()
	spareLen := min(s.count, spill.PowerOfTwo(ctx.Arbiter.Share()/4/entrySize, 32, maxSpare))
	r := radix{ctx: ctx, slabs: s.slabs.List(), spare: memory.Cast[entry](spare.Resize(spareLen * entrySize))}
	r.sort(index, position{depth: skip})
	return ctx.Err()
}

func (s *Shard) entries() []entry { return memory.Cast[entry](s.index) }

// spillIfOver writes the shard as a run, unless another worker got there first and left it no more than least bytes.
func (s *Shard) spillIfOver(least int64) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	size := s.size.Load()
	if size <= least {
		return nil
	}
	if err := s.sort(len(s.common.bytes)); err != nil {
		return err
	}
	w := s.sorter.newRunWriter(s.file, s.common)
	slabs, index := slabTable(s.slabs.List()), s.entries()
	for len(index) > 0 && w.err == nil {
		group := slabs.touchGroup(index)
		index = index[len(group):]
		for _, e := range group {
			w.record(slabs.record(e.ref))
		}
	}
	if err := w.close(size); err != nil {
		return err
	}
	s.free()
	return nil
}

func (s *Shard) free() {
	s.slabs.Free()
	s.sorter.holder.Free(s.index)
	s.sorter.holder.Charge(-s.promised)
	s.index, s.promised, s.count = nil, 0, 0
	s.size.Store(0)
}
