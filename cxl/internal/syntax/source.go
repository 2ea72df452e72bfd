package syntax

import (
	"bytes"
	"encoding/binary"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/clinker-go/clinker/cxl/diag"
)

const byteOrderMark = "\uFEFF"

// Source is CXL text, and a map from its bytes to the file that holds it.
type Source struct {
	Text string
	At   func(start, end int) diag.Span
}

// WholeFile returns the Source of a text that is all of its file.
func WholeFile(name, text string) *Source {
	file := &diag.File{Name: name, Text: text}
	return &Source{Text: text, At: func(start, end int) diag.Span { return diag.Span{File: file, Start: start, End: end} }}
}

// NewSource decodes a file. Broken UTF-16 becomes invalid UTF-8, which the lexer reports with its place.
func NewSource(name string, data []byte) *Source {
	switch {
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}):
		data = decodeUTF16(data, binary.LittleEndian)
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}):
		data = decodeUTF16(data, binary.BigEndian)
	}
	return WholeFile(name, string(bytes.TrimPrefix(data, []byte(byteOrderMark))))
}

func decodeUTF16(data []byte, order binary.ByteOrder) []byte {
	const invalid = 0xFF
	var text []byte
	for ; len(data) >= 2; data = data[2:] {
		r := rune(order.Uint16(data))
		if utf16.IsSurrogate(r) {
			if len(data) < 4 {
				break
			}
			if r = utf16.DecodeRune(r, rune(order.Uint16(data[2:]))); r == utf8.RuneError {
				break
			}
			data = data[2:]
		}
		text = utf8.AppendRune(text, r)
	}
	if len(data) > 0 {
		text = append(text, invalid)
	}
	return text
}

// Range is the bytes from Start up to End of a source's text.
type Range struct{ Start, End int }

// Bounds returns r, and so gives every node that embeds a Range its extent.
func (r Range) Bounds() Range { return r }

// Place is a range of a known source.
type Place struct {
	Source *Source
	Range
}

// Span returns the place in the enclosing file.
func (p Place) Span() diag.Span { return p.Source.At(p.Start, p.End) }

// Text returns the source text of the place.
func (p Place) Text() string { return p.Source.Text[p.Start:p.End] }
