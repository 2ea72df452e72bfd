package core

import (
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/modeltest"
)

// runKeyed demands the same Outputs of the model, of a run on the reduced input, and of runs on the whole input with
// and without spilling. It returns the last.
func runKeyed(t *testing.T, s modeltest.Keyed, random *rand.Rand) pressedRun {
	t.Helper()
	rerun := runPressed(t, s.Reduced, pressure{Threads: 1, BatchSize: 2048, Policy: "pause"})
	rerun.requireOutputs(t, s.Want)
	require.Zero(t, rerun.DeadLetters, "dead letters of the run on the reduced input")

	roomy := runPressed(t, s.Files, randomPressure(random, false))
	roomy.requireOutputs(t, s.Want)
	require.Equal(t, s.Removed > 0, roomy.DeadLetters > 0, "whether there are dead letters")
	tight := runPressed(t, oneOf(random, s.Files, s.Composed), randomPressure(random, true))
	tight.requireOutputs(t, s.Want)
	tight.requireSameAs(t, roomy)
	return tight
}

// entries returns the dead letters of a Source's records, in the form of [modeltest.Keyed].
func (r pressedRun) entries(t *testing.T, source string) (entries []string) {
	lines := r.letters(t)
	for _, line := range lines[1:] {
		cell := func(name string) string { return line[slices.Index(lines[0], "_cxl_dlq_"+name)] }
		if file := filepath.Base(cell("source_file")); strings.HasPrefix(file, source) {
			entries = append(entries, strings.Join([]string{file, cell("source_row"), cell("stage"), cell("trigger")}, " "))
		}
	}
	slices.Sort(entries)
	return entries
}

func TestFailedGroupsLeaveNoTraceInOutputs(t *testing.T) {
	covered := coverage{}
	if forSeeds(t, 30, func(t *testing.T, seed uint64, random *rand.Rand) {
		s := modeltest.Correlated(seed)
		run := runKeyed(t, s, random)
		requireSameLines(t, "the entries of the keyed Source", s.Entries, run.entries(t, s.Source))
		if s.Removed > 0 {
			covered.note(run)
		}
	}, 3323, 3582) {
		covered.require(t, "source/ spilled", "output/ spilled", "aggregate/hash spilled", "merge/", "route/")
	}
}

func TestWithdrawnRecordsLeaveNoTraceInTotals(t *testing.T) {
	covered := coverage{}
	if forSeeds(t, 30, func(t *testing.T, seed uint64, random *rand.Rand) {
		s := modeltest.Retracting(seed)
		if run := runKeyed(t, s, random); run.Retraction.GroupsRecomputed > 0 {
			covered.note(run)
			if s.Rounds > 1 {
				covered["several rounds"]++
			}
		}
	}, 83, 456, 492, 517) {
		covered.require(t, "aggregate/hash spilled", "transform/window", "several rounds")
	}
}
