package check

import (
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
	"github.com/clinker-go/clinker/record"
)

// codeNoWindow marks a window function in a node that can have no window.
const codeNoWindow = "E003"

// windowArg is what a window function takes.
type windowArg uint8

const (
	takesNothing windowArg = iota
	takesOptionalValue
	takesValue
	takesNumber
	takesPredicate
	// These two pick a row, and `.col` follows.
	picksEnd
	picksByOffset
)

type windowFunc struct {
	arg windowArg
	// result is Any if it has the type of the argument.
	result     record.Type
	positional bool
}

var (
	floatOrNull = record.TypeFloat.Nullable()
	intOrNull   = record.TypeInt.Nullable()
	boolOrNull  = record.TypeBool.Nullable()
)

var windowFuncs = map[string]windowFunc{
	"count":          {arg: takesOptionalValue, result: record.TypeInt},
	"sum":            {arg: takesNumber, result: floatOrNull},
	"avg":            {arg: takesNumber, result: floatOrNull},
	"cumulative_sum": {arg: takesNumber, result: floatOrNull, positional: true},
	"min":            {arg: takesValue},
	"max":            {arg: takesValue},
	"first_value":    {arg: takesValue},
	"last_value":     {arg: takesValue},
	"first":          {arg: picksEnd},
	"last":           {arg: picksEnd},
	"lag":            {arg: picksByOffset, positional: true},
	"lead":           {arg: picksByOffset, positional: true},
	"row_number":     {result: intOrNull, positional: true},
	"rank":           {result: intOrNull, positional: true},
	"dense_rank":     {result: intOrNull, positional: true},
	"any":            {arg: takesPredicate, result: boolOrNull},
	"exists":         {arg: takesPredicate, result: boolOrNull},
	"every":          {arg: takesPredicate, result: boolOrNull},
	"not_exists":     {arg: takesPredicate, result: boolOrNull},
	"collect":        {arg: takesValue, result: record.TypeArray},
	"distinct":       {arg: takesValue, result: record.TypeArray},
}

func (a windowArg) arity() (least, most int) {
	switch a {
	case takesNothing, picksEnd:
		return 0, 0
	case takesOptionalValue, picksByOffset:
		return 0, 1
	}
	return 1, 1
}

// window is the state of checking one call.
type window struct {
	// inArg is true in what runs on the visited rows. The locals before mark belong to the current row.
	inArg      bool
	mark       int
	correlated bool
}

// windowCall checks the links after `$window`, and returns those that do not belong to the call.
func (c *checker) windowCall(at syntax.Range, links []syntax.Link) (*ir.Node, []syntax.Link) {
	link, rest := links[0], links[1:]
	if !c.admitWindow(at, link) {
		return c.faulty(at), rest
	}
	name, args := link.Name.Text, withoutStar(link.Args)
	fn, faults := windowFuncs[name], c.faults[resolving]
	call := &WindowCall{Func: name, Type: fn.result, Exact: true, Positional: fn.positional}
	c.window = &window{mark: c.locals.mark()}
	if fn.arg == picksByOffset {
		call.Offset = c.offset(at, name, args)
	}
	rowColumns := c.columns
	if c.window.inArg = true; c.windowColumns != nil {
		c.columns = c.windowColumns
	}
	switch {
	case fn.arg == picksEnd || fn.arg == picksByOffset:
		call.Arg, rest = c.pickedColumn(at, name, rest)
	case fn.arg == takesPredicate:
		call.Arg = c.condition(args[0], "the argument of `$window."+name+"`")
	case args != nil:
		if call.Arg = c.expr(args[0]); fn.arg == takesNumber {
			c.requireNumber(call.Arg, args[0].Bounds(), "$window."+name)
		}
	}
	call.Correlated, c.columns, c.window = c.window.correlated, rowColumns, nil
	if c.faults[resolving] > faults || c.tooLarge {
		return c.faulty(at), rest
	}
	if fn.result == record.TypeAny {
		call.Type, call.Exact = call.Arg.Type.Nullable(), call.Arg.Exact
	}
	return c.bindWindow(at, call), rest
}

func (c *checker) admitWindow(at syntax.Range, link syntax.Link) bool {
	name, count := link.Name.Text, len(withoutStar(link.Args))
	fn, known := windowFuncs[name]
	switch least, most := fn.arg.arity(); {
	case c.group != nil:
		d := c.report(resolving, at, "`$window.%s` cannot be used over groups", name)
		d.Code, d.Help = codeNoWindow, "use it in a Transform that has an `analytic_window`"
	case !known:
		d := c.report(resolving, link.Name.Range, "unknown window function `%s`", name)
		suggest(d, name, func() []string { return sortedKeys(windowFuncs) })
	case c.env.Window == nil:
		c.report(resolving, at, "`$window.%s` has no window here", name).Help = "use it in a Transform that has an `analytic_window`"
	case c.window != nil:
		c.report(resolving, at, "`$window.%s` cannot stand inside another window call", name).Help = "give it a name with `let` first"
	case link.Kind != syntax.MethodLink:
		c.report(resolving, at, "`$window.%s` is a function", name).helpf("write `$window.%s(…)`", name)
	case count < least || count > most:
		c.report(resolving, at, "`$window.%s` takes %s, but got %d", name, arguments(most), count)
	default:
		return true
	}
	return false
}

func (c *checker) offset(at syntax.Range, name string, args []syntax.Expr) *ir.Node {
	if args == nil {
		return c.constant(at, record.Int(1))
	}
	return c.build(args[0].Bounds(), &ir.Node{
		Op: ir.Offset, Name: name, Type: record.TypeInt, Exact: true, Traits: ir.CanFail, Args: []*ir.Node{c.expr(args[0])},
	})
}

// pickedColumn resolves the `.col` after first, last, lag or lead. Without one it is the column being emitted.
func (c *checker) pickedColumn(at syntax.Range, function string, links []syntax.Link) (*ir.Node, []syntax.Link) {
	if p := steps(links); p != nil {
		n, used := c.field(p)
		return n, links[used:]
	}
	switch {
	case c.target != "" && c.columns.has(c.target):
		return c.column(c.columns, c.target, at), links
	case c.target != "" && c.env.FreeNames:
		return c.freeColumn(c.target, at), links
	}
	cause := "it stands in no `emit` to take the name from"
	if c.target != "" {
		cause = "the window's rows have no column `" + c.target + "`"
	}
	c.report(resolving, at, "`$window.%s` names no column, and %s", function, cause).
		helpf("add `.col` with the column to read, as in `$window.%s().price`", function)
	return c.faulty(at), links
}

func (c *checker) bindWindow(at syntax.Range, call *WindowCall) *ir.Node {
	call.Span = c.place(at).Span()
	n, d := c.env.Window(call)
	if d != nil {
		c.add(resolving, d)
		return c.faulty(at)
	}
	if n.Type, n.Exact = call.Type, call.Exact; n.Op == ir.Const {
		n.Op = ir.Opaque
	}
	if call.Arg != nil {
		n.Traits |= c.charge(call.Arg, at).Traits & ir.Traces
	}
	if call.Offset != nil {
		n.Args = []*ir.Node{call.Offset}
	}
	return c.build(at, n)
}
