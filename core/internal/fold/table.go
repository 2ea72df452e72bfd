// Package fold computes aggregate functions for many groups at once.
//
// A [Table] keeps each function's state in one typed slice, indexed by group, and folds a whole batch into it in a
// tight loop. A group's state can be written out as bytes and merged into another table, in any order, with the same
// result. That is how workers combine their parts, and how a table spills. Where the order of rows matters, as for the
// first of equal minima, the state carries the row's arrival number.
package fold

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

// Lineage says which rows a group was made of.
type Lineage struct {
	// Arrival is the number of the group's first row, and First its origin.
	Arrival uint64
	First   plan.Origin
	// Lowest is the origin that precedes all others in the group.
	Lowest plan.Origin
}

// Table is a set of groups, numbered from 0 as they are opened. It is not safe for concurrent use.
type Table struct {
	arrivalSlot int
	columns     []column

	lineage []Lineage
	keys    []byte
	keyEnds []uint32
	hashes  []uint64
	index   []uint64 // open addressing: the high half of a hash, and the group's number plus 1
	sized   int      // the groups that the columns have room for
}

// NewTable returns a table that folds rows whose arrival number is the Int in arrivalSlot.
func NewTable(calls []Call, arrivalSlot int) *Table {
	t := &Table{arrivalSlot: arrivalSlot, index: make([]uint64, 64)}
	for _, call := range calls {
		t.columns = append(t.columns, newColumn(call, arrivalSlot))
	}
	return t
}

// Len returns the number of groups.
func (t *Table) Len() int { return len(t.lineage) }

// Key returns a group's key.
func (t *Table) Key(g uint32) []byte {
	if g == 0 {
		return t.keys[:t.keyEnds[0]]
	}
	return t.keys[t.keyEnds[g-1]:t.keyEnds[g]]
}

// Hash returns the hash of the key of a group that [Table.Group] opened.
func (t *Table) Hash(g uint32) uint64 { return t.hashes[g] }

// Lineage returns which rows a group was made of.
func (t *Table) Lineage(g uint32) Lineage { return t.lineage[g] }

// Find returns the group with this key, among those that [Table.Group] opened.
func (t *Table) Find(key []byte) (g uint32, found bool) {
	g, _, found = t.probe(key, sortkey.Hash(key))
	return g, found
}

// probe spreads the hash again, because all the keys of one partition share some of its bits.
func (t *Table) probe(key []byte, hash uint64) (g uint32, place uint64, found bool) {
	mask := uint64(len(t.index) - 1)
	mixed := hash * 0x9E3779B97F4A7C15
	for place = mixed >> 32 & mask; ; place = (place + 1) & mask {
		entry := t.index[place]
		if entry == 0 {
			return 0, place, false
		}
		if entry>>32 == mixed>>32 && bytes.Equal(t.Key(uint32(entry)-1), key) {
			return uint32(entry) - 1, place, true
		}
	}
}

// Group returns the group with this key, and opens it if there is none.
func (t *Table) Group(key []byte) uint32 { return t.GroupByHash(key, sortkey.Hash(key)) }

// GroupByHash is Group for a key whose hash is known.
func (t *Table) GroupByHash(key []byte, hash uint64) uint32 {
	g, place, found := t.probe(key, hash)
	if found {
		return g
	}
	g = t.Open(key)
	t.hashes = append(t.hashes, hash)
	t.index[place] = hash*0x9E3779B97F4A7C15>>32<<32 | uint64(g+1)
	if 2*t.Len() > len(t.index) {
		t.reindex()
	}
	return g
}

func (t *Table) reindex() {
	old := t.index
	t.index = make([]uint64, 2*len(old))
	mask := uint64(len(t.index) - 1)
	for _, entry := range old {
		if entry == 0 {
			continue
		}
		place := entry >> 32 & mask
		for t.index[place] != 0 {
			place = (place + 1) & mask
		}
		t.index[place] = entry
	}
}

// Open adds a group that cannot be looked up, for input on which equal keys are adjacent. Between two Resets, a table
// must use either Open or Group.
func (t *Table) Open(key []byte) uint32 {
	t.keys = append(t.keys, key...)
	t.keyEnds = append(t.keyEnds, uint32(len(t.keys)))
	t.lineage = append(t.lineage, Lineage{})
	if t.Len() > t.sized {
		t.sized = t.sized + t.sized/2 + 1
		for _, c := range t.columns {
			c.grow(t.sized)
		}
	}
	return uint32(t.Len() - 1)
}

