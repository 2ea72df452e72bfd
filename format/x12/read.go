// Package x12 reads and writes ANSI X12 interchanges, one record for each segment.
//
// A record has the columns seg_id, set_ref and set_type, and then the elements e01, e02 and so on. ST is a record.
// The other envelope segments are checked when reading, and computed when writing.
//
// [NewReader] and [NewWriter] handle one record at a time. [NewInput] and [NewSerializer] are an engine's paths.
package x12

import (
	"bytes"
	"fmt"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/segment"
	"github.com/clinker-go/clinker/record"
)

// ReadOptions says how to read. Each comment starts with the option's key in a pipeline file.
type ReadOptions struct {
	// MaxElements (max_elements) is the number of element columns, and makes a filled element past them a fault.
	// If it is nil there are 32, and a later element is one more field of its record.
	MaxElements *int
	// Encoding (encoding) is the file's character set. The default is UTF-8.
	Encoding string
	// GroupSection (group_section) and SetSection (set_section) replace the sections functional_group and
	// transaction_set.
	GroupSection, SetSection *TypedSection
}

// TypedSection renames the section made of GS or ST, which then shows only Fields, converted to their types.
type TypedSection struct {
	Name   string
	Fields []record.Column
}

var dialect = segment.Dialect{
	Name: "X12", Message: "transaction set", Columns: [3]string{"seg_id", "set_ref", "set_type"},
	Prefix: "e", WidthKey: "max_elements", Width: 32, Header: "ISA",
}

// The positions in ISA of the control number, and of the last element.
const (
	isaReference = 13
	isaElements  = 16
)

var grammar = segment.Grammar{
	Envelopes: [3]segment.Envelope{
		{Header: "ISA", Trailer: "IEA", Noun: "interchange"},
		{Header: "GS", Trailer: "GE", Noun: "group", ReferenceAt: 6},
		{Header: "ST", Trailer: "SE", Noun: "transaction set", ReferenceAt: 2},
	},
	TypeAt: 1, MessageLevel: true, Loose: "TA1",
	Open:       openInterchange,
	References: func(isa segment.Elements) []string { return []string{isa.At(isaReference)} },
}

func (o *ReadOptions) config() segment.Config {
	supply := func(name string, level int, key string, typed *TypedSection) segment.Supplied {
		if typed == nil {
			return segment.Supplied{Name: name, Level: level}
		}
		return segment.Supplied{Name: typed.Name, Level: level, Key: key, Fields: typed.Fields}
	}
	return segment.Config{
		Dialect: &dialect, MaxWidth: o.MaxElements, Encoding: o.Encoding, NewScanner: grammar.NewScanner,
		Wrapping: &segment.Wrapping{ByLines: byLines, EndsSegment: endsSegment},
		Supplied: []segment.Supplied{
			supply("functional_group", 1, "group_section", o.GroupSection),
			supply("transaction_set", 2, "set_section", o.SetSection),
		},
	}
}

// NewInput returns the chunked reading path. A bad option or section is an [*OptionError].
//
// A frame is an interchange. Under [format.Widen] the header of its cutters is nil unless MaxElements is set, because
// any record may then have more fields than the others.
func NewInput(shape format.Shape, opts ReadOptions) (format.Input, error) {
	return segment.NewInput(shape, opts.config())
}

// NewCatalog checks the declared sections, which must be over ISA, and tells what `$doc` can name.
func NewCatalog(declared []format.Section, opts ReadOptions) (format.Catalog, error) {
	return segment.NewCatalog(declared, opts.config())
}

// terminatorAt returns the place of the terminator of the ISA that starts data, or -1 if data ends before it.
// It counts separators, because not every sender pads the elements.
func terminatorAt(data []byte) int {
	const separatorAt = len("ISA")
	count := 0
	for i := separatorAt; i+2 < len(data); i++ {
		if data[i] == data[separatorAt] {
			if count++; count == isaElements {
				return i + 2
			}
		}
	}
	return -1
}

func openInterchange(_ *segment.File, data []byte, _ bool) (segment.Opening, error) {
	if len(data) > 3 && segment.IsAlphanumeric(data[3]) {
		return segment.Opening{}, fmt.Errorf("the tag is followed by %q, which cannot separate elements", data[3])
	}
	end := terminatorAt(data)
	if end < 0 {
		return segment.Opening{}, nil
	}
	separator, terminator := data[3], data[end]
	if terminator == separator || terminator == ' ' || segment.IsAlphanumeric(terminator) {
		return segment.Opening{}, fmt.Errorf("the header must have 16 elements, of which the last is one character, and then "+
			"the terminator, but it reads %q", data[:min(end+1, 128)])
	}
	return segment.Opening{
		Syntax: segment.Syntax{Element: separator, Terminator: terminator, Charset: segment.UTF8},
		Header: data[:end], Length: end + 1,
	}, nil
}

// byLines reports whether the first line is just ISA, and the next one a segment that can follow it.
func byLines(head []byte) bool {
	end := terminatorAt(head)
	if end < 0 || end != bytes.IndexAny(head, "\r\n") {
		return false
	}
	next := segment.SkipFiller(head, end)
	return next < len(head) && segment.IsAlphanumeric(head[next])
}

func endsSegment(line []byte) bool {
	end := terminatorAt(line)
	return end >= 0 && line[len(line)-1] == line[end]
}
