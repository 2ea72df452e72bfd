package outfile

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
)

// Oversize says what to do with a group that is too big for one part.
type Oversize uint8

// The values of oversize_group.
const (
	OversizeWarn Oversize = iota
	OversizeAllow
	OversizeError
)

// DefaultNaming names parts when Split.Naming is empty.
const DefaultNaming = "{stem}_{seq:04}.{ext}"

// Split cuts an Output into parts.
type Split struct {
	MaxRecords int64  // 0 for no limit; the loader refuses a written 0
	MaxBytes   int64  // likewise; counts the header, before compression
	GroupKey   string // the column's name, or empty for none
	Oversize   Oversize
	Naming     string
	HeaderOnce bool // repeat_header: false
}

// Validate refuses a negative limit or a bad Naming.
func (s *Split) Validate() error {
	if s.MaxRecords < 0 || s.MaxBytes < 0 {
		return refusal("split.max_records and split.max_bytes must be at least 1")
	}
	_, err := parseNaming(s.Naming)
	return err
}

func (s *Split) fills(records, bytes int64) bool {
	return s.MaxRecords > 0 && records >= s.MaxRecords || s.MaxBytes > 0 && bytes >= s.MaxBytes
}

// naming is a parsed split.naming. The arg of a seq piece is its fmt verb.
type naming []piece

func parseNaming(text string) (naming, error) {
	text = cmp.Or(text, DefaultNaming)
	pieces, err := cutPieces("split.naming", text)
	if err != nil {
		return nil, err
	}
	if strings.ContainsAny(text, "/\\\x00") {
		return nil, refusal("split.naming %q must be a file name, with no folder", text).Helpf("put the folder in path")
	}
	counted := false
	for i, p := range pieces {
		digits, padded := strings.CutPrefix(p.name, "seq:0")
		width, err := strconv.ParseUint(digits, 10, 8)
		switch {
		case p.name == "" || p.name == "stem" || p.name == "ext":
		case p.name == "seq" || padded && err == nil:
			pieces[i], counted = piece{name: "seq", arg: fmt.Sprintf("%%0%dd", max(width, 1))}, true
		default:
			return nil, refusal("split.naming %q has the unknown token {%s}", text, p.name).
				Helpf("the tokens are {stem}, {ext}, {seq} and {seq:0N}, which pads to N digits")
		}
	}
	if !counted {
		return nil, refusal("split.naming %q has no {seq}, so every part would have the same name", text).
			Helpf("add {seq} or {seq:04}")
	}
	return pieces, nil
}

// part returns the path of a part of the Output at path.
func (n naming) part(path string, seq int) string {
	name, stem, ext := cutName(path)
	for _, p := range n {
		switch p.name {
		case "stem":
			name += stem
		case "ext":
			name += cmp.Or(strings.TrimPrefix(ext, "."), "dat")
		case "seq":
			name += fmt.Sprintf(p.arg, seq)
		default:
			name += p.text
		}
	}
	return name
}
