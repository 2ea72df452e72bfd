package xml

import (
	"strings"
)

// maxRemembered is the number of names and nodes at which a parser forgets them, so that a file whose names never
// repeat does not fill memory.
const maxRemembered = 1 << 13

// name is a field's dotted name. A parser has one for each text, so they compare as pointers.
type name struct {
	text string
	// column is nil if the name is not declared.
	column *column
	// stamp says in which round the name was last seen, and group what it stood for there.
	stamp uint64
	group int
}

// node is an element or an attribute at one place below the record, under the name that the document gives it.
// Most records are alike, so a node remembers what came next the last time.
type node struct {
	raw string
	// name is nil for the record, and for an attribute that declares a namespace.
	name                  *name
	firstChild, firstAttr *node
	next                  *node
}

type nodeKey struct {
	parent    *node
	raw       string
	attribute bool
}

// vocabulary is the names that a parser has met.
type vocabulary struct {
	root  *node
	nodes map[nodeKey]*node
	names map[string]*name
}

// tidy must be called before each record.
func (v *vocabulary) tidy() {
	if v.root == nil || len(v.nodes)+len(v.names) > maxRemembered {
		*v = vocabulary{root: &node{}, nodes: map[nodeKey]*node{}, names: map[string]*name{}}
	}
}

func (p *parser) name(text string) *name {
	n := p.names[text]
	if n == nil {
		n = &name{text: strings.Clone(text), column: p.input.columns[text]}
		p.names[n.text] = n
	}
	return n
}

// node returns a child or an attribute of parent. guess is where the one expected is remembered.
func (p *parser) node(guess **node, key nodeKey, at int) (*node, *syntaxError) {
	if n := *guess; n != nil && n.raw == key.raw {
		return n, nil
	}
	n := p.nodes[key]
	if n == nil {
		key.raw = strings.Clone(key.raw)
		n = &node{raw: key.raw}
		if !key.attribute || !isDeclaration(key.raw) {
			text := p.input.fieldName(key)
			if len(text) > maxNameBytes {
				return nil, syntaxErrorf(at, "the name of the field %.40s… is longer than %d bytes; check for tags that are never closed",
					text, maxNameBytes)
			}
			n.name = p.name(text)
		}
		p.nodes[key] = n
	}
	*guess = n
	return n, nil
}

func (in *input) fieldName(key nodeKey) string {
	above := ""
	if key.parent.name != nil {
		above = key.parent.name.text + "."
	}
	if !key.attribute {
		return above + in.local(key.raw)
	}
	// An attribute keeps a prefix with which it is declared, also under the shorter name that array_paths may give it.
	qualified := above + in.prefix + key.raw
	for rest, more := qualified, true; more; _, rest, more = strings.Cut(rest, ".") {
		if in.columns[rest] != nil {
			return qualified
		}
		if len(in.steps) == 0 {
			break
		}
	}
	return above + in.prefix + in.local(key.raw)
}

// item is an element or an attribute of a record. A record's items are in document order.
type item struct {
	name *name
	// pinned is the declared column that takes the item although array_paths has renamed it, or nil.
	pinned *name
	text   string
	// The items inside an element are those whose index is more than its own, and less than its end.
	index, end int32
	state      itemState
}

type itemState uint8

const (
	// absent is an element that is no field, since it has no text and is not written as <a/>.
	absent itemState = iota
	null
	// verbatim text lies in the chunk. The others lie in scratch memory, and must be copied.
	verbatim
	expanded
	// joined text is a String whatever it looks like.
	joined
)

// key returns the field to which the item belongs.
func (it *item) key() *name {
	if it.pinned != nil {
		return it.pinned
	}
	return it.name
}

// grouping lists the items of each field.
type grouping struct {
	stamp  uint64
	groups []group
	// next leads from an item to the next of its group.
	next []int
}

type group struct {
	key                *name
	first, last, count int
}

// of groups the items that are fields, in the order in which their names first appear.
func (g *grouping) of(items []item) []group {
	g.stamp++
	if g.groups = g.groups[:0]; len(g.next) < len(items) {
		g.next = make([]int, 2*len(items))
	}
	for i := range items {
		switch key := items[i].key(); {
		case items[i].state == absent:
		case key.stamp != g.stamp:
			key.stamp, key.group = g.stamp, len(g.groups)
			g.groups = append(g.groups, group{key: key, first: i, last: i, count: 1})
		default:
			same := &g.groups[key.group]
			g.next[same.last], same.last, same.count = i, i, same.count+1
		}
	}
	return g.groups
}
