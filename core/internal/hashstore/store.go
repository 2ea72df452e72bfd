// Package hashstore splits any number of records into partitions by hash, so that an operator can then work on one
// partition at a time inside the run's memory budget.
//
// Each worker appends to its own shard, which has a list of pages for every partition. A spill writes a shard's pages
// partition by partition, and starts each block with the offset of that partition's block before it. So memory holds
// only the head of each chain, however much is on disk. Records come back in no promised order.
package hashstore

import (
	"math/bits"
	"sync"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/spill"
)

// MaxPartitions is the most partitions in one store.
const MaxPartitions = 256

// Options shape a Store. Two stores of one run with the same Options put a hash in the same partition.
type Options struct {
	// Partitions is a hint, which is rounded up to a power of two, from 2 to as many as suit the budget.
	// Zero asks for that many.
	Partitions int
	// Level chooses how hashes map to partitions. Each level splits a partition of any other evenly, and leaves all
	// bits of the hash useful to a table.
	Level int
}

// Store is a set of partitions. Add records from any number of workers, call Finish, read, and Close.
type Store struct {
	ctx       spill.Context
	node      string
	priority  memory.Priority
	options   Options
	salt      uint64
	pageSize  int
	holder    *memory.Holder
	scratch   *spill.Scratch
	shards    []*Shard
	freed     []atomic.Bool
	remaining atomic.Int64

	// Spills share phase, and whoever ends the filling takes it alone to wait for them.
	phase  sync.RWMutex
	sealed bool
}

// New returns an empty store whose memory and spills are accounted to node.
func New(ctx spill.Context, node string, priority memory.Priority, options Options) *Store {
	// The pages being filled, one for each worker and partition, may take an eighth of the budget.
	open := ctx.Arbiter.Soft() / 8 / int64(ctx.Shards())
	n := spill.PowerOfTwo(open/(2<<10), 4, MaxPartitions)
	if options.Partitions > 0 {
		n = spill.PowerOfTwo(2*int64(options.Partitions)-1, 2, n)
	}
	options.Partitions = n
	s := &Store{
		ctx: ctx, node: node, priority: priority, options: options,
		salt:     uint64(options.Level+1) * 0x9e3779b97f4a7c15,
		pageSize: spill.PowerOfTwo(open/int64(n), minPage, max(ctx.BlockSize()/4, minPage)),
		scratch:  ctx.NewScratch(node, priority),
		freed:    make([]atomic.Bool, n),
	}
	s.remaining.Store(int64(n))
	s.holder = ctx.Arbiter.Register(node, priority, s.spill)
	for range ctx.Shards() {
		s.shards = append(s.shards, &Shard{store: s, slabs: ctx.NewSlabs(s.holder), file: ctx.NewFile(node), parts: make([]part, n)})
	}
	return s
}

// Partitions returns the number of partitions.
func (s *Store) Partitions() int { return s.options.Partitions }

// Level returns the store's level.
func (s *Store) Level() int { return s.options.Level }

// PartitionOf returns the partition of the records with this hash.
func (s *Store) PartitionOf(hash uint64) int {
	hi, lo := bits.Mul64(hash^s.salt, 0xbb67ae8584caa73b)
	return int((hi^lo)*(s.salt|1)>>56) & (s.options.Partitions - 1)
}

// Add copies one record into the worker's shard. It never spills: call the arbitrator's Relieve between batches.
func (s *Store) Add(worker int, hash uint64, rec []byte) {
	shard := s.Lock(worker)
	defer shard.Unlock()
	shard.Add(hash, rec)
}

// Lock returns the worker's shard, locked for a batch of calls to [Shard.Add]. Unlock it before calling Relieve.
func (s *Store) Lock(worker int) *Shard {
	shard := s.shards[worker%len(s.shards)]
	shard.mu.Lock()
	return shard
}

func (s *Store) spill(worker int) error {
	s.phase.RLock()
	defer s.phase.RUnlock()
	if s.sealed {
		return nil
	}
	victim, size := spill.Victim(worker, len(s.shards), func(i int) int64 { return s.shards[i].size.Load() })
	return s.shards[victim].spillIfOver(size / 2)
}

func (s *Store) seal() {
	s.phase.Lock()
	defer s.phase.Unlock()
	s.sealed = true
}

// Spill moves all that is in memory to disk. Call it before Finish to leave the budget to something else.
func (s *Store) Spill() error {
	return s.ctx.Parallel(len(s.shards), func(i int) error { return s.shards[i].spillIfOver(0) })
}

// Finish ends the adding. What is in memory stays there if it can be pinned, and goes to disk otherwise.
// From then on partitions may be read and freed from any goroutines. Call it once.
func (s *Store) Finish() error {
	s.seal()
	var inMemory, spilled int64
	for _, shard := range s.shards {
		inMemory, spilled = inMemory+shard.size.Load(), spilled+shard.spilled
	}
	var leaving []*Shard
	for _, shard := range s.shards {
		if size := shard.size.Load(); size > 0 && (!spill.WorthKeeping(inMemory, spilled) || !s.holder.Pin(size)) {
			leaving = append(leaving, shard)
		}
	}
	return s.ctx.Parallel(len(leaving), func(i int) error { return leaving[i].spillIfOver(0) })
}

// Records returns the number of records in partition p of a finished store.
func (s *Store) Records(p int) (n int64) {
	for _, shard := range s.shards {
		n += shard.parts[p].records
	}
	return n
}

// Bytes returns the size of the records in partition p of a finished store, without their hashes and lengths.
func (s *Store) Bytes(p int) (n int64) {
	for _, shard := range s.shards {
		n += shard.parts[p].bytes
	}
	return n
}

// Size returns the bytes that the store has in memory.
func (s *Store) Size() (n int64) {
	for _, shard := range s.shards {
		n += shard.size.Load()
	}
	return n
}

// Largest returns the size of the largest record in a finished store, if that is more than a page.
func (s *Store) Largest() (n int) {
	for _, shard := range s.shards {
		n = max(n, shard.largest)
	}
	return n
}

// Free says that partition p will not be read again. Partitions share slabs and files, which are given back when the
// last partition is freed.
func (s *Store) Free(p int) {
	if !s.freed[p].Swap(true) && s.remaining.Add(-1) == 0 {
		s.release()
	}
}

func (s *Store) release() {
	for _, shard := range s.shards {
		shard.freePages()
		shard.file.Remove()
	}
	s.holder.Close()
}

// Close frees the store's memory and files at any stage, and ends the life of every record read from it.
// It may be called again. Stores that were split off it live on.
func (s *Store) Close() {
	s.seal()
	s.release()
	s.scratch.Close()
}
