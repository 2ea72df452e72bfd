package record

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf16"
	"unicode/utf8"
)

// MaxJSONDepth is the deepest nesting of arrays and objects that [ParseJSON] reads.
const MaxJSONDepth = 128

// JSONError is a fault in JSON text.
type JSONError struct {
	// Offset is the number of bytes before the fault.
	Offset int
	Reason string
}

func (e *JSONError) Error() string {
	return fmt.Sprintf("invalid JSON at byte %d: %s", e.Offset+1, e.Reason)
}

// ParseJSON reads text, which must be one JSON value, or returns a [*JSONError]. The result borrows from text and arena.
//
// A number without a fraction or exponent is an Int if it fits, and otherwise the String of its digits, so that a long
// identifier loses none. Other numbers are Floats. An object is a Map in the order written, where a repeated key keeps
// its first place and its last value.
func ParseJSON(text string, arena *Arena) (Value, error) { return JSONOptions{}.Parse(text, arena) }

// JSONOptions varies the rules of [ParseJSON].
type JSONOptions struct {
	// HugeIntsAsFloats reads an integer beyond 64 bits as a Float.
	HugeIntsAsFloats bool
}

// Parse is [ParseJSON] under these options.
func (o JSONOptions) Parse(text string, arena *Arena) (Value, error) {
	p := jsonParsers.Get().(*jsonParser)
	p.options, p.text, p.pos, p.arena = o, text, 0, arena
	v, err := p.value(0)
	if p.skipSpace(); err == nil && p.pos < len(text) {
		v, err = Value{}, p.expected("the end of the text")
	}
	// After an error the stack still holds values, and a huge one is not worth keeping.
	if err == nil && cap(p.stack)*entrySize+cap(p.unescaped) <= maxKeptBytes {
		p.text, p.arena = "", nil
		jsonParsers.Put(p)
	}
	return v, err
}

var jsonParsers = sync.Pool{New: func() any { return new(jsonParser) }}

type jsonParser struct {
	options JSONOptions
	text    string
	pos     int
	arena   *Arena

	// stack holds the items of every open array and object, whose sizes are known only when they close.
	stack     []Entry
	unescaped []byte
}

func (p *jsonParser) fail(reason string) error { return &JSONError{Offset: p.pos, Reason: reason} }

func (p *jsonParser) expected(what string) error {
	if p.pos >= len(p.text) {
		return p.fail("expected " + what + ", but the text ends")
	}
	r, _ := utf8.DecodeRuneInString(p.text[p.pos:])
	return p.fail(fmt.Sprintf("expected %s, found %q", what, r))
}

// peek returns the next byte, or 0 at the end.
func (p *jsonParser) peek() byte {
	if p.pos < len(p.text) {
		return p.text[p.pos]
	}
	return 0
}

func (p *jsonParser) accept(c byte) bool {
	if p.peek() != c {
		return false
	}
	p.pos++
	return true
}

func (p *jsonParser) skipSpace() {
	for c := p.peek(); c <= ' ' && (c == ' ' || c == '\n' || c == '\t' || c == '\r'); c = p.peek() {
		p.pos++
	}
}

func (p *jsonParser) value(depth int) (Value, error) {
	p.skipSpace()
	switch c := p.peek(); {
	case c == '"':
		s, err := p.quoted()
		return String(s), err
	case c == '-' || isDigit(c):
		return p.number()
	case c == '[':
		return p.container(']', depth+1)
	case c == '{':
		return p.container('}', depth+1)
	case p.acceptWord("true"):
		return Bool(true), nil
	case p.acceptWord("false"):
		return Bool(false), nil
	case p.acceptWord("null"):
		return Value{}, nil
	}
	return Value{}, p.expected("a value")
}

func (p *jsonParser) acceptWord(word string) bool {
	if !strings.HasPrefix(p.text[p.pos:], word) {
		return false
	}
	p.pos += len(word)
	return true
}

// container reads an array or an object, as its closing bracket says.
func (p *jsonParser) container(closer byte, depth int) (Value, error) {
	if depth > MaxJSONDepth {
		return Value{}, p.fail(fmt.Sprintf("nested more than %d levels deep", MaxJSONDepth))
	}
	p.pos++
	base := len(p.stack)
	for p.skipSpace(); !p.accept(closer); p.skipSpace() {
		if len(p.stack) > base && !p.accept(',') {
			return Value{}, p.expected(fmt.Sprintf("',' or '%c'", closer))
		}
		var item Entry
		var err error
		if closer == '}' {
			if item.Key, err = p.key(); err != nil {
				return Value{}, err
			}
		}
		if item.Value, err = p.value(depth); err != nil {
			return Value{}, err
		}
		p.stack = append(p.stack, item)
	}
	items := p.stack[base:]
	p.stack = p.stack[:base]
	defer clear(items)
	if closer == '}' {
		return Map(distinctEntries(p.arena.Entries(len(items))[:0], items)), nil
	}
	elems := p.arena.Values(len(items))
	for i := range items {
		elems[i] = items[i].Value
	}
	return Array(elems), nil
}

