package correlate

import (
	"encoding/binary"
	"slices"

	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

// signature is a set of key columns, in the order in which their values are compared.
type signature struct {
	id    uint16
	names []string
}

func (s *signature) within(names []string) bool {
	return !slices.ContainsFunc(s.names, func(name string) bool { return !slices.Contains(names, name) })
}

// key is a signature and the slots that hold its values in some layout.
type key struct {
	*signature
	slots []int
	// partial says that the row has lost some of the key's columns in a Combine.
	partial bool
}

func (s *signature) in(l *plan.Layout) key {
	k := key{signature: s}
	for _, name := range s.names {
		column, _ := l.Find(plan.Key, name)
		k.slots = append(k.slots, column.Slot)
	}
	return k
}

func (k key) allNull(row []record.Value) bool {
	return !slices.ContainsFunc(k.slots, func(slot int) bool { return !row[slot].IsNull() })
}

// A name has one of these bytes in front of each value, and another behind the last.
const (
	endOfGroup byte = iota
	nextValue
	// endOfPart puts the rows that have only the start of a failed key behind the triggers, which have all of it.
	endOfPart
)

// appendGroup appends the name of a row's group. Names sort in key order, and none is the start of another.
// A row whose key is all null is a group by itself.
func (k key) appendGroup(dst []byte, row []record.Value) []byte {
	return k.appendName(dst, row, endOfGroup)
}

func (k key) appendName(dst []byte, row []record.Value, end byte) []byte {
	for _, slot := range k.slots {
		dst = sortkey.Append(append(dst, nextValue), row[slot], sortkey.Order{})
	}
	dst = binary.BigEndian.AppendUint16(append(dst, end), k.id)
	if k.allNull(row) {
		dst = sortkey.AppendUint64(dst, uint64(plan.OriginOf(row).Record()))
	}
	return dst
}

// keying is the keys of one layout.
type keying struct {
	keys []key
	// whole is all the key columns together.
	whole key
	// partials and wholes are the signatures by which some Output's rows may match a trigger of this layout.
	partials, wholes []key
}

// A fact about a group is the group's name followed by one of these, or by the index of a Source that it failed for.
const (
	failedForAll uint16 = plan.MaxSources + iota
	failedForSome
	failedInPart
	carriedByTrigger
	oversize
)

func appendFact(group []byte, fact uint16) []byte { return binary.BigEndian.AppendUint16(group, fact) }
