package format

import (
	"errors"
	"fmt"
)

// Fault is the kind of a [RecordError].
type Fault uint8

// The ways in which one record can be bad.
const (
	// Malformed is a record that cannot be parsed, but can be stepped over.
	Malformed Fault = iota
	// BadValue is a value that is not of its column's type, or that the format cannot write.
	BadValue
)

// RecordError is a fault of one record. Reading or writing can go on with the next. Its strings are safe to keep.
type RecordError struct {
	Fault Fault
	// File and Line say where the record starts. They are unset when writing.
	File string
	Line int64
	// Column names the column at fault, if one is.
	Column string
	// Value is the text that could not be converted, or a malformed record's raw text without its line end.
	Value string
	// Reason gives the cause and the fix, and names the column and the value where they matter.
	Reason string
}

func (e *RecordError) Error() string { return place(e.File, e.Line) + e.Reason }

// InputError is a fault that ends the reading of a file.
type InputError struct {
	File string
	// Line counts from 1, and is 0 if the fault has no one place.
	Line int64
	// Reason gives the cause and the fix.
	Reason string
	// Err is the underlying error, if there is one.
	Err error
}

func (e *InputError) Error() string { return place(e.File, e.Line) + e.Reason }

// Unwrap returns the underlying error.
func (e *InputError) Unwrap() error { return e.Err }

// Causes that an [InputError] may wrap.
var (
	// ErrRecordTooLong is a record over [Shape].MaxRecordBytes.
	ErrRecordTooLong = errors.New("record too long")
	// ErrDayFirst is a date that reads only day first, in a column whose other dates would be read month first.
	ErrDayFirst = errors.New("day-first date")
)

func place(file string, line int64) string {
	switch {
	case line == 0 && file == "":
		return ""
	case line == 0:
		return file + ": "
	case file == "":
		return fmt.Sprintf("line %d: ", line)
	}
	return fmt.Sprintf("%s: line %d: ", file, line)
}
