package check

import (
	"strings"

	"fmt"
	"slices"

	"github.com/clinker-go/clinker/cxl/internal/builtins"
	"github.com/clinker-go/clinker/cxl/internal/eval"
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
)

func (c *checker) call(x *syntax.Call) *ir.Node {
	if x.Module != nil {
		return c.callMember(c.requireAlias(*x.Module), x.Name, x.Args, x.Range)
	}
	if _, ok := aggregateArity[x.Name.Text]; ok {
		return c.aggregateCall(x)
	}
	return c.callMember(c.module, x.Name, x.Args, x.Range)
}

func (c *checker) findMember(in *module, name syntax.Name) *member {
	m := in.members[name.Text]
	if m != nil || in.broken {
		return m
	}
	candidates := func() []string { return sortedKeys(in.members) }
	if in != c.module {
		suggest(c.report(resolving, name.Range, "%s has no member `%s`", in.name, name.Text), name.Text, candidates)
		return nil
	}
	d := c.report(resolving, name.Range, "unknown function `%s`", name.Text)
	if method := builtins.Lookup(strings.ToLower(name.Text)); method != nil {
		d.helpf("it is a method: write `value.%s`", method.Overloads[0].Signature())
	} else {
		suggest(d, name.Text, func() []string { return append(candidates(), sortedKeys(aggregateArity)...) })
		translate(d, name.Text)
	}
	return nil
}

func (c *checker) callMember(in *module, name syntax.Name, written []syntax.Expr, at syntax.Range) *ir.Node {
	m, args := c.findMember(in, name), c.exprs(written)
	switch {
	case m == nil:
	case m.fn == nil:
		c.report(resolving, name.Range, "%s is not a function", m).Help = "leave out the parentheses"
	case len(args) != len(m.fn.Params):
		c.report(resolving, at, "%s takes %s, but got %d", m, arguments(len(m.fn.Params)), len(args))
	case m.active:
		c.report(resolving, at, "%s calls itself, directly or through others", m).Help = "CXL has no recursion; use .map() or .filter() to go over an Array"
	default:
		caller := c.place(at)
		fn := c.instantiate(m, args, &caller)
		return c.build(at, &ir.Node{Op: ir.Apply, Func: fn, Args: args, Type: fn.Body.Type, Exact: fn.Body.Exact})
	}
	return c.faulty(at)
}

func arguments(count int) string {
	switch count {
	case 0:
		return "no arguments"
	case 1:
		return "1 argument"
	}
	return fmt.Sprintf("%d arguments", count)
}

// instantiate checks a function's body for the types of these arguments, unless that was done before.
func (c *checker) instantiate(m *member, args []*ir.Node, caller *syntax.Place) *ir.Func {
	var key []byte
	for _, arg := range args {
		if key = append(key, byte(arg.Type), 0); arg.Exact {
			key[len(key)-1] = 1
		}
	}
	if fn := m.instances[string(key)]; fn != nil {
		return fn
	}
	fn, inner := &ir.Func{}, &context{caller: caller}
	for i, param := range m.fn.Params {
		v := &ir.Var{Name: param.Text, Type: args[i].Type, Exact: args[i].Exact}
		fn.Params = append(fn.Params, v)
		inner.locals.bind(&entry{name: param.Text, v: v, op: ir.LocalVar})
	}
	fn.Body = c.body(m, inner)
	m.instances[string(key)] = fn
	return fn
}

func (c *checker) body(m *member, inner *context) *ir.Node {
	inner.src, inner.module, inner.owner = m.src, m.module, m
	defer c.enter(inner)()
	m.active = true
	n := c.expr(m.body)
	m.active = false
	return n
}

// sibling resolves a name in a body, where all that is left to be is a constant of the same module.
func (c *checker) sibling(name syntax.Name) *ir.Node {
	if c.module.members[name.Text] != nil {
		return c.readMember(c.module, name, name.Range)
	}
	d := c.report(resolving, name.Range, "unknown name `%s` in %s", name.Text, c.owner)
	d.Help = "a function or constant cannot see fields or a program's lets; pass the value to a function as an argument"
	suggest(d, name.Text, func() []string { return slices.Concat(c.locals.names(), sortedKeys(c.module.members)) })
	return c.faulty(name.Range)
}

func (c *checker) readMember(in *module, name syntax.Name, at syntax.Range) *ir.Node {
	switch m := c.findMember(in, name); {
	case m == nil:
	case m.fn != nil:
		c.report(resolving, name.Range, "%s is not a value", m).helpf("call it, as in `%s(…)`", name.Text)
	default:
		return c.constantValue(m, at)
	}
	return c.faulty(at)
}

func (c *checker) constantValue(m *member, at syntax.Range) *ir.Node {
	if m.active {
		c.report(resolving, at, "%s depends on itself", m).Help = "break the cycle of constants"
		return c.faulty(at)
	}
	if m.value == nil {
		m.value = c.compute(m)
	}
	use := *m.value
	use.At = c.place(at)
	return &use
}

func (c *checker) compute(m *member) *ir.Node {
	n := c.body(m, &context{})
	defer c.enter(&context{src: m.src, module: m.module})()
	at := m.body.Bounds()
	switch {
	case n.Traits&ir.ReadsClock != 0:
		c.report(resolving, at, "%s cannot depend on `now`", m).Help = "make it a function"
	case c.faults[resolving] > 0 || c.faults[typing] > 0:
		// Its value might only echo an error that has been reported.
		return &ir.Node{Op: ir.Opaque, Type: n.Type, Size: 1}
	case c.constants.Size() > maxConstants:
		c.giveUp(at, "the constants take more than %d MiB", maxConstants>>20)
	default:
		v, err := eval.Once(n, &c.constants)
		if err == nil {
			return c.build(at, &ir.Node{Op: ir.Const, Value: v, Type: n.Type, Exact: n.Exact})
		}
		c.report(typing, at, "%s cannot be computed: %v", m, err)
	}
	return c.faulty(at)
}
