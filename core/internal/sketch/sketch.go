// Package sketch sums up a stream of 64-bit hashes in fixed memory.
package sketch

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/prefetch"
)

// remix makes a hash independent of the bits that chose its partition or its place in a table.
func remix(hash uint64) uint64 {
	high, low := bits.Mul64(hash^0xa0761d6478bd642f, 0xe7037ed1a0b428db)
	return high ^ low
}

// Distinct estimates the number of different hashes, to about 3%. It is a HyperLogLog. The zero value is empty.
type Distinct struct{ registers [1 << registerBits]uint8 }

const registerBits = 10

// Add notes a hash.
func (d *Distinct) Add(hash uint64) {
	hash = remix(hash)
	register := &d.registers[hash>>(64-registerBits)]
	*register = max(*register, uint8(bits.LeadingZeros64(hash<<registerBits|1))+1)
}

// Estimate returns the count.
func (d *Distinct) Estimate() int64 {
	const m = float64(len(d.registers))
	var sum, empty float64
	for _, r := range d.registers {
		if sum += math.Ldexp(1, -int(r)); r == 0 {
			empty++
		}
	}
	estimate := 0.7213 / (1 + 1.079/m) * m * m / sum
	if estimate <= 2.5*m && empty > 0 {
		estimate = m * math.Log(m/empty)
	}
	return int64(math.Round(estimate))
}

// Frequent finds every hash that makes up more than a ninth of a stream, by the method of Misra and Gries.
// The zero value is empty.
type Frequent struct{ counters [8]Count }

// Count says that a hash came at least so many times.
type Count struct {
	Hash    uint64
	AtLeast int64
}

// Add notes a hash.
func (f *Frequent) Add(hash uint64) {
	free := -1
	for i := range f.counters {
		if c := &f.counters[i]; c.Hash == hash {
			c.AtLeast++
			return
		} else if c.AtLeast == 0 {
			free = i
		}
	}
	if free >= 0 {
		f.counters[free] = Count{hash, 1}
		return
	}
	for i := range f.counters {
		f.counters[i].AtLeast--
	}
}

// Top returns the hashes that are known to have come more than once, the most frequent first.
func (f *Frequent) Top() []Count {
	top := slices.DeleteFunc(slices.Clone(f.counters[:]), func(c Count) bool { return c.AtLeast < 2 })
	slices.SortFunc(top, func(a, b Count) int { return cmp.Or(cmp.Compare(b.AtLeast, a.AtLeast), cmp.Compare(a.Hash, b.Hash)) })
	return top
}

// Filter is a Bloom filter that keeps all the bits of a hash in one word, so that a test costs one cache miss.
// Make one of zeroed words. Several goroutines may add at once, or test at once.
type Filter []uint64

// Probes is the number of bits that a hash sets.
const Probes = 4

func (f Filter) place(hash uint64) (word *uint64, mask uint64) {
	hash = remix(hash)
	index, _ := bits.Mul64(hash, uint64(len(f)))
	return &f[index], 1<<(hash&63) | 1<<(hash>>6&63) | 1<<(hash>>12&63) | 1<<(hash>>18&63)
}

// Add notes a hash.
func (f Filter) Add(hash uint64) { atomic.OrUint64(f.place(hash)) }

// Fetch asks for the memory that Add or MayHave will soon need for a hash.
func (f Filter) Fetch(lines *prefetch.List, hash uint64) {
	word, _ := f.place(hash)
	lines.AddWord(word)
}

// MayHave is false only for a hash that was never added.
func (f Filter) MayHave(hash uint64) bool {
	word, mask := f.place(hash)
	return *word&mask == mask
}
