package memory

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/fault"
)

// Relieve brings the run back under the soft threshold if it is over it, by pausing Sources or by spilling on the
// calling goroutine. The caller must hold no lock that a spill function takes. It is cheap when there is no pressure.
// It fails with E310 if what cannot spill is over the budget by itself.
func (a *Arbiter) Relieve(worker int) error {
	if a.Headroom() >= 0 && !a.overrun.Load() {
		return nil
	}
	if a.pauseFirst() {
		return nil
	}
	return a.MakeRoom(worker, 0)
}

// MakeRoom spills until n more bytes fit under the soft threshold, or nothing more can spill. Call it before a large
// allocation, under the same rules as [Arbiter.Relieve].
func (a *Arbiter) MakeRoom(worker int, n int64) error {
	var spent []*Holder
	for a.Headroom() < n {
		victim := a.victim(spent)
		if victim == nil {
			break
		}
		before := victim.used.Load()
		if err := victim.spill(worker); err != nil {
			return err
		}
		if victim.used.Load() >= before {
			spent = append(spent, victim)
		}
	}
	a.pool.trim(SoftThreshold(a.config.Limit) - a.used.Load() - a.unseen.Load() - n)
	return a.check()
}

// victim applies the policy. A holder with a sliver of what the largest has is passed over whatever its priority,
// since spilling it again and again would write many tiny blocks and relieve nothing.
func (a *Arbiter) victim(spent []*Holder) *Holder {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.gate.tried = false
	var best *Holder
	var most int64
	for _, h := range a.holders {
		if n := h.reclaimable(); n > most && !slices.Contains(spent, h) {
			best, most = h, n
		}
	}
	if best == nil || a.config.Policy == Both {
		return best
	}
	bestBytes := most
	for _, h := range a.holders {
		n := h.reclaimable()
		if n == 0 || n < most/8 || slices.Contains(spent, h) {
			continue
		}
		if h.priority < best.priority || h.priority == best.priority && n > bestBytes {
			best, bestBytes = h, n
		}
	}
	return best
}

func (a *Arbiter) check() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	var stuck, most int64
	var node string
	for _, h := range a.holders {
		n := h.used.Load() - h.reclaimable()
		stuck += n
		if n > most {
			node, most = h.node, n
		}
	}
	if stuck <= a.budget && !a.overrun.Load() {
		return nil
	}
	return a.TooLarge(node, "the state that cannot spill", max(stuck, a.used.Load()+a.unseen.Load()))
}

// TooLarge returns the E310 fault for something of n bytes that a node must hold whole, and cannot.
func (a *Arbiter) TooLarge(node, what string, n int64) error {
	err := fault.New(fault.Refused, "E310", "%s needs %s or more, which does not fit the memory limit of %s",
		what, FormatSize(n), FormatSize(a.config.Limit))
	err.Node = node
	return err.Helpf("raise pipeline.memory.limit or --memory-limit; one record or value may take up to a sixth of it")
}
