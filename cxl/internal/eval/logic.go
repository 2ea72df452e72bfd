package eval

import (
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/record"
)

// truth is a Bool or null. In this order `and` is the lesser of two, and `or` the greater.
type truth uint8

const (
	no truth = iota
	unknown
	yes
)

var truthValues = [...]record.Value{no: record.Bool(false), yes: record.Bool(true)}

func truthOf(b bool) truth {
	if b {
		return yes
	}
	return no
}

// test is the code of a condition, which never builds a Value.
type test func(*Frame) truth

func (c *Compiler) test(n *ir.Node) test {
	switch n.Op {
	case ir.Equal, ir.NotEqual, ir.Less, ir.LessEqual, ir.Greater, ir.GreaterEqual:
		return c.comparison(n)
	case ir.Not:
		operand := c.test(n.Args[0])
		return func(f *Frame) truth { return yes - operand(f) }
	case ir.And:
		left, right := c.test(n.Args[0]), c.test(n.Args[1])
		return func(f *Frame) truth {
			if t := left(f); t != no {
				return min(t, right(f))
			}
			return no
		}
	case ir.Or:
		left, right := c.test(n.Args[0]), c.test(n.Args[1])
		return func(f *Frame) truth {
			if t := left(f); t != yes {
				return max(t, right(f))
			}
			return yes
		}
	case ir.All:
		return c.all(n)
	case ir.Test:
		return c.truthOfValue(n, n.Args[0], n.Name)
	}
	return c.truthOfValue(n, n, "a condition")
}

func (c *Compiler) truthOfValue(n, of *ir.Node, role string) test {
	operand := c.operand(of)
	return func(f *Frame) truth {
		v := operand.get(f)
		if v.Kind() == record.KindBool {
			return truthOf(v.Bool())
		}
		if !v.IsNull() {
			f.failf(n, "compare the value, or convert it with .to_bool()", "%s must be Bool, not %s", role, describe(v))
		}
		return unknown
	}
}

func (c *Compiler) all(n *ir.Node) test {
	type part struct {
		test   test
		effect value
	}
	parts := make([]part, len(n.Args))
	for i, arg := range n.Args {
		if arg.Op == ir.Trace || arg.Op == ir.Discard {
			parts[i].effect = c.value(arg)
		} else {
			parts[i].test = c.test(arg)
		}
	}
	if len(parts) == 1 && parts[0].test != nil {
		return parts[0].test
	}
	return func(f *Frame) truth {
		t := yes
		for _, p := range parts {
			if p.test != nil {
				if t = min(t, p.test(f)); t == no {
					break
				}
			} else if t == yes {
				p.effect(f)
			}
		}
		return t
	}
}

func (c *Compiler) coalesce(n *ir.Node) value {
	left, right := c.operand(n.Args[0]), c.operand(n.Args[1])
	return func(f *Frame) record.Value {
		if v := left.get(f); !v.IsNull() {
			return v
		}
		return right.get(f)
	}
}

func (c *Compiler) cases(n *ir.Node) value {
	last := len(n.Args) - 1
	if last == 2 && n.Args[1].Op == ir.Const && n.Args[2].Op == ir.Const {
		cond, results := c.test(n.Args[0]), [...]record.Value{no: n.Args[2].Value, unknown: n.Args[2].Value, yes: n.Args[1].Value}
		return func(f *Frame) record.Value { return results[cond(f)] }
	}
	type arm struct {
		cond   test
		result operand
	}
	var arms []arm
	for i := 0; i < last; i += 2 {
		arms = append(arms, arm{c.test(n.Args[i]), c.operand(n.Args[i+1])})
	}
	fallback := c.operand(n.Args[last])
	return func(f *Frame) record.Value {
		for i := range arms {
			if arms[i].cond(f) == yes {
				return arms[i].result.get(f)
			}
		}
		return fallback.get(f)
	}
}

func (c *Compiler) match(n *ir.Node) value {
	type arm struct{ pattern, result operand }
	last := len(n.Args) - 1
	subject, fallback := c.operand(n.Args[0]), c.operand(n.Args[last])
	var arms []arm
	// If every pattern is a constant String, as in a table of codes, one lookup finds the arm.
	byText, allText := map[string]operand{}, true
	for i := 1; i < last; i += 2 {
		pattern, result := n.Args[i], c.operand(n.Args[i+1])
		arms = append(arms, arm{c.operand(pattern), result})
		if allText = allText && pattern.Op == ir.Const && pattern.Value.Kind() == record.KindString; allText {
			if _, repeated := byText[pattern.Value.Str()]; !repeated {
				byText[pattern.Value.Str()] = result
			}
		}
	}
	if allText {
		return func(f *Frame) record.Value {
			if v := subject.get(f); v.Kind() == record.KindString {
				if result, ok := byText[v.Str()]; ok {
					return result.get(f)
				}
			}
			return fallback.get(f)
		}
	}
	return func(f *Frame) record.Value {
		v := subject.get(f)
		for i := range arms {
			if record.Equal(v, arms[i].pattern.get(f)) {
				return arms[i].result.get(f)
			}
		}
		return fallback.get(f)
	}
}
