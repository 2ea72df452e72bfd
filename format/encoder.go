package format

import "github.com/clinker-go/clinker/record"

// Encoder is a format's writing path. A file is Begin, the records with Separator between them, and End.
// A record's bytes do not depend on its place, so goroutines can encode records and join them later.
// An Encoder has no state and is safe for concurrent use.
type Encoder interface {
	// Begin appends what opens a file. The column names are left out unless header is true.
	Begin(dst []byte, header bool) []byte
	// Record appends one row. If the format cannot hold one of its values, it returns dst as it was and a [*RecordError].
	Record(dst []byte, row []record.Value) ([]byte, error)
	// Separator returns what stands between two records.
	Separator() string
	// End appends what closes a file that has records.
	End(dst []byte) []byte
	// Empty appends the whole of a file that has no records.
	Empty(dst []byte, header bool) []byte
}

// BatchEncoder is an [Encoder] without a Separator that is faster on many rows at once.
type BatchEncoder interface {
	Encoder
	// Records appends rows of width values each, as Record would, and returns how many. It stops once dst is about limit
	// bytes long, and before a row that fails. It writes none at all if its options leave it no faster way than Record.
	Records(dst []byte, values []record.Value, width, limit int) (out []byte, rows int, err error)
}

// Field tells an [Encoder] to write a slot under a name.
type Field struct {
	Name string
	Slot int
	// Spread says that the slot holds null or a Map, whose entries are each written as a field. Name is not used.
	// Only formats whose records name their own fields allow it.
	Spread bool
}
