// Package spill is the disk and the raw memory under the stores that blocking operators are made from.
//
// A run has one [Dir]. A store appends checksummed blocks to [File]s in it when the arbitrator asks for memory back,
// and finds them again by offset. A file has one writer at a time, so workers that spill together each use their own
// and never wait for one another. In memory a store keeps its data in [Slabs], and works in [Buffer]s. Every size
// comes from the [Context], and so from the run's budget.
package spill

import (
	"context"
	"math/bits"
	"sync"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/memory"
)

// Context is what a store needs of its run. Pass it by value.
type Context struct {
	// Ctx stops spills, merges and reads when it ends. Nil means never.
	Ctx     context.Context
	Arbiter *memory.Arbiter
	Dir     *Dir
	// Workers is the number of goroutines that add to a store, and that a store may start. Zero means the arbiter's.
	Workers int
	// Compress turns LZ4 on. See [Compression.Applies].
	Compress bool
	// Thrifty leaves data uncompressed for as long as it shrinks only a little.
	Thrifty bool
}

// Err returns a fault if the run has been stopped.
func (c Context) Err() error {
	if c.Ctx == nil || c.Ctx.Err() == nil {
		return nil
	}
	return fault.From(context.Cause(c.Ctx), fault.Interrupted)
}

// Shards returns the number of workers.
func (c Context) Shards() int {
	if c.Workers > 0 {
		return c.Workers
	}
	return c.Arbiter.Workers()
}

// BlockSize returns the bytes to pack into one block: few enough that a merge can hold one from each of hundreds of runs.
func (c Context) BlockSize() int { return PowerOfTwo(c.Arbiter.Soft()/1536, 256, maxFrame) }

// PowerOfTwo rounds n down to a power of two from least to most, which are powers of two.
func PowerOfTwo(n int64, least, most int) int {
	return 1 << (bits.Len64(uint64(min(max(n, int64(least)), int64(most)))) - 1)
}

// Parallel calls job for 0 to n-1 on up to one goroutine per worker, and returns the first error once all have
// stopped. A panic in a job becomes an error.
func (c Context) Parallel(n int, job func(i int) error) error {
	var (
		group  sync.WaitGroup
		next   atomic.Int64
		failed atomic.Pointer[error]
	)
	fail := func(err error) {
		if err != nil {
			failed.CompareAndSwap(nil, &err)
		}
	}
	for range min(n, c.Shards()) {
		group.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					fail(fault.Panic(cause))
				}
			}()
			for fail(c.Err()); failed.Load() == nil; fail(c.Err()) {
				i := int(next.Add(1)) - 1
				if i >= n {
					return
				}
				fail(job(i))
			}
		})
	}
	group.Wait()
	if err := failed.Load(); err != nil {
		return *err
	}
	return nil
}

// Victim picks which of a store's shards a worker should spill, and returns it with its size. That is the worker's own
// if it is a fair share of the whole, so that workers spill side by side, and otherwise the largest.
func Victim(worker, shards int, size func(shard int) int64) (shard int, bytes int64) {
	var total int64
	for i := range shards {
		n := size(i)
		if total += n; n > bytes {
			shard, bytes = i, n
		}
	}
	own := worker % shards
	if n := size(own); n > 0 && 2*n*int64(shards) >= total {
		return own, n
	}
	return shard, bytes
}

// WorthKeeping reports whether a store that has finished filling should try to pin what it has in memory. If that is a
// small part of the whole it saves little I/O, and the next operator has a better use for the room.
func WorthKeeping(inMemory, spilled int64) bool { return spilled <= 4*inMemory }
