package formats

import (
	"cmp"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/csv"
	"github.com/clinker-go/clinker/format/multirecord"
)

type csvRead struct {
	Delimiter          *string  `yaml:"delimiter"`
	QuoteChar          *string  `yaml:"quote_char"`
	EscapeChar         string   `yaml:"escape_char"`
	HasHeader          *bool    `yaml:"has_header"`
	Encoding           string   `yaml:"encoding"`
	SkipRows           *int     `yaml:"skip_rows"`
	SkipFooter         int      `yaml:"skip_footer"`
	Comment            string   `yaml:"comment"`
	NullValues         literals `yaml:"null_values"`
	DecimalSeparator   string   `yaml:"decimal_separator"`
	ThousandsSeparator string   `yaml:"thousands_separator"`
	ShortRows          string   `yaml:"short_rows" enum:"error pad"`
	SkipBlankRows      *bool    `yaml:"skip_blank_rows"`
}

// character reads an option that has a default, in which the empty string must not pass for absent.
func character(key string, given *string) (string, error) {
	if given != nil && *given == "" {
		return "", &csv.OptionError{Key: key, Reason: "it is empty, but must be one ASCII character"}
	}
	return config.Or(given, ""), nil
}

func (o *csvRead) options() (csv.Options, error) {
	delimiter, err := character("delimiter", o.Delimiter)
	if err != nil {
		return csv.Options{}, err
	}
	quote, err := character("quote_char", o.QuoteChar)
	return csv.Options{
		Delimiter: delimiter, QuoteChar: quote, EscapeChar: o.EscapeChar, NoHeader: !config.Or(o.HasHeader, true),
		Encoding: o.Encoding, SkipRows: o.SkipRows, SkipFooter: o.SkipFooter, Comment: o.Comment, NullValues: o.NullValues,
		DecimalSeparator: o.DecimalSeparator, ThousandsSeparator: o.ThousandsSeparator,
		ShortRows: csv.ShortRows(o.ShortRows), KeepBlankRows: !config.Or(o.SkipBlankRows, true),
	}, err
}

func (o *csvRead) NewInput(source *Source, shape format.Shape) (format.Input, error) {
	opts, err := o.options()
	if err != nil {
		return nil, err
	}
	if opts.Encoding = cmp.Or(opts.Encoding, source.Encoding); source.MultiRecord != nil {
		return multirecord.NewCSVInput(shape, *source.MultiRecord, opts)
	}
	return csv.NewInput(shape, opts)
}

type csvWrite struct {
	Delimiter *string `yaml:"delimiter"`
	Excel     bool    `yaml:"excel"`
	framed
}

func (o *csvWrite) NewEncoder(_ *Output, fields []format.Field) (format.Encoder, error) {
	delimiter, err := character("delimiter", o.Delimiter)
	if err != nil {
		return nil, err
	}
	return csv.NewEncoder(fields, csv.WriteOptions{Delimiter: delimiter, Excel: o.Excel})
}

func (o *csvWrite) NewFramer(_ *Output, fields []format.Field) (format.Framer, error) {
	delimiter, err := character("delimiter", o.Delimiter)
	if err != nil {
		return nil, err
	}
	return csv.NewFramer(fields, csv.WriteOptions{Delimiter: delimiter, Excel: o.Excel})
}
