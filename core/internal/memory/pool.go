package memory

import (
	"fmt"
	"maps"
	"math/bits"
	"runtime"
	"slices"
	"sync"
	"testing"
)

// minMapped is the size from which a slab is worth a system call. Smaller ones come from the Go heap.
const minMapped = 16 << 10

// poison makes the pool overwrite freed slabs, so that a test which keeps a borrowed value fails loudly.
var poison = testing.Testing()

// pool maps slabs, and keeps freed ones for reuse, since faulting in fresh pages costs more than filling them.
// Kept slabs are resident but belong to no holder, so they are unmapped when others need the room.
type pool struct {
	mu     sync.Mutex
	mapped map[*byte][]byte
	free   map[int][][]byte
	kept   int64
}

// slabSize rounds n up to one of eight sizes between two powers of two, so that freed slabs fit later requests.
func slabSize(n int) int {
	step := 8
	if n >= minMapped {
		step = max(1<<(bits.Len(uint(n))-4), minMapped)
	}
	return (n + step - 1) &^ (step - 1)
}

// get returns a slab. room is how many bytes of freed slabs may stay resident beside it.
func (p *pool) get(size int, room int64) []byte {
	if size < minMapped {
		return make([]byte, size)
	}
	if slab := p.reuse(size, room); slab != nil {
		return slab
	}
	slab, err := mapSlab(size)
	if err != nil {
		panic(fmt.Errorf("the system refused %s of memory: %w", FormatSize(int64(size)), err))
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.mapped == nil {
		p.mapped, p.free = map[*byte][]byte{}, map[int][][]byte{}
	}
	p.mapped[&slab[0]] = slab
	return slab
}

// reuse returns a freed slab, or else makes room for a new one.
func (p *pool) reuse(size int, room int64) []byte {
	p.mu.Lock()
	defer p.mu.Unlock()
	if slabs := p.free[size]; len(slabs) > 0 {
		p.free[size] = slabs[:len(slabs)-1]
		p.kept -= int64(size)
		return slabs[len(slabs)-1]
	}
	p.trimLocked(room)
	return nil
}

func (p *pool) put(slab []byte) {
	if poison {
		slab[0] = 0xDB
		for n := 1; n < len(slab); n *= 2 {
			copy(slab[n:], slab[:n])
		}
	}
	if len(slab) < minMapped {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.mapped[&slab[0]]) != len(slab) {
		panic("memory: freed a buffer that is not a slab")
	}
	p.free[len(slab)] = append(p.free[len(slab)], slab)
	p.kept += int64(len(slab))
}

func (p *pool) trim(room int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.trimLocked(room)
}

func (p *pool) trimLocked(room int64) {
	for size, slabs := range p.free {
		if p.kept <= room {
			return
		}
		for ; len(slabs) > 0 && p.kept > room; slabs = slabs[:len(slabs)-1] {
			slab := slabs[len(slabs)-1]
			delete(p.mapped, &slab[0])
			unmapSlab(slab)
			p.kept -= int64(size)
		}
		p.free[size] = slabs
	}
}

func (p *pool) keptBytes() int64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.kept
}

func (p *pool) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	slabs := slices.Collect(maps.Values(p.mapped))
	// Giving back hundreds of megabytes takes the system long enough to be worth sharing out.
	var helpers sync.WaitGroup
	if n := min(runtime.GOMAXPROCS(0), len(slabs)/16); n > 1 {
		for share := range slices.Chunk(slabs, (len(slabs)+n-1)/n) {
			helpers.Go(func() { discard(share) })
		}
	}
	helpers.Wait()
	for _, slab := range slabs {
		unmapSlab(slab)
	}
	p.mapped, p.free, p.kept = nil, nil, 0
}
