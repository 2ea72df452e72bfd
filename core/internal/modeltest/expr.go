package modeltest

import (
	"fmt"
	"slices"
	"strconv"
)

// expr is a CXL expression and its meaning. eval reports false for an evaluation error.
type expr struct {
	text string
	kind kind
	eval func(cells []value) (value, bool)
}

func (e expr) String() string { return e.text }

// column is a name for a slot of the cells.
type column struct {
	name string
	kind kind
}

// scope is what an expression may read.
type scope []expr

func scopeOf(columns []column, prefix string, offset int) (s scope) {
	for i, c := range columns {
		s = append(s, expr{prefix + c.name, c.kind, func(cells []value) (value, bool) { return cells[offset+i], true }})
	}
	return s
}

func (s scope) of(kinds ...kind) scope {
	return where(s, func(e expr) bool { return slices.Contains(kinds, e.kind) })
}

func literal(v value) expr {
	spelled := v.cell()
	switch v.kind {
	case textKind:
		spelled = strconv.Quote(v.s)
	case floatKind:
		spelled = fmt.Sprintf("%.1f", v.f)
	}
	return expr{spelled, v.kind, func([]value) (value, bool) { return v, true }}
}

func binary(a expr, op string, b expr, k kind, apply func(x, y value) (value, bool)) expr {
	return expr{fmt.Sprintf("(%s %s %s)", a, op, b), k, func(cells []value) (value, bool) {
		x, ok := a.eval(cells)
		if !ok {
			return null, false
		}
		y, ok := b.eval(cells)
		if !ok {
			return null, false
		}
		return apply(x, y)
	}}
}

func arithmetic(a expr, op string, b expr) expr {
	return binary(a, op, b, a.kind, func(x, y value) (value, bool) { return calculate(x, op, y) })
}

func calculate(x value, op string, y value) (value, bool) {
	floats := x.kind == floatKind || y.kind == floatKind
	switch {
	case x.isNull() || y.isNull():
		return null, true
	case x.kind == textKind:
		return text(x.s + y.s), true
	case floats && op == "+":
		return float(x.asFloat() + y.asFloat()), true
	case floats:
		return float(x.asFloat() * y.asFloat()), true
	case op == "+":
		return integer(x.i + y.i), (x.i+y.i > x.i) == (y.i > 0)
	case op == "*":
		return integer(x.i * y.i), true
	case y.i == 0:
		return null, false
	case op == "/":
		return integer(x.i / y.i), true
	}
	return integer(x.i % y.i), true
}

func modulo(a expr, n int) expr { return arithmetic(a, "%", literal(integer(int64(n)))) }

// holds is a comparison of two values that are neither null nor NaN.
func holds(x value, op string, y value) bool {
	switch c := compare(x, y); {
	case op == "!=":
		return c != 0
	case c == 0:
		return len(op) == 2
	case c < 0:
		return op[0] == '<'
	}
	return op[0] == '>'
}

func comparison(a expr, op string, b expr) expr {
	return binary(a, op, b, boolKind, func(x, y value) (value, bool) {
		switch unknown := x.isNull() || y.isNull(); {
		case unknown && (op == "==" || op == "!="):
			return boolean((x.kind == y.kind) == (op == "==")), true
		case unknown:
			return null, true
		case x.isNaN() || y.isNaN():
			return boolean(op == "!="), true
		}
		return boolean(holds(x, op, y)), true
	})
}

// lazy is an operator that reads its right side only if the left does not settle it.
func lazy(a expr, op string, b expr) expr {
	return expr{fmt.Sprintf("(%s %s %s)", a, op, b), a.kind, func(cells []value) (value, bool) {
		x, ok := a.eval(cells)
		if !ok || !x.isNull() && (op == "??" || x.isTrue()) {
			return x, ok
		}
		y, ok := b.eval(cells)
		if op == "or" && x.isNull() && !y.isTrue() {
			return null, ok
		}
		return y, ok
	}}
}

func (g *generator) mayFail() bool { return g.failing && g.chance(g.failures) }

// trap returns an Int that divides by zero on some rows.
func (g *generator) trap(s scope) expr {
	divisor := modulo(g.leaf(s, intKind), pick(g, 7, 23, 61, 211))
	return arithmetic(literal(integer(1000)), "/", arithmetic(divisor, "+", literal(integer(int64(-1-g.IntN(5))))))
}

func (g *generator) leaf(s scope, k kind) expr {
	if fit := s.of(k); len(fit) > 0 {
		return pick(g, fit...)
	}
	switch k {
	case textKind:
		return literal(text("x"))
	case floatKind:
		return literal(float(1.5))
	}
	return literal(integer(int64(g.IntN(9))))
}

// safe returns an expression that cannot fail.
func (g *generator) safe(s scope, k kind) expr {
	if k == boolKind {
		return g.test(s)
	}
	a := g.leaf(s, k)
	switch {
	case g.chance(50) || k == timeKind || k == numericKind:
		return a
	case g.chance(25):
		return lazy(a, "??", g.leaf(s, k))
	case k == textKind:
		return arithmetic(a, "+", literal(text(pick(g, "-", "é", ","))))
	case k == floatKind && g.chance(50):
		return arithmetic(a, "*", literal(float(0.5)))
	case k == floatKind:
		return arithmetic(a, "+", g.leaf(s, floatKind))
	}
	return modulo(a, pick(g, 2, 5, 17, 100))
}

// risky returns an expression that may fail, if the scenario has failures.
func (g *generator) risky(s scope, k kind) expr {
	switch {
	case !g.mayFail():
		return g.safe(s, k)
	case k == boolKind:
		return comparison(g.trap(s), pick(g, "<", "!="), literal(integer(200)))
	case k == intKind && g.chance(25):
		return arithmetic(g.leaf(s, intKind), "+", g.leaf(s, intKind))
	case k == intKind:
		return g.trap(s)
	}
	return g.safe(s, k)
}

// test returns a condition that is true more often than not.
func (g *generator) test(s scope) expr {
	switch g.IntN(7) {
	case 0:
		return comparison(g.leaf(s, textKind), pick(g, "!=", ">="), literal(text("b")))
	case 1:
		return comparison(g.leaf(s, floatKind), pick(g, "<", ">", "!="), g.leaf(s, intKind))
	case 2:
		return lazy(g.test(s), "or", g.test(s))
	case 3:
		return comparison(g.leaf(s, intKind), pick(g, ">", "<=", "!="), literal(integer(int64(g.IntN(30)))))
	}
	return comparison(modulo(g.leaf(s, intKind), 2+g.IntN(6)), "!=", literal(integer(0)))
}

// anyKind picks a kind of scalar that the scope has, or Int.
func (g *generator) anyKind(s scope) kind {
	if fit := s.of(intKind, floatKind, textKind, numericKind, timeKind, boolKind); len(fit) > 0 {
		return pick(g, fit...).kind
	}
	return intKind
}

// evalAll stops at the first failure, and returns its position, or -1.
func evalAll(exprs []expr, cells []value) (values []value, failed int) {
	for i, e := range exprs {
		v, ok := e.eval(cells)
		if !ok {
			return nil, i
		}
		values = append(values, v)
	}
	return values, -1
}

// keyOf evaluates expressions that cannot fail, as a key.
func keyOf(keys []expr, r row) string {
	values, _ := evalAll(keys, r.cells)
	return identity(values...)
}
