package check

import (
	"fmt"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
	"github.com/clinker-go/clinker/record"
)

// codeNotInAggregate marks a statement that has no meaning for a group.
const codeNotInAggregate = "E210"

var aggregateArity = map[string]int{
	"count": 1, "sum": 1, "avg": 1, "min": 1, "max": 1, "weighted_avg": 2, "collect": 1, "any": 1,
}

// group is the state of checking CXL over groups. Everything is first checked as if it ran on a row, with lets
// inlined. What runs on a group is then lifted: keys and calls become slots of the group's row.
type group struct {
	keys []string
	// inResult is true in what will be lifted, and inCall in the arguments of a call, which begin at scope mark.
	inResult, inCall bool
	mark             int

	calls []*ir.Node
	// callAt finds a call by its fingerprint.
	callAt map[string]int
}

func (g *group) isKey(name string) bool { return slices.Contains(g.keys, name) }

// Aggregate checks a program or an expression over groups.
func Aggregate(src *syntax.Source, env *Env, keys []string, form Form) (*ir.Grouped, diag.List) {
	c := newChecker(src, env)
	c.group = &group{keys: keys, callAt: map[string]int{}}
	for _, key := range keys {
		if !c.columns.has(key) {
			suggest(c.report(resolving, syntax.Range{}, "unknown key column `%s`", key), key, c.columns.names)
		}
	}
	grouped := &ir.Grouped{}
	if form == AsProgram {
		file, errs := syntax.Parse(src)
		if errs != nil {
			return nil, errs
		}
		grouped.Filter, grouped.Group = newBuilder(c).aggregate(c.declare(file))
	} else {
		x, errs := syntax.ParseExpr(src)
		if errs != nil {
			return nil, errs
		}
		grouped.Result = c.result(x, form)
	}
	grouped.Calls = c.group.calls
	return grouped, c.diagnostics()
}

func (b *builder) aggregate(stmts []syntax.Stmt) (filter *ir.Node, result *ir.Program) {
	var perRow []*ir.Node
	refuse := func(at syntax.Range, what, help string) {
		d := b.report(resolving, at, "%s is not allowed in an Aggregate", what)
		d.Code, d.Help = codeNotInAggregate, help
	}
	for _, s := range stmts {
		switch s := s.(type) {
		case *syntax.Let:
			value := b.expr(s.Value)
			if call := find(value, ir.Aggregates); call != nil {
				refuse(call.At.Range, fmt.Sprintf("`%s` in `let %s`", call.Name, s.Name.Text), "emit the result: later emits can read it")
				value = b.faulty(s.Range)
			}
			b.locals.bind(&entry{name: s.Name.Text, inlined: value})
		case *syntax.Emit:
			if s.Scope != nil {
				refuse(s.Range, fmt.Sprintf("writing `$%s.%s`", s.Scope.Text, s.Name.Text), "write the variable in a Transform")
				continue
			}
			b.append(b.emit(s.Name.Text, b.result(s.Value, AsValue)))
		case *syntax.Each:
			refuse(syntax.Range{Start: s.Start, End: s.Name.End}, "`emit each`", "expand the rows in a Transform before the Aggregate")
		case *syntax.Distinct:
			refuse(s.Range, "`distinct`", "use it in a Transform before the Aggregate")
		case *syntax.Filter:
			perRow = append(perRow, b.onRow(b.condition(s.Cond, "the condition of `filter`"), "`filter`"))
		case *syntax.Trace:
			perRow = append(perRow, b.onRow(b.trace(s), "`trace`"))
		case *syntax.Bare:
			if n := b.discard(s); n.Traits&(ir.Aggregates|ir.ReadsRowVar) == 0 {
				perRow = append(perRow, b.charge(n, s.Range))
			} else {
				b.append(&ir.Stmt{Kind: ir.Do, Value: b.lift(b.charge(n, s.Range))})
			}
		}
	}
	b.finish()
	if perRow != nil {
		filter = b.build(stmts[0].Bounds(), &ir.Node{Op: ir.All, Type: record.TypeBool.Nullable(), Exact: true, Args: perRow})
	}
	return filter, b.program
}

func (c *checker) result(x syntax.Expr, form Form) *ir.Node {
	c.group.inResult = true
	n := c.single(x, form)
	c.group.inResult = false
	return c.lift(c.charge(n, x.Bounds()))
}

// onRow refuses what has no value for a single row.
func (c *checker) onRow(n *ir.Node, where string) *ir.Node {
	if call := find(n, ir.Aggregates); call != nil {
		c.report(resolving, call.At.Range, "the aggregate `%s` cannot stand in %s, which runs on each row", call.Name, where).
			Help = "emit the result, and use it in a node after this one"
	} else if emit := find(n, ir.ReadsRowVar); emit != nil {
		c.report(resolving, emit.At.Range, "the emitted `%s` belongs to a group, so it cannot stand in %s, which runs on each row", emit.Var.Name, where).
			Help = "name a row expression with `let`, or use the result in a node after this one"
	}
	return c.charge(n, n.At.Range)
}

// find returns the node that gives n a trait, or nil.
func find(n *ir.Node, trait ir.Traits) *ir.Node {
	if n.Traits&trait == 0 {
		return nil
	}
	for _, arg := range n.Args {
		if found := find(arg, trait); found != nil {
			return found
		}
	}
	return n
}

