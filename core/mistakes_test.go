package core

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/cxl/diag"
)

var updateMistakes = flag.Bool("update-mistakes", false, "rewrite testdata/mistakes/messages.golden")

// mistakes are edits to testdata/mistakes/orders.yaml: a name, and then pairs of a text and what replaces its first use.
var mistakes = [][]string{
	{"misspelt top-level key", "nodes:", "node:"},
	{"misspelt config", "    config:\n      cxl: |", "    confg:\n      cxl: |"},
	{"misspelt path", "path: orders.csv", "pth: orders.csv"},
	{"another tool's key", "path: orders.csv", "file: orders.csv"},
	{"misspelt name key", "name: clean", "nme: clean"},
	{"misspelt type key", "- type: transform", "- typ: transform"},
	{"misspelt option", "delimiter:", "delimeter:"},
	{"option outside options", "      options:\n        delimiter", "      delimiter"},
	{"key outside config", "    config:\n      cxl: |", "    cxl: |"},
	{"input inside config", "    input: joined\n    config:\n", "    config:\n      input: joined\n"},
	{"inputs for input", "input: orders", "inputs: [orders]"},
	{"input for inputs", "inputs: [split", "input: [split"},
	{"list for one input", "input: orders", "input: [orders, customers]"},
	{"list for a combine's input", "{ o: clean, c: customers }", "[clean, customers]"},
	{"missing required key", "      propagate_ck: driver\n", ""},
	{"repeated key", "      path: report.csv\n", "      path: report.csv\n      path: other.csv\n"},
	{"misspelt node type", "type: transform", "type: transfrom"},
	{"another tool's node type", "type: combine", "type: join"},
	{"misspelt format", "type: json", "type: jsonl"},
	{"SQL column type", "name: qty, type: int", "name: qty, type: integer"},
	{"schema as a map", "        - name: customer\n          type: string\n        - name: region\n          type: string", "        customer: string\n        region: string"},
	{"bad word", "order: desc", "order: descending"},
	{"bad size", "256M", "256 megs"},
	{"value for a list", "[region]", "region"},
	{"misspelt node", "input: joined", "input: joind"},
	{"misspelt port", "split.large", "split.larg"},
	{"route without a port", "split.large", "split"},
	{"missing file", "orders.csv", "order.csv"},
	{"unset variable", "${MIN_AMOUNT:-0}", "${MIN_AMOUNT}"},
	{"key indented too far", "    input: orders", "      input: orders"},
	{"key not indented enough", "    input: orders", "   input: orders"},
	{"key at the level of the dash", "    input: orders", "  input: orders"},
	{"block not indented", "        filter amount", "      filter amount"},
	{"later line of a block not indented", "        emit size", "      emit size"},
	{"missing dash", "  - type: merge", "    type: merge"},
	{"tab", "    input: orders", "\tinput: orders"},
	{"tab in a block", "        emit size", "\temit size"},
	{"no space after a colon", "input: orders", "input:orders"},
	{"no space after a colon in braces", "name: id,", "name:id,"},
	{"equals sign for a colon", "limit: 256M", "limit = 256M"},
	{"unquoted colon", "name: orders\n  memory", "name: orders: daily\n  memory"},
	{"unquoted token", "path: report.csv", "path: {source_file}.csv"},
	{"unquoted glob", "path: orders.csv", "glob: *.csv"},
	{"unquoted comma", `delimiter: ","`, "delimiter: ,"},
	{"unquoted bar", `delimiter: ","`, "delimiter: |"},
	{"condition that starts with a quote", `'size == ''large'' and qty > 0'`, `"large" == size`},
	{"unclosed quote", `count(*)"`, "count(*)"},
	{"unclosed quote before another", `delimiter: ","`, `delimiter: ",`},
	{"unclosed brace", "name: qty, type: int }", "name: qty, type: int"},
	{"misspelt column in a block", "if amount", "if amont"},
	{"misspelt column behind a substitution", "and qty >= 0", "and qyt >= 0"},
	{"misspelt column in folded text", "o.amount", "o.amont"},
	{"misspelt column in double quotes", "count(*)", "count(amont)"},
	{"misspelt column in single quotes", "and qty > 0", "and qyt > 0"},
	{"misspelt column in plain text", "== c.customer", "== c.custmer"},
	{"misspelt key column", "[region]", "[regoin]"},
	{"misspelt sort column", "field: total", "field: totl"},
	{"column in the wrong case", "if amount", "if Amount"},
	{"column that a combine dropped", "sum(amount)", "sum(qty)"},
	{"unqualified column", "= c.region", "= region"},
	{"node name for a qualifier", "= c.region", "= customers.region"},
	{"misspelt method", ".upper()", ".uper()"},
	{"another language's method", ".upper()", ".toUpperCase()"},
	{"function for a method", "customer.trim().upper()", "upper(customer)"},
	{"misspelt aggregate", "sum(amount)", "summ(amount)"},
	{"missing emit", "emit size", "size"},
	{"= for ==", "o.customer == c", "o.customer = c"},
	{"= for == in a filter", "qty >= 0", "qty = 0"},
	{"&& for and", "} and qty", "} && qty"},
	{"text without quotes", `"small"`, "small"},
	{"text compared with a number", "amount > 100", `amount > "100"`},
	{"unclosed parenthesis", "trim().upper()", "trim(.upper()"},
	{"SQL: AND", "} and qty", "} AND qty"},
	{"SQL: <>", "qty >= 0", "qty <> 0"},
	{"SQL: IS NOT NULL", "qty >= 0", "qty is not null"},
	{"SQL: IN", "qty >= 0", "qty in (1, 2)"},
	{"SQL: LIKE", "qty >= 0", "customer like 'a%'"},
	{"SQL: WHERE", "filter amount", "where amount"},
	{"SQL: SELECT", "emit customer = customer.trim().upper()", "SELECT customer FROM orders"},
	{"SQL: AS", "emit total = sum(amount)", "emit sum(amount) as total"},
	{"SQL: CASE", "if amount > 100 then", "case when amount > 100 then"},
	{"SQL: COUNT DISTINCT", "count(*)", "count(distinct amount)"},
	{"SQL: on for where", "where: o", "on: o"},
	{"SQL: column outside the group", "sum(amount)", "amount"},
	{"independent mistakes", "256M", "lots", "customers.csv", "custmers.csv", ".upper()", ".uper()", "if amount", "if amont", "order: desc", "order: down"},
	{"mistakes in a chain of nodes", "orders.csv", "order.csv", ".upper()", ".uper()"},
	{"syntax error behind a refused node", ".upper()", ".uper()", "sum(amount)", "sum(amount"},
	{"misspelt statement", "emit size", "emti size"},
	{"SQL: COALESCE", "customer.trim().upper()", `COALESCE(customer, "")`},
	{"SQL: upper-case aggregate", "sum(amount)", "SUM(amount)"},
	{"column with a space", "if amount", "if net amount"},
	{"division by zero at run time", "if amount > 100", "if id / qty > 100"},
	{"failed conversion at run time", "and qty > 0", "and customer.to_int() > 0"},
	{"failure in a combine at run time", "= o.amount", "= o.id / o.qty"},
	{"failure in a combine's condition at run time", "== c.customer", "== c.customer and o.id / o.qty >= 0"},
	{"failure in an aggregate at run time", "count(*)", "1 / (count(*) - 1)"},
}

