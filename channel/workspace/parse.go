package workspace

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/BurntSushi/toml"
)

// parse applies the text of w.File to w.
func (w *Workspace) parse(data []byte) *Problem {
	var top map[string]toml.Primitive
	meta, err := toml.Decode(withoutMark(data), &top)
	if err != nil {
		problem := &Problem{File: w.File, Message: "invalid TOML: " + err.Error(), Err: err}
		if syntax, ok := errors.AsType[toml.ParseError](err); ok {
			problem.Line, problem.Key = syntax.Position.Line, syntax.LastKey
			if problem.Message = "invalid TOML: " + syntax.Message; syntax.LastKey != "" {
				problem.Message = fmt.Sprintf("invalid TOML near %s: %s", syntax.LastKey, syntax.Message)
			}
		}
		return problem
	}
	return w.apply(w.keys(), entries(&meta, top), nil)
}

// withoutMark drops a byte-order mark, and converts the UTF-16 that Windows PowerShell writes by default.
func withoutMark(data []byte) string {
	var order binary.ByteOrder
	switch {
	case len(data)%2 == 0 && bytes.HasPrefix(data, []byte{0xff, 0xfe}):
		order = binary.LittleEndian
	case len(data)%2 == 0 && bytes.HasPrefix(data, []byte{0xfe, 0xff}):
		order = binary.BigEndian
	default:
		return strings.TrimPrefix(string(data), "\ufeff")
	}
	units := make([]uint16, len(data)/2-1)
	for i := range units {
		units[i] = order.Uint16(data[2+2*i:])
	}
	return string(utf16.Decode(units))
}

// An entry is one key of the file.
type entry struct {
	name     string
	line     int
	value    any
	children []entry
}

// UnmarshalTOML keeps the value and fails, since an error is the only way in which the library tells a key's line.
func (e *entry) UnmarshalTOML(value any) error {
	e.value = value
	return errors.ErrUnsupported
}

// entries returns the keys of a table in the order of their lines.
func entries(meta *toml.MetaData, keys map[string]toml.Primitive) []entry {
	list := make([]entry, 0, len(keys))
	for name, raw := range keys {
		e := entry{name: name}
		if located, ok := errors.AsType[toml.ParseError](meta.PrimitiveDecode(raw, &e)); ok {
			e.line = located.Position.Line
		}
		var inner map[string]toml.Primitive
		if _, isTable := e.value.(map[string]any); isTable && meta.PrimitiveDecode(raw, &inner) == nil {
			e.children = entries(meta, inner)
		}
		if e.line == 0 && len(e.children) > 0 { // a table that is only implied, as storage is by [storage.spill]
			e.line = e.children[0].line
		}
		list = append(list, e)
	}
	slices.SortFunc(list, func(a, b entry) int { return cmp.Or(a.line-b.line, cmp.Compare(a.name, b.name)) })
	return list
}

func (w *Workspace) apply(known table, found []entry, parent toml.Key) *Problem {
	for _, e := range found {
		path := append(slices.Clip(parent), e.name)
		problem := Problem{File: w.File, Line: e.line, Key: path.String()}
		key, isKnown := known[e.name]
		_, isTable := e.value.(map[string]any)
		switch {
		case !isKnown:
			problem.Message = "unknown key " + problem.Key
			problem.Help = "the keys here are " + strings.Join(slices.Sorted(maps.Keys(known)), ", ")
			if path[0] == "storage" {
				return &problem
			}
			problem.Message += " is ignored"
			w.Warnings = append(w.Warnings, problem)
		case key.table != nil && isTable:
			if problem := w.apply(key.table, e.children, path); problem != nil {
				return problem
			}
		case key.table != nil:
			problem.Message = fmt.Sprintf("%s is %s, but must be a table", problem.Key, show(e.value))
			problem.Help = fmt.Sprintf("write its keys under a line [%s]", problem.Key)
			return &problem
		case !key.set(e.value):
			problem.Message = fmt.Sprintf("%s is %s, but must be %s", problem.Key, show(e.value), key.want)
			return &problem
		}
	}
	return nil
}
