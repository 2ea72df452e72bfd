package aggregate

import (
	"github.com/clinker-go/clinker/core/internal/fold"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

// shape is what the steps of one Aggregate agree on: where things are in a contribution, which is an input row made
// ready for folding, and in a group row, which is a folded group on its way to the program's emits.
type shape struct {
	node    *plan.Node
	relaxed bool
	// traced says that the plan may retract, so that group rows must say which group they are.
	traced bool

	arrival int // the contribution's slot for its arrival number
	// parts make up a group's key. A part whose value cannot be told from its key bytes has a call of fold.First.
	parts []keyPart
	plain []int // the slots of the plain parts
	calls []fold.Call
	// results has, for each call, its slot in a group row.
	results []int

	groupWidth int
	// rank are the slots of a group row by which groups leave, ahead of their first arrival.
	rank []int
	// position is a relaxed group row's slot for its synthetic key.
	position int
}

// The slots that every group row has.
const (
	firstSlot   = plan.FirstSlot + iota // the origin of the group's first row
	arrivalSlot                         // and its arrival number
	problemSlot                         // null, or why a result cannot be held
	groupSlot                           // the plan.Group column
	fixedSlots
)

type keyPart struct {
	from, to int
	// plain says that equal values are identical, so that the key can hold the value itself.
	plain bool
}

// addPart makes a contribution's column a part of the key, and gives it a slot in the group row.
func (s *shape) addPart(c plan.Column, to int) {
	base := c.Type.Base()
	plain := c.Exact && (base == record.TypeString || base == record.TypeInt || base == record.TypeBool ||
		base == record.TypeDate || base == record.TypeDateTime)
	part := keyPart{from: c.Slot, to: to, plain: plain}
	if plain {
		// Plain parts go first, where they can be decoded without knowing how long the others are.
		s.parts, s.plain = append([]keyPart{part}, s.parts...), append([]int{c.Slot}, s.plain...)
		return
	}
	s.parts = append(s.parts, part)
	s.addCall(fold.Call{Func: fold.First, Args: []int{c.Slot}}, to)
}

func (s *shape) addCall(call fold.Call, to int) {
	s.calls, s.results = append(s.calls, call), append(s.results, to)
}

func (s *shape) newSlot() int {
	s.groupWidth++
	return s.groupWidth - 1
}

func (s *shape) mergeable() bool {
	for _, call := range s.calls {
		if !call.Mergeable() {
			return false
		}
	}
	return true
}

func (s *shape) newTable() *fold.Table { return fold.NewTable(s.calls, s.arrival) }

// keySlots returns the slots of a contribution that its key is made of.
func (s *shape) keySlots() []int {
	var slots []int
	for _, part := range s.parts {
		slots = append(slots, part.from)
	}
	return slots
}

// foldSlots returns the slots of a contribution that folding reads.
func (s *shape) foldSlots() []int {
	slots := append(s.keySlots(), s.arrival)
	for _, call := range s.calls {
		slots = append(slots, call.Args...)
	}
	return slots
}

func (s *shape) appendKey(dst []byte, contribution []record.Value) []byte {
	dst = rowcodec.AppendRow(dst, contribution, s.plain)
	for _, part := range s.parts[len(s.plain):] {
		dst = sortkey.AppendGroup(dst, contribution[part.from])
	}
	return dst
}

// appendName appends the value of the plan.Group column for a key.
func (s *shape) appendName(dst, key []byte) []byte {
	return append(sortkey.AppendUint64(dst, uint64(s.node.Index)), key...)
}

// builder turns groups into group rows.
type builder struct {
	*shape
	values []record.Value
	name   []byte
}

func (s *shape) newBuilder() *builder {
	return &builder{shape: s, values: make([]record.Value, len(s.calls))}
}

// build fills in a group row, which borrows from the table and from arena.
func (b *builder) build(row []record.Value, table *fold.Table, g uint32, arena *record.Arena) {
	lineage, key := table.Lineage(g), table.Key(g)
	row[plan.OriginSlot] = (lineage.Lowest.Record() | plan.Merged | plan.Aggregated).Value()
	row[firstSlot], row[arrivalSlot] = lineage.First.Value(), record.Int(int64(lineage.Arrival))
	row[problemSlot], row[groupSlot] = record.Value{}, record.Value{}
	if b.traced {
		b.name = b.appendName(b.name[:0], key)
		row[groupSlot] = arena.Text(b.name)
	}
	for _, part := range b.parts {
		if part.plain {
			row[part.to], key = rowcodec.DecodeValue(key, arena)
		}
	}
	if err := table.Results(b.values, g, arena); err != nil {
		row[problemSlot] = record.String(err.Error())
	}
	for i, slot := range b.results {
		row[slot] = b.values[i]
	}
}
