package segment

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// The classes of byte, as bits.
const (
	wide = 1 << iota
	special
	specialInLeaf
)

// Builder writes segments in one syntax at a time.
type Builder struct {
	dialect *Dialect
	syntax  Syntax
	newline bool
	class   [256]uint8

	text, encoded, decoded []byte
}

// NewBuilder returns a Builder. If newline is set, it puts LF after each terminator.
func NewBuilder(d *Dialect, s Syntax, newline bool) *Builder {
	b := &Builder{dialect: d, newline: newline}
	b.SetSyntax(s)
	return b
}

// Syntax returns the one in force.
func (b *Builder) Syntax() Syntax { return b.syntax }

// SetSyntax puts s in force.
func (b *Builder) SetSyntax(s Syntax) {
	if s == b.syntax {
		return
	}
	b.syntax, b.class = s, [256]uint8{}
	for c := utf8.RuneSelf; c < len(b.class); c++ {
		b.class[c] = wide
	}
	b.class[s.Element] |= special
	b.class[s.Terminator] |= special
	if s.Escaping != Unescaped {
		b.class[s.Escape] |= special
	}
	if s.Escaping == Sequences {
		b.class[0x1C] |= special // ends a segment, as the end of an MLLP block
		for _, c := range [...]byte{s.Component, s.Repetition, s.Subcomponent} {
			b.class[c] |= specialInLeaf
		}
	}
}

// Segment appends a whole segment. Its error is a [*format.RecordError].
func (b *Builder) Segment(dst []byte, tag string, cells []Cell, spelling record.Value) ([]byte, error) {
	dst, err := b.Elements(dst, tag, cells, spelling)
	return b.Terminate(dst), err
}

// Terminate ends a segment.
func (b *Builder) Terminate(dst []byte) []byte {
	if dst = append(dst, b.syntax.Terminator); b.newline && b.syntax.Terminator != '\n' {
		dst = append(dst, '\n')
	}
	return dst
}

// Trailer appends a segment of a count and a reference, which is spelled already and may be empty.
func (b *Builder) Trailer(dst []byte, tag string, count int64, reference []byte) []byte {
	dst = strconv.AppendInt(append(append(dst, tag...), b.syntax.Element), count, 10)
	if len(reference) > 0 {
		dst = append(append(dst, b.syntax.Element), reference...)
	}
	return b.Terminate(dst)
}

// Elements appends a segment without its terminator. The cells are in order.
func (b *Builder) Elements(dst []byte, tag string, cells []Cell, spelling record.Value) ([]byte, error) {
	dst = append(dst, tag...)
	var at Place
	var last *Cell
	for i := range cells {
		c := &cells[i]
		if v := c.Value; v.IsNull() || v.Kind() == record.KindString && v.Str() == "" {
			continue
		}
		if last != nil && c.Place == last.Place {
			if c.Value.String() == last.Value.String() {
				continue
			}
			return dst, b.dialect.BadValue(tag, c.Name, c.Value,
				fmt.Errorf("column %q fills the same position with another value; keep one of them", last.Name))
		}
		last = c
		dst = repeat(dst, b.syntax.Element, c.Position-at.Position)
		if c.Component > 0 {
			dst = b.reachLeaf(dst, at, c.Place)
		}
		at = c.Place
		var err error
		if dst, err = b.Cell(dst, tag, c, spelling); err != nil {
			return dst, err
		}
	}
	return dst, nil
}

func (b *Builder) reachLeaf(dst []byte, at, to Place) []byte {
	if to.Position > at.Position {
		at.Repetition, at.Component, at.Subcomponent = 1, 1, 1
	}
	if to.Repetition > at.Repetition {
		dst = repeat(dst, b.syntax.Repetition, to.Repetition-at.Repetition)
		at.Component, at.Subcomponent = 1, 1
	}
	if to.Component > at.Component {
		dst = repeat(dst, b.syntax.Component, to.Component-at.Component)
		at.Subcomponent = 1
	}
	return repeat(dst, b.syntax.Subcomponent, to.Subcomponent-at.Subcomponent)
}

func repeat(dst []byte, c byte, n int) []byte {
	for range n {
		dst = append(dst, c)
	}
	return dst
}

