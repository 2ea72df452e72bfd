package partition_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core"
)

type row struct{ file, k, n, d int }

func (r row) String() string { return fmt.Sprintf("%d,%d,%d", r.k, r.n, r.d) }

// writeInput makes three files in a fresh working directory. Group 0 is larger than a chunk, and the others are small.
func writeInput(t *testing.T) []row {
	t.Chdir(t.TempDir())
	random := rand.New(rand.NewPCG(1, 2))
	var all []row
	for file := range 3 {
		text := []byte("k,n,d\n")
		for range 20_000 {
			r := row{file, random.IntN(2) * random.IntN(3000), random.IntN(50), random.IntN(40)}
			if r.k == 0 {
				r.d += 2
			}
			all, text = append(all, r), fmt.Appendln(text, r)
		}
		require.NoError(t, os.WriteFile(fmt.Sprintf("in%d.csv", file), text, 0o600))
	}
	return all
}

// groupsOf returns the groups by k in first-seen order, each in input order.
func groupsOf(all []row) [][]row {
	var groups [][]row
	places := map[int]int{}
	for _, r := range all {
		if _, seen := places[r.k]; !seen {
			places[r.k], groups = len(groups), append(groups, nil)
		}
		groups[places[r.k]] = append(groups[places[r.k]], r)
	}
	return groups
}

func sortByN(group []row) {
	slices.SortStableFunc(group, func(a, b row) int { return cmp.Compare(a.n, b.n) })
}

// expect runs nodes that lead from `src` to `last` with several numbers of threads.
func expect(t *testing.T, nodes string, want []string, deadLetters int) {
	t.Helper()
	require.NoError(t, os.WriteFile("p.yaml", []byte(`pipeline: { name: model }
error_handling: { strategy: continue }
nodes:
- type: source
  name: src
  config: { name: src, type: csv, glob: "in*.csv", schema: [{ name: k, type: int }, { name: n, type: int }, { name: d, type: int }] }
- { type: output, name: out, input: last, config: { name: out, type: csv, path: out.csv, include_header: false } }`+nodes), 0o600))
	pipeline, err := core.Load("p.yaml", core.LoadOptions{})
	require.NoError(t, err)
	for _, threads := range []int{1, 4} {
		plan, err := pipeline.Plan(core.PlanOptions{Threads: threads})
		require.NoError(t, err)
		report, err := plan.Run(t.Context(), core.RunOptions{Force: true, Durability: core.Relaxed})
		require.NoError(t, err)
		written, err := os.ReadFile("out.csv")
		require.NoError(t, err)
		got := strings.Fields(string(written))
		require.Equal(t, len(want), len(got), "rows written with %d threads", threads)
		for i := range want {
			require.Equal(t, want[i], got[i], "row %d with %d threads", i, threads)
		}
		require.EqualValues(t, deadLetters, report.DeadLetters)
	}
}

func TestReshapeAgreesWithAModel(t *testing.T) {
	var want []string
	deadLetters := 0
	for _, group := range groupsOf(writeInput(t)) {
		if slices.ContainsFunc(group, func(r row) bool { return r.d == 0 }) {
			deadLetters += len(group)
			continue
		}
		sortByN(group)
		var made []string
		for _, r := range group {
			if r.n > 40 {
				made, r.n = append(made, row{k: r.k, n: r.n, d: -r.d}.String()), 40
			}
			want = append(want, r.String())
		}
		want = append(want, made...)
	}
	expect(t, `
- type: reshape
  name: last
  input: src
  config:
    partition_by: [k]
    order_by: [n]
    rules:
      - { name: cap, when: n > 40, mutate: { set: { n: "40" } }, synthesize: { copy_from: trigger, overrides: { d: 0 - d } } }
      - { name: divide, when: 1 / d > 5 }
`, want, deadLetters)
}

func TestCullAgreesWithAModel(t *testing.T) {
	var want []string
	for _, group := range groupsOf(writeInput(t)) {
		if len(group) < 8 || group[0].d == 1 {
			continue
		}
		sortByN(group)
		for _, r := range group {
			want = append(want, r.String())
		}
	}
	expect(t, `
- type: cull
  name: last
  input: src
  config:
    partition_by: [k]
    order_by: [n]
    removed_to: removed
    rules: [{ name: few, drop_group_when: count(*) < 8 }, { name: opens, drop_group_when: any(d) == 1 }]
`, want, 0)
}

// Grouping interleaves the rows of the files, which an Envelope must still tell apart, and leave in their order.
func TestGroupedRowsKeepTheirDocuments(t *testing.T) {
	all := writeInput(t)
	var totals [3]int
	for _, r := range all {
		totals[r.file] += r.n
	}
	var want []string
	for _, r := range slices.Concat(groupsOf(all)...) {
		want = append(want, fmt.Sprintf("%v,%d,%d", r, totals[r.file], len(all)))
	}
	expect(t, `
- { type: reshape, name: grouped, input: src, config: { partition_by: [k], rules: [] } }
- { type: envelope, name: each, body: grouped, config: { footer: { end: { total: sum(n) } } } }
- { type: transform, name: totalled, input: each, config: { cxl: emit total = $doc.end.total } }
- { type: envelope, name: one, body: totalled, config: { strategy: concat, footer: { end: { lines: count() } } } }
- { type: transform, name: last, input: one, config: { cxl: emit lines = $doc.end.lines } }
`, want, 0)
}
