package window

import (
	"hash/maphash"
	"sync"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/spill"
)

// memo lets a replay skip the partitions that retraction has not touched. A partition is known by a digest of all that its
// results depend on, and its results are on the shelf. One that is very large, or that finds the memo full, is worked out again.
type memo struct {
	mu      sync.Mutex
	results map[digest]int64
	seeds   [2]maphash.Seed
	holder  *memory.Holder
	room    int64
}

type digest [2]uint64

const memoEntryBytes = 48

func (m *memo) digestOf(g *rows.Group) (d digest) {
	for i, seed := range m.seeds {
		var h maphash.Hash
		h.SetSeed(seed)
		for c := g.Cursor(); c.Next(); {
			// Both parts say where they end. Arrival numbers change from pass to pass, but their order is that of the records.
			_, _ = h.Write(c.Key[:len(c.Key)-8])
			_, _ = h.Write(c.Payload)
		}
		d[i] = h.Sum64()
	}
	return d
}

func (m *memo) find(d digest) (block int64, ok bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	block, ok = m.results[d]
	return block, ok
}

func (m *memo) keep(d digest, s *shelf, results []byte) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.room -= memoEntryBytes; m.room >= 0 {
		m.holder.Charge(memoEntryBytes)
		m.results[d] = s.blocks.Append(results)
	}
}

// recall is process for a plan that retracts.
func (p *partition) recall(g *rows.Group) error {
	m, counters, replaying := p.shelf.memo, &p.run.Retraction.Counters, p.shelf.passes > 1
	if replaying {
		counters.PartitionsDispatched.Add(1)
	}
	var d digest
	if p.remembers = m != nil && g.Stable(); p.remembers {
		d = m.digestOf(g)
		if block, known := m.find(d); known {
			return p.repeat(g, block)
		}
	}
	if replaying {
		counters.PartitionsRecomputed.Add(1)
	}
	p.remembered = append(p.remembered[:0], 0)
	err := p.process(g)
	if err == nil && p.remembers {
		m.keep(d, p.shelf, p.remembered)
	}
	return err
}

// repeat gives a partition's rows the results that they had before.
func (p *partition) repeat(g *rows.Group, block int64) error {
	r := p.shelf.reader(p.w.ID)
	results, err := r.read(block, r.block)
	if err != nil {
		return err
	}
	results = results[1:]
	for c := g.Cursor(); err == nil && c.Next(); {
		if p.lookup && c.Key[len(g.Key)] == member {
			continue
		}
		var own []byte
		own, results = spill.CutRecord(results)
		err = p.put(c.Key, append(p.waiting.results, own...))
	}
	return err
}
