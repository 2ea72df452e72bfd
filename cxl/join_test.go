package cxl_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

func combineEnv() *cxl.Env {
	return &cxl.Env{Width: 4, UnknownCode: "E304", Inputs: []cxl.Input{
		{Qualifier: "p", Fields: fields(0, "depot:string grams:int")},
		{Qualifier: "z", Fields: fields(2, "at.depot:string from:int")},
	}}
}

func TestJoinSplitsIntoLinksAndResiduals(t *testing.T) {
	conjuncts, diags := cxl.CompileJoin(source(`(z.at.depot == p.depot.upper() and (p.grams + 1 >= z.from))
		and p.grams != z.from and p.grams > 5 and p.grams - z.from < z.from and not (true and p.grams == z.from)`), combineEnv())
	require.Empty(t, diags)
	var got []string
	for _, c := range conjuncts {
		if c.Op == "" {
			got = append(got, fmt.Sprintf("%02b %s", c.Inputs, c.Text))
		} else {
			got = append(got, fmt.Sprintf("%d:%s %s %d:%s", c.Left.Input, c.Left.Text, c.Op, c.Right.Input, c.Right.Text))
		}
	}
	assert.Equal(t, []string{
		"1:z.at.depot == 0:p.depot.upper()", "0:p.grams + 1 >= 1:z.from", "11 p.grams != z.from", "01 p.grams > 5",
		"11 p.grams - z.from < z.from", "11 not (true and p.grams == z.from)",
	}, got)
	row := parseJSON(t, `["a", 1, "A", 2]`).Array()
	assert.Equal(t, `"A"`, showEval(t, conjuncts[0].Right.Expr, row...))
	assert.Equal(t, "true", showEval(t, conjuncts[1].Expr, row...))
}

func TestJoinRefusals(t *testing.T) {
	for _, c := range [][3]string{
		{"p.grams + z.from", "E303", "not Int"},
		{"x.grams == z.from", "E304", "qualifier `x`"},
		{"p.gram == z.from", "E304", "did you mean `grams`"},
		{"grams == z.from", "resolve", "`p.grams`"},
		{"p.depot == z.from", "typecheck", "String and Int"},
		{"p.grams == z.from and 1", "typecheck", "must be Bool"},
		{"p.grams = z.from", "parse", "`==`"},
	} {
		_, diags := cxl.CompileJoin(source(c[0]), combineEnv())
		requireRefusal(t, diags, c[1], c[2])
	}
}

func TestCombineBody(t *testing.T) {
	env := combineEnv()
	env.Inputs[1].Undeclared = func(string) (cxl.Binding, bool) { return cxl.InSlot(record.TypeAny, env.NewSlot()), true }
	p := compile(t, "emit g = p.grams emit v = z.label.concat(g)", env)
	assert.Equal(t, `{g: 1, v: "x1"}`, showRun(t, p, frameFor(p, parseJSON(t, `["a", 1, "A", 2, "x"]`).Array()...)))
	for _, text := range []string{"distinct", "emit each x in null { emit v = x }"} {
		_, diags := cxl.Compile(source(text), env)
		requireRefusal(t, diags, "resolve", "not allowed in a Combine")
	}
}
