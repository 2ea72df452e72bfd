package record

// Batch is a run of rows of one width, in one flat slice that is reused. A position in a row is called a slot.
//
// Its values may borrow from Arena or from an input buffer, and are valid until the next [Batch.Reset].
type Batch struct {
	// Arena holds the strings, arrays and maps that were made for these rows.
	Arena Arena

	values   []Value
	width    int
	rows     int
	capacity int
}

// maxBatchArena ends a batch early when its rows are large, which bounds a batch in bytes as well as in rows.
const maxBatchArena = 128 << 10

// NewBatch returns an empty batch with room for capacity rows of width slots.
func NewBatch(width, capacity int) *Batch {
	return &Batch{values: make([]Value, width*capacity), width: width, capacity: capacity}
}

// Len returns the number of rows.
func (b *Batch) Len() int { return b.rows }

// Width returns the number of slots in a row.
func (b *Batch) Width() int { return b.width }

// Full reports whether the batch should be passed on: it has no room for a row, or its arena has grown large.
func (b *Batch) Full() bool {
	return b.rows == b.capacity || b.rows > 0 && b.Arena.bytes.used()+entrySize*(b.Arena.values.used()+b.Arena.entries.used()) > maxBatchArena
}

// Row returns row i.
func (b *Batch) Row(i int) []Value {
	start := i * b.width
	return b.values[start : start+b.width]
}

// RowsFrom returns row i and those behind it as one slice.
func (b *Batch) RowsFrom(i int) []Value { return b.values[i*b.width : b.rows*b.width] }

// Add appends a row to a batch that has room, and returns it. Its slots hold whatever was last written there, so the
// caller must set each one that will be read.
func (b *Batch) Add() []Value {
	b.rows++
	return b.Row(b.rows - 1)
}

// Room returns the number of rows that can still be added.
func (b *Batch) Room() int { return b.capacity - b.rows }

// AddRows is [Batch.Add] for n rows, which it returns as one slice.
func (b *Batch) AddRows(n int) []Value {
	b.rows += n
	return b.values[(b.rows-n)*b.width : b.rows*b.width]
}

// Truncate keeps the first n rows.
func (b *Batch) Truncate(n int) { b.rows = n }

// Reset empties the batch and its arena.
func (b *Batch) Reset() {
	b.rows = 0
	b.Arena.Reset()
}