func noEnv(string) (string, bool) { return "", false }

// diagnose runs a pipeline in the working directory, and returns what is reported.
func diagnose(t *testing.T, text string) diag.List {
	require.NoError(t, os.WriteFile("orders.yaml", []byte(text), 0o600))
	pipeline, err := Load("orders.yaml", LoadOptions{LookupEnv: noEnv})
	if err != nil {
		return Diagnostics(err)
	}
	plan, err := pipeline.Plan(PlanOptions{})
	if err != nil {
		return Diagnostics(err)
	}
	if _, err := plan.Run(t.Context(), RunOptions{Durability: Relaxed}); err != nil {
		return Diagnostics(err)
	}
	return plan.Warnings()
}

// enterMistakes moves to a copy of the test's folder, and returns the sound pipeline.
func enterMistakes(t testing.TB) string {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata", "mistakes"))))
	t.Chdir(dir)
	sound, err := os.ReadFile("orders.yaml")
	require.NoError(t, err)
	return string(sound)
}

func TestOrdinaryMistakesGetAPlaceAndAFix(t *testing.T) {
	golden, err := filepath.Abs(filepath.Join("testdata", "mistakes", "messages.golden"))
	require.NoError(t, err)
	sound := enterMistakes(t)
	require.Empty(t, diagnose(t, sound))
	var got strings.Builder
	for _, mistake := range mistakes {
		text := sound
		for i := 1; i < len(mistake); i += 2 {
			require.Contains(t, text, mistake[i])
			text = strings.Replace(text, mistake[i], mistake[i+1], 1)
		}
		fmt.Fprintf(&got, "=== %s\n", mistake[0])
		list := diagnose(t, text)
		assert.True(t, list.HasErrors(), mistake[0])
		for _, d := range list {
			assert.True(t, d.Span.File != nil && d.Help != "", "%s: no place or no fix in %v", mistake[0], d)
			require.NoError(t, diag.Render(&got, d, diag.RenderOptions{}))
		}
	}
	dir, err := os.Getwd()
	require.NoError(t, err)
	messages := strings.ReplaceAll(got.String(), dir+string(filepath.Separator), "")
	if *updateMistakes {
		require.NoError(t, os.WriteFile(golden, []byte(messages), 0o600))
	}
	want, err := os.ReadFile(golden)
	require.NoError(t, err)
	assert.Empty(t, cmp.Diff(string(want), messages), "run with -update-mistakes if the change is meant")
}
