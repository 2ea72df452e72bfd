package json

import (
	"encoding/binary"
	"math/bits"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/clinker-go/clinker/record"
)

// This file checks JSON that is in memory. Each skip function takes the position at which a thing starts, and returns
// the position behind it, or the position of a flaw. UTF-8 is checked elsewhere, for a whole chunk at once.

// flaw is what is wrong with some JSON.
type flaw uint8

const (
	sound flaw = iota
	noValue
	noKey
	noColon
	noObjectEnd
	noArrayEnd
	noClosingQuote
	noEscape
	noDigit
	noRecordEnd
	loneSurrogate
	tooDeep
	notUTF8
)

const (
	maxDepth = record.MaxJSONDepth
	// longestEscape is a surrogate pair.
	longestEscape = len(`\ud83c\udf31`)

	eachByte = 0x0101010101010101
	highBits = 0x80 * eachByte
	lowBits  = 0x7f * eachByte
)

func isSpace(c byte) bool { return c <= ' ' && (c == ' ' || c == '\n' || c == '\t' || c == '\r') }

func isDigit(c byte) bool { return c-'0' <= 9 }

func skipSpace(text []byte, i int) int {
	for i < len(text) && isSpace(text[i]) {
		i++
	}
	return i
}

// byteAt returns 0 past the end.
func byteAt(text []byte, i int) byte {
	if uint(i) < uint(len(text)) {
		return text[i]
	}
	return 0
}

func view(text []byte) string { return record.View(text).Str() }

// specials has the top bit set in the first byte of word that is a quote, a backslash or a control character.
// Bytes after that one may be marked wrongly.
func specials(word uint64) uint64 {
	// Flipping one bit moves the quote to just above the control characters, so one subtraction finds them all.
	return ((word ^ 0x02*eachByte - 0x21*eachByte) | (word ^ '\\'*eachByte - eachByte)) &^ word & highBits
}

// skipPlain passes the bytes that stand for themselves in a string.
func skipPlain(text []byte, i int) int {
	for ; i+8 <= len(text); i += 8 {
		if found := specials(binary.LittleEndian.Uint64(text[i : i+8])); found != 0 {
			return i + bits.TrailingZeros64(found)/8
		}
	}
	for i < len(text) && text[i] >= ' ' && text[i] != '"' && text[i] != '\\' {
		i++
	}
	return i
}

func skipString(text []byte, i int) (int, flaw) {
	for i++; ; {
		switch i = skipPlain(text, i); byteAt(text, i) {
		case '"':
			return i + 1, sound
		case '\\':
			var f flaw
			if _, i, f = readEscape(text, i); f != sound {
				return i, f
			}
		default:
			return i, noClosingQuote
		}
	}
}

var shortEscapes = [256]byte{'"': '"', '\\': '\\', '/': '/', 'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t'}

// readEscape starts at a backslash.
func readEscape(text []byte, i int) (rune, int, flaw) {
	if c := shortEscapes[byteAt(text, i+1)]; c != 0 {
		return rune(c), i + 2, sound
	}
	r := codeUnit(text[i:])
	switch {
	case r < 0:
		return 0, i + 1, noEscape
	case !utf16.IsSurrogate(r):
		return r, i + 6, sound
	}
	if r = utf16.DecodeRune(r, codeUnit(text[i+6:])); r == utf8.RuneError {
		return 0, i, loneSurrogate
	}
	return r, i + longestEscape, sound
}

// codeUnit reads \u and four hexadecimal digits, or returns -1.
func codeUnit(text []byte) (r rune) {
	if len(text) < 6 || text[0] != '\\' || text[1] != 'u' {
		return -1
	}
	for _, c := range text[2:6] {
		switch {
		case isDigit(c):
			r = r<<4 | rune(c-'0')
		case c|0x20-'a' < 6:
			r = r<<4 | rune(c|0x20-'a'+10)
		default:
			return -1
		}
	}
	return r
}

func skipDigits(text []byte, i int) (int, flaw) {
	start := i
	for i < len(text) && isDigit(text[i]) {
		i++
	}
	if i == start {
		return i, noDigit
	}
	return i, sound
}

func skipNumber(text []byte, i int) (_ int, f flaw) {
	if text[i] == '-' {
		i++
	}
	if byteAt(text, i) == '0' {
		i++
	} else {
		i, f = skipDigits(text, i)
	}
	if f == sound && byteAt(text, i) == '.' {
		i, f = skipDigits(text, i+1)
	}
	if f == sound && byteAt(text, i)|0x20 == 'e' {
		if i++; byteAt(text, i) == '+' || byteAt(text, i) == '-' {
			i++
		}
		i, f = skipDigits(text, i)
	}
	return i, f
}

func skipWord(text []byte, i int, word string) (int, flaw) {
	if end := i + len(word); end <= len(text) && string(text[i:end]) == word {
		return end, sound
	}
	return i, noValue
}

// skipValue passes a value that has depth arrays and objects around it.
func skipValue(text []byte, i, depth int) (int, flaw) {
	switch c := byteAt(text, i); {
	case c == '"':
		return skipString(text, i)
	case c == '-' || isDigit(c):
		return skipNumber(text, i)
	case c == '{':
		return skipItems(text, i, depth+1, '}', noObjectEnd)
	case c == '[':
		return skipItems(text, i, depth+1, ']', noArrayEnd)
	case c == 't':
		return skipWord(text, i, "true")
	case c == 'f':
		return skipWord(text, i, "false")
	}
	return skipWord(text, i, "null")
}

func skipItems(text []byte, i, depth int, closer byte, unclosed flaw) (_ int, f flaw) {
	if depth > maxDepth {
		return i, tooDeep
	}
	if i = skipSpace(text, i+1); byteAt(text, i) == closer {
		return i + 1, sound
	}
	for {
		if closer == '}' {
			if _, i, f = readKey(text, i); f != sound {
				return i, f
			}
		}
		if i, f = skipValue(text, i, depth); f != sound {
			return i, f
		}
		switch i = skipSpace(text, i); byteAt(text, i) {
		case closer:
			return i + 1, sound
		case ',':
			i = skipSpace(text, i+1)
		default:
			return i, unclosed
		}
	}
}

// readKey returns a key with its quotes, and the position of its value.
func readKey(text []byte, i int) (key []byte, next int, f flaw) {
	if byteAt(text, i) != '"' {
		return nil, i, noKey
	}
	end, f := skipString(text, i)
	if f != sound {
		return nil, end, f
	}
	if next = skipSpace(text, end); byteAt(text, next) != ':' {
		return nil, next, noColon
	}
	return text[i:end], skipSpace(text, next+1), sound
}

// checkValue checks that text is one value, with nothing but white space around it.
func checkValue(text []byte, depth int, knownUTF8 bool) (int, flaw) {
	i, f := skipValue(text, skipSpace(text, 0), depth)
	if f == sound {
		if i = skipSpace(text, i); i < len(text) {
			f = noRecordEnd
		}
	}
	if !knownUTF8 && !utf8.Valid(text[:i]) {
		for i = 0; !badRune(text[i:]); {
			_, size := utf8.DecodeRune(text[i:])
			i += size
		}
		return i, notUTF8
	}
	return i, f
}

func badRune(text []byte) bool {
	r, size := utf8.DecodeRune(text)
	return r == utf8.RuneError && size == 1
}
