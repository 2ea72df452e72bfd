// Package check resolves the names of parsed CXL, infers its types, and gives the tree of package ir.
//
// Both phases share one walk, because a function's body is checked anew for each list of argument types, and a
// module's constants are computed as they are met. Errors are filed by phase, and only the earliest phase that has
// any is reported. A faulty expression becomes a node of type Any, so one mistake gives one error.
package check

import (
	"fmt"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/eval"
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
	"github.com/clinker-go/clinker/record"
)

const (
	// A few lines can describe a huge computation, if each function or inlined let uses the one before it twice.
	// These bound the program with all of that written out.
	maxSize  = 1_000_000
	maxDepth = 20_000

	// Folding stops once it has made maxFolded bytes, and constants that take maxConstants are refused.
	maxFolded    = 16 << 20
	maxConstants = 256 << 20
)

type phase uint8

const (
	parsing phase = iota
	resolving
	typing
	warning
)

var phaseCodes = [...]string{syntax.Phase, "resolve", "typecheck", "typecheck"}

type checker struct {
	env *Env
	*context

	found [warning + 1]diag.List
	// seen keeps a function's mistake from being reported once for each list of argument types.
	seen map[finding]bool
	// faults counts the errors of each phase, repeated ones included.
	faults [warning + 1]int
	// muted drops type errors, while a body is checked only for its names.
	muted bool

	// columns are the input's, or a window's inside its argument.
	columns, windowColumns *columns
	inputs                 []*columns
	emits                  scope
	// target is the field being emitted.
	target string
	group  *group
	window *window

	aliases  map[string]*module
	imported []*module

	built, size, depth int
	tooLarge           bool
	constants          record.Arena
}

// context is the text being checked: the program, or the body of a function or constant.
type context struct {
	src    *syntax.Source
	module *module
	locals scope
	// owner is the function or constant, and nil in the program.
	owner *member
	// caller is the call that gave owner its argument types.
	caller *syntax.Place
}

type finding struct {
	at      syntax.Place
	message string
}

func newChecker(src *syntax.Source, env *Env) *checker {
	c := &checker{
		env: env, context: &context{src: src, module: &module{}}, seen: map[finding]bool{},
		columns: newColumns(env.Fields, 0), aliases: map[string]*module{},
	}
	if env.WindowFields != nil {
		c.windowColumns = newColumns(env.WindowFields, 0)
	}
	for i, input := range env.Inputs {
		c.inputs = append(c.inputs, newColumns(input.Fields, 1<<i))
	}
	return c
}

// Expr checks a single expression.
func Expr(src *syntax.Source, env *Env, form Form) (*ir.Node, diag.List) {
	x, errs := syntax.ParseExpr(src)
	if errs != nil {
		return nil, errs
	}
	c := newChecker(src, env)
	n := c.single(x, form)
	return n, c.diagnostics()
}

func (c *checker) single(x syntax.Expr, form Form) *ir.Node {
	if form == AsCondition {
		return c.condition(x, "the condition")
	}
	return c.expr(x)
}

func (c *checker) diagnostics() diag.List {
	for _, list := range c.found {
		if list != nil {
			return list
		}
	}
	return nil
}

func (c *checker) place(r syntax.Range) syntax.Place { return syntax.Place{Source: c.src, Range: r} }

// add files a diagnostic that was made elsewhere.
func (c *checker) add(p phase, d *diag.Diagnostic) {
	if c.faults[p]++; len(c.found[p]) < syntax.MaxErrors {
		c.found[p] = append(c.found[p], d)
	}
}

// filed is a diagnostic that has been reported, and may still be given help or another code.
type filed diag.Diagnostic

func (d *filed) helpf(format string, args ...any) { d.Help = fmt.Sprintf(format, args...) }

func (c *checker) report(p phase, at syntax.Range, format string, args ...any) *filed {
	d := &filed{Code: phaseCodes[p], Warning: p == warning, Message: fmt.Sprintf(format, args...)}
	key := finding{c.place(at), d.Message}
	if c.seen[key] || c.tooLarge || c.muted && p >= typing || len(c.found[p]) == syntax.MaxErrors {
		c.faults[p]++
		return d
	}
	c.seen[key], d.Span = true, key.at.Span()
	if c.caller != nil && p >= typing {
		d.Notes = []string{fmt.Sprintf("in `%s`, as called at %s", c.owner.name.Text, c.caller.Span())}
	}
	c.add(p, (*diag.Diagnostic)(d))
	return d
}

// suggest gives d a did-you-mean, unless it was dropped or nothing is close.
func suggest(d *filed, word string, candidates func() []string) {
	if d.Span.File == nil {
		return
	}
	if help := diag.DidYouMean(word, candidates()); help != "" {
		d.Help = help
	}
}

// faulty returns what stands in for an expression that has an error.
func (c *checker) faulty(at syntax.Range) *ir.Node {
	return &ir.Node{Op: ir.Opaque, Size: 1, At: c.place(at)}
}

// giveUp reports that a limit was passed, and ends all further work.
func (c *checker) giveUp(at syntax.Range, format string, args ...any) *ir.Node {
	c.muted = false
	c.report(typing, at, format, args...).Help = "simplify it: look for functions or lets that each use the one before more than once"
	c.tooLarge = true
	return c.faulty(at)
}

func (c *checker) oversized(at syntax.Range) *ir.Node {
	return c.giveUp(at, "the program is too large: with its functions and lets written out, it has more than %d operations", maxSize)
}

func (c *checker) overdeep(at syntax.Range) *ir.Node {
	return c.giveUp(at, "the program is too deep: with its functions and lets written out, it has more than %d levels", maxDepth)
}

// charge counts a statement's expression towards the size of the program.
func (c *checker) charge(n *ir.Node, at syntax.Range) *ir.Node {
	if c.size += n.Size; c.size > maxSize {
		return c.oversized(at)
	}
	return n
}

// build completes a node from its operands, and folds it if they are all constant.
func (c *checker) build(at syntax.Range, n *ir.Node) *ir.Node {
	n.At, n.Size = c.place(at), 1
	n.Exact = n.Exact && n.Type != record.TypeAny
	foldable := n.Op >= ir.Negate && n.Op <= ir.Method
	include := func(part *ir.Node) {
		n.Size, n.Depth = min(n.Size+part.Size, maxSize+1), max(n.Depth, part.Depth+1)
		n.Traits, n.Inputs = n.Traits|part.Traits, n.Inputs|part.Inputs
		foldable = foldable && part.Op == ir.Const
	}
	for _, arg := range n.Args {
		include(arg)
	}
	if n.Func != nil {
		include(n.Func.Body)
	}
	switch c.built++; {
	case n.Size > maxSize || c.built > 2*maxSize:
		return c.oversized(at)
	case n.Depth > maxDepth:
		return c.overdeep(at)
	case foldable && n.Traits&ir.Traces == 0 && c.constants.Size() < maxFolded:
		// A constant that fails is left as it is: it is an error only if a row reaches it.
		if v, err := eval.Once(n, &c.constants); err == nil {
			return &ir.Node{Op: ir.Const, Value: v, Type: n.Type, Exact: n.Exact, Inputs: n.Inputs, Size: 1, At: n.At}
		}
	}
	return n
}

func (c *checker) constant(at syntax.Range, v record.Value) *ir.Node {
	return c.build(at, &ir.Node{Op: ir.Const, Value: v, Type: ir.TypeOf(v), Exact: true})
}

func failsIf(possible bool) ir.Traits {
	if possible {
		return ir.CanFail
	}
	return 0
}
