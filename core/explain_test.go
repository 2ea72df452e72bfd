package core

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	factColumns = "schema: [{name: id, type: int}, {name: g, type: int}, {name: n, type: int}]"
	factSource  = "- {type: source, name: facts, config: {type: csv, path: facts.csv, " + factColumns + "}}\n"
	dimSource   = "- {type: source, name: dims, config: {type: csv, path: dims.csv, " + factColumns + "}}\n"
	resultFile  = "- {type: output, name: out, input: x, config: {type: csv, path: out.csv}}\n"
)

func joinOn(where, keys string) string {
	return fmt.Sprintf("- {type: combine, name: x, input: {f: facts, d: dims}, config: {where: %q, %spropagate_ck: driver, cxl: emit v = f.n + d.n}}\n", where, keys) + resultFile
}

func sortedByID(source string) string {
	return strings.Replace(source, "schema:", "sort_order: [id], schema:", 1)
}

// shapes has a pipeline for each way of working, with the strategy and the buffer class of its node x.
var shapes = []struct{ name, nodes, strategy, buffer string }{
	{"transform", factSource + "- {type: transform, name: x, input: facts, config: {cxl: filter n > 3}}\n" + resultFile, "", "streaming"},
	{"hash aggregate", factSource + "- {type: aggregate, name: x, input: facts, config: {group_by: [id], cxl: emit s = sum(n)}}\n" + resultFile, "hash", "materialized"},
	{"streaming aggregate", sortedByID(factSource) + "- {type: aggregate, name: x, input: facts, config: {group_by: [id], cxl: emit s = sum(n)}}\n" + resultFile, "streaming", "streaming"},
	{"window", factSource + "- {type: transform, name: x, input: facts, config: {analytic_window: {group_by: [g]}, cxl: emit s = $window.sum(n)}}\n" + resultFile, "window", "materialized"},
	{"sort", factSource + "- {type: output, name: x, input: facts, config: {type: csv, path: out.csv, sort_order: [n]}}\n", "", "materialized"},
	{"hash join", factSource + dimSource + joinOn("f.g == d.id", ""), "hash_build_probe", "streaming"},
	{"grace join", factSource + dimSource + joinOn("f.g == d.id", "strategy: grace_hash, "), "grace_hash", "materialized"},
	{"range join", factSource + dimSource + joinOn("f.g >= d.id and f.g <= d.id + 1", ""), "iejoin", "streaming"},
	{"merge join", sortedByID(factSource) + sortedByID(dimSource) + joinOn("f.id == d.id", ""), "sort_merge", "streaming"},
	{"keyed range join", factSource + dimSource + joinOn("f.g == d.id and f.n <= d.n", ""), "hash_partition_iejoin", "streaming"},
	{"diamond", factSource + "- {type: route, name: x, input: facts, config: {conditions: {odd: n % 2 == 1}, default: even}}\n" +
		"- {type: merge, name: m, inputs: [x.even, x.odd]}\n- {type: output, name: out, input: m, config: {type: csv, path: out.csv}}\n", "", "materialized"},
	{"retraction", strings.Replace(factSource, "schema:", "correlation_key: id, schema:", 1) +
		"- {type: transform, name: t, input: facts, config: {cxl: emit q = 100 / (id - 7)}}\n" +
		"- {type: aggregate, name: x, input: t, config: {group_by: [g], cxl: emit s = sum(q)}}\n" +
		"- {type: transform, name: u, input: x, config: {cxl: emit r = 100 / (g - 3)}}\n" + strings.Replace(resultFile, "input: x", "input: u", 1), "hash", "materialized"},
	{"composition", factSource + "- {type: composition, name: x, use: c.comp.yaml, input: facts}\n" + resultFile, "", "streaming"},
}

// shownPlan is the JSON of a plan, as a tool would read it.
type shownPlan struct {
	Nodes      []shownNode
	Properties map[string]struct{ Buffer string } `json:"node_properties"`
	Order      [][]string                         `json:"execution_order"`
	Storage    struct {
		Compression struct {
			Operators []struct {
				Name        string `json:"node_name"`
				Compression string
			} `json:"per_operator"`
		} `json:"spill_compression"`
		Staging struct {
			Sources []struct {
				Files []struct {
					Staged bool
					Path   string `json:"staged_path"`
					Reuse  string
				}
			}
		}
	} `json:"storage_summary"`
}

