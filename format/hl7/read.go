// Package hl7 reads and writes HL7 version 2 messages, one record for each segment.
//
// A record has the columns seg_id, set_ref (MSH-10) and set_type (MSH-9), and then the fields f01, f02 and so on.
// MSH is a record, in which f01 lists the delimiters, so that MSH-n is column n-1. The headers and trailers of batches
// and files are checked when reading, and computed when writing.
//
// [NewReader] and [NewWriter] handle one record at a time. [NewInput] and [NewSerializer] are an engine's paths.
package hl7

import (
	"errors"
	"slices"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/segment"
)

// ReadOptions says how to read. Each comment starts with the option's key in a pipeline file.
type ReadOptions struct {
	// MaxFields (max_fields) is the number of field columns, and makes a filled field past them a fault.
	// If it is nil there are 64, and a later field is one more of its record.
	MaxFields *int
	// Encoding (encoding) is the file's character set. By default it is UTF-8, or else what MSH-18 names.
	Encoding string
	// SplitFields (split_fields) replaces fields by their parts.
	SplitFields []SplitField
}

// SplitField replaces a field's column, in every kind of segment, by columns such as f05_c2 or f05_r1_c2_s1.
type SplitField struct {
	// Field (field) is a position, such as f05 or f5.
	Field string
	// Components (components) is required.
	Components int
	// Subcomponents (subcomponents) and Repetitions (repetitions) are 1 if nil.
	Subcomponents, Repetitions *int
}

// ErrNoFileHeader is wrapped by the error for a file that has no FHS although a section is declared over it.
// It comes before the file's first record.
var ErrNoFileHeader = errors.New("no FHS segment")

// The levels.
const (
	fileLevel = iota
	batchLevel
	messageLevel
)

var dialect = segment.Dialect{
	Name: "HL7", Message: "message", Columns: [3]string{"seg_id", "set_ref", "set_type"},
	Prefix: "f", WidthKey: "max_fields", Width: 64, Header: "FHS", FrameLevel: messageLevel,
}

func (o *ReadOptions) config() (segment.Config, error) {
	splits, err := o.splits()
	return segment.Config{
		Dialect: &dialect, MaxWidth: o.MaxFields, Encoding: o.Encoding, Splits: splits, NewScanner: newScanner,
		Supplied: []segment.Supplied{{Name: "batch", Level: batchLevel}, {Name: "transaction_set", Level: messageLevel}},
	}, err
}

func (o *ReadOptions) splits() ([]segment.Split, error) {
	width, err := dialect.CheckWidth(o.MaxFields)
	if err != nil {
		return nil, err
	}
	orOne := func(count *int) int {
		if count == nil {
			return 1
		}
		return *count
	}
	var splits []segment.Split
	leaves := 0.0
	for _, field := range o.SplitFields {
		s := segment.Split{
			Position: dialect.Position(field.Field), Components: field.Components,
			Subcomponents: orOne(field.Subcomponents), Repetitions: orOne(field.Repetitions),
		}
		leaves += float64(s.Components) * float64(s.Subcomponents) * float64(s.Repetitions)
		const key = "split_fields"
		switch {
		case s.Position == 0:
			return nil, segment.BadOption(key, "field %q is not a position; write it as in f05", field.Field)
		case s.Position > width:
			return nil, segment.BadOption(key, "field %q is past the last position, %s; raise max_fields",
				field.Field, dialect.PositionName(width))
		case slices.ContainsFunc(splits, func(o segment.Split) bool { return o.Position == s.Position }):
			return nil, segment.BadOption(key, "field %q is listed twice; remove one", field.Field)
		case min(s.Components, s.Subcomponents, s.Repetitions) < 1:
			return nil, segment.BadOption(key, "field %q needs `components`, and each of its counts must be 1 or more", field.Field)
		case leaves > segment.MaxPosition:
			return nil, segment.BadOption(key, "field %q makes more than %d columns in all; lower its counts",
				field.Field, segment.MaxPosition)
		}
		splits = append(splits, s)
	}
	return splits, nil
}

// NewInput returns the chunked reading path. A bad option or section is an [*OptionError].
//
// A frame is a message. Under [format.Widen] the header of its cutters is nil unless MaxFields is set, because any
// record may then have more fields than the others.
func NewInput(shape format.Shape, opts ReadOptions) (format.Input, error) {
	config, err := opts.config()
	if err != nil {
		return nil, err
	}
	return segment.NewInput(shape, config)
}

// NewCatalog checks the declared sections, which must be over FHS, and tells what `$doc` can name.
func NewCatalog(declared []format.Section, opts ReadOptions) (format.Catalog, error) {
	config, err := opts.config()
	if err != nil {
		return nil, err
	}
	return segment.NewCatalog(declared, config)
}
