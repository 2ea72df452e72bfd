package check

import (
	"slices"
	"strings"

	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
)

// path is a run of names such as a.b.c.
type path []syntax.Name

// steps returns the names of the links up to the first index or method call.
func steps(links []syntax.Link) (p path) {
	for _, link := range links {
		if link.Kind != syntax.StepLink {
			break
		}
		p = append(p, link.Name)
	}
	return p
}

func (p path) texts() []string {
	texts := make([]string, len(p))
	for i, name := range p {
		texts[i] = name.Text
	}
	return texts
}

func (p path) String() string { return strings.Join(p.texts(), ".") }

func (p path) bounds() syntax.Range { return syntax.Range{Start: p[0].Start, End: p[len(p)-1].End} }

// longest returns the longest prefix that, dots included, is a known name, or nil.
func (p path) longest(known func(string) bool) path {
	for text := p.String(); len(p) > 0; p = p[:len(p)-1] {
		if known(text) {
			return p
		}
		text = text[:max(len(text)-len(p[len(p)-1].Text)-1, 0)]
	}
	return nil
}

// named resolves a name together with as many of the links after it as belong to it, and returns the other links.
func (c *checker) named(name syntax.Name, links []syntax.Link) (*ir.Node, []syntax.Link) {
	if e := c.locals.visible[name.Text]; e != nil {
		return c.local(e, name.Range), links
	}
	if m := c.alias(name.Text); m != nil && len(links) > 0 && links[0].Kind != syntax.IndexLink {
		link := links[0]
		at := syntax.Range{Start: name.Start, End: link.End}
		if link.Kind == syntax.MethodLink {
			return c.callMember(m, link.Name, link.Args, at), links[1:]
		}
		return c.readMember(m, link.Name, at), links[1:]
	}
	if c.owner != nil {
		return c.sibling(name), links
	}
	if v, ok := c.env.Constants[name.Text]; ok {
		return c.constant(name.Range, v), links
	}
	n, used := c.field(append(path{name}, steps(links)...))
	return n, links[used-1:]
}

func (c *checker) local(e *entry, at syntax.Range) *ir.Node {
	if e.inlined != nil {
		return e.inlined
	}
	n := &ir.Node{Op: e.op, Var: e.v, Type: e.v.Type, Exact: e.v.Exact}
	switch {
	case c.owner != nil:
	case c.window != nil && c.window.inArg && e.position < c.window.mark:
		if c.window.correlated = true; n.Op == ir.RowVar {
			n.Op = ir.OuterVar
		}
	case c.group != nil && c.group.inCall && e.position < c.group.mark:
		c.report(resolving, at, "an aggregate's argument cannot read the `it` of a closure around the call")
	}
	return c.build(at, n)
}

func (c *checker) it(at syntax.Range) *ir.Node {
	if e := c.locals.visible[itName]; e != nil {
		return c.local(e, at)
	}
	c.report(resolving, at, "`it` has no value here").Help = "use it inside a closure, as in `xs.map(it => it + 1)`"
	return c.faulty(at)
}

// itName is the keyword's key in a scope. No name can be spelt like it, not even `it` in backticks.
const itName = ""

// field resolves a path to a column or an earlier emit, and says how many names that took.
func (c *checker) field(p path) (n *ir.Node, used int) {
	inWindow := c.window != nil && c.window.inArg
	if !inWindow || c.windowColumns == nil {
		if i := slices.IndexFunc(c.env.Inputs, func(in Input) bool { return in.Qualifier == p[0].Text }); i >= 0 && len(p) > 1 {
			return c.qualified(i, p)
		}
	}
	emitted := func(name string) bool { return !inWindow && c.emits.visible[name] != nil }
	if found := p.longest(c.columns.has); found != nil {
		name := found.String()
		switch {
		case !emitted(name):
		case c.group == nil && !c.emits.visible[name].copiesInput:
			c.report(warning, found.bounds(), "`%s` reads the input field, not the value that was emitted under that name", name).
				Help = "to use the new value, give it a name with `let`"
		case c.group != nil && c.group.inResult && !c.group.inCall && !c.group.isKey(name):
			// The column has no one value for a group, so only the emit can be meant.
			return c.emitted(found), len(found)
		}
		return c.column(c.columns, name, found.bounds()), len(found)
	}
	if found := p.longest(emitted); found != nil {
		return c.emitted(found), len(found)
	}
	if len(p) > 1 && slices.Contains(c.env.Upstream, p[0].Text) {
		found, last := p[1:].longest(c.columns.has), p[len(p)-1].Text
		if len(found) < len(p)-1 && c.columns.has(last) {
			return c.column(c.columns, last, p.bounds()), len(p)
		}
		if found != nil {
			return c.column(c.columns, found.String(), p[:1+len(found)].bounds()), 1 + len(found)
		}
	}
	if c.env.FreeNames {
		return c.freeColumn(p[0].Text, p[0].Range), 1
	}
	c.unknownField(p)
	return c.faulty(p.bounds()), len(p)
}

