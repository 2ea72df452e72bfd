package plan

import (
	"math/bits"

	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

// Partition is the part of a job that a plan does. The zero value is the whole job.
type Partition struct {
	// Index counts from 1 to Count.
	Index, Count int
	// By has the column by which each Source's rows are dealt, by the Source's name. Other Sources deal their files.
	By map[string]string
}

// Deal is how a Source's input is shared among the parts.
type Deal uint8

// The ways to deal.
const (
	// Whole gives all of it to every part.
	Whole Deal = iota
	ByFile
	ByRow
)

// Owns reports whether a value is dealt to this part. Values that are equal as keys go to the same one, on any machine and
// in any release, since the parts of one job need not run on the same.
func (p Partition) Owns(v record.Value) bool {
	if v.Kind() == record.KindString && v.Str() == "" {
		v = record.Value{} // as in a correlation key
	}
	var key [48]byte
	part, _ := bits.Mul64(sortkey.Hash(sortkey.AppendIdentity(key[:0], v))*0xD6E8FEB86659FD93, uint64(p.Count))
	return int(part)+1 == p.Index
}

// Reach is what a node's own CXL and keys show of the other rows that it needs, and of the columns that it leaves as they are.
type Reach struct {
	// Copies has, for each emitted column that only copies a column of the input or the driver, that column's name.
	Copies map[string]string
	// Distinct has the column of each `distinct`: "*" for a bare one, and "" for a key that is computed.
	Distinct []string
	// Writes are the scoped variables written.
	Writes []*Variable
	// Windowed says that $window is called, and PerDocument that an Aggregate folds each document on its own.
	Windowed, PerDocument bool
	// Framed says that an Output writes frames.
	Framed bool
}

// CopiesOf returns [Reach].Copies for emits that a program makes of rows of a layout.
func CopiesOf(emits []Column, in *Layout, copyOf func(slot int) (int, bool)) map[string]string {
	copies := map[string]string{}
	for _, emit := range emits {
		if from, ok := copyOf(emit.Slot); ok && in.NameAt(from) != "" {
			copies[emit.Name] = in.NameAt(from)
		}
	}
	return copies
}

// NameAt returns the name of the data column in a slot, or "".
func (l *Layout) NameAt(slot int) string {
	for _, c := range l.Columns {
		if c.Slot == slot && c.Role == Data {
			return c.Name
		}
	}
	return ""
}
