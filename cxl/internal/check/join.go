package check

import (
	"math/bits"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/cxl/internal/syntax"
)

// codeWhereNotBool marks a join condition of another type.
const codeWhereNotBool = "E303"

// Join checks the condition of a Combine, and splits it into conjuncts.
func Join(src *syntax.Source, env *Env) ([]ir.Conjunct, diag.List) {
	x, errs := syntax.ParseExpr(src)
	if errs != nil {
		return nil, errs
	}
	c := newChecker(src, env)
	parts := appendConjuncts(nil, x)
	conjuncts := make([]ir.Conjunct, len(parts))
	for i, part := range parts {
		n, role := c.expr(part), "an operand of `and`"
		if len(parts) == 1 {
			if role = "`where`"; !isOpen(n.Type) && !isBool(n.Type) {
				d := c.report(typing, x.Bounds(), "`where` must be Bool, not %s", ir.TypeName(n.Type))
				d.Code, d.Help = codeWhereNotBool, "compare a column of each input, as in `a.id == b.id`"
				break
			}
		}
		conjuncts[i] = c.conjunct(part, c.asBool(n, part.Bounds(), role))
	}
	return conjuncts, c.diagnostics()
}

func appendConjuncts(parts []syntax.Expr, x syntax.Expr) []syntax.Expr {
	x = syntax.Unparen(x)
	if and, ok := x.(*syntax.Binary); ok && and.Op == "and" {
		return appendConjuncts(appendConjuncts(parts, and.X), and.Y)
	}
	return append(parts, x)
}

func (c *checker) conjunct(x syntax.Expr, n *ir.Node) ir.Conjunct {
	conjunct := ir.Conjunct{Node: n, At: c.place(x.Bounds())}
	written, ok := x.(*syntax.Binary)
	if !ok || n.Op < ir.Equal || n.Op > ir.GreaterEqual || n.Op == ir.NotEqual {
		return conjunct
	}
	if left, right := n.Args[0].Inputs, n.Args[1].Inputs; bits.OnesCount(left) == 1 && bits.OnesCount(right) == 1 && left != right {
		conjunct.Op = written.Op
		conjunct.LeftText, conjunct.RightText = c.place(written.X.Bounds()).Text(), c.place(written.Y.Bounds()).Text()
	}
	return conjunct
}
