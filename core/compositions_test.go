package core_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/clinker-go/clinker/core"
	"github.com/stretchr/testify/require"
)

// links are pieces of a chain. Each reads <IN, ends in a node named >, and keeps the columns g and n.
var links = [][]string{
	{`{type: transform, name: >, input: <IN, config: {cxl: "emit n = n * 3 % 101"}}`},
	{`{type: transform, name: >, input: <IN, config: {cxl: "filter n % 5 != 0"}}`},
	{`{type: transform, name: >, input: <IN, config: {cxl: "emit q = 100 / (n - 7)"}}`},
	{`{type: transform, name: >, input: <IN, config: {cxl: "distinct by n"}}`},
	{`{type: transform, name: >, input: <IN, config: {cxl: "emit seen = $pipeline.total_count + $source.row"}}`},
	{`{type: transform, name: >, input: <IN, config: {analytic_window: {group_by: [g]}, cxl: "emit w = $window.sum(n)"}}`},
	{`{type: aggregate, name: >, input: <IN, config: {group_by: [g], cxl: "emit n = sum(n)"}}`},
	{
		`{type: route, name: >r, input: <IN, config: {conditions: {odd: n % 2 == 1}, default: even}}`,
		`{type: merge, name: >, inputs: [>r.even, >r.odd]}`,
	},
}

// wrapper writes a chain of links, and moves random stretches of it into compositions.
type wrapper struct {
	t      *testing.T
	random *rand.Rand
	chain  []int
	files  int
}

// nodes returns the links from one index up to another as YAML, and the name of the last node.
func (w *wrapper) nodes(from, to int, input string, depth int) (text, last string) {
	for last = input; from < to; {
		end, name := from+1, fmt.Sprint("n", from)
		if depth > 0 && w.random.IntN(2) == 0 {
			w.files++
			end, name = from+1+w.random.IntN(to-from), fmt.Sprint("c", w.files)
			body, result := w.nodes(from, end, "rows", depth-1)
			schema := []string{"null", "[{name: g, type: int}, {name: n, type: int}]"}[w.random.IntN(2)]
			w.write(name+".comp.yaml", fmt.Sprintf("_compose: {name: c, inputs: {rows: {required: true, schema: %s}}, outputs: {o: %s}}\nnodes:\n%s", schema, result, body))
			text += fmt.Sprintf("- {type: composition, name: %s, use: %[1]s.comp.yaml, input: %s}\n", name, last)
		} else {
			text += "- " + strings.NewReplacer("<IN", last, ">", name).Replace(strings.Join(links[w.chain[from]], "\n- ")) + "\n"
		}
		from, last = end, name
	}
	return text, last
}

func (w *wrapper) write(name, text string) {
	require.NoError(w.t, os.WriteFile(name, []byte(text), 0o600))
}

// run returns the output, and the counts of the run.
func (w *wrapper) run(sourceKeys string, depth int) string {
	text, last := w.nodes(0, len(w.chain), "src", depth)
	w.write("p.yaml", fmt.Sprintf(`pipeline: {name: p}
error_handling: {strategy: continue, dlq: {path: dlq.csv}}
nodes:
- {type: source, name: src, config: {type: csv, path: in.csv, %sschema: [{name: id, type: int}, {name: g, type: int}, {name: n, type: int}]}}
- {type: output, name: out, input: %s, config: {type: csv, path: out.csv}}
%s`, sourceKeys, last, text))
	pipeline, err := core.Load("p.yaml", core.LoadOptions{})
	require.NoError(w.t, err)
	plan, err := pipeline.Plan(core.PlanOptions{})
	require.NoError(w.t, err)
	report, err := plan.Run(w.t.Context(), core.RunOptions{Durability: "relaxed"})
	require.NoError(w.t, err)
	out, err := os.ReadFile("out.csv")
	require.NoError(w.t, err)
	return fmt.Sprintln(string(out), report.Total, report.OK, report.Written, report.DeadLetters)
}

func TestWrappingNodesInCompositionsKeepsTheBytes(t *testing.T) {
	t.Chdir(t.TempDir())
	input := "id,g,n,undeclared\n"
	for i := range 200 {
		input += fmt.Sprintf("%d,%d,%d,u%d\n", i/2, i*7%11, i*13%50, i)
	}
	for seed := range uint64(40) {
		w := &wrapper{t: t, random: rand.New(rand.NewPCG(seed, 9))}
		w.write("in.csv", input)
		for range 1 + w.random.IntN(6) {
			w.chain = append(w.chain, w.random.IntN(len(links)))
		}
		keys := []string{"", "correlation_key: id, "}[seed%2]
		require.Equal(t, w.run(keys, 0), w.run(keys, 3), "seed %d, links %v", seed, w.chain)
	}
}
