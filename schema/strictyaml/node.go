// Package strictyaml loads the YAML files that users write: pipelines, compositions, channels and schemas.
//
// It refuses what a lenient loader passes over, such as an unknown or a repeated key, and it keeps the place of every
// value, so that a fault found much later still points into the file. [Parse] makes a tree of [Node]s, and [Decode]
// fills tagged structs from it.
package strictyaml

import (
	"math"
	"strconv"
	"strings"
	"sync"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
)

// Kind says what a [Node] is.
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Scalar
	List
	Mapping
)

func (k Kind) String() string { return [...]string{"nothing", "a single value", "a list", "a map"}[k] }

// Node is a value of a YAML file, with aliases and merge keys resolved. Its methods may be called on nil, which
// stands for an absent value.
type Node struct {
	Kind Kind
	// Text is a scalar as it was written, less its quotes.
	Text string
	// Items are a list's, and Entries a map's, in order.
	Items   []*Node
	Entries []Entry

	source  *source
	start   int // in the text after substitution
	style   style
	aligned sync.Once
	offsets []int32
}

// Entry is a key of a map, and its value.
type Entry struct{ Key, Value *Node }

type style uint8

const (
	plain style = iota
	singleQuoted
	doubleQuoted
	block
	tagged // plain, but marked as a string
)

func (n *Node) entry(key string) Entry {
	if n != nil {
		for _, e := range n.Entries {
			if e.Key.Text == key {
				return e
			}
		}
	}
	return Entry{}
}

// Get returns the value under a key of a map, or nil if it is absent or null.
func (n *Node) Get(key string) *Node {
	if v := n.entry(key).Value; v != nil && v.Kind != Null {
		return v
	}
	return nil
}

// Key returns the node of a key of a map itself, or nil.
func (n *Node) Key(key string) *Node { return n.entry(key).Key }

// String returns Text.
func (n *Node) String() string {
	if n == nil {
		return ""
	}
	return n.Text
}

// Value returns what the node is when no type is asked for: a quoted scalar is a String, and a plain one is a Bool, an
// Int or a Float if it looks like one.
func (n *Node) Value() record.Value {
	switch {
	case n == nil || n.Kind == Null:
		return record.Value{}
	case n.Kind == List:
		items := make([]record.Value, len(n.Items))
		for i, item := range n.Items {
			items[i] = item.Value()
		}
		return record.Array(items)
	case n.Kind == Mapping:
		entries := make([]record.Entry, len(n.Entries))
		for i, e := range n.Entries {
			entries[i] = record.Entry{Key: e.Key.Text, Value: e.Value.Value()}
		}
		return record.Map(entries)
	case n.style != plain:
		return record.String(n.Text)
	}
	switch n.Text {
	case "true", "True", "TRUE":
		return record.Bool(true)
	case "false", "False", "FALSE":
		return record.Bool(false)
	}
	if i, err := strconv.ParseInt(integerText(n.Text), 0, 64); err == nil {
		return record.Int(i)
	}
	if f, ok := parseFloat(n.Text); ok {
		return record.Float(f)
	}
	return record.String(n.Text)
}

// integerText drops leading zeros, which would make Go read a decimal number as octal.
func integerText(text string) string {
	digits := strings.TrimLeft(text, "+-")
	if len(digits) < 2 || digits[0] != '0' || digits[1]-'0' > 9 {
		return text
	}
	last := len(digits) - 1
	return text[:len(text)-len(digits)] + strings.TrimLeft(digits[:last], "0") + digits[last:]
}

func parseFloat(text string) (float64, bool) {
	switch strings.ToLower(text) {
	case ".inf", "+.inf":
		return math.Inf(1), true
	case "-.inf":
		return math.Inf(-1), true
	case ".nan":
		return math.NaN(), true
	}
	f, ok := record.ParseFloat(text)
	return f, ok && strings.ContainsAny(text, "0123456789")
}

// Span returns the node's place in the file as it was written. For a map that is its first key.
func (n *Node) Span() diag.Span {
	switch {
	case n == nil || n.source == nil:
		return diag.Span{}
	case n.Kind == Scalar && n.Text != "":
		line, _, _ := strings.Cut(strings.TrimLeft(n.Text, "\n"), "\n")
		start := strings.Index(n.Text, line)
		return n.Within(start, start+len(line))
	case len(n.Entries) > 0:
		return n.Entries[0].Key.Span()
	}
	return n.source.span(n.start, n.start+1)
}

// Within returns the place in the file of a range of bytes of a scalar's Text, whatever its quoting and indentation.
// It is safe for concurrent use.
func (n *Node) Within(start, end int) diag.Span {
	if n == nil || n.source == nil {
		return diag.Span{}
	}
	n.aligned.Do(n.align)
	start = min(start, len(n.Text))
	from := int(n.offsets[start])
	if end = min(end, len(n.Text)); end <= start {
		return n.source.span(from, from)
	}
	return n.source.span(from, int(n.offsets[end-1])+1)
}

// align finds each byte of Text in the file. Only white space and escapes differ between the two.
func (n *Node) align() {
	file, at := n.source.text, n.start
	for at < len(file) && (file[at] == '&' || file[at] == '!') {
		for at < len(file) && !isSpace(file[at]) {
			at++
		}
		for at < len(file) && isSpace(file[at]) {
			at++
		}
	}
	switch n.style {
	case block:
		at += max(strings.IndexAny(file[at:], "\r\n"), 0)
	case singleQuoted, doubleQuoted:
		at++
	}
	n.offsets = make([]int32, len(n.Text)+1)
	for i := 0; i < len(n.Text); i++ {
		c := n.Text[i]
		if !isSpace(c) {
			at = n.skipSpace(at)
		}
		n.offsets[i] = int32(min(at, len(file)))
		switch {
		case at >= len(file):
		case n.style == doubleQuoted && file[at] == '\\' && at+1 < len(file) && !n.breaksLine(at):
			at += escapeLength(file[at+1])
			for ; i+1 < len(n.Text) && n.Text[i+1]&0xC0 == 0x80; i++ {
				n.offsets[i+1] = n.offsets[i]
			}
		case n.style == singleQuoted && c == '\'':
			at += 2
		case c == file[at] || !isSpace(c):
			at++
		}
	}
	n.offsets[len(n.Text)] = int32(min(at, len(file)))
	if last := len(strings.TrimRight(n.Text, " \t\r\n")); last > 0 {
		for i := last; i <= len(n.Text); i++ {
			n.offsets[i] = n.offsets[last-1] + 1
		}
	}
}

// skipSpace moves past white space, also where it is spelt as an escape.
func (n *Node) skipSpace(at int) int {
	for file := n.source.text; at < len(file); at++ {
		if n.style == doubleQuoted && file[at] == '\\' && at+1 < len(file) && strings.IndexByte("ntr \t\r\n", file[at+1]) >= 0 {
			at++
		} else if !isSpace(file[at]) {
			break
		}
	}
	return at
}

func (n *Node) breaksLine(at int) bool {
	rest := n.source.text[at:]
	return n.style == doubleQuoted && (strings.HasPrefix(rest, "\\\n") || strings.HasPrefix(rest, "\\\r"))
}

func escapeLength(letter byte) int {
	switch letter {
	case 'x':
		return 4
	case 'u':
		return 6
	case 'U':
		return 10
	}
	return 2
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' || c == '\n' || c == '\r' }
