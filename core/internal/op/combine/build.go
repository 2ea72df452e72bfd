package combine

import (
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/hashstore"
	"github.com/clinker-go/clinker/core/internal/jointable"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// buildSide is a level in one run. Its rows are gathered in a partitioned store, which spills when the arbitrator asks.
// Once they are all there it becomes tables in memory if those fit, and otherwise a level on disk.
type buildSide struct {
	*level
	j *joining
	// stored are the slots of its rows, and carried those of the rows that reach it.
	stored, carried []int
	holder          *memory.Holder
	store           *hashstore.Store
	rows, entries   atomic.Int64
	entryBytes      atomic.Int64
	held            []atomic.Bool // for each lifted field, whether any row has it

	// Exactly one of these is set when it is complete. There is one table, or one for each of the store's partitions.
	tables []*jointable.Table
	region *jointable.Region
	sorted *sortedSide
	disk   *diskLevel
}

func newBuildSide(j *joining, l *level, stored, carried []int) *buildSide {
	s := &buildSide{level: l, j: j, stored: stored, carried: carried, held: make([]atomic.Bool, len(l.lifted))}
	if j.run.Logs(slog.LevelDebug) {
		// The statistics then name their keys.
		for _, t := range l.build.equal {
			s.stored = slices.Concat(s.stored, t.expr.Reads())
		}
	}
	s.holder = j.run.Memory.Register(j.node.Name, memory.HashTable, nil)
	if l.strategy == plan.MergeJoin {
		s.sorted = newSortedSide(j)
	} else {
		s.store = j.newStore()
	}
	return s
}

func (j *joining) newStore() *hashstore.Store {
	return hashstore.New(j.run.SpillFor(j.step), j.node.Name, memory.GraceHash, hashstore.Options{})
}

func (s *buildSide) close() {
	for _, t := range s.tables {
		if t != nil {
			t.Free()
		}
	}
	if s.region.Free(s.holder); s.store != nil {
		s.store.Close()
	}
	if s.sorted != nil {
		s.sorted.blocks.Close()
	}
	if s.disk != nil {
		s.disk.close()
	}
	s.holder.Close()
}

// buildStage turns one worker's rows into entries.
type buildStage struct {
	*buildSide
	w        *flow.Worker
	moves    plan.Moves
	frame    *cxl.Frame
	arena    record.Arena
	keys     jointable.Keys
	arrivals flow.Arrival
	// pending is the entries that are not yet in the store, each behind its length.
	pending flow.Buffer
	entry   []byte
	staged  hashstore.Adder
}

func (s *buildSide) open(w *flow.Worker) flow.Stage {
	stage := &buildStage{buildSide: s, w: w, moves: s.j.intake(s.level, s.stored), keys: s.ranges.NewKeys()}
	if s.store != nil {
		stage.staged = s.store.Adder(w.ID)
	}
	stage.frame = w.NewFrame(s.j.step, &stage.arena)
	stage.frame.Row = make([]record.Value, s.j.width)
	return stage
}

func (s *buildStage) Push(b *record.Batch) error {
	s.rows.Add(int64(b.Len()))
	var entries, size int64
	for i := range b.Len() {
		usable, err := s.takeIn(b.Row(i))
		switch {
		case err != nil:
			if err := s.w.FailEval(s.j.failure(s.side, b.Row(i)), err); err != nil {
				return err
			}
		case !usable:
		case s.sorted != nil:
			s.entry = s.appendEntry(s.entry[:0])
			s.pending.B = appendSized(s.pending.B, s.entry)
		default:
			start := len(s.staged.B)
			s.staged.B = s.appendEntry(s.staged.B)
			entries, size = entries+1, size+int64(len(s.staged.B)-start)
			key := start + jointable.KeyOffset(len(s.keys.Equal))
			s.staged.End(key, key+len(s.keys.Equal))
		}
	}
	s.staged.Flush()
	s.entries.Add(entries)
	s.entryBytes.Add(size)
	if s.arena.Reset(); s.pending.Full(s.j.run) {
		return s.sorted.take(s.w, &s.pending)
	}
	return nil
}

func (s *buildStage) Flush() error {
	if s.sorted == nil {
		return nil
	}
	defer s.w.Pass(s.sorted.turn)
	return s.sorted.take(s.w, &s.pending)
}

// takeIn puts a row in the frame, and makes its keys.
func (s *buildStage) takeIn(in []record.Value) (usable bool, err error) {
	row := s.frame.Row
	s.moves.Apply(row, in)
	row[plan.OriginSlot] = in[plan.OriginSlot]
	for i, field := range s.lifted {
		var has bool
		if row[field.Slot], has = in[plan.WidenedSlot].Get(field.Name); has && !s.held[i].Load() {
			s.held[i].Store(true)
		}
	}
	return s.build.make(s.frame, &s.keys)
}

func (s *buildStage) appendEntry(dst []byte) []byte {
	return rowcodec.AppendRow(jointable.AppendEntry(dst, s.arrivals.Next(s.w), &s.keys), s.frame.Row, s.stored)
}

func (s *buildSide) finish() error {
	for i, field := range s.lifted {
		if s.rows.Load() > 0 && !s.held[i].Load() {
			return fault.New(fault.Refused, "E308", "the body reads %s.%s, but the input %[1]s has no such column, declared or not", s.Qualifier, field.Name).
				Helpf("check the spelling; its declared columns are %v", s.Port.Names(plan.Data))
		}
	}
	if s.sorted != nil {
		s.sorted.writer.Flush()
		return nil
	}
	entries := s.entries.Load()
	size := jointable.Footprint(s.ranges, entries, entries, s.entryBytes.Load())
	whole := size < oneTable || len(s.build.equal) == 0
	if s.strategy != plan.GraceJoin && (!whole || size < jointable.MaxBytes) && s.holder.Pin(size) {
		// The store may want to pin its own pages until it has been copied.
		s.holder.Unpin(size)
		return s.tabulate(size, whole)
	}
	if s.strategy == plan.HashJoin {
		s.j.run.Switch(s.j.node, plan.GraceJoin, fmt.Sprintf("the build side %s needs %s, more than the memory limit leaves", s.Qualifier, memory.FormatSize(size)))
	}
	s.disk = newDiskLevel(s)
	return s.disk.prepare()
}

// oneTable is the size up to which a table is not worth building in parts.
const oneTable = 2 << 20

// tabulate makes tables, of the given size, of the store's entries. If they are many and still in memory, they stay where they are.
func (s *buildSide) tabulate(size int64, whole bool) error {
	// The choice comes first, since a finished store can no longer spill to make room for a copy.
	arbiter, index := s.j.run.Memory, size-s.entryBytes.Load()
	stored := s.store.Size()
	inPlace := !whole && jointable.CanBorrow(s.store) && arbiter.Headroom() > index && s.holder.Pin(stored+index)
	if inPlace {
		s.holder.Unpin(stored)
	} else if err := arbiter.MakeRoom(0, size); err != nil {
		return err
	}
	if err := s.store.Finish(); err != nil {
		return err
	}
	if inPlace {
		if s.store.Resident() {
			return s.indexInPlace()
		}
		s.holder.Unpin(index)
	}
	if err := s.load(whole); err != nil {
		return err
	}
	s.store.Close()
	s.holder.Pin(size)
	return nil
}

func (s *buildSide) indexInPlace() error {
	s.tables = make([]*jointable.Table, s.store.Partitions())
	var size int64
	for p := range s.tables {
		size += jointable.IndexSize(s.store.Records(p))
	}
	s.region = jointable.NewRegion(s.holder, size)
	return s.j.run.Parallel(len(s.tables), func(_ *flow.Worker, p int) error {
		s.tables[p] = jointable.Over(s.region, s.holder, s.ranges, s.store, p)
		return nil
	})
}

func (s *buildSide) load(whole bool) error {
	fill := func(t *jointable.Table, partition int) error {
		entries := s.store.Read(partition)
		for entries.Next() {
			t.Add(entries.Record())
		}
		return entries.Err()
	}
	if whole {
		s.tables = []*jointable.Table{jointable.New(s.holder, s.ranges, s.entries.Load(), s.entryBytes.Load())}
		for p := range s.store.Partitions() {
			if err := fill(s.tables[0], p); err != nil {
				return err
			}
		}
		s.tables[0].Seal(s.keysAmong(s.entries.Load()))
		return nil
	}
	s.tables = make([]*jointable.Table, s.store.Partitions())
	var size int64
	for p := range s.tables {
		size += jointable.RegionSize(s.store.Records(p), s.store.Bytes(p))
	}
	s.region = jointable.NewRegion(s.holder, size)
	return s.j.run.Parallel(len(s.tables), func(_ *flow.Worker, p int) error {
		if s.store.Bytes(p) > jointable.MaxBytes {
			return s.j.run.Memory.TooLarge(s.j.node.Name, "the build rows of one key", s.store.Bytes(p))
		}
		s.tables[p] = jointable.NewIn(s.region, s.holder, s.ranges, s.store.Records(p), s.store.Bytes(p))
		err := fill(s.tables[p], p)
		s.tables[p].Seal(s.store.Records(p))
		return err
	})
}

// keysAmong returns the most different keys that so many rows can have.
func (s *buildSide) keysAmong(rows int64) int64 {
	if len(s.build.equal) == 0 {
		return 1
	}
	return rows
}

func (s *buildSide) tableFor(hash uint64) *jointable.Table {
	if len(s.tables) == 1 {
		return s.tables[0]
	}
	return s.tables[s.store.PartitionOf(hash)]
}
