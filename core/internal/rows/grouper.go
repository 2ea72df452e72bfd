package rows

import (
	"cmp"
	"encoding/binary"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/hashstore"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/core/internal/spill"
)

// Grouper gives the sorted records of each group, for a step that takes the groups in any order. Many small groups are split
// by hash, and each partition is then put in order within a core's cache. Few or large groups, and huge records, go
// through a [Sorter].
type Grouper struct {
	run     *flow.Run
	step    *plan.Step
	store   *hashstore.Store
	scratch *spill.Scratch
	sorter  *Sorter
	// sorts says that all goes through the sorter: some worker's first records had too few groups for hashing to spread them,
	// or a record was huge.
	sorts atomic.Bool
}

// NewGrouper returns an empty grouper for a step.
func NewGrouper(run *flow.Run, step *plan.Step, priority memory.Priority) *Grouper {
	ctx := run.SpillFor(step)
	return &Grouper{
		run: run, step: step, store: hashstore.New(ctx, step.Node.Name, priority, hashstore.Options{}),
		scratch: ctx.NewScratch(step.Node.Name, priority), sorter: NewSorter(run, step, priority),
	}
}

// Close frees the grouper. It may be called again.
func (g *Grouper) Close() {
	g.store.Close()
	g.scratch.Close()
	g.sorter.Close()
}

// GroupAdder adds one worker's records to a [Grouper], under the same rules as an [Adder].
type GroupAdder struct {
	hashstore.Adder
	grouper *Grouper
	sorting *Adder
	start   int // of the record in hand
	// sample has the hashes of the groups of the first records, of which it wants unsampled more.
	sample    map[uint64]bool
	unsampled int
}

const sampledRecords = 2048

// hugeRecord is the size from which records must not be read by all workers at once, as partitions are. A sorter sees to that.
const hugeRecord = 256 << 10

// Adder returns an adder for a worker.
func (g *Grouper) Adder(worker int) *GroupAdder {
	return &GroupAdder{Adder: g.store.Adder(worker), grouper: g, sorting: g.sorter.Adder(worker), sample: map[uint64]bool{}, unsampled: sampledRecords}
}

// Add adds the record that has been appended to B: a key up to keyEnd, which starts with [AppendGroup] and differs from all
// others, and then a payload.
func (a *GroupAdder) Add(keyEnd int) {
	start := a.start
	if len(a.B)-start >= hugeRecord {
		a.grouper.sorts.Store(true)
	}
	if a.grouper.sorts.Load() {
		a.sorting.add(a.B[start:keyEnd], a.B[keyEnd:])
		a.B = a.B[:start]
		return
	}
	groupEnd := start + GroupLen(a.B[start:])
	if a.unsampled > 0 {
		a.sample[sortkey.Hash(a.B[start:groupEnd])] = true
		if a.unsampled--; a.unsampled == 0 && len(a.sample) < sampledRecords*3/4 {
			a.grouper.sorts.Store(true)
		}
	}
	if n := keyEnd - start; n < longKey {
		a.B = append(a.B, byte(n))
	} else {
		a.B = append(binary.LittleEndian.AppendUint32(a.B, uint32(n)), longKey)
	}
	a.End(start, groupEnd)
	a.start = len(a.B)
}

// A stored record ends in the length of its key: one byte, or four and then longKey.
const longKey = 0xFF

func cutStored(stored []byte) (rec []byte, keyLen int) {
	last := len(stored) - 1
	if stored[last] < longKey {
		return stored[:last], int(stored[last])
	}
	return stored[:last-4], int(binary.LittleEndian.Uint32(stored[last-4:]))
}

// Release ends a batch.
func (a *GroupAdder) Release() {
	a.sorting.Release()
	a.Flush()
	a.start = 0
}

// Each ends the adding, and has the workers process the groups. open is given no stages.
func (g *Grouper) Each(open OpenGroups) error {
	if err := g.store.Finish(); err != nil {
		return err
	}
	workers := make([]*arranger, g.run.Workers())
	if err := g.run.ParallelOn(g.store.Largest(), g.store.Partitions(), func(w *flow.Worker, p int) error {
		if workers[w.ID] == nil {
			workers[w.ID] = newArranger(g.scratch)
			workers[w.ID].process, workers[w.ID].end = open(w, nil)
		}
		return g.partition(w, workers[w.ID], g.store, p)
	}); err != nil {
		return err
	}
	g.store.Close()
	g.scratch.Close()
	head, err := g.sorter.Groups(g.step, open)
	if err != nil {
		return err
	}
	return g.run.Consume(head)
}

// deepestLevel ends the splitting of a partition whose groups are simply large.
const deepestLevel = 2

func (g *Grouper) partition(w *flow.Worker, a *arranger, store *hashstore.Store, p int) error {
	records, size := store.Records(p), store.Bytes(p)
	switch needed := size + records*arrangedBytes; {
	case records == 0:
		return nil
	case g.sorts.Load():
	case needed <= min(g.run.Memory.Share(), 1<<30):
		if err := g.run.Memory.MakeRoom(w.ID, 0); err != nil {
			return err
		}
		return a.each(store.Read(p), int(records), int(size))
	case store.Level() < deepestLevel && records > 1:
		if finer, ok, err := store.Repartition(w.ID, p); err != nil {
			return err
		} else if ok {
			defer finer.Close()
			for i := 0; err == nil && i < finer.Partitions(); i++ {
				err = g.partition(w, a, finer, i)
			}
			return err
		}
	}
	return g.sort(w, store.Read(p))
}

// sort leaves a partition to the sorter.
func (g *Grouper) sort(w *flow.Worker, stored *hashstore.Reader) error {
	adder, size := g.sorter.Adder(w.ID), 0
	defer stored.Close()
	defer adder.Release()
	for stored.Next() {
		rec, keyLen := cutStored(stored.Record())
		adder.add(rec[:keyLen], rec[keyLen:])
		if size += len(rec) + 16; size > 64<<10 {
			size = 0
			adder.Release()
			if err := w.Checkpoint(); err != nil {
				return err
			}
		}
	}
	adder.Release()
	return cmp.Or(stored.Err(), w.Checkpoint())
}
