package json

import (
	"bytes"
	"unicode/utf8"

	"github.com/clinker-go/clinker/record"
)

// A raw value is the text of one JSON value that has been checked, without white space around it. Values stay raw
// until their column is known, because a string column takes a number as it was spelled.

// items steps through a raw array or object.
type items struct {
	raw []byte
	pos int
}

func itemsOf(raw []byte) items { return items{raw: raw, pos: skipSpace(raw, 1)} }

func (it *items) more() bool { return it.pos < len(it.raw)-1 }

// key returns the next member's key, with its quotes.
func (it *items) key() []byte { return it.value() }

// value returns the next raw value, and passes the comma or colon behind it.
func (it *items) value() []byte {
	raw, start := it.raw, it.pos
	end := start + 1
	switch raw[start] {
	case '"':
		if end = skipPlain(raw, end) + 1; raw[end-1] != '"' {
			end, _ = skipString(raw, start)
		}
	case '[', '{':
		var n nesting
		size, _ := n.scan(raw[start:])
		end = start + size
	default:
		for c := raw[end]; c > ' ' && c != ',' && c|0x20 != '}'; c = raw[end] {
			end++
		}
	}
	it.pos = skipSpace(raw, skipSpace(raw, end)+1)
	return raw[start:end]
}

func isFilledObject(raw []byte) bool { return raw[0] == '{' && raw[skipSpace(raw, 1)] != '}' }

// unquote returns the text of a raw string. It borrows from raw, or from arena if there are escapes.
func unquote(raw []byte, arena *record.Arena) string {
	text := raw[1 : len(raw)-1]
	i := bytes.IndexByte(text, '\\')
	if i < 0 {
		return view(text)
	}
	out := append(arena.Bytes(len(text))[:0], text[:i]...)
	for i < len(text) {
		r, next, _ := readEscape(text, i)
		i = skipPlain(text, next)
		out = append(utf8.AppendRune(out, r), text[next:i]...)
	}
	return view(out)
}

// appendCompact appends a raw value without white space or needless escapes, so never more than len(raw) bytes.
// Numbers keep their spelling.
func appendCompact(dst, raw []byte, arena *record.Arena) []byte {
	for i := 0; i < len(raw); i++ {
		if c := raw[i]; c == '"' {
			end, _ := skipString(raw, i)
			dst, i = record.AppendJSONString(dst, unquote(raw[i:end], arena)), end-1
		} else if c > ' ' {
			dst = append(dst, c)
		}
	}
	return dst
}

// textOf is a raw value as a string column holds it.
func textOf(raw []byte, arena *record.Arena) string {
	switch raw[0] {
	case '"':
		return unquote(raw, arena)
	case '[', '{':
		return view(appendCompact(arena.Bytes(len(raw))[:0], raw, arena))
	}
	return view(raw)
}

// kindOf names, for a message, the kind of value that starts with a byte.
func kindOf(first byte) string {
	switch first {
	case '"':
		return "a string"
	case '[':
		return "an array"
	case '{':
		return "an object"
	case 't', 'f':
		return "a boolean"
	case 'n':
		return "null"
	}
	return "a number"
}
