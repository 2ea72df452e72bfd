package cxl_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// ladder repeats a line in which %[1]d is its number, from 1, and %[2]d that of the line before.
func ladder(line string, count int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, line+"\n", i+1, i)
	}
	return text.String()
}

func TestHugeProgramsAreRefused(t *testing.T) {
	many := func(text string) string { return strings.Repeat(text, 100_000) }
	for name, c := range map[string][3]string{
		"parentheses":        {"emit v = " + many("(") + "1" + many(")"), "parse", "nested"},
		"minus signs":        {"emit v = " + many("-") + "1", "parse", "nested"},
		"nots":               {"emit v = " + many("not ") + "true", "parse", "nested"},
		"else ifs":           {"emit v = " + many("if true then 1 else ") + "1", "parse", "nested"},
		"blocks":             {many("emit each x in n {\n"), "parse", "nested"},
		"sums":               {"emit v = n" + many(" + n"), "parse", "chains"},
		"defaults":           {"emit v = n" + many(" ?? n"), "parse", "chains"},
		"methods":            {"emit v = n" + many(".abs()"), "parse", "chains"},
		"chains of chains":   {"emit v = " + strings.Repeat("(", 20) + "n" + strings.Repeat(strings.Repeat("+n", 5000)+")", 20), "parse", "chains"},
		"doubling functions": {"fn f0(x) = x\n" + ladder("fn f%[1]d(x) = f%[2]d(x) + f%[2]d(x)", 80) + "emit v = f80(n)", "typecheck", "too large"},
		"piled functions":    {"fn f0(x) = x\n" + ladder("fn f%[1]d(x) = f%[2]d(x)", 30_000) + "emit v = f30000(n)", "typecheck", "too deep"},
		"unknown names":      {ladder("emit v%[1]d = w%[2]d", 20_000), "resolve", "unknown field"},
	} {
		t.Run(name, func(t *testing.T) {
			_, diags := cxl.Compile(source(c[0]), envOf("n:int"))
			requireRefusal(t, diags, c[1], c[2])
			assert.LessOrEqual(t, len(diags), 100)
		})
	}
}

func TestDoublingLetsAreRefusedOnlyWhereTheyAreInlined(t *testing.T) {
	lets := "let a0 = n\n" + ladder("let a%[1]d = a%[2]d + a%[2]d", 60)
	_, diags := cxl.CompileAggregate(source(lets+"emit v = sum(a60)"), envOf("n:int"), nil)
	requireRefusal(t, diags, "typecheck", "too large")

	p := compile(t, lets+"emit v = a60", envOf("n"))
	assert.Equal(t, "{v: 1152921504606846976}", showRun(t, p, frameFor(p, record.Int(1))))
	_, err := runWhole(t, p, frameFor(p, record.String("x")))
	assert.ErrorContains(t, err, "64 MiB")
}

func TestDoublingAValueOverAndOverFails(t *testing.T) {
	for name, c := range map[string]struct{ start, step string }{
		"flat_map": {`[1, 2]`, `x.flat_map(it => x)`},
		"map":      {`[1, 2]`, `x.map(it => x)`},
		"set":      {`{}`, `x.set("a", x).set("b", x)`},
		"concat":   {`"ab"`, `x.concat(x, x, x)`},
		"join":     {`"ab"`, `"a,b,c,d,e".split(",").join(x)`},
		"replace":  {`"aa"`, `x.replace("a", x)`},
	} {
		t.Run(name, func(t *testing.T) {
			p := compile(t, strings.Repeat("let x = "+c.step+"\n", 40), envOf("x"))
			_, err := runWhole(t, p, frameFor(p, parseJSON(t, c.start)))
			assert.ErrorContains(t, err, "`"+name+"` would make a value of more than 64 MiB")
		})
	}
}

func TestFormatCannotGrowTheLargestString(t *testing.T) {
	p := compile(t, `emit v = x.format("<{}>")`, envOf("x"))
	_, err := runWhole(t, p, frameFor(p, record.String(strings.Repeat("a", 64<<20))))
	assert.ErrorContains(t, err, "`format` would make")
}

func TestLongChainsRun(t *testing.T) {
	p := compile(t, "emit v = n"+strings.Repeat(" + n", 9999), envOf("n:int"))
	assert.Equal(t, "{v: 10000}", showRun(t, p, frameFor(p, record.Int(1))))
}
