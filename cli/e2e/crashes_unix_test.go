//go:build unix

package e2e

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// CLINKER_TEST_KILLS sets the number of kills.
func TestKillsAtRandomMomentsTearNoFile(t *testing.T) {
	t.Parallel()
	kills, err := strconv.Atoi(cmp.Or(os.Getenv("CLINKER_TEST_KILLS"), "15"))
	require.NoError(t, err)
	// The parts make the commit long enough to be hit, and the padding makes a small input spill.
	j := newJob(t, itemSource("in.csv"),
		"- {type: transform, name: padded, input: in, config: {cxl: 'emit pad = text.repeat(1000)'}}\n",
		"- {type: aggregate, name: sum, input: padded, config: {group_by: [id, pad], cxl: emit text = max(text)}}\n",
		"- {type: output, name: sums, input: sum, config: {type: csv, path: out/sums.csv, exclude: [pad]}}\n",
		"- {type: output, name: parts, input: in, config: {type: csv, path: out/part.csv, split: {max_records: 50}}}\n")
	inputs := []string{itemHeader + itemRows(3000, "first text"), itemHeader + itemRows(3000, "other text")}
	j.put("in.csv", inputs[0])
	j.configure(spillsHere + stagesHere)
	outputs := func() map[string]string {
		files := map[string]string{}
		for _, name := range filesUnder(t, j.at("out")) {
			files[name] = string(readFile(t, j.at("out/"+name)))
		}
		return files
	}
	var generations []map[string]string
	var took time.Duration
	for _, input := range inputs {
		j.put("in.csv", input)
		var report strings.Builder
		started := time.Now()
		j.start(nil, &report).requireExit(0)
		took, generations = time.Since(started), append(generations, outputs())
		require.Contains(t, report.String(), "Spill Volume")
	}

	current, killed, mixed := 1, 0, 0
	for i := range kills {
		j.put("in.csv", inputs[1-current])
		p := j.start(nil, nil)
		if i%3 == 2 {
			// The commit is too short a part of the run to be left to chance.
			for deadline := time.Now().Add(2 * took); time.Now().Before(deadline); time.Sleep(100 * time.Microsecond) {
				if found, _ := filepath.Glob(j.at("out/.*/*/committed")); len(found) > 0 {
					break
				}
			}
		} else {
			time.Sleep(rand.N(took))
		}
		_ = p.Process.Kill()
		if p.Wait() != nil {
			require.Equal(t, -1, p.ProcessState.ExitCode(), p.stderr.String())
			killed++
		}
		got := outputs()
		require.Len(t, got, len(generations[0]))
		for name, text := range got {
			require.True(t, text == generations[0][name] || text == generations[1][name], "%s is torn", name)
		}
		if !maps.Equal(got, generations[0]) && !maps.Equal(got, generations[1]) {
			mixed++
		}
		// A run that fails still recovers what the dead one left.
		j.put("in.csv", itemHeader+"bad,1,x\n")
		j.start(nil, nil).requireExit(3)
		got = outputs()
		current = slices.IndexFunc(generations, func(g map[string]string) bool { return maps.Equal(g, got) })
		require.NotEqual(t, -1, current, "the outputs are of both runs")
		require.Len(t, j.list("out"), len(got), "debris among the outputs")
	}
	t.Logf("%d of %d runs were killed, %d of them between two renames", killed, kills, mixed)
	require.Positive(t, killed)

	// What a run has only just made cannot be told from a live run's, so some debris has to age first.
	for _, folder := range []string{"spill", "staged"} {
		for _, name := range j.list(folder) {
			require.NoError(t, os.Chtimes(j.at(folder+"/"+name), time.Time{}, time.Now().Add(-time.Hour)))
		}
	}
	j.put("in.csv", inputs[0])
	j.start(nil, nil).requireExit(0)
	require.True(t, maps.Equal(generations[0], outputs()))
	require.Empty(t, j.list("spill"))
	require.Empty(t, j.list("staged"))
}

func TestConcurrentRunsShareOneStagedCopy(t *testing.T) {
	t.Parallel()
	for _, cleanup := range []string{"never", "always"} {
		t.Run("cleanup "+cleanup, func(t *testing.T) {
			j := newJob(t, itemSource("in.csv"), itemOutput("out/${RUN:-x}.csv"))
			j.put("in.csv", itemHeader+wideRows)
			j.configure(spillsHere + stagesHere + fmt.Sprintf("on_existing = 'reuse'\ncleanup = '%s'\n", cleanup))
			// A link to each copy that is ever seen keeps its inode from being used again.
			var copies []os.FileInfo
			look := func() {
				found, _ := filepath.Glob(j.at("staged/*.staged"))
				link := j.at(fmt.Sprint("copy", len(copies)))
				if len(found) == 0 || os.Link(found[0], link) != nil {
					return
				}
				info, err := os.Stat(link)
				require.NoError(t, err)
				if len(copies) > 0 && os.SameFile(info, copies[len(copies)-1]) {
					require.NoError(t, os.Remove(link))
				} else {
					copies = append(copies, info)
				}
			}
			var runs []*process
			for i := range 8 {
				runs = append(runs, j.start(nil, nil, fmt.Sprint("RUN=", i)))
			}
			for deadline := time.Now().Add(hangLimit); len(copies) == 0 && cleanup == "never" && time.Now().Before(deadline); time.Sleep(100 * time.Microsecond) {
				look()
			}
			for i, p := range runs {
				p.requireExit(0)
				look()
				require.True(t, itemHeader+wideRows == string(readFile(t, j.at(fmt.Sprintf("out/%d.csv", i)))), "output %d differs", i)
			}
			require.Len(t, j.list("out"), len(runs))
			if cleanup == "never" {
				require.Len(t, copies, 1)
			}
			require.Zero(t, execute(t, j.dir, binary("clinker"), "storage", "verify").exit)
		})
	}
}

func TestASecondRunIsRefusedUntilTheHolderDies(t *testing.T) {
	t.Parallel()
	j := newJob(t, itemSource("-"), sortedOut, itemOutput("out/more/copy.csv"))
	j.configure(spillsHere)
	r, w := j.pipe()
	holder := j.start(r, nil)
	_, err := io.WriteString(w, itemHeader)
	for err == nil && len(j.list("spill")) < 3 {
		_, err = io.WriteString(w, wideRows)
	}
	require.NoError(t, err)

	const input = itemHeader + "1,1,second\n"
	said := j.start(strings.NewReader(input), nil).requireExit(1)
	require.Regexp(t, fmt.Sprintf(`(?s)E360.*\.csv.*pid %d\b`, holder.Process.Pid), said)
	require.NotEmpty(t, j.list("spill"), "the holder's spill folder")

	require.NoError(t, holder.Process.Kill())
	holder.requireExit(-1)
	said = j.start(strings.NewReader(input), nil).requireExit(0)
	require.Contains(t, said, fmt.Sprint("pid ", holder.Process.Pid))
	require.Equal(t, []string{"more", "more/copy.csv", "sorted.csv"}, j.list("out"))
	require.Equal(t, input, string(readFile(t, j.at("out/more/copy.csv"))))
	require.Empty(t, j.list("spill"))
}