func (c *checker) column(cols *columns, name string, at syntax.Range) *ir.Node {
	f := cols.fields[name]
	n := &ir.Node{Op: ir.Column, Name: name, Slot: f.Slot, Type: f.Type, Exact: f.Exact, Inputs: cols.inputs}
	if f.Slot == freeSlot {
		n.Op = ir.Opaque
	}
	return c.build(at, n)
}

func (c *checker) freeColumn(name string, at syntax.Range) *ir.Node {
	c.columns.fields[name] = Field{Name: name, Slot: freeSlot}
	return c.column(c.columns, name, at)
}

func (c *checker) emitted(p path) *ir.Node {
	v := c.emits.visible[p.String()].v
	return c.build(p.bounds(), &ir.Node{Op: ir.RowVar, Var: v, Type: v.Type, Exact: v.Exact, Traits: ir.ReadsRowVar})
}

// qualified resolves a path that starts with the qualifier of a Combine's input.
func (c *checker) qualified(input int, p path) (n *ir.Node, used int) {
	cols := c.inputs[input]
	if found := p[1:].longest(cols.has); found != nil {
		return c.column(cols, found.String(), p[:1+len(found)].bounds()), 1 + len(found)
	}
	if n := c.env.Inputs[input].Undeclared(p[1].Text); n != nil {
		n.Name, n.Inputs = p[:2].String(), n.Inputs|cols.inputs
		return c.build(p[:2].bounds(), n), 2
	}
	d := c.report(resolving, p.bounds(), "input `%s` has no column `%s`", p[0].Text, p[1:])
	d.Code, d.Help = c.unknownCode(), "declare the column in the source's schema, or emit it upstream"
	suggest(d, p[1:].String(), cols.names)
	return c.faulty(p.bounds()), len(p)
}

func (c *checker) unknownCode() string {
	if c.env.UnknownCode == "" {
		return phaseCodes[resolving]
	}
	return c.env.UnknownCode
}

func (c *checker) unknownField(p path) {
	var qualifiers []string
	for i, in := range c.env.Inputs {
		qualifiers = append(qualifiers, in.Qualifier)
		if found := p.longest(c.inputs[i].has); found != nil {
			c.report(resolving, found.bounds(), "the column `%s` needs the qualifier of its input", found).
				helpf("write `%s.%s`", in.Qualifier, found)
			return
		}
	}
	if qualifiers != nil && len(p) > 1 {
		d := c.report(resolving, p[0].Range, "unknown qualifier `%s` in `%s`", p[0].Text, p)
		d.Code, d.Help = c.unknownCode(), "the inputs are "+strings.Join(qualifiers, ", ")
		return
	}
	d := c.report(resolving, p.bounds(), "unknown field `%s`", p)
	d.Help = "a name must be a declared input field, or come from an earlier `let` or `emit`; text needs quotes"
	candidates := func() []string {
		return slices.Concat(c.locals.names(), c.columns.names(), c.emits.names(), sortedKeys(c.env.Constants))
	}
	if len(p) > 1 && slices.Contains(c.env.Upstream, p[0].Text) {
		p = p[1:]
	}
	if len(p) > 1 {
		suggest(d, p[0].Text, func() []string { return slices.Concat(candidates(), c.env.Upstream, sortedKeys(c.aliases)) })
	}
	suggest(d, p.String(), candidates)
}
