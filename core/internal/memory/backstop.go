package memory

import "runtime/debug"

// Backstop catches memory that no holder accounts for, from samples of the process's resident size.
// Only a program that owns its process should use one.
type Backstop struct {
	arbiter *Arbiter
	over    int
}

// overrunSamples is how many samples in a row must be over the limit, after all relief, for the run to fail.
const overrunSamples = 100

// NewBackstop returns a backstop for a, before any worker starts.
func NewBackstop(a *Arbiter) *Backstop {
	a.watched = true
	return &Backstop{arbiter: a}
}

// MakeRoomForItem is [Arbiter.MakeRoom] for the copies that passing on one huge record takes. Those of the last one are
// garbage by now, and the new ones would be made faster than a sample could notice.
func (a *Arbiter) MakeRoomForItem(worker int, size int64) error {
	if a.watched && size > a.config.Limit/16 {
		debug.FreeOSMemory()
	}
	return a.MakeRoom(worker, 3*size)
}

// Sample takes one reading. Near the limit it returns garbage to the system, and lowers the soft threshold by what is
// still unexplained, so that holders spill to make up for it.
func (b *Backstop) Sample(resident int64) {
	a := b.arbiter
	limit := a.config.Limit
	unseen := max(resident-a.used.Load()-a.pool.keptBytes()-(limit-a.budget), 0)
	a.unseen.Store(min(unseen, a.soft/2))
	if resident > limit-limit/12 {
		a.pool.trim(0)
		debug.FreeOSMemory()
	}
	if b.over++; resident <= limit {
		b.over = 0
	}
	a.overrun.Store(b.over >= overrunSamples)
}
