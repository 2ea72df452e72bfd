package cxl_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
)

func salesEnv() *cxl.Env {
	env := envOf("qty:int price:float region:string extra")
	docSlot := env.NewSlot()
	env.System = func(name cxl.SystemName) (cxl.Binding, *diag.Diagnostic) {
		if name.Namespace == "doc" {
			b := cxl.InSlot(record.TypeAny, docSlot)
			b.Names = 2
			return b, nil
		}
		return cxl.Constant(record.TypeString, record.String("x")), nil
	}
	return env
}

func describeCalls(a *cxl.Aggregate) (calls []string) {
	for _, call := range a.Calls {
		text := call.Func
		for _, arg := range call.Args {
			text += fmt.Sprint(arg.Reads())
		}
		calls = append(calls, text+" "+typeOf(call.Type, call.Exact))
	}
	return calls
}

func TestAggregateSplitsIntoRowAndGroupParts(t *testing.T) {
	a, diags := cxl.CompileAggregate(source(`
		let amount = qty * price
		let label = region.upper() + $vars.mark
		emit total = sum(amount)
		emit mean = sum(qty * price) / count(*)
		emit qty = count()
		emit twice = qty * 2 + total
		emit name = label
		emit stall = $doc.head.stall
		filter qty > 0`), salesEnv(), []string{"region"})
	require.Empty(t, diags)
	assert.Equal(t, []string{"sum[0 1] nullable(float)", "count int", "first[4] ~any"}, describeCalls(a))
	row := parseJSON(t, `[2, 1.5, "n", null, "s1"]`).Array()
	assert.Equal(t, "true", showEval(t, a.Filter, row...))
	assert.Equal(t, "Float(3)", showEval(t, a.Calls[0].Args[0], row...))
	assert.Equal(t, `{total: Float(9), mean: Float(4.5), qty: 2, twice: Float(13), name: "Nx", stall: "s1"}`,
		showRun(t, a.Group, frameFor(a.Group, parseJSON(t, `["n", 9.0, 2, "s1"]`).Array()...)))
}

func TestAggregateResultTypes(t *testing.T) {
	a, diags := cxl.CompileAggregate(source(`emit a = sum(qty) emit b = sum(extra) emit c = sum(extra + 1) emit d = sum(extra + 1.0) emit e = avg(qty)
		emit f = min(region) emit g = weighted_avg(price, qty) emit h = collect(qty) emit i = any(extra) emit j = count(qty)`), salesEnv(), nil)
	require.Empty(t, diags)
	assert.Nil(t, a.Filter)
	assert.Equal(t, []string{
		"sum[0] nullable(int)", "sum[3] nullable(numeric)", "sum[3] ~nullable(int)", "sum[3] nullable(float)", "avg[0] nullable(float)",
		"min[2] nullable(string)", "weighted_avg[1][0] nullable(float)", "collect[0] array", "any[3] ~any", "count[0] int",
	}, describeCalls(a))
}

func TestAggregateTracesSeeTheRowsThatReachThem(t *testing.T) {
	a, diags := cxl.CompileAggregate(source(`trace "all" filter qty > 0 trace qty filter qty < 5`), salesEnv(), nil)
	require.Empty(t, diags)
	var log []string
	f := &cxl.Frame{Trace: func(_ cxl.Level, message string) { log = append(log, fmt.Sprintf("<%s>", message)) }}
	for _, qty := range parseJSON(t, "[0, null, 3, 9]").Array() {
		f.Row = []record.Value{qty}
		v, err := a.Filter.Eval(f)
		require.NoError(t, err)
		log = append(log, show(v))
	}
	assert.Equal(t, []string{"<all>", "false", "<all>", "null", "<all>", "<3>", "true", "<all>", "<9>", "false"}, log)
}

func TestAggregateCondition(t *testing.T) {
	a, diags := cxl.CompileAggregateCondition(source("count(*) < 3 # few\n or region == 'n'"), salesEnv(), []string{"region"})
	require.Empty(t, diags)
	assert.Equal(t, "true", showEval(t, a.Result, record.String("n"), record.Int(7)))
	_, diags = cxl.CompileAggregateCondition(source("sum(qty)"), salesEnv(), nil)
	requireRefusal(t, diags, "typecheck", "must be Bool")
	_, diags = cxl.CompileAggregateExpr(source("sum(qty)"), salesEnv(), []string{"regin"})
	requireRefusal(t, diags, "resolve", "did you mean `region`")
}

func TestAggregateRefusals(t *testing.T) {
	for _, c := range [][3]string{
		{"emit v = qty", "resolve", "`qty` is not a key"},
		{"let k = qty emit v = k + count()", "resolve", "`qty` is not a key"},
		{"emit v = $source.name.upper()", "resolve", "$source.name"},
		{"emit v = sum(max(qty))", "resolve", "`max`"},
		{"filter count() > 1", "resolve", "`filter`"},
		{"emit n = count() filter n > 1", "resolve", "`n`"},
		{"emit n = count() emit v = sum(n)", "resolve", "`n`"},
		{"emit v = collect(qty).map(it => sum(it))", "resolve", "`it`"},
		{"emit v = weighted_avg(qty)", "resolve", "2 arguments"},
		{"emit v = sum()", "resolve", "1 argument"},
		{"emit v = sum(region)", "typecheck", "`region` is String"},
		{"fn f(x) = sum(x) emit v = f(1)", "typecheck", "not allowed"},
		{"let t = 1 + sum(qty)", "E210", "`let t`"},
		{"distinct", "E210", "`distinct`"},
		{"emit each x in extra { emit v = x }", "E210", "`emit each`"},
		{"emit $pipeline.n = 1", "E210", "$pipeline.n"},
		{"emit v = $window.count()", "E003", "$window.count"},
	} {
		_, diags := cxl.CompileAggregate(source(c[0]), salesEnv(), []string{"region"})
		requireRefusal(t, diags, c[1], c[2])
	}
}