// Cell appends one value of the segment that has this tag. Its error is a [*format.RecordError].
func (b *Builder) Cell(dst []byte, tag string, c *Cell, spelling record.Value) ([]byte, error) {
	if err := checkScalar(c.Value); err != nil {
		return dst, b.dialect.BadValue(tag, c.Name, c.Value, err)
	}
	text := textOf(c.Value, &b.text)
	if !spelling.IsNull() && b.respell(c.Name, text, spelling) {
		return append(dst, b.encoded...), nil
	}
	var classes uint8
	for i := range len(text) {
		classes |= b.class[text[i]]
	}
	mask := uint8(special)
	if c.Verbatim {
		mask = 0
	} else if c.Component > 0 {
		mask |= specialInLeaf
	}
	if classes&(mask|wide) == 0 {
		return append(dst, text...), nil
	}
	var err error
	if b.encoded, err = b.syntax.Charset.Encode(b.encoded[:0], text); err == nil {
		dst, err = b.escape(dst, b.encoded, mask)
	}
	if err != nil {
		return dst, b.dialect.BadValue(tag, c.Name, c.Value, err)
	}
	return dst, nil
}

// respell leaves a column's raw text in b.encoded, if that still reads as text and as one element.
func (b *Builder) respell(name, text string, spelling record.Value) bool {
	s := &b.syntax
	raw, ok := spelling.Get(name)
	if !ok || raw.Kind() != record.KindString {
		return false
	}
	if delimiters, _ := spelling.Get(spellingKey); !record.Equal(delimiters, s.delimiters()) {
		return false
	}
	if b.encoded, _, ok = s.Charset.encode(b.encoded[:0], raw.Str()); !ok {
		return false
	}
	if s.Index(b.encoded, 0, s.Element) >= 0 || s.Index(b.encoded, 0, s.Terminator) >= 0 || s.IsReleased(b.encoded, len(b.encoded)) {
		return false
	}
	b.decoded, ok = s.unescape(b.decoded[:0], b.encoded, &s.Charset)
	return ok && string(b.decoded) == text
}

func (b *Builder) escape(dst, text []byte, mask uint8) ([]byte, error) {
	s := &b.syntax
	for _, c := range text {
		switch {
		case b.class[c]&mask == 0:
			dst = append(dst, c)
		case s.Escaping == Released:
			dst = append(dst, s.Escape, c)
		case s.Escaping == Sequences:
			dst = b.Sequence(dst, c)
		default:
			return dst, fmt.Errorf("it holds the delimiter %q, which cannot be escaped here; replace that character", c)
		}
	}
	return dst, nil
}

// Sequence appends HL7's escape for one byte.
func (b *Builder) Sequence(dst []byte, c byte) []byte {
	const digits = "0123456789ABCDEF"
	s := &b.syntax
	for i, delimiter := range [...]byte{s.Element, s.Component, s.Subcomponent, s.Repetition, s.Escape} {
		if c == delimiter {
			return append(dst, s.Escape, "FSTRE"[i], s.Escape)
		}
	}
	return append(dst, s.Escape, 'X', digits[c>>4], digits[c&15], s.Escape)
}

// Encode appends text in the character set, or says which character that lacks.
func (c *Charset) Encode(dst []byte, text string) ([]byte, error) {
	dst, r, ok := c.encode(dst, text)
	switch {
	case ok:
		return dst, nil
	case c.table == nil:
		return dst, errors.New("it is not valid UTF-8")
	}
	return dst, fmt.Errorf("the character %q (%U) is not in %s; replace it, or write another character set", r, r, c.Name)
}

func checkScalar(v record.Value) error {
	if kind := v.Kind(); kind == record.KindArray || kind == record.KindMap {
		return errNotScalar
	}
	return nil
}

var errNotScalar = errors.New("a map or an array cannot be written; turn it into text first")

// BadValue returns the [*format.RecordError] for a value that cannot be written.
func (d *Dialect) BadValue(tag, column string, v record.Value, cause error) error {
	unit := "segment"
	if d.Prefix == "" {
		unit = "field"
	}
	return &format.RecordError{
		Fault: format.BadValue, Column: strings.Clone(column), Value: strings.Clone(v.String()),
		Reason: fmt.Sprintf("%s %s, column %q: %v", unit, Quote(tag), column, cause),
	}
}

// Fatal turns the fault of a row that would open a message into one that ends the file. Without that row, the rest
// of its message would join the one before.
func (d *Dialect) Fatal(err error) error {
	if bad, ok := errors.AsType[*format.RecordError](err); ok {
		return fmt.Errorf("the %s cannot be opened: %s", d.Message, bad.Reason)
	}
	return err
}

// SecondFrame is the fault of an output whose literal header would be written twice.
func SecondFrame() error {
	return errors.New("the records hold a second interchange, in which the control number of `interchange` would repeat; " +
		"use `interchange_from_doc`, or join them with an envelope node that has `strategy: concat`")
}
