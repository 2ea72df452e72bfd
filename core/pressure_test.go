package core

import (
	"cmp"
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/modeltest"
)

var (
	seedCount = flag.Int("seeds", 0, "how many seeds each seeded test tries, in place of its own few")
	firstSeed = flag.Uint64("first-seed", 0, "the seed that the seeded tests start from")
	keepDir   = flag.String("keep", "", "a folder that takes the files of each seed that fails")
)

// forSeeds runs a subtest for each of the first seeds, and for the rare ones that reach cases which those do not.
// It reports whether enough ran and passed that the caller can tell what they must have covered between them.
func forSeeds(t *testing.T, usual int, test func(t *testing.T, seed uint64, random *rand.Rand), rare ...uint64) (complete bool) {
	var seeds []uint64
	for i := range cmp.Or(*seedCount, usual) {
		seeds = append(seeds, *firstSeed+uint64(i))
	}
	if *seedCount == 0 {
		seeds = append(seeds, rare...)
	}
	ran := 0
	for _, seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			ran++
			test(t, seed, rand.New(rand.NewPCG(seed, 0)))
		})
	}
	return *firstSeed == 0 && ran >= usual && !t.Failed()
}

// pressure is all that may change how a run goes, and must not change what it gives.
type pressure struct {
	Threads, BatchSize, ChunkBytes int
	Policy                         string
	SoftThreshold                  int64
}

func oneOf[T any](random *rand.Rand, items ...T) T { return items[random.IntN(len(items))] }

func randomPressure(random *rand.Rand, spills bool) pressure {
	p := pressure{
		Threads: oneOf(random, 1, 2, 3, 8), BatchSize: oneOf(random, 1, 5, 64, 2048),
		ChunkBytes: oneOf(random, 150, 700, 4096, 0), Policy: oneOf(random, "pause", "spill", "both"),
	}
	if spills {
		p.SoftThreshold = oneOf[int64](random, 1, 2<<10, 8<<10, 32<<10, 128<<10)
	}
	return p
}

// pressedRun is a finished run, and the folder with its files.
type pressedRun struct {
	*Report
	dir string
}

func runPressed(t *testing.T, files map[string]string, p pressure) pressedRun {
	t.Helper()
	run, err := tryPressed(t, files, p, "continue")
	require.NoError(t, err)
	return run
}

func tryPressed(t *testing.T, files map[string]string, p pressure, strategy string) (pressedRun, error) {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	t.Cleanup(func() {
		if t.Failed() && *keepDir != "" {
			require.NoError(t, os.CopyFS(filepath.Join(*keepDir, t.Name(), filepath.Base(dir)), os.DirFS(dir)))
		}
	})
	t.Logf("run %s is under %+v", filepath.Base(dir), p)
	env := map[string]string{
		"OUT":      filepath.ToSlash(dir),
		"STRATEGY": strategy,
		"SETTINGS": fmt.Sprintf("batch_size: %d, memory: {backpressure: %s}", p.BatchSize, p.Policy),
	}
	pipeline, err := Load(filepath.Join(dir, modeltest.PipelineFile), LoadOptions{LookupEnv: func(name string) (string, bool) { return env[name], true }})
	require.NoError(t, err)
	pipeline.chunkBytes = p.ChunkBytes
	plan, err := pipeline.Plan(PlanOptions{Threads: p.Threads, AllowAbsolutePaths: true})
	require.NoError(t, err)
	plan.softThreshold = p.SoftThreshold
	report, err := plan.Run(t.Context(), RunOptions{Durability: Relaxed})
	return pressedRun{report, dir}, err
}

func (r pressedRun) requireOutputs(t *testing.T, want modeltest.Result) {
	t.Helper()
	for name, text := range want.Outputs {
		data, err := os.ReadFile(filepath.Join(r.dir, name))
		require.NoError(t, err)
		got, wanted := strings.SplitAfter(string(data), "\n"), strings.SplitAfter(text, "\n")
		if want.Unordered[name] {
			slices.Sort(got)
			slices.Sort(wanted)
		}
		requireSameLines(t, name, wanted, got)
	}
}

// requireSameLines shows only the first difference, since the files are long.
func requireSameLines(t *testing.T, name string, want, got []string) {
	t.Helper()
	for i := range max(len(want), len(got)) {
		if i >= len(want) || i >= len(got) || want[i] != got[i] {
			t.Fatalf("%s has %d lines for %d, and differs at line %d:\nwant %.400q\n got %.400q",
				name, len(got), len(want), i+1, want[i:min(i+2, len(want))], got[i:min(i+2, len(got))])
		}
	}
}

// letters returns the lines of the dead-letter file, less the cells that differ from run to run.
func (r pressedRun) letters(t *testing.T) [][]string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(r.dir, modeltest.LettersFile))
	if errors.Is(err, fs.ErrNotExist) {
		return [][]string{nil}
	}
	require.NoError(t, err)
	lines, err := csv.NewReader(strings.NewReader(strings.ReplaceAll(string(data), r.dir, ""))).ReadAll()
	require.NoError(t, err)
	for i := range lines {
		lines[i] = lines[i][2:]
	}
	return lines
}

func (r pressedRun) requireResult(t *testing.T, want modeltest.Result) {
	t.Helper()
	r.requireOutputs(t, want)
	lines := r.letters(t)
	var wanted, got []string
	for _, letter := range want.Letters {
		wanted = append(wanted, fmt.Sprint(letter))
	}
	for i, line := range lines[1:] {
		letter := modeltest.Letter{}
		for at, column := range lines[0] {
			if i < len(want.Letters) {
				if _, predicted := want.Letters[i][column]; !predicted {
					continue
				}
			}
			letter[column] = line[at]
		}
		got = append(got, fmt.Sprint(letter))
	}
	requireSameLines(t, modeltest.LettersFile, wanted, got)
	require.Equal(t, []int64{want.Total, want.Written, want.OK, int64(len(want.Letters))},
		[]int64{r.Total, r.Written, r.OK, r.DeadLetters}, "total, written, ok and dead letters")
}

// requireSameAs compares what the model does not predict.
func (r pressedRun) requireSameAs(t *testing.T, other pressedRun) {
	t.Helper()
	join := func(lines [][]string) (joined []string) {
		for _, line := range lines[1:] {
			joined = append(joined, strings.Join(line, "|"))
		}
		return joined
	}
	requireSameLines(t, "the other run's "+modeltest.LettersFile, join(other.letters(t)), join(r.letters(t)))
	require.Equal(t, []int64{other.Total, other.Written, other.OK}, []int64{r.Total, r.Written, r.OK}, "total, written and ok")
	for i, source := range r.Sources {
		require.Equal(t, other.Sources[i].RollbackCursor, source.RollbackCursor, "the rollback cursor of %s", source.Name)
	}
}

// coverage counts the types of node that ran, as "type/strategy", and as "type/strategy spilled" if they did.
type coverage map[string]int

func (c coverage) note(r pressedRun) {
	for _, stage := range r.Stages {
		name := stage.Name[strings.LastIndex(stage.Name, ".")+1:]
		what := strings.TrimRight(name, "0123456789") + "/" + stage.Strategy
		if c[what]++; stage.SpilledBytes > 0 {
			c[what+" spilled"]++
		}
	}
}

func (c coverage) require(t *testing.T, all ...string) {
	t.Helper()
	for _, what := range all {
		require.Contains(t, c, what)
	}
}