// Check reports whether a group can take a row. It can refuse only if a call is not [Call.Mergeable].
func (t *Table) Check(g uint32, row []record.Value) error {
	for _, c := range t.columns {
		if e, ok := c.(*extreme); ok {
			if err := e.check(g, row); err != nil {
				return err
			}
		}
	}
	return nil
}

// Add folds the rows of b from the given one on, each into the group at its place in groups.
// Unless every call is [Call.Mergeable], a table must get its rows in the order of their arrival.
func (t *Table) Add(groups []uint32, b *record.Batch, from int) {
	rows := rowsOf(b, from)
	for i, g := range groups {
		// Whether a row is its group's first cannot be guessed, so this is written to compile without branches.
		origin, arrival, l := plan.Origin(rows.at(i, plan.OriginSlot).Int()), uint64(rows.at(i, t.arrivalSlot).Int()), &t.lineage[g]
		earliest, first, lowest := l.Arrival, l.First, l.Lowest
		if earliest == 0 {
			lowest = origin
		}
		if origin.Precedes(lowest) {
			lowest = origin
		}
		if arrival-1 < earliest-1 {
			first = origin
		}
		l.Arrival, l.First, l.Lowest = min(arrival-1, earliest-1)+1, first, lowest
	}
	for _, c := range t.columns {
		c.add(groups, rows)
	}
}

// AppendGroup appends a group's key and state.
func (t *Table) AppendGroup(dst []byte, g uint32) []byte {
	key, l := t.Key(g), t.lineage[g]
	dst = append(binary.AppendUvarint(dst, uint64(len(key))), key...)
	dst = binary.AppendUvarint(appendWord(appendWord(dst, l.Arrival), uint64(l.First)), uint64(l.First^l.Lowest))
	for _, c := range t.columns {
		dst = c.appendTo(dst, g)
	}
	return dst
}

// Split takes apart what [Table.AppendGroup] wrote.
func Split(encoded []byte) (key, state []byte) {
	src := reader{encoded}
	key = src.bytes()
	return key, src.rest
}

func (r *reader) lineage() Lineage {
	l := Lineage{Arrival: r.word(), First: plan.Origin(r.word())}
	l.Lowest = l.First ^ plan.Origin(r.uvarint())
	return l
}

// Merge adds an encoded state to a group. Unless every call is [Call.Mergeable], the group must be empty.
func (t *Table) Merge(g uint32, state []byte) {
	src := reader{state}
	theirs, l := src.lineage(), &t.lineage[g]
	switch {
	case l.Arrival == 0:
		*l = theirs
	case theirs.Arrival != 0:
		if theirs.Arrival < l.Arrival {
			l.Arrival, l.First = theirs.Arrival, theirs.First
		}
		if theirs.Lowest.Precedes(l.Lowest) {
			l.Lowest = theirs.Lowest
		}
	}
	for _, c := range t.columns {
		src.rest = c.merge(g, src.rest)
	}
}

// Subtract takes the encoded state of some of a group's rows out of the group. It reports false if the group must be
// folded again from its other rows, and has then left it in no useful state.
func (t *Table) Subtract(g uint32, state []byte) bool {
	src := reader{state}
	theirs, l := src.lineage(), t.lineage[g]
	if theirs.Arrival == l.Arrival || theirs.Lowest.Record() == l.Lowest.Record() {
		return false
	}
	for _, c := range t.columns {
		r, ok := c.(reversible)
		if ok {
			src.rest, ok = r.subtract(g, src.rest)
		}
		if !ok {
			return false
		}
	}
	return true
}

// Results writes the value of each call for a group to dst. They borrow from arena, and from the table until it next
// changes. The error is that of the first call whose result cannot be held.
func (t *Table) Results(dst []record.Value, g uint32, arena *record.Arena) (err error) {
	for i, c := range slices.Backward(t.columns) {
		var failed error
		if dst[i], failed = c.result(g, arena); failed != nil {
			err = failed
		}
	}
	return err
}

// Size returns the bytes that the groups take.
func (t *Table) Size() int64 {
	const perGroup = 24 + 4 + 8 + 24 // lineage, key end, hash, and the index at its usual load
	size := int64(len(t.keys) + t.Len()*perGroup)
	for _, c := range t.columns {
		size += int64(c.size(t.Len()))
	}
	return size
}

// Reset removes all groups, and keeps their memory for the next.
func (t *Table) Reset() {
	if len(t.hashes) > 0 {
		clear(t.index)
	}
	for _, c := range t.columns {
		c.reset(t.Len())
	}
	t.lineage, t.keys, t.keyEnds, t.hashes = t.lineage[:0], t.keys[:0], t.keyEnds[:0], t.hashes[:0]
}
