package command

import (
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/clinker-go/clinker/core"
)

// printSpills says how much each stage spilled, if any did.
func printSpills(w io.Writer, report *core.Report) {
	if len(report.Spilled) == 0 {
		return
	}
	text, total := "=== Spill Volume (actual, per stage) ===\n", int64(0)
	for _, stage := range slices.Sorted(maps.Keys(report.Spilled)) {
		text += fmt.Sprintf("  %s → %d bytes\n", stage, report.Spilled[stage])
		total += report.Spilled[stage]
	}
	// The run has been published by now, so a closed pipe here is no failure of it.
	_, _ = fmt.Fprintf(w, "%s  Total: %d bytes (compare against the --explain estimate)\n", text, total)
}