type shownNode struct {
	Name, Strategy string
	Body           []shownNode `json:"body_nodes"`
}

// layOut makes the working folder, with the nodes as p.yaml.
func layOut(t *testing.T, settings, nodes, toml string) {
	t.Chdir(t.TempDir())
	table := func(rows int) string {
		var b strings.Builder
		for id := range rows {
			fmt.Fprintf(&b, "%d,%d,%d\n", id, id%20, id*7%11)
		}
		return "id,g,n\n" + b.String()
	}
	for name, text := range map[string]string{
		"p.yaml":    "pipeline: {name: p" + settings + "}\nerror_handling: {strategy: continue}\nnodes:\n" + nodes,
		"facts.csv": table(3000), "dims.csv": table(20), "clinker.toml": toml,
		"c.comp.yaml": "_compose: {name: c, inputs: {rows: {required: true}}, outputs: {o: sum}}\nnodes:\n" +
			"- {type: aggregate, name: sum, input: rows, config: {group_by: [id], cxl: emit s = sum(n)}}\n",
	} {
		require.NoError(t, os.WriteFile(name, []byte(text), 0o600))
	}
}

func planAndShow(t *testing.T) (*Plan, shownPlan) {
	pipeline, err := Load("p.yaml", LoadOptions{})
	require.NoError(t, err)
	p, err := pipeline.Plan(PlanOptions{Threads: 1})
	require.NoError(t, err)
	text, err := p.Explain(PlanJSON, RunOptions{})
	require.NoError(t, err)
	var shown shownPlan
	require.NoError(t, json.Unmarshal([]byte(text), &shown))
	return p, shown
}

func runSpillingAt(t *testing.T, p *Plan, threshold int64) *Report {
	p.softThreshold = threshold
	report, err := p.Run(t.Context(), RunOptions{Durability: Relaxed})
	require.NoError(t, err)
	return report
}

func TestRunsDoWhatTheirPlansSay(t *testing.T) {
	for _, shape := range shapes {
		t.Run(shape.name, func(t *testing.T) {
			layOut(t, "", shape.nodes, "")
			p, shown := planAndShow(t)
			report := runSpillingAt(t, p, 0)
			stages := map[string]StageReport{}
			for _, stage := range report.Stages {
				stages[stage.Name] = stage
			}
			assert.Equal(t, shape.strategy, stages["x"].Strategy)
			assert.Equal(t, shape.buffer, shown.Properties["x"].Buffer)
			for _, node := range shown.Nodes {
				for _, node := range append(node.Body, node) {
					assert.Equal(t, node.Strategy, stages[node.Name].Strategy, node.Name)
				}
			}
			if report.Retraction.Iterations == 0 {
				assert.Equal(t, slices.Concat(shown.Order...), report.result.Order)
			}
			requireCountsAddUp(t, p, report)

			pressed := runSpillingAt(t, p, 1)
			requireCountsAddUp(t, p, pressed)
			maySpill := map[string]bool{}
			for _, operator := range shown.Storage.Compression.Operators {
				maySpill[operator.Name] = true
			}
			for _, stage := range pressed.Stages {
				switch {
				case !maySpill[stage.Name]:
					assert.Zero(t, stage.SpilledBytes, "%s was not said to spill", stage.Name)
				case shown.Properties[stage.Name].Buffer == "materialized":
					assert.NotZero(t, stage.SpilledBytes, "%s was said to hold its rows", stage.Name)
				}
			}
		})
	}
}

