package sql

import (
	"bytes"
	"encoding/hex"
	"math"
	"slices"
	"strconv"

	"github.com/clinker-go/clinker/record"
)

// speller appends a value that a database gave as bytes, as JSON on one line.
type speller func(dst, cell []byte) []byte

func appendNull(dst []byte) []byte { return append(dst, "null"...) }

func appendVerbatim(dst, cell []byte) []byte { return append(dst, cell...) }

// room grows dst once for a value and the rest of its row, where appending piece by piece would copy a huge one often.
func room(dst []byte, n int) []byte { return slices.Grow(dst, n+n/16+1<<10) }

func appendText(dst, cell []byte) []byte {
	return record.AppendJSONString(room(dst, len(cell)), record.View(cell).Str())
}

// appendBinary spells bytes as PostgreSQL does, since there is no kind of value for them.
func appendBinary(dst, cell []byte) []byte {
	return append(hex.AppendEncode(append(room(dst, 2*len(cell)), `"\\x`...), cell), '"')
}

// appendJSON takes sound JSON, in which a line break can only be white space.
func appendJSON(dst, cell []byte) []byte {
	start := len(dst)
	dst = append(room(dst, len(cell)), cell...)
	for i, c := range cell {
		if c == '\n' || c == '\r' {
			dst[start+i] = ' '
		}
	}
	return dst
}

// appendFloat gives what JSON cannot spell as text, which a float column reads back.
func appendFloat(dst []byte, f float64, bits int) []byte {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return append(record.AppendFloat(append(dst, '"'), f), '"')
	}
	style := byte('f')
	if size := math.Abs(f); size != 0 && (size < 1e-5 || size >= 1e16) {
		style = 'e'
	}
	return markFloat(strconv.AppendFloat(dst, f, style, -1, bits), len(dst))
}

// markFloat keeps the number at dst[start:] from being taken for an integer.
func markFloat(dst []byte, start int) []byte {
	if bytes.IndexByte(dst[start:], '.') < 0 && bytes.IndexByte(dst[start:], 'e') < 0 {
		return append(dst, ".0"...)
	}
	return dst
}
