// Package fixedwidth reads and writes files whose fields stand at fixed byte positions.
//
// A layout is a list of [Field]s. [NewReader] and [NewWriter] handle one record at a time, and [NewInput] and
// [NewEncoder] are the chunked paths. Package multirecord reads files that mix several layouts.
//
// Positions count the file's own bytes, so a line is cut first and decoded afterwards, a field at a time.
package fixedwidth

import (
	"github.com/clinker-go/clinker/format/internal/flat"
	"github.com/clinker-go/clinker/record"
)

// Field is one field of a layout. Each comment starts with the field's key in a schema file.
type Field struct {
	// Name (name) is the column that the field is read into or written from.
	Name string
	// Start (start) counts from 0, and Width (width) is at least 1. Both are in bytes, or in UTF-16 byte pairs.
	Start, Width int
	// Type (type) is what the text is read as, before it is converted to its column's type. The zero Type is text.
	Type record.Type
	// NoCoerce (coerce: false) hands the text to the column without reading it as Type.
	NoCoerce bool
	// Justify (justify) is "left" or "right". The default is right for numbers, and left otherwise.
	Justify string
	// Pad (pad) fills the rest of the field. The default is a space. Writing takes one ASCII character.
	Pad string
	// NoTrim (trim: false) keeps padding and white space in what is read.
	NoTrim bool
	// Format (format) is the pattern of a date or a datetime, such as "%d%m%Y".
	Format string
	// Truncation (truncation) is "error", "warn" or "silent", for a value that is too long to write. The default is
	// error if Type is numeric, and warn otherwise.
	Truncation string
	// Scale (scale) is the number of decimals to write, and the most to read.
	Scale *int
	// Precision (precision), unless 0, is the most digits that a number may have.
	Precision int
}

// ReadOptions says how to read. The zero value reads lines of UTF-8.
type ReadOptions struct {
	// LineSeparator (line_separator) is "lf", "cr_lf" or "crlf", which all read both line ends, or "none".
	LineSeparator string
	// Encoding (encoding) is a WHATWG label or cpNNN. The default is UTF-8, and a byte-order mark overrides it.
	Encoding string
}

// WriteOptions says how to write. The zero value ends each record with LF.
type WriteOptions struct {
	// LineSeparator (line_separator) is "lf", "cr_lf", "crlf" or "none".
	LineSeparator string
}

// OptionError is an option or a layout that cannot be honoured.
type OptionError struct {
	// Key is the key in a pipeline file, such as "line_separator" or "format_schema".
	Key string
	// Reason gives the value, what is wrong with it, and what is allowed.
	Reason string
}

func (e *OptionError) Error() string { return e.Key + ": " + e.Reason }

// check returns a copy of a sound layout. key is what a pipeline calls it.
func check(layout []Field, key string) ([]flat.Field, error) {
	if len(layout) == 0 {
		return nil, &OptionError{Key: key, Reason: "a fixed-width layout needs at least one field"}
	}
	fields := make([]flat.Field, len(layout))
	for i, f := range layout {
		fields[i] = flat.Field(f)
	}
	if err := flat.Check(fields, true); err != nil {
		return nil, &OptionError{Key: key, Reason: err.Error()}
	}
	return fields, nil
}
