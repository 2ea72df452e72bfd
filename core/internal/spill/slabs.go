package spill

import "github.com/clinker-go/clinker/core/internal/memory"

// MaxSlab is the size of the largest slab that holds more than one piece.
const MaxSlab = 4 << 20

// Slabs carves pieces out of accounted slabs, and frees them all at once. Slabs start small and double, so that a
// small store stays small. It is not safe for concurrent use.
type Slabs struct {
	holder  *memory.Holder
	largest int
	list    [][]byte // the length of each is what has been taken from it
	current int
	size    int64
}

// NewSlabs returns an empty Slabs that charges holder.
func (c Context) NewSlabs(holder *memory.Holder) Slabs {
	return Slabs{holder: holder, largest: PowerOfTwo(c.Arbiter.Soft()/32/int64(c.Shards()), 256, MaxSlab)}
}

// Take returns n bytes with arbitrary content.
func (s *Slabs) Take(n int) []byte {
	i := s.current
	if i == len(s.list) || cap(s.list[i])-len(s.list[i]) < n {
		i = s.grow(n)
	}
	used := len(s.list[i])
	s.list[i] = s.list[i][:used+n]
	return s.list[i][used : used+n : used+n]
}

func (s *Slabs) grow(n int) int {
	size := PowerOfTwo(max(s.size, 16*int64(n)), min(16<<10, s.largest), s.largest)
	if n > size/4 {
		size = n // a slab of its own, while the current one, if any, goes on filling
		if s.current == len(s.list) {
			s.current++
		}
	} else {
		s.current = len(s.list)
	}
	slab := s.holder.Alloc(size)
	s.list, s.size = append(s.list, slab[:0]), s.size+int64(cap(slab))
	return len(s.list) - 1
}

// List returns the part of each slab that has been taken: whole pieces, back to back.
func (s *Slabs) List() [][]byte { return s.list }

// Size returns the bytes accounted.
func (s *Slabs) Size() int64 { return s.size }

// Free gives back every slab, which ends the life of every piece.
func (s *Slabs) Free() {
	for _, slab := range s.list {
		s.holder.Free(slab)
	}
	clear(s.list)
	s.list, s.current, s.size = s.list[:0], 0, 0
}
