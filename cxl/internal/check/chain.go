package check

import (
	"github.com/clinker-go/clinker/cxl/internal/builtins"
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
	"github.com/clinker-go/clinker/record"
)

func (c *checker) chain(x *syntax.Chain) *ir.Node {
	var n *ir.Node
	links := x.Links
	switch head := x.Head.(type) {
	case *syntax.Ident:
		n, links = c.named(head.Name, links)
	case *syntax.System:
		n, links = c.system(head.Name, links)
	default:
		n = c.expr(head)
	}
	for _, link := range links {
		switch link.Kind {
		case syntax.StepLink:
			n = c.step(n, link.Name)
		case syntax.MethodLink:
			n = c.method(n, link)
		case syntax.IndexLink:
			n = c.index(n, link)
		}
	}
	return n
}

func (c *checker) index(receiver *ir.Node, link syntax.Link) *ir.Node {
	if t := receiver.Type.Base(); !isOpen(t) && t != record.TypeArray && t != record.TypeMap {
		d := c.report(typing, link.Range, "cannot index %s: only an Array or a Map has elements", ir.TypeName(t))
		if isString(t) {
			d.Help = "use .substring(start, count) for a part of a String"
		}
	}
	return c.build(link.Range, &ir.Node{Op: ir.Index, Args: []*ir.Node{receiver, c.expr(link.Args[0])}})
}

// step checks `.name` without parentheses, which reads a key or else calls a method.
func (c *checker) step(receiver *ir.Node, name syntax.Name) *ir.Node {
	m := builtins.Lookup(name.Text)
	callable := m != nil && m.StepKinds() != 0
	n := &ir.Node{Op: ir.Step, Name: name.Text, Args: []*ir.Node{receiver}}
	if t := receiver.Type.Base(); !isOpen(t) && t != record.TypeMap {
		if !callable {
			d := c.report(typing, name.Range, "%s has no key `%s`: only a Map has keys", ir.TypeName(t), name.Text)
			if m != nil {
				d.helpf("to call the method, write `.%s`", m.Overloads[0].Signature())
			} else {
				suggest(d, name.Text, builtins.Names)
			}
			return c.faulty(name.Range)
		}
		call := c.bind(m, name.Range, nil, receiver, nil, nil)
		if receiver.Exact || call.Op == ir.Opaque {
			return call
		}
		n.Type = call.Type
	}
	if callable {
		n.Var, n.Kinds = &ir.Var{}, m.StepKinds()
		value := c.build(name.Range, &ir.Node{Op: ir.LocalVar, Var: n.Var})
		n.Args = append(n.Args, c.bind(m, name.Range, nil, value, nil, nil))
	}
	return c.build(name.Range, n)
}

func (c *checker) method(receiver *ir.Node, link syntax.Link) *ir.Node {
	var it *ir.Var
	args := make([]*ir.Node, len(link.Args))
	for i, arg := range link.Args {
		closure, ok := arg.(*syntax.Closure)
		if !ok {
			args[i] = c.expr(arg)
			continue
		}
		mark := c.locals.mark()
		it = &ir.Var{}
		c.locals.bind(&entry{name: itName, v: it, op: ir.LocalVar})
		args[i] = c.expr(closure.Body)
		c.locals.release(mark)
	}
	m := builtins.Lookup(link.Name.Text)
	if m == nil {
		d := c.report(resolving, link.Name.Range, "unknown method `%s`", link.Name.Text)
		d.Help = "`:help` in `cxl repl` lists the methods"
		suggest(d, link.Name.Text, builtins.Names)
		translate(d, link.Name.Text)
		return c.faulty(link.Range)
	}
	return c.bind(m, syntax.Range{Start: link.Name.Start, End: link.End}, link.Args, receiver, args, it)
}

func operand(n *ir.Node) builtins.Operand {
	return builtins.Operand{Type: n.Type, Exact: n.Exact, Const: n.Op == ir.Const, Value: n.Value}
}

// bind checks a call of m, whose arguments are given both as written and as checked.
func (c *checker) bind(m *builtins.Method, at syntax.Range, written []syntax.Expr, receiver *ir.Node, args []*ir.Node, it *ir.Var) *ir.Node {
	operands := make([]builtins.Operand, len(args))
	for i, arg := range args {
		operands[i] = operand(arg)
		_, operands[i].Closure = written[i].(*syntax.Closure)
		_, operands[i].Literal = syntax.Unparen(written[i]).(*syntax.Literal)
	}
	refuse := func(p phase, problem *builtins.Problem) *ir.Node {
		if problem.Arg >= 0 && problem.Arg < len(written) {
			at = written[problem.Arg].Bounds()
		}
		c.report(p, at, "%s", problem.Message).Help = problem.Help
		return c.faulty(at)
	}
	if problem := m.CheckShape(operands); problem != nil {
		return refuse(resolving, problem)
	}
	call, problem := m.Bind(operand(receiver), operands)
	if problem != nil {
		return refuse(typing, problem)
	}
	n := &ir.Node{
		Op: ir.Method, Name: m.Name, Call: call, Var: it, Type: call.Type, Exact: call.Exact,
		Traits: failsIf(call.CanFail || call.Form == builtins.Map || call.Form == builtins.FlatMap), Args: append([]*ir.Node{receiver}, args...),
	}
	if call.Form == builtins.Debug {
		n.Traits |= ir.Traces
	}
	return c.build(at, n)
}
