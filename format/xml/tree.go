package xml

import (
	"fmt"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

// element says how to write one element of a record.
type element struct {
	// open is "<name", and close is "</name>".
	open, close string
	attributes  []part
	parts       []part
	children    map[string]*element
}

// part is an attribute, a piece of text or a child.
type part struct {
	format.Field
	// open is ` name="` for an attribute.
	open  string
	child *element
	// own marks the text of the column that the element is named after, which keeps it even when that is empty.
	own bool
}

func newElement(name string) *element {
	return &element{open: "<" + name, close: "</" + name + ">"}
}

// newTree returns the element that holds the fields, nested by their dotted names.
func newTree(name string, fields []format.Field) *element {
	root := newElement(name)
	for _, f := range fields {
		names := strings.SplitN(f.Name, ".", maxDepth/2)
		e, last := root, names[len(names)-1]
		for _, name := range names[:len(names)-1] {
			e = e.child(name)
		}
		switch attribute, ok := strings.CutPrefix(last, "@"); {
		case ok:
			e.addAttribute(toName(attribute), f)
		case last == textField:
			e.parts = append(e.parts, part{Field: f})
		default:
			e = e.child(last)
			e.parts = append(e.parts, part{Field: f, own: true})
		}
	}
	return root
}

func (e *element) child(name string) *element {
	if e.children == nil {
		e.children = map[string]*element{}
	}
	if e.children[name] == nil {
		e.children[name] = newElement(toName(name))
		e.parts = append(e.parts, part{child: e.children[name]})
	}
	return e.children[name]
}

// addAttribute numbers a name that is taken, since XML does not let attributes repeat.
func (e *element) addAttribute(name string, f format.Field) {
	open := " " + name + `="`
	for n := 2; slices.ContainsFunc(e.attributes, func(p part) bool { return p.open == open }); n++ {
		open = fmt.Sprintf(` %s_%d="`, name, n)
	}
	e.attributes = append(e.attributes, part{Field: f, open: open})
}

// appendRoot appends e with both of its tags, even if it is empty.
func (e *element) appendRoot(dst []byte, row []record.Value, nulls bool) ([]byte, error) {
	out, _, _, err := e.appendInside(dst, row, nulls)
	if err != nil {
		return dst, err
	}
	return append(out, e.close...), nil
}

// appendChild appends e, unless all that it would hold is null and nulls are left out.
func (e *element) appendChild(dst []byte, row []record.Value, nulls bool) ([]byte, error) {
	start := len(dst)
	dst, body, present, err := e.appendInside(dst, row, nulls)
	switch {
	case len(dst) > body:
		return append(dst, e.close...), err
	case present:
		return append(dst[:body-1], '/', '>'), err
	}
	return dst[:start], err
}

// appendInside appends the start tag and the content, which begins at body. present says that the element is to be
// written even if it has no content.
func (e *element) appendInside(dst []byte, row []record.Value, nulls bool) (_ []byte, body int, present bool, err error) {
	dst = append(dst, e.open...)
	for i := range e.attributes {
		if a := &e.attributes[i]; !row[a.Slot].IsNull() {
			if dst, err = appendValue(append(dst, a.open...), row[a.Slot], &attributeEscapes, a.Name); err != nil {
				return dst, len(dst), false, err
			}
			dst, present = append(dst, '"'), true
		}
	}
	dst = append(dst, '>')
	body = len(dst)
	for i := 0; i < len(e.parts) && err == nil; i++ {
		if p := &e.parts[i]; p.child != nil {
			dst, err = p.child.appendChild(dst, row, nulls)
		} else if v := row[p.Slot]; !v.IsNull() {
			dst, err = appendValue(dst, v, &textEscapes, p.Name)
			present = true
		} else if nulls && p.own {
			present = true
		}
	}
	return dst, body, present, err
}
