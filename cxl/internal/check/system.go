package check

import (
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
	"github.com/clinker-go/clinker/record"
)

// system resolves `$namespace` with the links that belong to it, and returns the others.
func (c *checker) system(namespace syntax.Name, links []syntax.Link) (*ir.Node, []syntax.Link) {
	first := syntax.Range{Start: namespace.Start, End: links[0].End}
	if c.owner != nil {
		c.report(resolving, first, "%s cannot read `$%s`", c.owner, namespace.Text).Help = "pass the value to a function as an argument"
		return c.faulty(first), links[1:]
	}
	if namespace.Text == "window" {
		return c.windowCall(first, links)
	}
	names := steps(links)
	if names == nil {
		c.report(resolving, first, "`$%s.%s` is not a function", namespace.Text, links[0].Name.Text).Help = "leave out the parentheses"
		return c.faulty(first), links[1:]
	}
	n, used := c.askHost(namespace, names, SystemName{
		ComputedIndex: hasComputedIndex(links), InWindow: c.window != nil && c.window.inArg,
	})
	return n, links[used:]
}

// askHost completes a request and returns the host's answer, with the number of names that it stands for.
func (c *checker) askHost(namespace syntax.Name, names path, request SystemName) (*ir.Node, int) {
	at := syntax.Range{Start: namespace.Start, End: names.bounds().End}
	if c.env.System == nil {
		c.report(resolving, at, "`$%s.%s` is not available here", namespace.Text, names)
		return c.faulty(at), len(names)
	}
	request.Namespace, request.Names, request.Span = namespace.Text, names.texts(), c.place(at).Span()
	n, used, d := c.env.System(request)
	if d != nil {
		c.add(resolving, d)
		return c.faulty(at), len(names)
	}
	names = names[:min(max(used, 1), len(names))]
	n.Name, at.End = "$"+namespace.Text+"."+names.String(), names.bounds().End
	if n.Op == ir.Const && c.group != nil && belongsToRow(n.Name) {
		// Folding would hide it from the check on what may stand outside an aggregate call.
		n.Op = ir.Opaque
	}
	return c.build(at, n), len(names)
}

func hasComputedIndex(links []syntax.Link) bool {
	for _, link := range links {
		if link.Kind == syntax.MethodLink {
			break
		}
		if link.Kind == syntax.IndexLink && !isFixedIndex(link.Args[0]) {
			return true
		}
	}
	return false
}

func isFixedIndex(x syntax.Expr) bool {
	minus, negative := x.(*syntax.Unary)
	if negative && minus.Op == "-" {
		x = minus.X
	}
	literal, ok := x.(*syntax.Literal)
	return ok && (literal.Value.IsInt() || !negative && literal.Value.Kind() == record.KindString)
}

// write checks `emit $scope.name = value`.
func (c *checker) write(s *syntax.Emit) *ir.Stmt {
	value := c.expr(s.Value)
	target, _ := c.askHost(*s.Scope, path{s.Name}, SystemName{Write: true})
	if target.Op != ir.HostSlot && target.Name != "" {
		c.report(resolving, target.At.Range, "`%s` cannot be written", target.Name)
	}
	want, got := target.Type.Base(), value.Type.Base()
	switch {
	case want == record.TypeAny || allExactly(want, value):
	case isOpen(got), got == want, isNumber(want) && isNumber(got) && (want != record.TypeInt || got != record.TypeFloat):
		value = c.build(s.Value.Bounds(), &ir.Node{
			Op: ir.Coerce, Name: target.Name, Type: want, Exact: true, Args: []*ir.Node{value},
			Traits: failsIf(want != record.TypeFloat || !allExactly(record.TypeNumeric, value)),
		})
	default:
		c.report(typing, s.Value.Bounds(), "`%s` is declared as %s, but this is %s", target.Name, ir.TypeName(want), ir.TypeName(got)).
			Help = "convert the value, or change the variable's type"
	}
	return &ir.Stmt{Kind: ir.Assign, Var: &ir.Var{Slot: target.Slot}, Value: value, Field: target.Name}
}
