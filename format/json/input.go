// Package json reads and writes JSON: one array of objects, one object on each line, or arrays inside wrappers.
//
// [NewReader] and [NewWriter] handle one record at a time. [NewInput] and [NewEncoder] are the chunked paths.
//
// A cutter finds where records end: at line ends, or by counting brackets in masks of 64 bytes. No array of records is
// ever held whole. Decoders, which can run in parallel, have two routes through a record. The quick one guesses each
// key from the records before and converts values where they lie. It gives up at anything out of the ordinary, and
// leaves that record to the careful one, which alone reports faults and applies array paths.
package json

import (
	"cmp"
	"fmt"
	"io"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/textio"
)

// largestRecord keeps positions in a chunk within 32 bits.
const largestRecord = 1 << 30

// input is what all files of one source share.
type input struct {
	shape      format.Shape
	opts       ReadOptions
	recordPath []string
	arrayPaths []arrayPath
	sections   []section

	columns []column
	byName  map[string]*column
	// stored lists the slots of the columns that somebody reads.
	stored []int
	// parents holds each dotted prefix of a column or an array path: the objects that have something wanted inside.
	parents map[string]bool
}

// NewInput returns the chunked reading path, which is also a [format.SectionScanner].
// A bad option is an [*OptionError].
func NewInput(shape format.Shape, opts ReadOptions) (format.Input, error) {
	err := opts.check()
	if err != nil {
		return nil, err
	}
	if err := textio.CheckEncoding(opts.Encoding); err != nil {
		return nil, badOption("encoding", "%v", err)
	}
	shape.MaxRecordBytes = min(cmp.Or(max(shape.MaxRecordBytes, 0), format.DefaultMaxRecordBytes), largestRecord)
	opts.MaxIndexBytes = cmp.Or(opts.MaxIndexBytes, defaultMaxIndexBytes)
	in := &input{shape: shape, opts: opts, byName: map[string]*column{}, parents: map[string]bool{}}
	if in.recordPath, err = parseRecordPath(opts.RecordPath); err != nil {
		return nil, err
	}
	if in.arrayPaths, err = parseArrayPaths(opts.ArrayPaths, shape.Warn); err != nil {
		return nil, err
	}
	if in.sections, err = parseSections(shape); err != nil {
		return nil, err
	}
	for _, p := range in.arrayPaths {
		in.addParents(p.name)
	}
	in.columns = make([]column, len(shape.Columns))
	for i, declared := range shape.Columns {
		if in.byName[declared.Name] != nil {
			return nil, fmt.Errorf("column %q is declared twice; rename or remove one", declared.Name)
		}
		if in.columns[i], err = newColumn(shape, declared); err != nil {
			return nil, err
		}
		in.byName[declared.Name] = &in.columns[i]
		in.addParents(declared.Name)
		if !declared.Unused {
			in.stored = append(in.stored, declared.Slot)
		}
	}
	return in, nil
}

func (in *input) addParents(name string) {
	for i, c := range name {
		if c == '.' {
			in.parents[name[:i]] = true
		}
	}
}

func (in *input) NewDecoder() format.Decoder {
	return &decoder{input: in, quick: quick{input: in}, rows: expansion{input: in}}
}

func (in *input) Open(r io.Reader, name string) (format.Cutter, error) {
	text, err := textio.Open(r, in.opts.Encoding)
	if err != nil {
		return nil, &format.InputError{File: name, Reason: err.Error(), Err: err}
	}
	s := newScanner(text, name)
	l, err := in.layoutOf(s)
	switch {
	case err != nil:
		_ = text.Close()
		return nil, err
	case l == layoutLines:
		return newLineCutter(s, text, in.shape.MaxRecordBytes), nil
	}
	return &valueCutter{walk: walk{input: in, s: s, layout: l}, text: text}, nil
}

// layout is how a file holds its records.
type layout uint8

const (
	// layoutLines has a top-level value on each line.
	layoutLines layout = iota
	// layoutSeries has a record in each top-level value, with any white space.
	layoutSeries
	// layoutArray is one top-level array.
	layoutArray
	// layoutWrapped has an array at the record path of each top-level value.
	layoutWrapped
)

// layoutOf consumes only white space.
func (in *input) layoutOf(s *scanner) (layout, error) {
	switch {
	case in.opts.Format == formatNDJSON:
		return layoutLines, nil
	case in.opts.RecordPath != "":
		return layoutWrapped, nil
	}
	switch first := s.peek(); {
	case first == endOfText:
		return layoutSeries, s.readError()
	case first == '[':
		return layoutArray, nil
	case first != '{':
		return 0, s.expected("'[' or '{' at the start of a JSON file")
	case in.opts.Format == formatArray:
		return 0, s.fail("the file starts with an object, not an array; " +
			"set record_path to the array inside it, or use format: ndjson")
	case s.closesOnThisLine(in.shape.MaxRecordBytes):
		return layoutLines, nil
	}
	return layoutSeries, nil
}
