package json

import (
	"encoding/binary"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// Records of one file mostly have the same keys in the same order, spelled in the same way. So a decoder remembers
// which bytes led from each value to the next, such as `, "qty": `, and compares them in place of parsing them.

const (
	// leadBytes is the part of a lead that is compared without a loop.
	leadBytes = 24
	// maxLearned bounds a decoder's memory when keys are data, such as ids. A key counts as memberCost and its text.
	maxLearned = 2 << 20
	memberCost = 384
)

// guess is the lead of a member: the bytes from the end of the value before, or from the opening brace, to its value.
type guess struct {
	words, masks [leadBytes / 8]uint64
	lead         []byte
	// member is nil if nothing has been learned.
	member *member
}

// guesses is what came next the last two times that it differed. The second serves keys that are optional.
type guesses struct{ first, second guess }

func (g *guess) set(lead []byte, m *member) {
	var words, masks [leadBytes]byte
	for i := range copy(words[:], lead) {
		masks[i] = 0xff
	}
	for i := range g.words {
		g.words[i], g.masks[i] = binary.LittleEndian.Uint64(words[8*i:]), binary.LittleEndian.Uint64(masks[8*i:])
	}
	g.lead, g.member = append(g.lead[:0], lead...), m
}

func (g *guess) matches(text []byte) bool {
	return g.member != nil && len(text) >= len(g.lead) && string(text[:len(g.lead)]) == string(g.lead)
}

// object is what is known of the objects at one flattened name, or of the records themselves.
type object struct {
	guesses
	// prefix comes before each key to make its flattened name.
	prefix  string
	members map[string]*member
	// hidden says that the object is in one that stays whole, so its undeclared members are not fields.
	hidden bool
}

// action is what the quick route tries first for a member's value.
type action uint8

const (
	takeOther action = iota
	takeString
	takeDate
	// The rest take numbers. takeNumber keeps one of either kind, and takeScalar a string as well.
	takeInt
	takeFloat
	takeNumber
	takeScalar
)

// member is one key of an object.
type member struct {
	action action
	store  bool
	slot   int
	// extra is set for an undeclared field that is widened.
	extra *extra
	guesses

	name   string
	column *column
	// inner is made when the value is first an object. parent says that a column lies inside it.
	inner  *object
	parent bool
	// ignored says that the member is undeclared and is no field.
	ignored bool
}

// extra is shared by the members that have one flattened name, so that a record widens it once.
type extra struct {
	name string
	// place is its position among the widened fields of the record with this serial number.
	serial uint64
	place  int
}

// learn parses the lead at pos, and makes it the first guess. It reports false if there is none, or no room for it.
func (q *quick) learn(o *object, after *guesses, pos int) bool {
	text := q.text
	i := skipSpace(text, pos)
	if after != &o.guesses && byteAt(text, i) != ',' {
		return false
	}
	raw, end, f := readKey(text, skipSpace(text, i+1))
	if f != sound || end > q.end || q.learned > maxLearned {
		return false
	}
	m := o.members[view(raw)]
	if m == nil {
		m = q.newMember(o, unquote(raw, nil))
		o.members[string(raw)] = m
		q.learned += memberCost + len(m.name) + len(raw)
	}
	after.first, after.second = after.second, after.first
	before := cap(after.first.lead)
	after.first.set(text[pos:end], m)
	q.learned += cap(after.first.lead) - before
	return true
}

func (q *quick) newMember(o *object, key string) *member {
	in := q.input
	name := strings.Clone(o.prefix + key)
	m := &member{name: name, column: in.byName[name], parent: in.parents[name]}
	switch {
	case m.column != nil:
		m.action, m.store, m.slot = actionFor(m.column), m.column.store, m.column.slot
	case o.hidden || in.shape.Unmapped == format.Drop:
		m.action, m.ignored = takeScalar, true
	case in.shape.Unmapped == format.Widen:
		if q.extras[name] == nil {
			q.extras[name] = &extra{name: name}
		}
		m.action, m.extra = takeScalar, q.extras[name]
	}
	return m
}

func actionFor(c *column) action {
	switch c.base {
	case record.TypeString:
		return takeString
	case record.TypeInt:
		return takeInt
	case record.TypeFloat:
		return takeFloat
	case record.TypeNumeric:
		return takeNumber
	case record.TypeAny:
		return takeScalar
	case record.TypeDate:
		if c.isoDates {
			return takeDate
		}
	}
	return takeOther
}

// innerObject returns what is known of the member's values that are objects.
func (m *member) innerObject(outer *object) *object {
	if m.inner == nil {
		m.inner = &object{prefix: m.name + ".", members: map[string]*member{}, hidden: outer.hidden || m.column != nil}
	}
	return m.inner
}
