package plan

import (
	"math/bits"

	"github.com/clinker-go/clinker/record"
)

// Origin says which source record a row came from, and how it got here. It fits in one Int, so it costs a row one
// slot, and all of $source and of a dead letter's lineage is looked up from it.
type Origin uint64

const (
	rowBits    = 40
	sourceBits = 11
	routeBits  = 11

	routeShift = rowBits + sourceBits

	// MaxSources and MaxRoutes are the most Sources and Route ports that a plan can have.
	MaxSources = 1 << sourceBits
	MaxRoutes  = 1<<routeBits - 1

	// Merged marks a row that came out of a Combine or an Aggregate.
	Merged Origin = 1 << (routeShift + routeBits)
	// Aggregated marks a row that came out of an Aggregate. It belongs to no file or document.
	Aggregated Origin = Merged << 1
)

// NewOrigin returns the origin of a Source's record. Rows count from 1.
func NewOrigin(source int, row int64) Origin { return Origin(source)<<rowBits | Origin(row) }

// OriginOf returns a row's origin.
func OriginOf(row []record.Value) Origin { return Origin(row[OriginSlot].Int()) }

// Value returns the origin as a row holds it.
func (o Origin) Value() record.Value { return record.Int(int64(o)) }

// Row returns the record's number in its Source, or 0 for a row that was made of no record.
func (o Origin) Row() int64 { return int64(o & (1<<rowBits - 1)) }

// Source returns the Source's index.
func (o Origin) Source() int { return int(o >> rowBits & (MaxSources - 1)) }

// Record returns only the Source and the row, so that results compare by Source and then by row.
func (o Origin) Record() Origin { return o & (1<<routeShift - 1) }

// Route returns the index in [Plan].Routes of the last Route port that the row took.
func (o Origin) Route() int { return int(o >> routeShift & MaxRoutes) }

// WithRoute returns the origin of the row once it has taken a Route port.
func (o Origin) WithRoute(route int) Origin {
	return o&^(MaxRoutes<<routeShift) | Origin(route)<<routeShift
}

// IsWhole reports whether a document's identity is that of one made by a concat Envelope, whose row no record has.
func (o Origin) IsWhole() bool { return o.Row() >= 1<<(rowBits-1) }

// Is reports whether the origin has a mark.
func (o Origin) Is(mark Origin) bool { return o&mark != 0 }

// Precedes reports whether o has the lower row number, or the same one in a Source declared earlier.
// The origin of an aggregate row is the first, by this order, of those folded into it.
func (o Origin) Precedes(other Origin) bool { return o.rank() < other.rank() }

func (o Origin) rank() uint64 { return bits.RotateLeft64(uint64(o.Record()), 64-rowBits) }
