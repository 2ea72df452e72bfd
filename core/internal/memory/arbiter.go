// Package memory keeps a run inside its limit.
//
// Every holder of memory registers with the run's [Arbiter] and accounts its bytes. Nothing is ever refused memory in
// the middle of a batch. Between batches, while it holds no lock, each worker calls [Arbiter.Relieve]; if the run is
// over the soft threshold, that worker picks a victim and spills it. So the overshoot is one batch for each worker,
// the threshold leaves room for it, and nobody waits for a spill that another goroutine may never get to.
//
// Large buffers are mapped outside the Go heap, since the collector gives memory back too late to keep a hard limit.
package memory

import (
	"sync"
	"sync/atomic"
)

// Policy is how pressure is relieved.
type Policy uint8

// The policies of memory.backpressure.
const (
	// Pause holds Sources back first, then spills by priority.
	Pause Policy = iota
	// Spill spills by priority, and never holds a Source back.
	Spill
	// Both holds Sources back first, then spills the largest holder.
	Both
)

// String returns the policy as a pipeline file spells it.
func (p Policy) String() string { return [...]string{"pause", "spill", "both"}[p] }

// Config sets up an Arbiter.
type Config struct {
	// Limit is the most memory that the process may have resident.
	Limit int64
	// Policy is how pressure is relieved.
	Policy Policy
	// Workers is the number of goroutines that share the budget.
	Workers int
	// Soft, if not zero, replaces the soft threshold and leaves holders of priority InFlight out of it.
	// It lets a test force spills with a few rows.
	Soft int64
}

// Arbiter accounts the memory of one run, and decides who pauses and who spills. It is safe for concurrent use.
type Arbiter struct {
	config Config
	budget int64
	soft   int64
	pool   pool

	used     atomic.Int64
	inFlight atomic.Int64 // the part of used that has priority InFlight
	pinned   atomic.Int64
	unseen   atomic.Int64 // resident bytes beyond the reserve that no holder accounts for
	peak     atomic.Int64
	overrun  atomic.Bool // resident memory has stayed over the limit
	watched  bool        // by a Backstop, so the run owns its process

	mu      sync.Mutex
	holders []*Holder
	nodes   map[string]*nodeAccount
	gate    gate
}

// Budget returns the bytes that holders may have under a limit. The rest is reserved for the program's code, the Go
// runtime and garbage that waits for the collector.
func Budget(limit int64) int64 { return limit - min(20<<20+limit/16, limit/2) }

// SoftThreshold returns the accounted bytes at which a run under this limit starts to relieve pressure.
// What it leaves is for the batches by which workers overshoot it, and those do not grow with the limit.
func SoftThreshold(limit int64) int64 {
	budget := Budget(limit)
	return budget - min(budget/5, 16<<20+budget/32)
}

// New returns an arbiter. Close it when the run is over.
func New(config Config) *Arbiter {
	config.Workers = max(config.Workers, 1)
	a := &Arbiter{config: config, budget: Budget(config.Limit), soft: SoftThreshold(config.Limit)}
	if config.Soft > 0 {
		a.soft = config.Soft
	}
	a.nodes = map[string]*nodeAccount{}
	a.gate.idle.L = &a.mu
	return a
}

// Close unmaps every slab, freed or not. No goroutine may still use one.
func (a *Arbiter) Close() { a.pool.close() }

// Limit returns the run's memory limit.
func (a *Arbiter) Limit() int64 { return a.config.Limit }

// Soft returns the soft threshold, from which holders derive the sizes of their slabs and blocks.
func (a *Arbiter) Soft() int64 { return a.soft }

// Workers returns the number of goroutines that share the budget.
func (a *Arbiter) Workers() int { return a.config.Workers }

// Share returns the scratch bytes that one worker may use for one job, such as a hash table or a merge's buffers.
// It shrinks when much is pinned.
func (a *Arbiter) Share() int64 {
	return max(min(a.soft/6, (a.soft-a.pinned.Load())/2)/int64(a.config.Workers), 1)
}

// PinLimit returns the most bytes that all holders together may pin.
func (a *Arbiter) PinLimit() int64 { return pinnable(a.soft) }

// PinLimit is [Arbiter.PinLimit] for a limit.
func PinLimit(limit int64) int64 { return pinnable(SoftThreshold(limit)) }

func pinnable(soft int64) int64 { return soft - min(soft/8*3, 16<<20+soft/16) }

// MaxItem returns the size of the largest single record or value that the run can carry. Passing one on takes a few
// copies of it.
func (a *Arbiter) MaxItem() int64 { return MaxItem(a.config.Limit) }

// MaxItem is [Arbiter.MaxItem] for a limit.
func MaxItem(limit int64) int64 { return limit / 6 }

// Used returns the bytes accounted now.
func (a *Arbiter) Used() int64 { return a.used.Load() }

// Peak returns the most bytes that were ever accounted.
func (a *Arbiter) Peak() int64 { return a.peak.Load() }

// Headroom returns the bytes that can be taken before the soft threshold is crossed. It is negative beyond it.
func (a *Arbiter) Headroom() int64 {
	room := a.soft - a.used.Load()
	if a.config.Soft > 0 {
		return room + a.inFlight.Load()
	}
	return room - a.unseen.Load()
}

// NodePeak returns the most bytes that a node's holders ever had together.
func (a *Arbiter) NodePeak(node string) int64 {
	a.mu.Lock()
	defer a.mu.Unlock()
	if account := a.nodes[node]; account != nil {
		return account.peak.Load()
	}
	return 0
}

func raise(peak *atomic.Int64, to int64) {
	for old := peak.Load(); to > old && !peak.CompareAndSwap(old, to); {
		old = peak.Load()
	}
}
