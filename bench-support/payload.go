package benchsupport

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"slices"
)

// Format is a way to write Parcels.
type Format string

// These have one record for each Parcel, with the columns id, account, item, depot, state, pieces, kg, sent (a date)
// and remark.
const (
	CSV       Format = "csv"
	QuotedCSV Format = "quoted-csv" // every cell in quotes
	JSON      Format = "json"       // one array
	NDJSON    Format = "ndjson"
	XML       Format = "xml" // the records are at parcels/parcel
	// FixedWidth has fields of 10, 9, 6, 12, 9, 4, 7, 10 and 32 bytes.
	FixedWidth Format = "fixed-width"
)

// These have one segment for each Parcel (for SWIFT, one field), in messages of up to 100.
const (
	X12     Format = "x12"
	EDIFACT Format = "edifact"
	HL7     Format = "hl7"
	SWIFT   Format = "swift"
)

// Formats returns all the formats, sorted.
func Formats() []Format { return slices.Sorted(maps.Keys(layouts)) }

// Size says how long a payload is. It has at least Rows records, and at least Bytes bytes.
type Size struct {
	Rows  int
	Bytes int64
	// Skip is the position of the first record, so that several files can continue one series.
	Skip int
}

// Write writes a whole, valid file to w, and returns the number of Parcels in it. It uses constant memory.
func (f Factory) Write(w io.Writer, format Format, size Size) (rows int, err error) {
	l, ok := layouts[format]
	if !ok {
		return 0, fmt.Errorf("there is no format %q; use one of %v", format, Formats())
	}
	out := bufio.NewWriter(w)
	buf := []byte(l.head)
	var written int64
	for ; rows < size.Rows || written+int64(len(buf)) < size.Bytes; rows++ {
		if _, err := out.Write(buf); err != nil {
			return rows, err
		}
		written += int64(len(buf))
		buf = l.row(buf[:0], rows, f.Parcel(size.Skip+rows))
	}
	if l.tail != nil {
		buf = l.tail(buf, rows)
	}
	if _, err := out.Write(buf); err != nil {
		return rows, err
	}
	return rows, out.Flush()
}
