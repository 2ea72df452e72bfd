package memory

import "sync"

// gate holds Sources back. A pause ends as soon as the chunks in flight have drained, whether or not that helped, and
// there is no second pause until something has spilled. So a job that only spilling can relieve never waits for good.
type gate struct {
	idle   sync.Cond // signalled when chunks reaches 0
	chunks int
	closed bool
	tried  bool
	pauses int64
}

// pauseFirst closes the gate, and reports true, if holding Sources back has yet to be tried and there is time for it.
func (a *Arbiter) pauseFirst() bool {
	if a.config.Policy == Spill || a.Headroom() < -a.soft/32 || a.overrun.Load() {
		return false
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	g := &a.gate
	if g.tried || g.chunks == 0 {
		return false
	}
	if !g.closed {
		g.closed = true
		g.pauses++
	}
	return true
}

// Admit returns once a worker that has no chunk may read another.
func (a *Arbiter) Admit(worker int) error {
	if a.config.Policy == Spill {
		return nil
	}
	a.mu.Lock()
	for a.gate.closed {
		a.gate.idle.Wait()
	}
	a.mu.Unlock()
	return a.Relieve(worker)
}

// Enter counts a chunk as in flight until Leave.
func (a *Arbiter) Enter() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.gate.chunks++
}

// Leave ends an Enter.
func (a *Arbiter) Leave() {
	a.mu.Lock()
	defer a.mu.Unlock()
	g := &a.gate
	if g.chunks--; g.chunks == 0 {
		g.tried, g.closed = g.tried || g.closed, false
		g.idle.Broadcast()
	}
}

// Pauses returns how often Sources were held back.
func (a *Arbiter) Pauses() int64 {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.gate.pauses
}
