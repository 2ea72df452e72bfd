package format

import (
	"errors"
	"io"

	"github.com/clinker-go/clinker/record"
)

// Section asks for a named part of a document, such as a batch header.
//
// A document's sections are given as one Map from each section's name to a Map of its fields. A section that the file
// lacks has no entry, and neither has a field that the section lacks. Those Maps are safe to keep.
type Section struct {
	Name string
	// Extract says where the section is, in the format's own terms: a JSON pointer, an XML path, a record type's tag or
	// a segment. It is empty for a section that the reader supplies by itself.
	Extract string
	// Fields are those to keep, in order.
	Fields []record.Column
}

// SectionScanner is an [Input] whose sections may lie anywhere in a file, so that they take a pass of their own.
type SectionScanner interface {
	// ScanSections reads a file for [Shape].Sections, and keeps nothing else of it.
	ScanSections(r io.Reader, name string) (record.Value, error)
}

// Lineage names the slots in which a format with documents inside its files tells where each record stands.
// The zero value of a field means that it is not wanted, so slot 0 cannot be used.
type Lineage struct {
	// SectionsSlot holds the sections of all the levels that are open around the record.
	SectionsSlot int
	// DocumentSlot holds an Int that identifies the innermost level, and FrameSlot one that identifies the frame.
	// A reader gives the number of records in the file before the first of that level or frame. A writer starts a new
	// frame when that value changes to another that is not null.
	DocumentSlot, FrameSlot int
	// SpellingSlot holds null, or what a writer of the same format needs to spell unchanged values as they were read.
	SpellingSlot int
}

// ErrStructure is wrapped by the [InputError] for a file whose records can be read but do not add up, such as one
// whose trailer has the wrong count.
var ErrStructure = errors.New("wrong structure")

// Framer is an [Encoder] for files of frames. Such a file is Begin, the frames with FrameSeparator between them, and
// End. A frame is OpenFrame, its records with Separator between them, and CloseFrame.
type Framer interface {
	Encoder
	// OpenFrame appends what stands before a frame's records. header is a Map of the section's declared fields, with
	// null for those that the document lacks, or it is null if the frame has no header.
	OpenFrame(dst []byte, header record.Value) ([]byte, error)
	// CloseFrame is OpenFrame for what stands after them.
	CloseFrame(dst []byte, footer record.Value) ([]byte, error)
	// FrameSeparator returns what stands between two frames.
	FrameSeparator() string
}

// Serializer writes one file of a format in which a record's bytes depend on the records before it.
// It is not safe for concurrent use.
type Serializer interface {
	// Record appends one row, and whatever it opens or closes. After a [*RecordError], dst and the serializer are as
	// they were. Any other error ends the file.
	Record(dst []byte, row []record.Value) ([]byte, error)
	// End appends what closes the file, or the whole of a file that got no records.
	End(dst []byte) ([]byte, error)
}
