package core

import (
	"encoding/csv"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/modeltest"
)

func TestPartsHoldExactlyTheWholeRun(t *testing.T) {
	algorithms := []string{modeltest.HashJoin, modeltest.GraceJoin, modeltest.MergeJoin, modeltest.HashRangeJoin}
	for _, family := range []struct {
		name                   string
		seeds, acceptedPercent int
		files                  func(seed uint64, random *rand.Rand) map[string]string
	}{
		{"nearly cuttable", 60, 40, func(_ uint64, random *rand.Rand) map[string]string { return nearlyCuttableJob(random) }},
		{"any nodes", 16, 5, func(seed uint64, random *rand.Rand) map[string]string {
			s := modeltest.Pipeline(seed)
			return oneOf(random, s.Files, s.Composed)
		}},
		{"joins", 4, 75, func(seed uint64, _ *rand.Rand) map[string]string {
			return modeltest.Join(seed, algorithms[seed%4]).Files
		}},
		{"correlated", 4, 50, func(seed uint64, random *rand.Rand) map[string]string {
			s := modeltest.Correlated(seed)
			return oneOf(random, s.Files, s.Composed)
		}},
	} {
		t.Run(family.name, func(t *testing.T) {
			tried, accepted := 0, 0
			if forSeeds(t, family.seeds, func(t *testing.T, seed uint64, random *rand.Rand) {
				if tried++; newCutJob(t, family.files(seed, random)).check(random) {
					accepted++
				}
			}) {
				t.Logf("%d of %d jobs could be cut", accepted, tried)
				require.GreaterOrEqual(t, 100*accepted, family.acceptedPercent*tried, "too few jobs could be cut")
			}
		})
	}
}

// cutJob is a random job whose files are named OUTPUT.PART.csv.
type cutJob struct {
	*testing.T
	dir     string
	sources []string
	// columns are those that rows may be dealt by.
	columns []string
	keyed   bool
}

var (
	writtenFile = regexp.MustCompile(`(\$\{OUT\}/\w+)\.csv`)
	sourceName  = regexp.MustCompile(`type: source, name: (\w+)`)
)

func newCutJob(t *testing.T, files map[string]string) cutJob {
	j := cutJob{T: t, dir: t.TempDir(), columns: []string{"k", "g"}}
	for name, text := range files {
		if name == modeltest.PipelineFile {
			text = writtenFile.ReplaceAllString(text, "$1.{partition}.csv")
			j.keyed = strings.Contains(text, "correlation_key")
			if strings.Contains(text, "{name: n, type: numeric}") {
				j.columns = append(j.columns, "n")
			}
			text = strings.ReplaceAll(text, "on_miss: error", "on_miss: skip") // a run that fails leaves nothing to compare
			for _, match := range sourceName.FindAllStringSubmatch(text, -1) {
				j.sources = append(j.sources, match[1])
			}
		}
		require.NoError(t, os.WriteFile(filepath.Join(j.dir, name), []byte(text), 0o600))
	}
	t.Cleanup(func() {
		if t.Failed() && *keepDir != "" {
			require.NoError(t, os.CopyFS(filepath.Join(*keepDir, t.Name()), os.DirFS(j.dir)))
		}
	})
	return j
}

// check looks for a way to deal files and one to deal rows, and compares each that is accepted with the whole run.
// It reports whether any was.
func (j cutJob) check(random *rand.Rand) bool {
	if _, err := j.plan("whole", Partition{}); err != nil {
		j.Skipf("the job is not valid even when whole: %v", err)
	}
	var whole map[string][]string
	for i, ways := range [][]map[string]string{{nil}, j.waysToDealRows(random)} {
		count := 2 + random.IntN(3)
		at := slices.IndexFunc(ways, func(by map[string]string) bool { return j.accepts(Partition{1, count, by}) })
		if at < 0 {
			continue
		}
		if whole == nil {
			whole = j.run("whole", Partition{})
		}
		j.Logf("%d parts, dealt by %v", count, ways[at])
		var parts []Partition
		for index := range count {
			parts = append(parts, Partition{index + 1, count, ways[at]})
		}
		together := j.run(fmt.Sprint("cut", i), parts...)
		for name := range whole {
			requireSameLines(j.T, name, whole[name], together[name])
		}
		require.ElementsMatch(j, slices.Collect(maps.Keys(whole)), slices.Collect(maps.Keys(together)))
	}
	return whole != nil
}

