package edifact

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/clinker-go/clinker/format/internal/segment"
	"github.com/clinker-go/clinker/record"
)

// advice is the six service characters that UNA lists.
type advice [6]byte

// Their places.
const (
	component = iota
	element
	decimalMark
	release
	repetition
	terminator
)

const (
	adviceBytes = len("UNA") + len(advice{})
	// adviceKey is the entry of a declared section that remembers the UNA.
	adviceKey = "$UNA"
)

var defaultAdvice = advice{':', '+', '.', '?', ' ', '\''}

func (a advice) syntax(charset segment.Charset) segment.Syntax {
	s := segment.Syntax{Element: a[element], Component: a[component], Terminator: a[terminator], Charset: charset}
	if a[release] != ' ' {
		s.Escaping, s.Escape = segment.Released, a[release]
	}
	return s
}

// check returns an error unless the characters can be told apart, and next starts a UNB that uses them.
func (a advice) check(next []byte) error {
	delimiters := []byte{a[component], a[element], a[terminator]}
	if a[release] != ' ' {
		delimiters = append(delimiters, a[release])
	}
	for i, c := range delimiters {
		if segment.IsAlphanumeric(c) || bytes.IndexByte(delimiters[:i], c) >= 0 {
			return fmt.Errorf("UNA lists %q, but its separators, release character and terminator must differ, "+
				"and cannot be letters or digits", string(a[:]))
		}
	}
	if string(next[:3]) != "UNB" || next[3] != a[element] {
		return fmt.Errorf("the interchange starts with %q where %q should be; a UNA before it must list six characters, "+
			"and is needed for any but the usual ones", string(next[:4]), "UNB"+string(a[element:element+1]))
	}
	return nil
}

// value packs the characters into an Int, as they need not be text.
func (a advice) value() record.Value {
	var n int64
	for _, c := range a {
		n = n<<8 | int64(c)
	}
	return record.Int(n)
}

// adviceIn returns the characters in which to repeat the interchange that a section came from.
func adviceIn(section record.Value) advice {
	v, _ := section.Get(adviceKey)
	if !v.IsInt() {
		return defaultAdvice
	}
	var a advice
	for i := range a {
		a[i] = byte(v.Int() >> (8 * (len(a) - 1 - i)) & 0xFF)
	}
	usual := a
	if usual[repetition] = defaultAdvice[repetition]; usual == defaultAdvice {
		return defaultAdvice
	}
	return a
}

// isoParts has the part of ISO 8859 that each syntax identifier stands for.
var isoParts = map[string]string{
	"UNOC": "1", "UNOD": "2", "UNOE": "5", "UNOF": "7", "UNOG": "3", "UNOH": "4", "UNOI": "6", "UNOJ": "8", "UNOK": "9",
	"UNOL": "15",
}

// charsetOf returns the character set that the first element of UNB names.
func charsetOf(first string, a advice) (segment.Charset, error) {
	name, _, _ := strings.Cut(first, string(a[component:component+1]))
	key := strings.ToUpper(segment.Trim(name))
	switch key {
	case "UNOA", "UNOB":
		return segment.ASCII(name), nil
	case "UNOW", "UNOY":
		return segment.Charset{Name: name}, nil
	}
	charset, ok := segment.ISO8859(isoParts[key], name)
	if !ok {
		return charset, fmt.Errorf("the character set %s is unknown; UNB must start with one of UNOA to UNOL, UNOW or UNOY, "+
			"or else `encoding` must be set", segment.Quote(name))
	}
	return charset, nil
}
