package format

import (
	"io"

	"github.com/clinker-go/clinker/record"
)

// Input is a format's chunked reading path. One [Cutter] cuts a file at record boundaries, and any number of
// [Decoder]s turn its chunks into rows at the same time.
type Input interface {
	// Open starts on one file, and reads as far as its first record. Errors and warnings call the file by name.
	Open(r io.Reader, name string) (Cutter, error)
	// NewDecoder returns a decoder for one goroutine. It takes chunks of any file that this Input opened.
	NewDecoder() Decoder
}

// Cutter cuts one file into chunks. It is not safe for concurrent use.
type Cutter interface {
	// Header says what the top of the file tells about its columns. It is nil if each record names its own.
	Header() *Header
	// Next fills c with the next whole records, or returns io.EOF. Any other error ends the file.
	Next(c *Chunk) error
	// Close releases the cutter's buffers. It does not close the reader.
	Close()
}

// Header describes a file in which all records have the same fields.
type Header struct {
	// Missing lists the declared columns that the file lacks.
	Missing []string
	// Undeclared lists the file's other columns, in order, under the names that rows will carry.
	Undeclared []string
	// Sections holds the sections that open the file, for a format that has them there.
	Sections record.Value
}

// Chunk is a run of whole records from one file.
type Chunk struct {
	// Buffer is the memory to read into. The caller sets it, and its length is the size of chunk wanted.
	Buffer []byte
	// Grow, if set, replaces Buffer when one record does not fit. It returns at least n bytes that begin with the
	// content of old, which must not be used again. Without it, the larger buffer comes from the heap.
	Grow func(old []byte, n int) ([]byte, error)

	// Data is the records, as a part of Buffer. A decoder may overwrite it.
	Data []byte
	// Line is the number, from 1, of the file's line on which Data starts.
	Line int64
	// State is what the cutter has to tell the decoder. Its type is private to the format. Like Buffer, it is reused when
	// the chunk is cut into again.
	State any
}

// Decoder turns chunks into rows. It is not safe for concurrent use.
type Decoder interface {
	// Load starts on a chunk, and counts what Decode will yield from it. That lets the caller number the rows of the
	// next chunk before this one is decoded.
	Load(c *Chunk) Count
	// Decode adds rows to b until it is full, and returns io.EOF once the chunk is used up. The rows borrow from the
	// chunk and from b's arena.
	//
	// It stops with a [*RecordError] after a bad record, which is then the last row of b and holds the cells that
	// could be made out, with its text in a cell that could not be converted. The next call goes on behind it.
	// Any other error ends the file.
	Decode(b *record.Batch) error
}

// Count is what a chunk holds.
type Count struct {
	// Records is the number of rows, good or bad, that Decode will add.
	Records int
	// Blank is the number of skipped lines that held only white space or empty cells.
	Blank int
	// Filtered is the number of records that yield no row, because the array to explode was empty.
	Filtered int
	// Elements is the number of records, good or bad, before array paths are applied. Only JSON and XML set it.
	Elements int
	// Broken is set, under [Shape].ReadBroken, in the chunk that holds the file's first fault of structure. That may be
	// a last chunk with no records. BrokenAfter is the number of the chunk's records before the fault.
	Broken      error
	BrokenAfter int
}

// Unmapped says what becomes of a field that no column declares.
type Unmapped uint8

// The policies for undeclared fields.
const (
	// Widen collects them, unconverted, in one Map for each row.
	Widen Unmapped = iota
	// Drop ignores them.
	Drop
	// Reject ends the file with an error that names the field.
	Reject
)

// Column is a declared column, and the slot that receives it.
type Column struct {
	Name string
	Type record.Type
	Slot int
	// DateFormat, if set, is the only pattern that reads this date or datetime column.
	DateFormat string
	// Unused says that nobody reads the slot. The cell is still checked, but its value need not be stored.
	Unused bool
}

// Shape tells an [Input] what rows to make.
type Shape struct {
	Columns  []Column
	Unmapped Unmapped
	// WidenedSlot receives, under [Widen], the Map of undeclared fields, or null if the record has none.
	WidenedSlot int
	// DateFormats are patterns to try before the built-in ones.
	DateFormats []string
	// MaxRecordBytes is the size of the longest record allowed. Zero means [DefaultMaxRecordBytes].
	MaxRecordBytes int
	// Sections are the sections wanted, and Lineage says what else to tell of each record's document.
	Sections []Section
	Lineage  Lineage
	// ReadBroken reports an [ErrStructure] in [Count].Broken, and reads the rest of the file, in place of ending it.
	ReadBroken bool
	// Warn, if set, receives warnings. It may be called from several goroutines.
	Warn func(message string)
}

// DefaultMaxRecordBytes is the default for [Shape].MaxRecordBytes. It turns a quote that never closes into an error,
// where the rest of the file would otherwise be read into memory.
const DefaultMaxRecordBytes = 64 << 20
