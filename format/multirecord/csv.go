package multirecord

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/csv"
	"github.com/clinker-go/clinker/format/internal/cell"
	"github.com/clinker-go/clinker/format/internal/flat"
	"github.com/clinker-go/clinker/format/internal/textio"
)

// NewCSVInput is [NewFixedWidthInput] for CSV files. Unless opts.NoHeader is set, a first row without a known tag is
// skipped. The options that presume rows of one length, or that would take the place of a trailer, are refused.
func NewCSVInput(shape format.Shape, layout Layout, opts csv.Options) (format.Input, error) {
	_, err := csv.NewInput(format.Shape{}, opts)
	if bad, ok := errors.AsType[*csv.OptionError](err); ok {
		return nil, &OptionError{Key: bad.Key, Reason: bad.Reason}
	}
	switch {
	case err != nil:
		return nil, err
	case opts.SkipFooter != 0:
		return nil, &OptionError{Key: "skip_footer", Reason: "it does not apply to a multi-record file; declare the last row as a record type"}
	case opts.ShortRows == csv.ShortRowsError:
		return nil, &OptionError{Key: "short_rows", Reason: "the missing cells of a multi-record row are always null; remove the option"}
	case opts.KeepBlankRows:
		return nil, &OptionError{Key: "skip_blank_rows", Reason: "a blank row has no tag, so a multi-record file always skips it; remove the option"}
	case layout.Discriminator.Field == "":
		return nil, layoutError("discriminator", 0, "for CSV it needs field, the name of the field that holds the tag")
	}
	s := &csvSyntax{encoding: opts.Encoding, titled: !opts.NoHeader, comment: opts.Comment}
	s.delimiter, s.quote = character(cmp.Or(opts.Delimiter, ",")), character(cmp.Or(opts.QuoteChar, `"`))
	if s.escape = s.quote; opts.EscapeChar != "" {
		s.escape = character(opts.EscapeChar)
	}
	if opts.SkipRows != nil {
		s.skipRows = *opts.SkipRows
	}
	if len(layout.Records) > 0 {
		s.tagCell = layout.Records[0].field(layout.Discriminator.Field)
	}
	numbers := cell.Numbers{Decimal: opts.DecimalSeparator, Thousands: opts.ThousandsSeparator}
	return newInput(s, shape, layout, flat.Spelling{Numbers: numbers, Nulls: slices.Clone(opts.NullValues), CSV: true})
}

func character(option string) byte {
	if option == `\t` {
		return '\t'
	}
	return option[0]
}

type csvSyntax struct {
	// escape is the quote itself if there is no escape character.
	delimiter, quote, escape byte
	comment, encoding        string
	titled                   bool
	skipRows, tagCell        int
}

func (s *csvSyntax) newLexer() lexer { return &csvLexer{csvSyntax: s} }

func (s *csvSyntax) open(r io.Reader, name string) (*source, error) {
	text, err := textio.Open(r, s.encoding)
	if err != nil {
		return nil, &format.InputError{File: name, Reason: err.Error(), Err: err}
	}
	rest := bufio.NewReader(text)
	if err := skipLines(rest, s.skipRows); err != nil && !textio.Ended(err) {
		_ = text.Close() // it only frees memory
		return nil, &format.InputError{File: name, Reason: err.Error(), Err: err}
	}
	line := int64(s.skipRows) + 1
	return &source{name: name, reader: rest, closer: text, line: line, titled: s.titled, splitter: &csvSplitter{syntax: s}}, nil
}

func skipLines(r *bufio.Reader, n int) error {
	for n > 0 {
		c, err := r.ReadByte()
		if err != nil {
			return err
		}
		if next, _ := r.Peek(1); c == '\n' || c == '\r' && string(next) != "\n" {
			n--
		}
	}
	return nil
}
