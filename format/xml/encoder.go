package xml

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"
	"sync"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// maxTrees is the number of trees at which a goroutine forgets them.
const maxTrees = 256

type encoder struct {
	root, record string
	nulls        bool
	fields       []format.Field
	// tree writes the fields that are not spread, and named is the set of their names.
	tree  *element
	named map[string]bool
	// spread lists the slots of Maps whose entries are fields.
	spread []int
	// scratch holds *spreading.
	scratch sync.Pool
}

// spreading is one goroutine's memory for rows whose own fields decide how they nest.
type spreading struct {
	values []record.Value
	names  []string
	// signature stands for names, and trees has one for each signature.
	signature []byte
	trees     map[string]*element
}

// NewEncoder returns the chunked writing path. A field may be spread. A bad option is an [*OptionError].
func NewEncoder(fields []format.Field, opts WriteOptions) (format.Encoder, error) {
	return NewFramer(fields, opts)
}

// NewFramer is [NewEncoder], for a file of frames. Each is a Document element that holds header, the records and footer.
func NewFramer(fields []format.Field, opts WriteOptions) (format.Framer, error) {
	e := &encoder{
		root: cmp.Or(opts.RootElement, "Root"), record: cmp.Or(opts.RecordElement, "Record"), nulls: opts.PreserveNulls,
		fields: slices.Clone(fields), named: map[string]bool{},
	}
	for _, option := range [][2]string{{"root_element", e.root}, {"record_element", e.record}} {
		if !isName(option[1]) {
			return nil, badOption(option[0], "%q is not an XML name; use one such as %q", option[1], toName(option[1]))
		}
	}
	var named []format.Field
	for _, f := range fields {
		if f.Spread {
			e.spread = append(e.spread, f.Slot)
		} else {
			named, e.named[f.Name] = append(named, f), true
		}
	}
	e.tree = newTree(e.record, named)
	e.scratch.New = func() any { return &spreading{trees: map[string]*element{}} }
	return e, nil
}

func (e *encoder) Begin(dst []byte, _ bool) []byte {
	return append(append(append(dst, '<'), e.root...), '>')
}

func (e *encoder) End(dst []byte) []byte {
	return append(append(append(dst, "</"...), e.root...), '>')
}

func (e *encoder) Empty(dst []byte, header bool) []byte { return e.End(e.Begin(dst, header)) }

func (e *encoder) Separator() string { return "" }

func (e *encoder) FrameSeparator() string { return "" }

func (e *encoder) Record(dst []byte, row []record.Value) ([]byte, error) {
	if !slices.ContainsFunc(e.spread, func(slot int) bool { return len(row[slot].Map()) > 0 }) {
		return e.tree.appendRoot(dst, row, e.nulls)
	}
	s := e.scratch.Get().(*spreading)
	for _, f := range e.fields {
		if !f.Spread {
			s.add(f.Name, row[f.Slot])
			continue
		}
		for _, entry := range row[f.Slot].Map() {
			if !e.named[entry.Key] {
				s.add(entry.Key, entry.Value)
			}
		}
	}
	dst, err := s.tree(e.record).appendRoot(dst, s.values, e.nulls)
	// The row's memory may be unmapped before the scratch is used again.
	clear(s.values)
	clear(s.names)
	s.values, s.names, s.signature = s.values[:0], s.names[:0], s.signature[:0]
	e.scratch.Put(s)
	return dst, err
}

func (s *spreading) add(name string, v record.Value) {
	s.values, s.names = append(s.values, v), append(s.names, name)
	s.signature = append(binary.AppendUvarint(s.signature, uint64(len(name))), name...)
}

func (s *spreading) tree(name string) *element {
	if tree := s.trees[string(s.signature)]; tree != nil {
		return tree
	}
	fields := make([]format.Field, len(s.names))
	for i, name := range s.names {
		fields[i] = format.Field{Name: strings.Clone(name), Slot: i}
	}
	if len(s.trees) == maxTrees {
		clear(s.trees)
	}
	tree := newTree(name, fields)
	s.trees[string(s.signature)] = tree
	return tree
}

func (e *encoder) OpenFrame(dst []byte, header record.Value) ([]byte, error) {
	out, err := appendSection(append(dst, "<Document>"...), "header", header)
	if err != nil {
		return dst, err
	}
	return out, nil
}

func (e *encoder) CloseFrame(dst []byte, footer record.Value) ([]byte, error) {
	dst, err := appendSection(dst, "footer", footer)
	if err != nil {
		return dst, err
	}
	return append(dst, "</Document>"...), nil
}

func appendSection(dst []byte, name string, section record.Value) ([]byte, error) {
	if section.IsNull() {
		return dst, nil
	}
	var fields []format.Field
	var values []record.Value
	for i, entry := range section.Map() {
		fields, values = append(fields, format.Field{Name: entry.Key, Slot: i}), append(values, entry.Value)
	}
	return newTree(name, fields).appendRoot(dst, values, false)
}
