package cxl_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
)

// windowEnv answers every call with the Array of its argument's values on the visited rows, and notes the last call.
func windowEnv(visited ...record.Value) (*cxl.Env, *cxl.WindowCall) {
	env, last := envOf("own:int"), &cxl.WindowCall{}
	env.WindowFields = fields(0, "city:string qty:int")
	env.Window = func(call *cxl.WindowCall) (cxl.Binding, *diag.Diagnostic) {
		*last = *call
		return cxl.Computed(call.Type, func(f *cxl.Frame) (record.Value, error) {
			var values []record.Value
			for _, row := range visited {
				v, err := call.Arg.EvalOn(f, row.Array())
				if err != nil {
					return v, err
				}
				values = append(values, v)
			}
			return record.Array(values), nil
		}), nil
	}
	return env, last
}

func TestWindowResultTypes(t *testing.T) {
	for want, calls := range map[string][]string{
		"int":              {"count()", "count(*)", "count(city)"},
		"nullable(float)":  {"sum(qty)", "avg(qty)", "cumulative_sum(qty)"},
		"nullable(string)": {"min(city)", "max(city)", "first_value(city)", "last_value(city)", "first().city", "last().city.upper", "lag(1).city.upper()"},
		"nullable(int)":    {"lead()", "row_number()", "rank()", "dense_rank()"},
		"nullable(bool)":   {"any(qty > 1)", "exists(true)", "every(qty > 1)", "not_exists(qty > 1)"},
		"array":            {"collect(qty)", "distinct(city)"},
	} {
		for _, call := range calls {
			env, _ := windowEnv()
			field := compile(t, "emit qty = $window."+call, env).Emits()[0]
			assert.Equal(t, want, typeOf(field.Type, field.Exact), call)
		}
	}
}

func TestWindowArgumentReadsVisitedColumnsAndCurrentLets(t *testing.T) {
	env, call := windowEnv(parseJSON(t, `[["a", 1], ["b", 2]]`).Array()...)
	p := compile(t, `let k = own * 10 emit v = "x,y".split(",").map(it => $window.collect(city.concat(it, qty + k)).join(it))`, env)
	assert.True(t, call.Correlated)
	assert.Equal(t, []int{0, 1}, call.Arg.Reads())
	assert.Equal(t, []int{0}, p.Reads())
	assert.Equal(t, `{v: ["ax31xbx32", "ay31yby32"]}`, showRun(t, p, frameFor(p, record.Int(3))))

	p = compile(t, `emit v = $window.collect(city.split(",").map(it => it.to_int()))`, env)
	assert.False(t, call.Correlated)
	_, err := runWhole(t, p, frameFor(p, record.Int(3)))
	var failure *cxl.EvalError
	require.ErrorAs(t, err, &failure)
	assert.Equal(t, []string{"v", "a"}, []string{failure.Field, failure.Value})
}

func TestWindowOffsetRunsOnTheCurrentRow(t *testing.T) {
	env, call := windowEnv()
	compile(t, "emit qty = $window.lag()", env)
	n, ok := call.Offset.Constant()
	assert.True(t, ok && n.Int() == 1 && call.Positional)

	assert.Equal(t, []int{0}, compile(t, "emit v = $window.lead(own - 1).qty", env).Reads())
	assert.Equal(t, "0", showEval(t, call.Offset, record.Int(1)))
	_, err := call.Offset.Eval(&cxl.Frame{Row: []record.Value{record.Int(0)}})
	assert.ErrorContains(t, err, "0 or more")
}

func TestWindowRefusals(t *testing.T) {
	for _, c := range [][3]string{
		{"$window.summ(qty)", "resolve", "did you mean `sum`"},
		{"$window.sum(own)", "resolve", "`own`"},
		{"$window.lag(1).cty", "resolve", "did you mean `city`"},
		{"$window.lag(1)", "resolve", "`.col`"},
		{"$window.rank(1)", "resolve", "no arguments"},
		{"$window.rank", "resolve", "is a function"},
		{"$window.sum($window.rank())", "resolve", "inside another"},
		{"$window.avg(city)", "typecheck", "needs numbers"},
		{"$window.any(qty)", "typecheck", "must be Bool"},
	} {
		env, _ := windowEnv()
		_, diags := cxl.Compile(source("emit v = "+c[0]), env)
		requireRefusal(t, diags, c[1], c[2])
	}
}