func (p *jsonParser) key() (string, error) {
	if p.skipSpace(); p.peek() != '"' {
		return "", p.expected("a key in double quotes")
	}
	key, err := p.quoted()
	if err != nil {
		return "", err
	}
	if p.skipSpace(); !p.accept(':') {
		return "", p.expected("':'")
	}
	return key, nil
}

// distinctEntries appends items to the empty dst, folding each repeated key into its first place.
func distinctEntries(dst, items []Entry) []Entry {
	var places map[string]int
	if len(items) > maxScannedKeys {
		places = make(map[string]int, len(items))
	}
	for _, item := range items {
		place, seen := 0, false
		if places == nil {
			place = slices.IndexFunc(dst, func(e Entry) bool { return e.Key == item.Key })
			seen = place >= 0
		} else if place, seen = places[item.Key]; !seen {
			places[item.Key] = len(dst)
		}
		if seen {
			dst[place] = item
		} else {
			dst = append(dst, item)
		}
	}
	return dst
}

func (p *jsonParser) digits() bool {
	start := p.pos
	p.pos = skipDigits(p.text, start)
	return p.pos > start
}

func (p *jsonParser) number() (Value, error) {
	start := p.pos
	p.accept('-')
	ok := p.accept('0') || p.digits()
	wholeEnd := p.pos
	if ok && p.accept('.') {
		ok = p.digits()
	}
	if ok && (p.accept('e') || p.accept('E')) {
		_ = p.accept('+') || p.accept('-')
		ok = p.digits()
	}
	if !ok {
		return Value{}, p.expected("a digit")
	}
	text := p.text[start:p.pos]
	if p.pos == wholeEnd {
		if i, ok := ParseInt(text); ok {
			return Int(i), nil
		}
		if !p.options.HugeIntsAsFloats {
			return String(text), nil
		}
	}
	f, ok := ParseFloat(text)
	if !ok {
		p.pos = start
		return Value{}, p.fail("the number is too large for a float")
	}
	return Float(f), nil
}

// quoted reads a string. One without escapes is a part of the text, and any other is built in the arena.
func (p *jsonParser) quoted() (string, error) {
	p.pos++
	p.unescaped = p.unescaped[:0]
	for {
		run := p.text[p.pos:]
		run = run[:plainJSONPrefix(run)]
		if !utf8.ValidString(run) {
			return "", p.fail("the string is not valid UTF-8")
		}
		p.pos += len(run)
		switch {
		case p.accept('"'):
			if len(p.unescaped) == 0 {
				return run, nil
			}
			p.unescaped = append(p.unescaped, run...)
			return p.arena.Text(p.unescaped).Str(), nil
		case p.accept('\\'):
			r, err := p.escape()
			if err != nil {
				return "", err
			}
			p.unescaped = utf8.AppendRune(append(p.unescaped, run...), r)
		default:
			return "", p.expected("a closing quote")
		}
	}
}

// escape reads what follows a backslash.
func (p *jsonParser) escape() (rune, error) {
	if i := strings.IndexByte(`"\/bfnrt`, p.peek()); i >= 0 {
		p.pos++
		return rune("\"\\/\b\f\n\r\t"[i]), nil
	}
	r, ok := p.codeUnit("u")
	if !ok {
		return 0, p.expected(`an escape such as \n, \\ or \u00e9`)
	}
	if utf16.IsSurrogate(r) {
		low, _ := p.codeUnit(`\u`)
		if r = utf16.DecodeRune(r, low); r == utf8.RuneError {
			return 0, p.fail(`a \u escape is half of a surrogate pair`)
		}
	}
	return r, nil
}

// codeUnit reads prefix and four hexadecimal digits, or nothing.
func (p *jsonParser) codeUnit(prefix string) (rune, bool) {
	rest, ok := strings.CutPrefix(p.text[p.pos:], prefix)
	if !ok || len(rest) < 4 {
		return 0, false
	}
	unit, err := strconv.ParseUint(rest[:4], 16, 16)
	if err != nil {
		return 0, false
	}
	p.pos += len(prefix) + 4
	return rune(unit), true
}
