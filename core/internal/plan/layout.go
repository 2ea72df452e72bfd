package plan

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

// The slots that every row has.
const (
	// OriginSlot holds the row's [Origin].
	OriginSlot = 0
	// WidenedSlot holds null, or a Map of the undeclared fields that ride along.
	WidenedSlot = 1
	// FirstSlot is the first that a column may take.
	FirstSlot = 2
)

// Role says who can see a column.
type Role uint8

// The roles.
const (
	// Data is a column that CXL reads and Outputs write.
	Data Role = iota
	// Key is a correlation key, named "$ck." and its field.
	Key
	// Lineage is the engine's own, and named like the system name that reads it.
	Lineage
)

// The lineage columns.
const (
	// Time is the value of the Source's watermark column, and EventTime is that less the watermark's delay.
	Time      = "$time"
	EventTime = "$source.event_time"
	// Group names, in a plan that retracts, the Aggregate and the group that a row was made of.
	Group = "$group"
	// Sections, Document and Frame say where a row stands in a file with levels, or behind an Envelope. The last two hold
	// an [Origin]. Where one is absent or null, the row's file decides.
	Sections = "$doc"
	Document = "$document"
	Frame    = "$frame"
	// Spelling is the raw text of a record's escaped values.
	Spelling = "$spelling"

	Synthetic     = "$meta.synthetic"
	SynthesizedBy = "$meta.synthesized_by"
	MutatedBy     = "$meta.mutated_by"
)

// KeyPrefix opens the name of a [Key] column.
const KeyPrefix = "$ck."

// Column is a named slot.
type Column struct {
	Name string
	Type record.Type
	Slot int
	Role Role
	// Exact says that every value is null or of exactly this type.
	Exact bool
	// Absent is a lineage column's value in a row that a Merge takes from an input without it.
	Absent record.Value
	// Collected marks the array that a Combine gathers under `match: collect`.
	Collected bool
	// Hidden counts the composition ports on the way whose schemas leave the column out. If any does, CXL cannot name it.
	Hidden int
}

// Widening says whether rows carry undeclared fields.
type Widening uint8

// The kinds of Widening.
const (
	// Closed rows come from Sources that drop or reject such fields.
	Closed Widening = iota
	// Widened rows come from Sources that keep them.
	Widened
	// Folded rows come from an Aggregate. They have none, and may be merged with either of the others.
	Folded
)

// SortField is one term of an order.
type SortField struct {
	Name  string
	Order sortkey.Order
	// Loose says that the empty string sorts as null does. Scattered says that both may occur, and so alternate.
	Loose, Scattered bool
}

// Layout describes the rows on a port: where their columns are, and what is known about them.
// A step derives its own from its input's, with [Layout.Clone] if it changes a slice.
type Layout struct {
	Columns []Column
	// Width is the number of slots in a row.
	Width    int
	Widening Widening

	// Sources are those whose records can be a row's origin, in the order in which their rows arrive.
	Sources []*Source
	// Documents are the documents that rows belong to, in the same order.
	Documents []Documents
	// Aggregate is the last Aggregate on the way, if the rows or some of them come from one.
	Aggregate *Node
	// Branches has the Sources behind each input of the Merges and Combines on the way, by the input's name.
	Branches []Branch
	// Repeats says that several rows may have the same origin.
	Repeats bool
	// Unframed is the last Combine, Aggregate or composition on the way that no concat Envelope follows.
	Unframed *Node
	// Folds says that rows have been through a composition, so that an Aggregate folds their documents unless told not to.
	Folds bool
	// Emitted lists the columns that `include_unmapped: false` keeps. If it is nil, all are kept.
	Emitted []string

	// Order is the known order of each file's rows, which follow one another file by file.
	Order []SortField
	// OrderIsGlobal says that Order holds over all the rows at once.
	OrderIsGlobal bool
	// Mixed says that the rows of different files may be interleaved.
	Mixed bool

	// Keys are the correlation keys that rows carry: one for each joined input that has any, the driver's first.
	Keys []CorrelationKey
	// KeyIsBorrowed says that the first of Keys is not the whole key of the row's origin: it is part of that, or a build side's.
	KeyIsBorrowed bool
	// KeyOrdered says that rows ascend by their [Key] columns.
	KeyOrdered bool
	// Relaxed says that a relaxed Aggregate lies upstream, on any side of a Combine.
	Relaxed bool
	// Fanout is the last Combine's correlation_fanout_policy, or "" for the pipeline's.
	Fanout string
}

// Branch is an input of a Merge or Combine.
type Branch struct {
	Name    string
	Sources []*Source
}

// CorrelationKey is the identity that a row has from one keyed Source or relaxed Aggregate.
type CorrelationKey struct {
	// Declared names all the [Key] columns of the key, in declared order. Sources that agree on them share groups.
	Declared []string
	// Carried names those of them that the row still has.
	Carried []string
}

// NewLayout returns a layout with no columns.
func NewLayout() Layout { return Layout{Width: FirstSlot} }

// Clone returns a copy whose slices can be changed.
func (l Layout) Clone() Layout {
	l.Columns, l.Sources, l.Documents = slices.Clone(l.Columns), slices.Clone(l.Sources), slices.Clone(l.Documents)
	l.Emitted = slices.Clone(l.Emitted)
	l.Order, l.Keys, l.Branches = slices.Clone(l.Order), slices.Clone(l.Keys), slices.Clone(l.Branches)
	return l
}

