package combine

import (
	"encoding/binary"
	"math"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/hashstore"
	"github.com/clinker-go/clinker/core/internal/jointable"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/sortkey"
)

// diskLevel is a level whose build side is not in memory. The rows that reach it are stashed with the parts of the build
// side that they may match. Each part is then made a table, and the results are sorted by driver row and build order.
//
// Where a row meets several tables, none of them can tell that it has no match. It then always gets a result that says so,
// which sorts last, and counts only if it is the row's only one.
type diskLevel struct {
	*buildSide
	parts   parts
	left    *hashstore.Store
	results *rows.Sorter
}

// parts is a way to cut a build side into pieces that fit a worker's share of memory.
type parts interface {
	prepare() error
	// route appends the hashes under which a row must be stashed. It has none if it cannot match.
	route(dst []uint64, keys *jointable.Keys) []uint64
	// join matches the stashed rows of one partition.
	join(m *matcher, partition int) error
	close()
}

func newDiskLevel(s *buildSide) *diskLevel {
	d := &diskLevel{buildSide: s, left: s.j.newStore(), results: rows.NewSorter(s.j.run, s.j.step, memory.Sort)}
	if len(s.ranges) > 0 {
		d.parts = &rangeBlocks{diskLevel: d}
	} else {
		d.parts = &grace{diskLevel: d}
	}
	return d
}

func (d *diskLevel) prepare() error { return d.parts.prepare() }

func (d *diskLevel) close() {
	d.parts.close()
	d.left.Close()
	d.results.Close()
}

// share is the most bytes of one table.
func (d *diskLevel) share() int64 { return min(2*d.j.run.Memory.Share(), jointable.MaxBytes/2) }

// noMatch is the ordinal of a result without a build row.
const noMatch = math.MaxUint64

// A stashed row is its driver's number, its own, whether it is stashed only once, its keys, and its slots.
const stashHeader = 8 + 8 + 1

// appendResultKey makes the driver's number a group, as [rows.GroupLen] reads it. At the first level a row is its driver.
func (d *diskLevel) appendResultKey(dst, stashed []byte, ordinal uint64) []byte {
	if dst = append(append(dst, 8), stashed[:8]...); d.buildSide != d.j.stores[0] {
		dst = append(dst, stashed[8:16]...)
	}
	return binary.BigEndian.AppendUint64(dst, ordinal)
}

func cutResultKey(key []byte) (left, ordinal uint64) {
	return binary.BigEndian.Uint64(key[len(key)-16:]), binary.BigEndian.Uint64(key[len(key)-8:])
}

// stash is one worker's way into a [diskLevel].
type stash struct {
	*diskLevel
	w        *flow.Worker
	arrivals flow.Arrival
	shard    *hashstore.Shard
	misses   *rows.Adder
	hashes   []uint64
	record   []byte
	bytes    int
}

func (d *diskLevel) newStash(w *flow.Worker) *stash {
	return &stash{diskLevel: d, w: w, misses: d.results.Adder(w.ID)}
}

func (s *stash) release() {
	if s.misses.Release(); s.shard != nil {
		s.shard.Unlock()
		s.shard = nil
	}
}

func (s *stash) add(p *prober, keys *jointable.Keys, usable bool) error {
	if s.hashes = s.hashes[:0]; usable {
		s.hashes = s.parts.route(s.hashes, keys)
	}
	own, sole := p.driverID, byte(0)
	if s.buildSide != p.stores[0] {
		own = s.arrivals.Next(s.w)
	}
	if len(s.hashes) == 1 {
		sole = 1
	}
	s.record = append(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(s.record[:0], p.driverID), own), sole)
	s.record = keys.Append(s.record)
	slotsAt := len(s.record)
	s.record = rowcodec.AppendRow(s.record, p.row, s.carried)
	// One lock at a time, since a spill takes them in an order of its own.
	if sole == 0 && (p.failed() || !p.dropsMisses()) {
		s.release()
		s.misses.Key, s.misses.Payload = s.appendResultKey(s.misses.Key, s.record, noMatch), append(s.misses.Payload, s.record[slotsAt:]...)
		s.misses.Add()
		s.misses.Release()
	}
	for _, hash := range s.hashes {
		if s.shard == nil {
			s.shard = s.left.Lock(s.w.ID)
		}
		s.shard.Add(hash, s.record)
	}
	if s.bytes += len(s.record) * (1 + len(s.hashes)); s.bytes < 64<<10 {
		return nil
	}
	s.bytes = 0
	s.release()
	return s.w.Checkpoint()
}

