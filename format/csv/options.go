package csv

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format/internal/textio"
)

// Options says how to read. The zero value reads a UTF-8 file with a header. Each comment starts with the option's key
// in a pipeline file, by which errors and warnings call it.
type Options struct {
	// Delimiter (delimiter) is one ASCII character, or `\t` for a tab. If it is empty, it is found with the header.
	Delimiter string
	// QuoteChar (quote_char) is one ASCII character. The default is the double quote.
	QuoteChar string
	// EscapeChar (escape_char), inside quotes, makes a following quote, or itself, literal.
	EscapeChar string
	// NoHeader (has_header: false) binds cells to columns by position.
	NoHeader bool
	// Encoding (encoding) is a WHATWG label or cpNNN. The default is UTF-8, and a byte-order mark overrides it.
	Encoding string
	// SkipRows (skip_rows) is the number of lines above the header. If it is nil, the header's line is searched for.
	SkipRows *int
	// SkipFooter (skip_footer) is the number of records to leave out at the end of each file.
	SkipFooter int
	// Comment (comment) is a prefix. A line that starts with it, outside quotes, is skipped.
	Comment string
	// NullValues (null_values) are texts that are null in every column.
	NullValues []string
	// DecimalSeparator (decimal_separator) is one character, for numeric columns. The default is the point.
	DecimalSeparator string
	// ThousandsSeparator (thousands_separator) is one character, for numeric columns. A space stands for the no-break
	// spaces too.
	ThousandsSeparator string
	// ShortRows (short_rows) says what becomes of a record with too few cells.
	ShortRows ShortRows
	// KeepBlankRows (skip_blank_rows: false) makes records of lines that hold only empty cells.
	KeepBlankRows bool
}

// ShortRows is a policy for records with too few cells.
type ShortRows string

// The policies for short records. The empty string means ShortRowsError.
const (
	// ShortRowsError makes the record malformed.
	ShortRowsError ShortRows = "error"
	// ShortRowsPad fills the missing last cells with null.
	ShortRowsPad ShortRows = "pad"
)

// WriteOptions says how to write. The zero value writes commas and LF.
type WriteOptions struct {
	// Delimiter (delimiter) is one ASCII character, or `\t` for a tab.
	Delimiter string
	// Excel (excel) writes a byte-order mark and CRLF, and puts ' before text that a spreadsheet would run as a formula.
	Excel bool
}

// OptionError is an option that cannot be honoured.
type OptionError struct {
	// Key is the option's key in a pipeline file, such as "quote_char".
	Key string
	// Reason gives the value, what is wrong with it, and what is allowed.
	Reason string
}

func (e *OptionError) Error() string { return e.Key + ": " + e.Reason }

func badOption(key, reason string, args ...any) error {
	return &OptionError{Key: key, Reason: fmt.Sprintf(reason, args...)}
}

// dialect is the syntax of one file.
type dialect struct {
	delimiter, quote byte
	// escape is the quote itself if there is no escape character.
	escape  byte
	comment string
	// spaced drops one space after each delimiter.
	spaced bool
}

// dialect checks the options, and returns the syntax that they ask for.
func (o *Options) dialect() (d dialect, err error) {
	if d.quote, err = asciiOption("quote_char", o.QuoteChar, '"'); err != nil {
		return d, err
	}
	if d.delimiter, err = asciiOption("delimiter", o.Delimiter, ','); err != nil {
		return d, err
	}
	if d.escape, err = asciiOption("escape_char", o.EscapeChar, d.quote); err != nil {
		return d, err
	}
	d.comment = o.Comment
	if err := textio.CheckEncoding(o.Encoding); err != nil {
		return d, badOption("encoding", "%v", err)
	}
	switch {
	case d.delimiter == d.quote:
		return d, badOption("delimiter", "%q is also the quote_char; the two must differ", d.delimiter)
	case d.delimiter == d.escape:
		return d, badOption("escape_char", "%q is also the delimiter; the two must differ", d.escape)
	case strings.ContainsAny(d.comment, "\r\n") || d.comment != "" && d.comment[0] == d.quote:
		return d, badOption("comment", "%q cannot hold a line break or start with the quote_char", d.comment)
	case o.SkipRows != nil && *o.SkipRows < 0:
		return d, badOption("skip_rows", "%d is negative; give a number of lines", *o.SkipRows)
	case o.SkipFooter < 0:
		return d, badOption("skip_footer", "%d is negative; give a number of records", o.SkipFooter)
	case o.ShortRows != "" && o.ShortRows != ShortRowsError && o.ShortRows != ShortRowsPad:
		return d, badOption("short_rows", "%q is unknown; use error or pad", o.ShortRows)
	}
	return d, o.checkSeparators()
}

func (o *Options) checkSeparators() error {
	for _, s := range [][2]string{{"decimal_separator", o.DecimalSeparator}, {"thousands_separator", o.ThousandsSeparator}} {
		if utf8.RuneCountInString(s[1]) > 1 || strings.ContainsAny(s[1], "0123456789+-eE\r\n") {
			return badOption(s[0], "%q must be one character that is no other part of a number", s[1])
		}
	}
	if t := o.ThousandsSeparator; t != "" && (t == o.DecimalSeparator || t == "." && o.DecimalSeparator == "") {
		return badOption("thousands_separator", "%q is also the decimal separator; set decimal_separator to another character", t)
	}
	return nil
}

func asciiOption(key, value string, otherwise byte) (byte, error) {
	switch {
	case value == "":
		return otherwise, nil
	case value == `\t`:
		return '\t', nil
	case len(value) > 1 || value[0] >= utf8.RuneSelf || value == "\r" || value == "\n":
		return 0, badOption(key, `%q must be one ASCII character other than a line break, or \t for a tab`, value)
	}
	return value[0], nil
}
