package combine

import (
	"bytes"
	"encoding/binary"
	"slices"
	"sort"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/jointable"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/spool"
)

// rangeBlocks sorts a build side by its key and its first axis, and cuts it into blocks that each make one table. A row is
// stashed only with the blocks whose bounds it could meet.
type rangeBlocks struct {
	*diskLevel
	entries *spool.Spool
	blocks  []block
}

type block struct {
	start      spool.Mark
	rows, size int64
	// lowest and highest are the sort keys of its ends.
	lowest, highest []byte
	// best is its value on the second axis that allows the most, and upTo and from the best of all the blocks up to it, and
	// from it on.
	best, upTo, from []byte
}

func appendPlace(dst, equal, onAxis []byte) []byte { return append(appendSized(dst, equal), onAxis...) }

func (r *rangeBlocks) prepare() error {
	run := r.j.run
	sorter := rows.NewSorter(run, r.j.step, memory.Sort)
	defer sorter.Close()
	if err := r.store.Finish(); err != nil {
		return err
	}
	if err := run.Parallel(r.store.Partitions(), func(w *flow.Worker, partition int) error {
		adder, keys, entries := sorter.Adder(w.ID), r.ranges.NewKeys(), r.store.Read(partition)
		defer entries.Close()
		for entries.Next() {
			ordinal, _ := jointable.CutEntry(entries.Record(), &keys)
			adder.Key = binary.BigEndian.AppendUint64(appendPlace(adder.Key, keys.Equal, keys.Ranges[r.ranges.On(0)]), ordinal)
			adder.Payload = append(adder.Payload, entries.Record()...)
			if err := adder.AddAlone(); err != nil {
				return err
			}
		}
		return entries.Err()
	}); err != nil {
		return err
	}
	r.store.Close()
	return r.cut(sorter)
}

func (r *rangeBlocks) cut(sorter *rows.Sorter) error {
	sorted, err := sorter.Cursor()
	if err != nil {
		return err
	}
	r.entries = spool.New(r.j.run.SpillFor(r.j.step), r.j.node.Name, memory.GraceHash)
	out, keys, second := r.entries.NewWriter(), r.ranges.NewKeys(), r.ranges.On(1)
	defer out.Flush()
	var b *block
	for sorted.Next() {
		place, entry := sorted.Key()[:len(sorted.Key())-8], sorted.Payload()
		if b == nil || jointable.Footprint(r.ranges, b.rows, r.keysAmong(b.rows), b.size) > r.share() {
			r.blocks = append(r.blocks, block{start: out.Mark(), lowest: slices.Clone(place)})
			b = &r.blocks[len(r.blocks)-1]
		}
		b.rows, b.size, b.highest = b.rows+1, b.size+int64(len(entry)), append(b.highest[:0], place...)
		if jointable.CutEntry(entry, &keys); second >= 0 {
			b.best = append(b.best[:0], r.better(b.best, keys.Ranges[second])...)
		}
		out.Add(entry)
		if err := r.j.run.Memory.Relieve(0); err != nil {
			return err
		}
	}
	var upTo, from []byte
	for i := 0; second >= 0 && i < len(r.blocks); i++ {
		early, late := &r.blocks[i], &r.blocks[len(r.blocks)-1-i]
		upTo, from = r.better(upTo, early.best), r.better(from, late.best)
		early.upTo, late.from = upTo, from
	}
	return sorted.Err()
}

// better returns the value that the range on the second axis allows more driver rows for. The first may be empty.
func (r *rangeBlocks) better(a, b []byte) []byte {
	if len(a) == 0 || bytes.Compare(b, a) > 0 == r.ranges[r.ranges.On(1)].Above {
		return b
	}
	return a
}

func blockHash(number int) uint64 { return uint64(number+1) * 0x9E3779B97F4A7C15 }

func (r *rangeBlocks) route(dst []uint64, keys *jointable.Keys) []uint64 {
	var scratch [64]byte
	from, to := 0, len(r.blocks)
	notBelow := func(place []byte) {
		from += sort.Search(to-from, func(i int) bool { return bytes.Compare(r.blocks[from+i].highest, place) >= 0 })
	}
	notAbove := func(place []byte) {
		to = from + sort.Search(to-from, func(i int) bool { return bytes.Compare(r.blocks[from+i].lowest, place) > 0 })
	}
	// A value's first byte is its kind, and no other kind can match.
	kind := keys.Ranges[r.ranges.On(0)][0]
	notBelow(appendPlace(scratch[:0], keys.Equal, []byte{kind}))
	notAbove(appendPlace(scratch[:0], keys.Equal, []byte{kind + 1}))
	for i, condition := range r.ranges {
		switch {
		case condition.Axis != 0:
		case condition.Above:
			notBelow(appendPlace(scratch[:0], keys.Equal, keys.Ranges[i]))
		default:
			notAbove(appendPlace(scratch[:0], keys.Equal, keys.Ranges[i]))
		}
	}
	second := r.ranges.On(1)
	allows := func(best []byte) bool { return second < 0 || r.ranges[second].Allows(best, keys.Ranges[second]) }
	from += sort.Search(to-from, func(i int) bool { return allows(r.blocks[from+i].upTo) })
	for i := from; i < to && allows(r.blocks[i].from); i++ {
		if allows(r.blocks[i].best) {
			dst = append(dst, blockHash(i))
		}
	}
	return dst
}

func (r *rangeBlocks) join(m *matcher, partition int) error {
	for i := range r.blocks {
		if hash := blockHash(i); r.left.PartitionOf(hash) == partition && r.left.Records(partition) > 0 {
			if err := r.joinBlock(m, &r.blocks[i], hash); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *rangeBlocks) joinBlock(m *matcher, b *block, hash uint64) error {
	if err := r.j.run.Memory.MakeRoom(m.p.w.ID, r.share()); err != nil {
		return err
	}
	table, entries := jointable.New(r.holder, r.ranges, b.rows, b.size), r.entries.NewCursor()
	defer table.Free()
	defer entries.Close()
	for entries.Seek(b.start); int64(table.Len()) < b.rows && entries.Next(); {
		table.Add(entries.Record())
	}
	if entries.Err() != nil {
		return entries.Err()
	}
	table.Seal(r.keysAmong(b.rows))
	return m.match(table, r.left.Read(r.left.PartitionOf(hash)), func(h uint64) bool { return h == hash }, onlyTable)
}

func (r *rangeBlocks) close() {
	if r.entries != nil {
		r.entries.Close()
	}
}
