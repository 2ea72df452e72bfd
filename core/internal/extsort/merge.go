package extsort

import (
	"bytes"
	"math"

	"github.com/clinker-go/clinker/core/internal/spill"
)

// source is one input of a merge, at its current record: a sorted shard, or a run if buf is set.
type source struct {
	done bool

	index []entry
	ref   ref
	slabs slabTable
	cold  int // the entries at the end of index whose records have not been touched
	first int // the number of its first slab in the iterator's table

	buf         *spill.Buffer
	file        *runFile
	offset, end int64
	unread      []byte
	rec         []byte // as much of the record as its first block holds
	missing     int    // the bytes of it in later blocks
}

func (s *source) key() []byte {
	if s.buf != nil {
		return keyOf(s.rec)
	}
	// A merge that needs one whole key will probably need the next ones too.
	if len(s.index) <= s.cold {
		s.cold = len(s.index) - len(s.slabs.touchGroup(s.index))
	}
	return s.slabs.key(s.ref)
}

func (s *source) close() {
	if !s.done && s.buf != nil {
		s.buf.Release()
		s.file.release()
	}
	s.done = true
}

// merger is a tree of losers. Each inner node keeps the source that lost the match there, so replacing the winner's
// record costs one comparison for each level, and those read only the small array of prefixes unless two are equal.
type merger struct {
	sources []source
	heads   []prefix
	losers  []uint64
	winner  uint64
	skip    int
	err     error
}

func newMerger(sources []source, skip int) *merger {
	if len(sources) == 0 {
		sources = make([]source, 1)
	}
	n := len(sources)
	m := &merger{sources: sources, heads: make([]prefix, n), losers: make([]uint64, n), skip: skip}
	winners := make([]uint64, 2*n)
	for i := range sources {
		m.heads[i], winners[n+i] = m.step(&sources[i]), uint64(i)
	}
	for node := n - 1; node > 0; node-- {
		a, b := winners[2*node], winners[2*node+1]
		if m.precedes(b, a) != 0 {
			a, b = b, a
		}
		winners[node], m.losers[node] = a, b
	}
	m.winner = winners[1]
	return m
}

func (m *merger) top() *source { return &m.sources[m.winner] }

func (m *merger) more() bool { return m.err == nil && !m.top().done }

// precedes returns 1 if the whole key of source a is before that of b, and 0 otherwise.
func (m *merger) precedes(a, b uint64) uint64 {
	x, y := &m.sources[a], &m.sources[b]
	if !x.done && (y.done || bytes.Compare(x.key(), y.key()) < 0) {
		return 1
	}
	return 0
}

// advance drops the top record, all of whose pieces must have been taken.
func (m *merger) advance() {
	winner, heads, losers := m.winner, m.heads, m.losers
	head := m.step(&m.sources[winner])
	heads[winner] = head
	for node := (winner + uint64(len(losers))) / 2; node > 0; node /= 2 {
		rival := losers[node]
		other := heads[rival]
		lost := other.below(head)
		if other.equal(head) {
			lost = m.precedes(rival, winner)
		}
		// Who wins is a coin toss, which masks handle better than a branch.
		swap := (rival ^ winner) & -lost
		losers[node], winner = rival^swap, winner^swap
		head.hi ^= (head.hi ^ other.hi) & -lost
		head.lo ^= (head.lo ^ other.lo) & -lost
	}
	m.winner = winner
}

// step moves a source to its next record, and returns that record's prefix.
func (m *merger) step(s *source) prefix {
	if len(s.index) > 0 {
		e := &s.index[0]
		s.ref, s.index = e.ref, s.index[1:]
		return e.prefix
	}
	if len(s.unread) == 0 && (s.offset == s.end || !m.load(s)) {
		s.close()
		return prefix{math.MaxUint64, math.MaxUint64}
	}
	start, keyEnd, size := measure(s.unread)
	n := min(size, len(s.unread))
	s.rec, s.unread, s.missing = s.unread[:n], s.unread[n:], size-n
	return prefixOf(s.rec[start:keyEnd], m.skip)
}

// nextPiece returns more of a record that is missing bytes. It ends the life of the earlier pieces.
func (m *merger) nextPiece(s *source) (piece []byte) {
	m.load(s)
	n := min(s.missing, len(s.unread))
	piece, s.unread, s.missing = s.unread[:n], s.unread[n:], s.missing-n
	return piece
}

func (m *merger) load(s *source) bool {
	if s.unread = nil; m.err == nil {
		s.unread, s.offset, m.err = s.file.ReadBlock(s.offset, s.buf)
	}
	return m.err == nil
}

func (m *merger) close() {
	for i := range m.sources {
		m.sources[i].close()
	}
}
