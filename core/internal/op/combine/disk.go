package combine

import (
	"encoding/binary"
	"math"
	"math/bits"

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

// A stashed row is whether it is stashed only once, its name, its keys, and its slots. Its name is its driver's number and,
// but at the first level, where it is its driver, its own.
func (d *diskLevel) nameLen() int {
	if d.buildSide == d.j.stores[0] {
		return 8
	}
	return 16
}

// appendResultKey makes the driver's number a group, as [rows.GroupLen] reads it. An ordinal takes as few bytes as it needs.
func appendResultKey(dst, name []byte, ordinal uint64) []byte {
	width := (bits.Len64(ordinal) + 7) / 8
	dst = append(append(append(dst, 8), name...), byte(width))
	return binary.BigEndian.AppendUint64(dst, ordinal<<(64-8*width))[:len(dst)+width]
}

// cutResultKey returns the number of the row whose result this is, and whether it has a build row.
func cutResultKey(key []byte, nameLen int) (left uint64, matched bool) {
	return binary.BigEndian.Uint64(key[1+nameLen-8:]), key[1+nameLen] < 8 || binary.BigEndian.Uint64(key[2+nameLen:]) != noMatch
}

// stash is one worker's way into a [diskLevel].
type stash struct {
	*diskLevel
	w        *flow.Worker
	arrivals flow.Arrival
	out      hashstore.Adder
	misses   *rows.Adder
	hashes   []uint64
	record   []byte
	bytes    int
}

func (d *diskLevel) newStash(w *flow.Worker) *stash {
	return &stash{diskLevel: d, w: w, out: d.left.Adder(w.ID), misses: d.results.Adder(w.ID)}
}

func (s *stash) add(p *prober, keys *jointable.Keys, usable bool) error {
	if s.hashes = s.hashes[:0]; usable {
		s.hashes = s.parts.route(s.hashes, keys)
	}
	if len(s.hashes) == 1 {
		start := len(s.out.B)
		s.out.B = rowcodec.AppendRow(keys.Append(s.appendName(append(s.out.B, 1), p)), p.row, s.carried)
		s.bytes += len(s.out.B) - start
		s.out.EndWith(s.hashes[0])
	} else {
		s.spread(p, keys)
	}
	if s.bytes < 64<<10 {
		return nil
	}
	s.bytes = 0
	return s.w.Checkpoint()
}

func (s *stash) appendName(dst []byte, p *prober) []byte {
	if dst = binary.BigEndian.AppendUint64(dst, p.driverID); s.nameLen() > 8 {
		dst = binary.BigEndian.AppendUint64(dst, s.arrivals.Next(s.w))
	}
	return dst
}

// spread stashes a row that meets several tables, or none.
func (s *stash) spread(p *prober, keys *jointable.Keys) {
	s.record = keys.Append(s.appendName(append(s.record[:0], 0), p))
	slotsAt := len(s.record)
	s.record = rowcodec.AppendRow(s.record, p.row, s.carried)
	if p.failed() || !p.dropsMisses() {
		s.addMiss(s.record[1:1+s.nameLen()], s.record[slotsAt:])
	}
	for _, hash := range s.hashes {
		s.out.B = append(s.out.B, s.record...)
		s.out.EndWith(hash)
	}
	if s.bytes += len(s.record) * (1 + len(s.hashes)); len(s.record) > 64<<10 {
		s.record = nil
	}
}

// addMiss keeps no lock, since a spill takes them in an order of its own.
func (s *stash) addMiss(name, slots []byte) {
	defer s.misses.Release()
	s.misses.Key, s.misses.Payload = appendResultKey(s.misses.Key, name, noMatch), append(s.misses.Payload, slots...)
	s.misses.Add()
}

// drain joins the stashed rows, and returns the head that takes the results on from the level with this index.
func (d *diskLevel) drain(index int) (flow.Head, error) {
	j := d.j
	if err := d.left.Finish(); err != nil {
		return nil, err
	}
	matchers := make([]*matcher, j.run.Workers())
	if err := j.run.ParallelOn(d.left.Largest()+d.store.Largest(), d.left.Partitions(), func(w *flow.Worker, partition int) error {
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
		rec, hash := stashed.Record(), stashed.Hash()
		sole, name, slots := rec[0] == 1, rec[1:1+m.nameLen()], m.keys.Cut(rec[1+m.nameLen():])
		if len(m.ranges) > 0 {
			hash = sortkey.Hash(m.keys.Equal)
		}
		m.at.search.Start(table, &m.keys, hash)
		found, err := m.matchRow(name, slots, sole && covers == onlyTable)
		if err == nil && sole && !m.j.dropsMisses() && (covers == firstTable || covers == onlyTable && !found) {
			m.out.Payload = append(m.out.Payload, slots...)
			err = m.add(name, noMatch)
		}
		if err != nil {
			return err
		}
	}
	return stashed.Err()
}

// matchRow adds the results of the search that has been started. If they are all that the row has, counting them orders them.
func (m *matcher) matchRow(name, slots []byte, counts bool) (found bool, err error) {
	var count uint64
	p, l, tested := m.p, m.at, len(m.residuals) > 0
	if tested {
		p.sink.arena.Reset()
		rowcodec.DecodeRow(slots, p.row, m.carried, &p.sink.arena)
	}
	for ordinal, row := l.search.Next(); row != nil; ordinal, row = l.search.Next() {
		failed := false
		if row = l.fill(p.row, row); tested {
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
		if m.out.Payload = append(m.out.Payload, row...); counts {
			ordinal, count = count, count+1
		}
		if found, err = true, m.add(name, ordinal); err != nil || failed || m.j.takesOne(m.level) {
			break
		}
	}
	return found, err
}

func (m *matcher) add(name []byte, ordinal uint64) error {
	m.out.Key = appendResultKey(m.out.Key, name, ordinal)
	m.bytes += len(m.out.Payload) + len(m.out.Key)
	if m.out.Add(); m.bytes < 64<<10 {
		return nil
	}
	m.bytes = 0
	m.out.Release()
	return m.p.w.Checkpoint()
}
