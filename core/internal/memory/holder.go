package memory

import (
	"slices"
	"sync/atomic"
)

// Priority ranks spill victims: the lowest goes first.
type Priority int

// The priorities, from the cheapest state to bring back to the dearest.
const (
	// InFlight marks chunks, batches and writers' buffers. They cannot spill; only pausing a Source frees them.
	InFlight Priority = -1

	Buffer    Priority = 0
	GraceHash Priority = 10
	Reshape   Priority = 15
	Sort      Priority = 20
	SortMerge Priority = 25
	HashTable Priority = 30
	Window    Priority = 100
)

// Holder is one account of memory. It is safe for concurrent use.
type Holder struct {
	arbiter  *Arbiter
	node     string
	account  *nodeAccount
	priority Priority
	spill    func(worker int) error

	used   atomic.Int64
	pinned atomic.Int64
}

// nodeAccount sums the holders of one node.
type nodeAccount struct{ used, peak atomic.Int64 }

// Register opens an account for a node. spill is nil if the holder cannot give memory back.
//
// Otherwise spill frees a worthwhile part of the holder's bytes, and is called again if that was not enough. It may
// be called at any time, by several workers at once, with the caller's number. So it must take the holder's own locks,
// and no code may call [Arbiter.Relieve] while it has one of those.
func (a *Arbiter) Register(node string, priority Priority, spill func(worker int) error) *Holder {
	h := &Holder{arbiter: a, node: node, priority: priority, spill: spill}
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.nodes[node] == nil {
		a.nodes[node] = new(nodeAccount)
	}
	h.account = a.nodes[node]
	a.holders = append(a.holders, h)
	return h
}

// Close closes the account, and gives up its charges and pins. Free its slabs first.
func (h *Holder) Close() {
	h.Unpin(h.pinned.Load())
	h.Charge(-h.used.Load())
	a := h.arbiter
	a.mu.Lock()
	defer a.mu.Unlock()
	if i := slices.Index(a.holders, h); i >= 0 {
		a.holders = slices.Delete(a.holders, i, i+1)
	}
}

// Alloc returns an accounted slab of n bytes with arbitrary content, aligned for any number type. Its capacity may be
// larger. The collector does not see it, so it must never hold a Go pointer.
func (h *Holder) Alloc(n int) []byte {
	size := slabSize(n)
	h.Charge(int64(size))
	a := h.arbiter
	return a.pool.get(size, SoftThreshold(a.config.Limit)-a.used.Load()-a.unseen.Load())[:n]
}

// Free gives back a slab from Alloc. Its length may have changed, but not its start or capacity. Nil is allowed.
func (h *Holder) Free(slab []byte) {
	if cap(slab) > 0 {
		h.arbiter.pool.put(slab[:cap(slab)])
		h.Charge(-int64(cap(slab)))
	}
}

// Grow returns a slab with the content and length of buf, a slab or nil, and room for n more bytes.
// It frees buf if that had to be replaced.
func (h *Holder) Grow(buf []byte, n int) []byte {
	if cap(buf)-len(buf) >= n {
		return buf
	}
	grown := h.Alloc(max(len(buf)+n, cap(buf)+cap(buf)/2))[:len(buf)]
	copy(grown, buf)
	h.Free(buf)
	return grown
}

// Charge accounts bytes that the holder keeps on the Go heap, or takes them off if n is negative.
func (h *Holder) Charge(n int64) {
	a := h.arbiter
	h.used.Add(n)
	own, all := h.account.used.Add(n), a.used.Add(n)
	if h.priority == InFlight {
		a.inFlight.Add(n)
	}
	raise(&h.account.peak, own)
	raise(&a.peak, all)
}

// Used returns the holder's bytes.
func (h *Holder) Used() int64 { return h.used.Load() }

// Pin asks to keep n bytes in memory where they cannot spill, as a join table or a sorted run that is being read must
// be. It reports false if that would leave the rest of the run too little; the holder should then work from disk.
func (h *Holder) Pin(n int64) bool {
	a := h.arbiter
	if a.pinned.Add(n) > a.PinLimit() {
		a.pinned.Add(-n)
		return false
	}
	h.pinned.Add(n)
	return true
}

// Unpin undoes a successful Pin of n bytes.
func (h *Holder) Unpin(n int64) {
	h.pinned.Add(-n)
	h.arbiter.pinned.Add(-n)
}

func (h *Holder) reclaimable() int64 {
	if h.spill == nil {
		return 0
	}
	return max(h.used.Load()-h.pinned.Load(), 0)
}
