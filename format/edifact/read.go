// Package edifact reads and writes UN/EDIFACT interchanges, one record for each segment.
//
// A record has the columns seg_id, msg_ref and msg_type, and then the elements e01, e02 and so on. UNH is a record.
// The other envelope segments are checked when reading, and computed when writing.
//
// [NewReader] and [NewWriter] handle one record at a time. [NewInput] and [NewSerializer] are an engine's paths.
package edifact

import (
	"bytes"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/segment"
	"github.com/clinker-go/clinker/record"
)

// ReadOptions says how to read. Each comment starts with the option's key in a pipeline file.
type ReadOptions struct {
	// MaxElements (max_elements) is the number of element columns, and makes a filled element past them a fault.
	// If it is nil there are 32, and a later element is one more field of its record.
	MaxElements *int
	// Encoding (encoding) overrides the character set that UNB names.
	Encoding string
}

var dialect = segment.Dialect{
	Name: "EDIFACT", Message: "message", Columns: [3]string{"seg_id", "msg_ref", "msg_type"},
	Prefix: "e", WidthKey: "max_elements", Width: 32, Header: "UNB",
}

var grammar = segment.Grammar{
	Envelopes: [3]segment.Envelope{
		{Header: "UNB", Trailer: "UNZ", Noun: "interchange"},
		{Header: "UNG", Trailer: "UNE", Noun: "group", ReferenceAt: 5},
		{Header: "UNH", Trailer: "UNT", Noun: "message", ReferenceAt: 1},
	},
	TypeAt: 2, OptionalGroups: true, Advice: "UNA", Open: openInterchange, References: references,
}

func (o *ReadOptions) config() segment.Config {
	return segment.Config{
		Dialect: &dialect, MaxWidth: o.MaxElements, Encoding: o.Encoding, NewScanner: grammar.NewScanner,
		Wrapping: &segment.Wrapping{ByLines: byLines, EndsSegment: endsSegment},
		Supplied: []segment.Supplied{{Name: "functional_group", Level: 1}},
	}
}

// NewInput returns the chunked reading path. A bad option or section is an [*OptionError].
//
// A frame is an interchange. Under [format.Widen] the header of its cutters is nil unless MaxElements is set, because
// any record may then have more fields than the others.
func NewInput(shape format.Shape, opts ReadOptions) (format.Input, error) {
	return segment.NewInput(shape, opts.config())
}

// NewCatalog checks the declared sections, which must be over UNB, and tells what `$doc` can name.
func NewCatalog(declared []format.Section, opts ReadOptions) (format.Catalog, error) {
	return segment.NewCatalog(declared, opts.config())
}

// readAdvice returns the service characters of the interchange that starts data, and the place of what follows its
// UNA. That is len(data) if data ends too soon.
func readAdvice(data []byte) (advice, int) {
	if !bytes.HasPrefix(data, []byte("UNA")) {
		return defaultAdvice, 0
	}
	if len(data) < adviceBytes {
		return defaultAdvice, len(data)
	}
	return advice(data[len("UNA"):adviceBytes]), segment.SkipFiller(data, adviceBytes)
}

// headerEnd returns the place of the byte that ends the UNB at the start of data, or -1 if data does not tell yet.
// That byte is the terminator, or a line break if the interchange has those in place of terminators.
func headerEnd(data []byte, s *segment.Syntax) int {
	end := s.Index(data, 0, s.Terminator)
	line := data
	if end >= 0 {
		line = data[:end]
	}
	lineEnd := bytes.IndexAny(line, "\r\n")
	if lineEnd < 0 {
		return end
	}
	next := data[segment.SkipFiller(data, lineEnd):]
	if !bytes.HasPrefix(next, []byte("UNH")) && !bytes.HasPrefix(next, []byte("UNG")) {
		return end
	}
	if bytes.HasPrefix(data[lineEnd:], []byte("\r\n")) {
		lineEnd++
	}
	return lineEnd
}

func openInterchange(f *segment.File, data []byte, _ bool) (o segment.Opening, err error) {
	una, start := readAdvice(data)
	rest := data[start:]
	if len(rest) < len("UNB+") {
		return o, nil
	}
	if err := una.check(rest); err != nil {
		return o, err
	}
	o.Syntax = una.syntax(segment.UTF8)
	end := headerEnd(rest, &o.Syntax)
	if end < 0 {
		return o, nil
	}
	o.Syntax.Terminator = rest[end]
	o.Header, o.Length = o.Syntax.TrimLineEnds(rest[:end]), start+end+1
	if !f.Overridden() {
		name, _, _ := bytes.Cut(o.Header[min(len("UNB+"), len(o.Header)):], []byte{o.Syntax.Element})
		if o.Syntax.Charset, err = charsetOf(string(name), una); err != nil {
			return o, err
		}
	}
	if start > 0 {
		o.Extra = []record.Entry{{Key: adviceKey, Value: una.value()}}
	}
	return o, nil
}

// references returns the interchange's reference, and then another that UNZ may repeat in its place.
func references(unb segment.Elements) []string {
	digits := func(position, short, long int) bool {
		text := unb.At(position)
		return segment.IsDigits(text) && (len(text) == short || len(text) == long)
	}
	first, wanted := 5, 1
	switch {
	case digits(4, 6, 8) && digits(5, 4, 6): // the date and the time came as two elements
		first = 6
	case unb.At(4) == "": // so the date and the time may have slipped to a later one
		wanted = 2
	}
	var found []string
	for position := first; position < len(unb) && len(found) < wanted; position++ {
		if segment.Trim(unb[position]) != "" {
			found = append(found, unb[position])
		}
	}
	return found
}

func byLines(head []byte) bool {
	una, start := readAdvice(head)
	s := una.syntax(segment.UTF8)
	end := headerEnd(head[start:], &s)
	return end >= 0 && (head[start+end] == '\r' || head[start+end] == '\n')
}

func endsSegment(line []byte) bool {
	una, _ := readAdvice(line)
	s, last := una.syntax(segment.UTF8), len(line)-1
	return line[last] == s.Terminator && !s.IsReleased(line, last)
}