// Add appends a column in a new slot, and returns that slot.
func (l *Layout) Add(c Column) int {
	c.Slot = l.Width
	l.Width++
	l.Columns = append(slices.Clip(l.Columns), c)
	return c.Slot
}

// Index returns the place in Columns of the column with this role and name, or -1.
func (l *Layout) Index(role Role, name string) int {
	return slices.IndexFunc(l.Columns, func(c Column) bool { return c.Role == role && c.Name == name })
}

// Find returns the column with this role and name.
func (l *Layout) Find(role Role, name string) (Column, bool) {
	if i := l.Index(role, name); i >= 0 {
		return l.Columns[i], true
	}
	return Column{}, false
}

// Slot returns the slot of a lineage column, or 0 if rows have none.
func (l *Layout) Slot(lineage string) int {
	c, _ := l.Find(Lineage, lineage)
	return c.Slot
}

// Visible returns the columns that CXL and a node's keys can name.
func (l *Layout) Visible() []Column {
	return slices.DeleteFunc(l.WithRole(Data), func(c Column) bool { return c.Hidden > 0 })
}

// Set adds a column, or puts it in the place of the one with its role and name. It keeps the slot that it has.
func (l *Layout) Set(c Column) {
	if i := l.Index(c.Role, c.Name); i >= 0 {
		l.Columns = slices.Clone(l.Columns)
		l.Columns[i] = c
	} else {
		l.Columns = append(slices.Clip(l.Columns), c)
	}
}

// WithRole returns the columns that have a role, in order.
func (l *Layout) WithRole(role Role) []Column {
	var columns []Column
	for _, c := range l.Columns {
		if c.Role == role {
			columns = append(columns, c)
		}
	}
	return columns
}

// Names returns the names of the columns that have a role, in order.
func (l *Layout) Names(role Role) []string {
	var names []string
	for _, c := range l.WithRole(role) {
		names = append(names, c.Name)
	}
	return names
}

// Slots returns the slots of the columns that have a role, in order.
func (l *Layout) Slots(role Role) []int {
	var slots []int
	for _, c := range l.WithRole(role) {
		slots = append(slots, c.Slot)
	}
	return slots
}

// Unordered forgets the rows' order, for a step that changes it.
func (l *Layout) Unordered() {
	l.Order, l.OrderIsGlobal, l.KeyOrdered, l.Mixed = nil, false, false, true
}

// Reordered forgets the order from a column on, for a step that changes that column.
func (l *Layout) Reordered(column string) {
	if i := slices.IndexFunc(l.Order, func(f SortField) bool { return f.Name == column }); i >= 0 {
		l.Order = l.Order[:i:i]
	}
}

// Move copies one slot of a row to a slot of a row in another layout.
type Move struct{ From, To int }

// Moves is a mapping from one layout to another.
type Moves []Move

// Compact returns the layout without the slots that no column has, and the moves that take a row there.
func (l Layout) Compact() (Layout, Moves) {
	compact := l.Clone()
	moves := Moves{{OriginSlot, OriginSlot}, {WidenedSlot, WidenedSlot}}
	for i, c := range l.Columns {
		compact.Columns[i].Slot = FirstSlot + i
		moves = append(moves, Move{c.Slot, FirstSlot + i})
	}
	compact.Width = FirstSlot + len(l.Columns)
	return compact, moves
}

// Into returns the moves whose target slot is wanted.
func (m Moves) Into(wanted func(slot int) bool) Moves {
	return slices.DeleteFunc(slices.Clone(m), func(move Move) bool { return !wanted(move.To) })
}

// Sources returns the slots that the moves read.
func (m Moves) Sources() []int {
	slots := make([]int, len(m))
	for i, move := range m {
		slots[i] = move.From
	}
	return slots
}

// Copier is some moves, made ready to be carried out on many rows.
type Copier struct {
	// span, if not 0, says that copying so many slots as they lie does the same, with some that are dead.
	span  int
	moves Moves
}

// Copier returns the quickest way to carry out the moves. It may also overwrite slots that lie between their targets.
func (m Moves) Copier() Copier {
	span := 0
	for _, move := range m {
		if span = max(span, move.To+1); move.From != move.To {
			return Copier{moves: m}
		}
	}
	if len(m) < 4 || span > 3*len(m) {
		return Copier{moves: m}
	}
	return Copier{span: span}
}

// Copy carries out the moves.
func (c *Copier) Copy(dst, src []record.Value) {
	if c.span > 0 {
		copy(dst, src[:c.span])
		return
	}
	c.moves.Apply(dst, src)
}

// Apply carries out the moves.
func (m Moves) Apply(dst, src []record.Value) {
	for _, move := range m {
		dst[move.To] = src[move.From]
	}
}

// NearestBranches returns a node's own branches, and then those from further upstream that have other names.
func NearestBranches(own, upstream []Branch) []Branch {
	for _, branch := range upstream {
		if !slices.ContainsFunc(own, func(b Branch) bool { return b.Name == branch.Name }) {
			own = append(own, branch)
		}
	}
	return own
}