// waysToDealRows returns, for each column, all the Sources dealt by it and a random few, in a random order.
func (j cutJob) waysToDealRows(random *rand.Rand) (ways []map[string]string) {
	for _, column := range j.columns {
		all, few := map[string]string{}, map[string]string{oneOf(random, j.sources...): column}
		for _, source := range j.sources {
			if all[source] = column; random.IntN(4) == 0 {
				few[source] = oneOf(random, column, "k")
			}
		}
		if ways = append(ways, all); !maps.Equal(all, few) {
			ways = append(ways, few)
		}
	}
	random.Shuffle(len(ways), func(a, b int) { ways[a], ways[b] = ways[b], ways[a] })
	return ways
}

func (j cutJob) plan(out string, part Partition) (*Plan, error) {
	env := map[string]string{
		"OUT": filepath.ToSlash(filepath.Join(j.dir, out)), "STRATEGY": "continue", "SETTINGS": "batch_size: 64",
	}
	lookup := func(name string) (string, bool) { return env[name], true }
	pipeline, err := Load(filepath.Join(j.dir, modeltest.PipelineFile), LoadOptions{LookupEnv: lookup})
	require.NoError(j, err)
	return pipeline.Plan(PlanOptions{Threads: 2, AllowAbsolutePaths: true, Partition: part})
}

func (j cutJob) accepts(part Partition) bool {
	_, err := j.plan("unused", part)
	if err != nil {
		require.ErrorContains(j, err, "E370")
	}
	return err == nil
}

// run returns the sorted rows of each Output, and the dead letters, over some parts.
func (j cutJob) run(out string, parts ...Partition) map[string][]string {
	var total int64
	for _, part := range parts {
		plan, err := j.plan(out, part)
		require.NoError(j, err, "one part is accepted, so all must be")
		report, err := plan.Run(j.Context(), RunOptions{Durability: Relaxed})
		require.NoError(j, err)
		total += report.DeadLetters
	}
	files, err := filepath.Glob(filepath.Join(j.dir, out, "*.csv"))
	require.NoError(j, err)
	rows := map[string][]string{}
	for _, file := range files {
		name, _, _ := strings.Cut(filepath.Base(file), ".")
		rows[name] = append(rows[name], j.rowsOf(file)...)
		slices.Sort(rows[name])
	}
	letters := strings.TrimSuffix(modeltest.LettersFile, ".csv")
	require.Len(j, rows[letters], int(total), "counted dead letters")
	rows[letters] = slices.CompactFunc(rows[letters], func(a, b string) bool { return a == b && strings.Contains(a, takenAlong) })
	return rows
}

// takenAlong marks the one exception. Under a correlation key, a build row has one dead letter however many failures
// take it along, and no part can know that another has listed it too.
const takenAlong = "a build row that was taken along"

// rowNumber is how the detail of a dead letter points at another record.
var rowNumber = regexp.MustCompile(`\brow \d+`)

// rowsOf spells each row as its filled cells with their names, since a part has only the undeclared columns of its
// own rows. It leaves out ids, timestamps, and the numbers of rows and of groups.
func (j cutJob) rowsOf(file string) (rows []string) {
	data, err := os.ReadFile(file)
	require.NoError(j, err)
	lines, err := csv.NewReader(strings.NewReader(strings.ReplaceAll(string(data), j.dir, ""))).ReadAll()
	require.NoError(j, err)
	for _, line := range lines[min(1, len(lines)):] {
		cells := map[string]string{}
		for at, column := range lines[0] {
			switch {
			case line[at] == "", column == "_cxl_dlq_id", column == "_cxl_dlq_timestamp", column == "_cxl_dlq_source_row":
			case strings.HasPrefix(column, "$ck.aggregate."):
			case column == "_cxl_dlq_error_detail":
				cells[column] = rowNumber.ReplaceAllString(line[at], "row N")
			default:
				cells[column] = line[at]
			}
		}
		if j.keyed && cells["_cxl_dlq_trigger"] == "false" && strings.HasPrefix(cells["_cxl_dlq_stage"], "combine:") {
			cells["_cxl_dlq_error_detail"] = takenAlong
		}
		rows = append(rows, fmt.Sprint(cells))
	}
	return rows
}