// requireCountsAddUp checks that what left each node is what entered its readers. No shape has a port with two.
func requireCountsAddUp(t *testing.T, p *Plan, report *Report) {
	taken, read, written := map[string]int64{}, int64(0), int64(0)
	for i, node := range p.plan.Nodes {
		stage := report.Stages[i]
		require.Equal(t, node.Name, stage.Name)
		switch {
		case node.Call != nil:
			continue
		case node.Config.Type == "source":
			read += stage.RecordsIn
			continue
		case node.Config.Type == "output":
			written += stage.RecordsOut
		}
		var left int64
		for _, port := range node.Inputs {
			if from := port.Step.Node; taken[from.Name] == 0 {
				taken[from.Name] = report.Stages[slices.Index(p.plan.Nodes, from)].RecordsOut
				left += taken[from.Name]
			}
		}
		require.Positive(t, left, node.Name)
		require.Equal(t, left, stage.RecordsIn, "what entered %s", node.Name)
	}
	require.Equal(t, [2]int64{report.Total, report.Written}, [2]int64{read, written})
}

func TestSpillsAreCompressedAsPlanned(t *testing.T) {
	spilled := func(t *testing.T, settings, mode string) (said string, bytes int64) {
		// `auto` gives up on blocks that hardly shrink, so each group holds a long, dull text.
		dull := strings.Replace(shapes[1].nodes, "sum(n)", `max(n.to_string().repeat(200))`, 1)
		layOut(t, settings, dull, fmt.Sprintf("[storage.spill]\ncompress = %q\n", mode))
		p, shown := planAndShow(t)
		return shown.Storage.Compression.Operators[0].Compression, runSpillingAt(t, p, 1).Spilled["x"]
	}
	for settings, want := range map[string]string{"": "lz4", ", batch_size: 512": "off"} {
		_, packed := spilled(t, settings, "on")
		_, raw := spilled(t, settings, "off")
		said, auto := spilled(t, settings, "auto")
		require.Less(t, packed, raw)
		assert.Equal(t, want, said)
		assert.Equal(t, said == "lz4", auto < (packed+raw)/2, "auto spilled %d, between %d and %d", auto, packed, raw)
	}
}

func TestFilesAreStagedAsPlanned(t *testing.T) {
	layOut(t, "", shapes[5].nodes, "[storage.staging]\nenabled = true\ndir = \"stage\"\npatterns = [\"facts.*\"]\n"+
		"allow_same_volume = true\ncleanup = \"never\"\non_existing = \"reuse\"\n")
	require.NoError(t, os.Mkdir("stage", 0o700))
	p, shown := planAndShow(t)
	facts, dims := shown.Storage.Staging.Sources[0].Files[0], shown.Storage.Staging.Sources[1].Files[0]
	require.True(t, facts.Staged)
	require.False(t, dims.Staged)
	require.Equal(t, "miss", facts.Reuse)
	require.NoFileExists(t, facts.Path)

	runSpillingAt(t, p, 0)
	copied, err := os.Stat(facts.Path)
	require.NoError(t, err)
	entries, err := os.ReadDir("stage")
	require.NoError(t, err)
	assert.Len(t, slices.DeleteFunc(entries, func(e os.DirEntry) bool { return !strings.HasSuffix(e.Name(), ".staged") }), 1)

	p, shown = planAndShow(t)
	require.Equal(t, "hit", shown.Storage.Staging.Sources[0].Files[0].Reuse)
	runSpillingAt(t, p, 0)
	again, err := os.Stat(facts.Path)
	require.NoError(t, err)
	assert.True(t, os.SameFile(copied, again))
}

func TestAPreviewOfEverythingIsTheRunsOutput(t *testing.T) {
	for _, shape := range shapes {
		t.Run(shape.name, func(t *testing.T) {
			layOut(t, "", "- {type: output, name: raw, input: facts, config: {type: csv, path: raw.csv}}\n"+shape.nodes, "")
			p, _ := planAndShow(t)
			p.softThreshold = 64 << 10
			var got bytes.Buffer
			_, err := p.Preview(t.Context(), 1<<30, &got, RunOptions{})
			require.NoError(t, err)
			require.NoFileExists(t, "out.csv")

			runSpillingAt(t, p, 0)
			var want []byte
			for i, path := range []string{"raw.csv", "out.csv"} {
				data, err := os.ReadFile(path)
				require.NoError(t, err)
				want = fmt.Appendf(want, "==> %s <==\n%s", p.plan.Outputs[i].Node.Name, data)
			}
			assert.True(t, bytes.Equal(want, got.Bytes()), "the preview has %d bytes, and the files %d", got.Len(), len(want))
		})
	}
}