func (c *checker) aggregateCall(x *syntax.Call) *ir.Node {
	name, written := x.Name.Text, withoutStar(x.Args)
	if c.group == nil || c.owner != nil {
		c.exprs(written)
		c.report(typing, x.Range, "the aggregate `%s` is not allowed here", name).
			Help = "aggregates belong in an Aggregate, a Cull rule or an Envelope footer, outside any function"
		return c.faulty(x.Range)
	}
	inCall, mark := c.group.inCall, c.group.mark
	c.group.inCall, c.group.mark = true, c.locals.mark()
	args := c.exprs(written)
	c.group.inCall, c.group.mark = inCall, mark
	if len(args) != aggregateArity[name] && (name != "count" || len(args) > 0) {
		c.report(resolving, x.Range, "`%s` takes %s, but got %d", name, arguments(aggregateArity[name]), len(args))
		return c.faulty(x.Range)
	}
	for i, arg := range args {
		args[i] = c.onRow(arg, "the argument of `"+name+"`")
		if name == "sum" || name == "avg" || name == "weighted_avg" {
			c.requireNumber(arg, written[i].Bounds(), name)
		}
	}
	n := &ir.Node{Op: ir.Aggregate, Name: name, Args: args, Traits: ir.Aggregates}
	n.Type, n.Exact = aggregateType(name, args)
	return c.build(x.Range, n)
}

// withoutStar makes count(*) into count().
func withoutStar(args []syntax.Expr) []syntax.Expr {
	if len(args) == 1 {
		if _, ok := args[0].(*syntax.Star); ok {
			return nil
		}
	}
	return args
}

func (c *checker) requireNumber(n *ir.Node, at syntax.Range, function string) {
	if !isOpen(n.Type) && !isNumber(n.Type) {
		c.report(typing, at, "`%s` needs numbers, but `%s` is %s", function, c.place(at).Text(), ir.TypeName(n.Type)).
			Help = "convert it with .to_int() or .to_float(), or declare the column as a number"
	}
}

func aggregateType(name string, args []*ir.Node) (t record.Type, exact bool) {
	switch {
	case name == "count":
		return record.TypeInt, true
	case name == "collect":
		return record.TypeArray, true
	case name == "avg" || name == "weighted_avg":
		return record.TypeFloat.Nullable(), true
	case name == "sum" && !isNumber(args[0].Type):
		return record.TypeNumeric.Nullable(), true
	}
	return args[0].Type.Nullable(), args[0].Exact
}

func belongsToRow(systemName string) bool {
	return slices.ContainsFunc([]string{"$source.", "$record.", "$meta."}, func(prefix string) bool { return strings.HasPrefix(systemName, prefix) }) ||
		systemName == "$pipeline.source_file" || systemName == "$pipeline.source_row"
}

// lift returns n as it runs on the row of a group.
func (c *checker) lift(n *ir.Node) *ir.Node {
	g := c.group
	isHosts := n.Op == ir.HostSlot || n.Op == ir.HostFunc || n.Op == ir.Opaque
	switch {
	case c.tooLarge:
		return n
	case n.Op == ir.Aggregate:
		return g.resultOf(n)
	case n.Op == ir.Column && g.isKey(n.Name):
		key := *n
		key.Slot = slices.Index(g.keys, n.Name)
		return &key
	case n.Op == ir.Column:
		c.report(resolving, n.At.Range, "`%s` is not a key of the group, so it must stand inside an aggregate", n.Name).
			helpf("group by it, or write for instance `any(%s)`", syntax.Quote(n.Name))
	case isHosts && belongsToRow(n.Name):
		c.report(resolving, n.At.Range, "`%s` belongs to a row, so it must stand inside an aggregate", n.Name).
			helpf("write for instance `any(%s)`", n.Name)
	case n.Op == ir.HostSlot, n.Op == ir.HostFunc && strings.HasPrefix(n.Name, "$doc."):
		return g.resultOf(&ir.Node{Op: ir.Aggregate, Name: "first", Type: n.Type.Nullable(), Exact: n.Exact, At: n.At, Args: []*ir.Node{n}})
	}
	if n.Args == nil {
		return n
	}
	lifted := *n
	lifted.Args = make([]*ir.Node, len(n.Args))
	for i, arg := range n.Args {
		lifted.Args[i] = c.lift(arg)
	}
	return &lifted
}

// resultOf returns the slot of the group's row that holds the result of a call, which an equal call shares.
func (g *group) resultOf(call *ir.Node) *ir.Node {
	key := string(appendFingerprint(nil, call))
	i, ok := g.callAt[key]
	if !ok {
		i, g.calls = len(g.calls), append(g.calls, call)
		g.callAt[key] = i
	}
	return &ir.Node{Op: ir.HostSlot, Slot: len(g.keys) + i, Type: call.Type, Exact: call.Exact, Size: 1, At: call.At}
}

// appendFingerprint describes a tree so that two with the same description compute the same.
func appendFingerprint(b []byte, n *ir.Node) []byte {
	b = fmt.Appendf(b, "(%d %d %d %q %p %p", n.Op, n.Type, n.Slot, n.Name, n.Var, n.Func)
	if kind := n.Value.Kind(); kind == record.KindArray || kind == record.KindMap {
		b = fmt.Appendf(b, " %p", n)
	} else {
		b = fmt.Appendf(b, " %d %q", kind, record.AppendText(nil, n.Value))
	}
	for _, arg := range n.Args {
		b = appendFingerprint(b, arg)
	}
	return append(b, ')')
}
