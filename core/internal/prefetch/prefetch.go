// Package prefetch asks the processor for memory that will be read soon, so that many cache misses overlap with one
// another and with other work.
package prefetch

import "unsafe"

// List gathers addresses, and fetches them a few at a time. The zero List is empty.
type List struct {
	n         int
	addresses [16]*byte
}

// Add asks for the cache line at p, no later than the next Flush.
func (l *List) Add(p *byte) {
	l.addresses[l.n%len(l.addresses)] = p
	if l.n++; l.n == len(l.addresses) {
		l.Flush()
	}
}

// AddWord is Add for a word.
func (l *List) AddWord(p *uint64) { l.Add((*byte)(unsafe.Pointer(p))) }

// Flush asks for the lines that are waiting.
func (l *List) Flush() {
	fetch(l.addresses[:l.n])
	l.n = 0
}
