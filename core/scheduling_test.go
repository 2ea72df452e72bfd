package core

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Two chains, a and b, could run in either order. Each case has one rule decide, against the rules after it.
func TestEachRankingRuleChangesTheOrderOfWork(t *testing.T) {
	type chain struct {
		bytes int
		sums  bool
	}
	const small, medium, large = 1 << 10, 2 << 10, 2 << 20
	for _, c := range []struct {
		name  string
		a, b  chain
		limit int64
		want  string
	}{
		{"a tie goes to the earlier", chain{small, false}, chain{medium, false}, 0, "a b"},
		{"a chain that will free memory goes first", chain{medium, false}, chain{small, true}, 0, "b sum_b a"},
		{"a chain that will free more goes first", chain{small, true}, chain{large, true}, 0, "b sum_b a sum_a"},
		{"what fits beats what would free more", chain{small, true}, chain{large, true}, 2 << 20, "a sum_a b sum_b"},
		{"what fits goes first", chain{large, false}, chain{small, false}, 2 << 20, "b a"},
		{"freeing now beats an earlier chain that frees as much later", chain{small, true}, chain{small, true}, 0, "a sum_a b sum_b"},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := newWorksite(t, "")
			var sources, rest string
			for i, chain := range []chain{c.a, c.b} {
				name := string(rune('a' + i))
				row := "1,1," + strings.Repeat("x", 1019) + "\n"
				w.put(name+".csv", itemHeader+strings.Repeat(row, chain.bytes/len(row)))
				sources += fmt.Sprintf("- {type: source, name: %s, config: {type: csv, path: %[1]s.csv, %s}}\n", name, itemSchema)
				if chain.sums {
					rest += fmt.Sprintf("- {type: aggregate, name: sum_%s, input: %[1]s, config: {group_by: [id], cxl: emit s = sum(n)}}\n", name)
					name = "sum_" + name
				}
				rest += fmt.Sprintf("- {type: output, name: out_%s, input: %[1]s, config: {type: csv, path: '${OUT}/%[1]s.csv'}}\n", name)
			}
			w.put("p.yaml", pipelineOf(sources, rest))
			report, err := w.run(w.plan(PlanOptions{MemoryLimit: c.limit}, 0), RunOptions{})
			require.NoError(t, err)
			order := slices.DeleteFunc(slices.Compact(report.result.Order), func(name string) bool { return strings.HasPrefix(name, "out_") })
			require.Equal(t, c.want, strings.Join(order, " "))
		})
	}
}

func TestBothBatchSizeKeysChangeTheBytesInFlight(t *testing.T) {
	w := newWorksite(t, "")
	w.put("in.csv", itemHeader+itemRows(0, 3000))
	peak := func(pipeline, transform string) (int64, map[string]string) {
		w.put("p.yaml", "pipeline: {name: p"+pipeline+"}\nnodes:\n"+itemFile+
			"- {type: transform, name: x, input: in, config: {cxl: emit m = n + 1"+transform+"}}\n"+outputOfX)
		report, err := w.run(w.plan(PlanOptions{Threads: 1}, 0), RunOptions{})
		require.NoError(t, err)
		return report.result.PeakBytes, w.files("out")
	}
	usual, want := peak("", "")
	for _, keys := range [][2]string{{", batch_size: 4", ""}, {", concurrency: {chunk_size: 4}", ""}, {"", ", batch_size: 4"}} {
		bytes, got := peak(keys[0], keys[1])
		require.Less(t, bytes, usual, keys)
		require.Equal(t, want, got, keys)
	}
}
