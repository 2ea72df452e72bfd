// Package extsort sorts any number of (key, payload) byte records by key, inside the run's memory budget.
//
// Each worker appends to its own shard of pointer-free slabs. A shard is sorted through an index of 16-byte key
// prefixes, so that the records themselves never move and are seldom read. Under pressure a shard goes to disk as a
// sorted run. Reading merges the runs with the shards that stayed in memory.
//
// The order of equal keys is not defined: end each key in an arrival number.
package extsort

import (
	"errors"
	"slices"
	"sync"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/spill"
)

// Sorter is one sort. Add records from any number of workers, call Finish once, read, and Close.
type Sorter struct {
	ctx       spill.Context
	node      string
	blockSize int
	holder    *memory.Holder
	scratch   *spill.Scratch
	shards    []*Shard
	iterator  *Iterator

	// Spills share phase, and whoever ends the filling takes it alone to wait for them.
	phase  sync.RWMutex
	sealed bool

	mu      sync.Mutex
	runs    []run
	spilled int64 // the memory that the runs once took
	lost    error // a failed merge, which took its runs with it
}

// New returns an empty sorter whose memory and spills are accounted to node.
func New(ctx spill.Context, node string, priority memory.Priority) *Sorter {
	s := &Sorter{ctx: ctx, node: node, blockSize: ctx.BlockSize(), scratch: ctx.NewScratch(node, priority)}
	s.holder = ctx.Arbiter.Register(node, priority, s.spill)
	for range ctx.Shards() {
		s.shards = append(s.shards, &Shard{sorter: s, slabs: ctx.NewSlabs(s.holder), file: s.newRunFile()})
	}
	return s
}

// Add copies one record into the worker's shard. It never spills: call the arbitrator's Relieve between batches.
func (s *Sorter) Add(worker int, key, payload []byte) {
	shard := s.Lock(worker)
	defer shard.Unlock()
	shard.Add(key, payload)
}

// Lock returns the worker's shard, locked for a batch of calls to [Shard.Add]. Unlock it before calling Relieve.
func (s *Sorter) Lock(worker int) *Shard {
	shard := s.shards[worker%len(s.shards)]
	shard.mu.Lock()
	return shard
}

// Len returns the number of records added. The caller must hold no shard.
func (s *Sorter) Len() (n int64) {
	for i := range s.shards {
		shard := s.Lock(i)
		n += shard.total
		shard.Unlock()
	}
	return n
}

func (s *Sorter) spill(worker int) error {
	s.phase.RLock()
	defer s.phase.RUnlock()
	if s.sealed {
		return nil
	}
	victim, size := spill.Victim(worker, len(s.shards), func(i int) int64 { return s.shards[i].size.Load() })
	if size == 0 {
		return nil
	}
	if err := s.shards[victim].spillIfOver(size / 2); err != nil {
		return err
	}
	return s.boundRuns()
}

// seal ends the spilling, and reports whether it had ended before.
func (s *Sorter) seal() (already bool) {
	s.phase.Lock()
	defer s.phase.Unlock()
	already, s.sealed = s.sealed, true
	return already
}

// Finish ends the adding, and returns the records in order. They can be read once.
func (s *Sorter) Finish() (*Iterator, error) {
	if s.seal() {
		return nil, errors.New("extsort: Finish was called after Finish or Close")
	}
	if s.lost != nil {
		return nil, s.lost
	}
	var filled []*Shard
	var common commonPrefix
	var inMemory int64
	for _, shard := range s.shards {
		common.merge(shard.common)
		if shard.count > 0 {
			filled, inMemory = append(filled, shard), inMemory+shard.size.Load()
		}
	}
	skip, keep := len(common.bytes), spill.WorthKeeping(inMemory, s.spilled)
	err := s.ctx.Parallel(len(filled), func(i int) error {
		shard := filled[i]
		if !keep || !s.holder.Pin(shard.size.Load()) {
			return shard.spillIfOver(0)
		}
		return shard.sort(skip)
	})
	s.releaseShardFiles()
	if err == nil {
		err = s.reduceRuns()
	}
	if err != nil {
		return nil, err
	}
	s.iterator = s.newIterator(slices.DeleteFunc(filled, func(shard *Shard) bool { return shard.count == 0 }), skip)
	return s.iterator, s.iterator.merger.err
}

func (s *Sorter) releaseShardFiles() {
	for _, shard := range s.shards {
		if shard.file != nil {
			shard.file.release()
			shard.file = nil
		}
	}
}

// Close frees the sorter's memory and files at any stage, and ends the life of every record read from it.
// It may be called again.
func (s *Sorter) Close() {
	s.seal()
	if s.iterator != nil {
		s.iterator.merger.close()
	}
	for _, r := range s.runs {
		r.file.release()
	}
	s.runs = nil
	s.releaseShardFiles()
	for _, shard := range s.shards {
		shard.free()
	}
	s.scratch.Close()
	s.holder.Close()
}
