package explain

import (
	"cmp"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/plan"
)

// replayed reports whether the node is a window that is computed again when records are withdrawn.
func replayed(n *plan.Node) bool {
	return n.HasWindow() && slices.ContainsFunc(n.Steps, func(s *plan.Step) bool { return s.Kind == "window" && !s.Once })
}

func (t *text) retraction() {
	if !t.Plan.Retracts {
		return
	}
	var aggregates, windows []*plan.Node
	for _, node := range t.Plan.Nodes {
		if node.Retraction != "" {
			aggregates = append(aggregates, node)
		} else if replayed(node) {
			windows = append(windows, node)
		}
	}
	t.section("Retraction")
	t.line("retraction enabled — %d relaxed aggregates, %d buffer-mode windows, fanout policy: %s.",
		len(aggregates), len(windows), cmp.Or(t.Plan.Config.Errors.Fanout, "any"))
	for _, node := range aggregates {
		reversible := node.Retraction == "Reversible"
		t.line("")
		t.line("Aggregate '%s':", node.Name)
		t.line("  accumulator path: %s (%s)", node.Retraction, choose(reversible, "withdrawn rows are subtracted", "their groups are folded again"))
		t.line("  lineage: %s", choose(reversible, "~8 bytes/row, beside the row's contribution", "n/a (the contributions themselves are kept)"))
		t.line("  synthetic key: %saggregate.%s, ~16 bytes/output row", plan.KeyPrefix, node.Name)
		t.line("  groups: unknown at plan time")
	}
	for _, node := range windows {
		window := node.Config.Config.(*config.Transform).Window
		t.line("")
		t.line("Window '%s':", node.Name)
		t.line("  source: %s, partition_by: [%s]", cmp.Or(window.Source.String(), reference(node.Inputs[0])), strings.Join(config.Strings(window.GroupBy), ", "))
		t.line("  buffer: %d Value slots/row, spillable", len(node.Inputs[0].Live()))
		t.line("  partitions: unknown at plan time")
	}
}

func (t *text) statistics() {
	sized := func(s *plan.Source) bool {
		_, known := s.EstimatedRows()
		return known
	}
	if !slices.ContainsFunc(t.Plan.Sources, sized) {
		return
	}
	t.section("Statistics")
	for _, source := range t.Plan.Sources {
		if rows, known := source.EstimatedRows(); known {
			t.line("  %s: ≈%d rows [file metadata]", source.Node.Name, rows)
		} else {
			t.line("  %s: null (size unknown at plan time)", source.Node.Name)
		}
	}
}
