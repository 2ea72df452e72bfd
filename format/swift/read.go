// Package swift reads and writes SWIFT MT messages, one record for each field of block 4.
//
// A record has the columns block, tag and value. The other blocks are sections of its message. Statements that come
// with no blocks, as MT940 downloads do, are read too.
//
// [NewReader] and [NewWriter] handle one record at a time. [NewInput] and [NewSerializer] are an engine's paths.
package swift

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/segment"
	"github.com/clinker-go/clinker/record"
)

// ReadOptions says how to read. Each comment starts with the option's key in a pipeline file.
type ReadOptions struct {
	// MaxFields (max_fields) is the most fields that one message may have. If it is nil, that is 10000.
	MaxFields *int
	// Encoding (encoding) is the file's character set. The default is UTF-8.
	Encoding string
}

const (
	defaultMaxFields = 10_000
	textBlock        = 4
	lastBlock        = 5
	// bodyField is the only field of a section.
	bodyField = "body"
)

var (
	dialect = segment.Dialect{Name: "SWIFT MT", Message: "message", Columns: [3]string{"block", "tag", "value"}}
	// blockNames has the option key, and the label in `extract`, of each block but the text.
	blockNames  = [lastBlock + 1]string{1: "basic_header", 2: "app_header", 3: "user_header", 5: "trailer"}
	textBlockID = []byte("4")
)

// section is a declared section.
type section struct {
	name  string
	block int
}

type catalog []section

// NewInput returns the chunked reading path. A bad option or section is an [*OptionError].
//
// A frame is a message. No chunk ends inside one, so [format.Shape].MaxRecordBytes is the limit of a message.
func NewInput(shape format.Shape, opts ReadOptions) (format.Input, error) {
	sections, maxFields, err := opts.check(shape.Sections)
	if err != nil {
		return nil, err
	}
	return segment.NewInput(shape, segment.Config{
		Dialect: &dialect, Encoding: opts.Encoding, Field: splitField,
		NewScanner: func(f *segment.File) segment.Scanner {
			return &scanner{f: f, sections: sections, maxFields: maxFields}
		},
	})
}

// NewCatalog checks the declared sections, which must be over blocks 1, 2, 3 or 5, and tells what `$doc` can name.
func NewCatalog(declared []format.Section, opts ReadOptions) (format.Catalog, error) {
	sections, _, err := opts.check(declared)
	if err != nil {
		return nil, err
	}
	return sections, nil
}

func (o *ReadOptions) check(declared []format.Section) (sections catalog, maxFields int, err error) {
	if maxFields = defaultMaxFields; o.MaxFields != nil {
		maxFields = *o.MaxFields
	}
	if maxFields < 1 {
		return nil, 0, segment.BadOption("max_fields", "%d is out of range; give a number from 1 up", maxFields)
	}
	for _, s := range declared {
		key := "envelope.sections." + s.Name
		block := slices.Index(blockNames[:], s.Extract)
		if len(s.Extract) == 1 && strings.Contains("1235", s.Extract) {
			block = int(s.Extract[0] - '0')
		}
		if block <= 0 {
			return nil, 0, segment.BadOption(key, `a section cannot be taken from %q; the segment must be "1", "2", "3" or "5", `+
				"or basic_header, app_header, user_header or trailer", s.Extract)
		}
		for _, field := range s.Fields {
			if field.Name != bodyField || field.Type.Base() != record.TypeString {
				return nil, 0, segment.BadOption(key, "`%s: %s` is not a field of a block, which has only `body: string`",
					field.Name, field.Type)
			}
		}
		sections = append(sections, section{s.Name, block})
	}
	return sections, maxFields, nil
}

func (catalog) Supplied() []format.Section { return nil }

func (c catalog) Field(name, field string) (record.Type, error) {
	if !slices.ContainsFunc(c, func(s section) bool { return s.name == name }) {
		return record.TypeAny, fmt.Errorf("the SWIFT MT source has no section %q; declare it under envelope.sections, "+
			"as in `extract: { segment: basic_header }`", name)
	}
	if field != bodyField {
		return record.TypeAny, fmt.Errorf("section %q has no field %q; a block has only `body`", name, field)
	}
	return record.TypeString, nil
}

// splitField takes `tag:value` apart, and turns each CRLF into LF.
func splitField(text []byte, arena *record.Arena) [3][]byte {
	colon := bytes.IndexByte(text, ':')
	value := text[colon+1:]
	if bytes.IndexByte(value, '\r') >= 0 {
		folded := arena.Bytes(len(value))[:0]
		for line := range bytes.Lines(value) {
			if n := len(line) - 2; n >= 0 && string(line[n:]) == "\r\n" {
				folded = append(append(folded, line[:n]...), '\n')
			} else {
				folded = append(folded, line...)
			}
		}
		value = folded
	}
	return [3][]byte{textBlockID, text[:colon], value}
}
