package core

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/modeltest"
)

func TestRandomPipelinesMatchTheModel(t *testing.T) {
	covered := coverage{}
	if forSeeds(t, 60, func(t *testing.T, seed uint64, random *rand.Rand) {
		s := modeltest.Pipeline(seed)
		roomy := runPressed(t, s.Files, randomPressure(random, false))
		roomy.requireResult(t, s.Want)
		tight := runPressed(t, oneOf(random, s.Files, s.Composed), randomPressure(random, true))
		tight.requireResult(t, s.Want)
		tight.requireSameAs(t, roomy)
		covered.note(tight)
	}, 744) {
		covered.require(t, "aggregate/streaming", "aggregate/hash spilled", "transform/ spilled", "transform/window spilled",
			"merge/ spilled", "reshape/ spilled", "cull/ spilled", "output/ spilled", "combine/grace_hash spilled")
	}
}

func TestFailFastReportsTheSameRowUnderAnyPressure(t *testing.T) {
	compared := 0
	if forSeeds(t, 30, func(t *testing.T, seed uint64, random *rand.Rand) {
		s := modeltest.Pipeline(seed)
		stages := map[string]bool{}
		for _, letter := range s.Want.Letters {
			category := letter["_cxl_dlq_error_category"]
			if letter["_cxl_dlq_trigger"] == "true" && category != "late_record" && category != "mutation_conflict" {
				if stage := letter["_cxl_dlq_stage"]; stage == "source" || stage == "route_eval" {
					stages[stage+letter["_cxl_dlq_source_name"]] = true
				} else {
					stages[stage] = true
				}
			}
		}
		if len(stages) == 0 {
			return
		}
		var messages []string
		for _, spills := range []bool{false, true} {
			run, err := tryPressed(t, s.Files, randomPressure(random, spills), "fail_fast")
			require.Contains(t, []int{3, 4}, ExitCode(run.Report, err), "%v", err)
			left, _ := os.ReadDir(run.dir)
			require.Len(t, left, len(s.Files), "the files of a failed run")
			messages = append(messages, strings.ReplaceAll(err.Error(), run.dir, ""))
		}
		// Which of several nodes fails first is not promised.
		if len(stages) == 1 {
			require.Equal(t, messages[0], messages[1])
			compared++
		}
	}) {
		require.NotZero(t, compared)
	}
}

func TestEachJoinAlgorithmMatchesNestedLoops(t *testing.T) {
	// A hash join that runs out of room in mid-build goes on as a grace join.
	for algorithm, whenTight := range map[string]string{
		modeltest.HashJoin: modeltest.GraceJoin, modeltest.GraceJoin: modeltest.GraceJoin, modeltest.MergeJoin: modeltest.MergeJoin,
		modeltest.RangeJoin: modeltest.RangeJoin, modeltest.HashRangeJoin: modeltest.HashRangeJoin,
	} {
		t.Run(algorithm, func(t *testing.T) {
			covered := coverage{}
			if forSeeds(t, 12, func(t *testing.T, seed uint64, random *rand.Rand) {
				s := modeltest.Join(seed, algorithm)
				if s.Want.Unmatched > 0 {
					_, err := tryPressed(t, s.Files, randomPressure(random, random.IntN(4) > 0), "continue")
					require.ErrorContains(t, err, "E319")
					require.Regexp(t, fmt.Sprintf(`row %d\b`, s.Want.Unmatched), err.Error())
					return
				}
				roomy := runPressed(t, s.Files, randomPressure(random, false))
				roomy.requireResult(t, s.Want)
				own := coverage{}
				own.note(roomy)
				own.require(t, "combine/"+algorithm)
				tight := runPressed(t, s.Files, randomPressure(random, true))
				tight.requireResult(t, s.Want)
				tight.requireSameAs(t, roomy)
				covered.note(tight)
			}, 18) {
				covered.require(t, "combine/"+whenTight+" spilled")
			}
		})
	}
}
