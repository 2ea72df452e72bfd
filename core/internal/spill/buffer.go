package spill

import (
	"slices"
	"sync"

	"github.com/clinker-go/clinker/core/internal/memory"
)

// Scratch accounts a store's working buffers, which cannot spill, and frees those still in use when it closes.
// It is safe for concurrent use.
type Scratch struct {
	holder *memory.Holder
	normal int

	mu   sync.Mutex
	live map[*Buffer]struct{}
}

// NewScratch opens an account for a node's buffers.
func (c Context) NewScratch(node string, priority memory.Priority) *Scratch {
	return &Scratch{holder: c.Arbiter.Register(node, priority, nil), normal: c.BlockSize(), live: map[*Buffer]struct{}{}}
}

// Buffer returns an empty buffer whose memory is accounted, and is valid until the Scratch closes.
func (s *Scratch) Buffer() *Buffer { return &Buffer{scratch: s} }

// Close frees every buffer. No goroutine may still use one.
func (s *Scratch) Close() {
	for b := range s.live {
		b.Release()
	}
	s.holder.Close()
}

// Buffer is reusable bytes for one goroutine. The zero Buffer is ready, and lives unaccounted on the Go heap.
type Buffer struct {
	scratch *Scratch
	data    []byte
}

// Bytes returns the content, which is valid until the buffer next changes.
func (b *Buffer) Bytes() []byte { return b.data }

// Truncate keeps the first n bytes.
func (b *Buffer) Truncate(n int) { b.data = b.data[:n] }

// Append adds p to the content.
func (b *Buffer) Append(p []byte) {
	if cap(b.data)-len(b.data) < len(p) {
		b.Reserve(len(p))
	}
	b.data = append(b.data, p...)
}

// Resize drops the content and returns n arbitrary bytes in its place. It also lets go of memory that is far more than
// n needs, so that one huge record does not stay resident.
func (b *Buffer) Resize(n int) []byte {
	normal := maxFrame
	if b.scratch != nil {
		normal = b.scratch.normal
	}
	if cap(b.data) < n || cap(b.data) > 4*max(n, normal) {
		b.Release()
	}
	b.data = b.data[:0]
	b.Reserve(n)
	b.data = b.data[:n]
	return b.data
}

// Reserve makes room for n more bytes.
func (b *Buffer) Reserve(n int) {
	s := b.scratch
	if s == nil || cap(b.data)-len(b.data) >= n {
		b.data = slices.Grow(b.data, n)
		return
	}
	if b.data == nil {
		n = max(n, s.normal)
		s.mu.Lock()
		s.live[b] = struct{}{}
		s.mu.Unlock()
	}
	b.data = s.holder.Grow(b.data, n)
}

// Release gives the memory back. The buffer is empty, and may be used again.
func (b *Buffer) Release() {
	if s := b.scratch; s != nil && b.data != nil {
		s.holder.Free(b.data)
		s.mu.Lock()
		delete(s.live, b)
		s.mu.Unlock()
	}
	b.data = nil
}
