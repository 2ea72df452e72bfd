package multirecord

import (
	"slices"

	"github.com/clinker-go/clinker/format/internal/flat"
)

// link is where a child finds its join key.
type link struct {
	parent, name string
	// field is the child's own field of that name or -1, and key is its parent's place in a [keyring].
	field, key int
	target     flat.Target
}

// handover is a join key that a parent keeps for its children.
type handover struct {
	// field is the parent's own field or -1. inherits says that it takes the key from its own parent in turn.
	field, key int
	name       string
	inherits   bool
}

// keyring holds the join keys of the latest row of each parent.
type keyring []heldKey

type heldKey struct {
	seen bool
	// text is untrimmed, and is read by reader, which is nil if the parent had no value.
	text   []byte
	reader *flat.Reader
}

func (in *input) linkKinds() {
	for i, t := range in.layout.Records {
		if t.Parent == "" {
			continue
		}
		child, parent := in.kinds[i], in.layout.index(t.Parent)
		giver := in.kinds[parent]
		at := slices.IndexFunc(giver.gives, func(h handover) bool { return h.name == t.JoinKey })
		if at < 0 {
			at = len(giver.gives)
			giver.gives = append(giver.gives, handover{name: t.JoinKey, field: giver.field(t.JoinKey), key: in.keys,
				inherits: in.layout.Records[parent].JoinKey == t.JoinKey})
			in.keys++
		}
		child.link = &link{parent: t.Parent, name: t.JoinKey, field: child.field(t.JoinKey), key: giver.gives[at].key,
			target: in.columns.Target(t.JoinKey)}
	}
}

// hasValue reports whether k has a field, and a line's text for it is not null.
func (k *kind) hasValue(field int, texts []string) bool {
	return field >= 0 && !k.fields[field].IsNull(k.fields[field].Trim(texts[field]))
}

// note takes the keys from a row of a parent.
func (r keyring) note(k *kind, texts []string) {
	for _, h := range k.gives {
		held := &r[h.key]
		switch held.seen = true; {
		case k.hasValue(h.field, texts):
			held.text, held.reader = append(held.text[:0], texts[h.field]...), k.fields[h.field].Reader
		case h.inherits:
			from := r[k.link.key]
			held.text, held.reader = append(held.text[:0], from.text...), from.reader
		default:
			held.reader = nil
		}
	}
}

func (r keyring) clone() keyring {
	copied := slices.Clone(r)
	for i := range copied {
		copied[i].text = slices.Clone(copied[i].text)
	}
	return copied
}