// drain joins the stashed rows, and returns the head that takes the results on from the level with this index.
func (d *diskLevel) drain(index int) (flow.Head, error) {
	j := d.j
	if err := d.left.Finish(); err != nil {
		return nil, err
	}
	matchers := make([]*matcher, j.run.Workers())
	if err := j.run.Parallel(d.left.Partitions(), func(w *flow.Worker, partition int) error {
		if matchers[w.ID] == nil {
			matchers[w.ID] = &matcher{diskLevel: d, p: j.newProber(w, nil, len(j.stores)), out: d.results.Adder(w.ID), keys: d.ranges.NewKeys()}
			matchers[w.ID].at = &matchers[w.ID].p.at[index]
		}
		defer matchers[w.ID].out.Release()
		return d.parts.join(matchers[w.ID], partition)
	}); err != nil {
		return nil, err
	}
	d.parts.close()
	d.left.Close()
	d.store.Close()
	return d.results.Groups(j.step, func(w *flow.Worker, out []flow.Stage) (rows.GroupFunc, func(error) error) {
		p := j.newProber(w, append(out, nil)[0], index+1)
		return func(g *rows.Group) error { return p.resume(index, g) }, p.stop
	})
}

// matcher joins stashed rows to tables, on one worker.
type matcher struct {
	*diskLevel
	p     *prober
	at    *probing
	out   *rows.Adder
	keys  jointable.Keys
	bytes int
}

// coverage says which of a row's tables this one is.
type coverage uint8

const (
	onlyTable coverage = iota
	firstTable
	laterTable
)

// match joins the rows of a reader whose hashes wanted accepts.
func (m *matcher) match(table *jointable.Table, stashed *hashstore.Reader, wanted func(hash uint64) bool, covers coverage) error {
	defer stashed.Close()
	defer m.out.Release()
	for stashed.Next() {
		if wanted != nil && !wanted(stashed.Hash()) {
			continue
		}
		rec := stashed.Record()
		slots := m.keys.Cut(rec[stashHeader:])
		found, err := m.matchRow(table, rec, slots)
		if err == nil && rec[stashHeader-1] == 1 && !m.j.dropsMisses() && (covers == firstTable || covers == onlyTable && !found) {
			m.out.Payload = append(m.out.Payload, slots...)
			err = m.add(rec, noMatch)
		}
		if err != nil {
			return err
		}
	}
	return stashed.Err()
}

func (m *matcher) matchRow(table *jointable.Table, rec, slots []byte) (found bool, err error) {
	p, l, tested := m.p, m.at, len(m.residuals) > 0
	if tested {
		p.sink.arena.Reset()
		rowcodec.DecodeRow(slots, p.row, m.carried, &p.sink.arena)
	}
	l.search.Start(table, &m.keys, sortkey.Hash(m.keys.Equal))
	for ordinal, row := l.search.Next(); row != nil; ordinal, row = l.search.Next() {
		failed := false
		if l.fill(p.row, row); tested {
			if passes, err := p.passes(m.level); err != nil {
				return false, err
			} else if !passes {
				continue
			}
			failed = p.failed()
		}
		if failed {
			m.out.Payload = rowcodec.AppendRow(m.out.Payload, p.row, m.carried)
		} else {
			m.out.Payload = append(m.out.Payload, slots...)
		}
		m.out.Payload = rowcodec.AppendRow(m.out.Payload, p.row, m.stored)
		if found, err = true, m.add(rec, ordinal); err != nil || failed || m.j.takesOne(m.level) {
			break
		}
	}
	return found, err
}

func (m *matcher) add(stashed []byte, ordinal uint64) error {
	m.out.Key = m.appendResultKey(m.out.Key, stashed, ordinal)
	m.bytes += len(m.out.Payload) + len(m.out.Key)
	if m.out.Add(); m.bytes < 64<<10 {
		return nil
	}
	m.bytes = 0
	m.out.Release()
	return m.p.w.Checkpoint()
}
