package cxl

import (
	"math/bits"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/check"
	"github.com/clinker-go/clinker/cxl/internal/ir"
)

// Conjunct is one of the conditions that `and` joins in a Combine's `where`.
type Conjunct struct {
	// Expr is the whole condition. It gives a Bool or null, or fails. For a link it follows the usual rules of CXL, so
	// null equals null.
	Expr *Expr
	// Inputs has bit i set if the condition reads Env.Inputs[i].
	Inputs uint
	Text   string
	Span   diag.Span
	// Op is "==", "<", "<=", ">" or ">=" if the condition links two inputs, as `Left Op Right`. Otherwise it is empty.
	Op          string
	Left, Right JoinSide
}

// JoinSide is an expression over exactly one input.
type JoinSide struct {
	Expr *Expr
	// Input is an index into Env.Inputs.
	Input int
	Text  string
}

// CompileJoin compiles a condition over Env.Inputs and splits it at every `and` that is not inside another operator.
// A condition that is not Bool has the Code "E303".
func CompileJoin(src Source, env *Env) ([]Conjunct, diag.List) {
	u := newUnit(env)
	checked, diags := check.Join(src.internal(), u.env)
	if diags.HasErrors() {
		return nil, diags
	}
	side := func(n *ir.Node, text string) JoinSide {
		return JoinSide{Expr: u.expr(n), Input: bits.TrailingZeros(n.Inputs), Text: text}
	}
	conjuncts := make([]Conjunct, len(checked))
	for i, c := range checked {
		conjuncts[i] = Conjunct{Expr: u.expr(c.Node), Inputs: c.Node.Inputs, Text: c.At.Text(), Span: c.At.Span(), Op: c.Op}
		if c.Op != "" {
			conjuncts[i].Left, conjuncts[i].Right = side(c.Node.Args[0], c.LeftText), side(c.Node.Args[1], c.RightText)
		}
	}
	u.finish()
	return conjuncts, diags
}
