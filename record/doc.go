// Package record holds the data that moves through Clinker: a [Value] is one cell, a [Record] is one row with its
// [Schema], and a [Batch] is many rows in one flat, reused slice.
//
// Nothing here allocates per row. The price is that a Value may borrow its bytes, from an input buffer or an [Arena].
// Whoever keeps a Value for longer than its batch must clone it.
package record
