//go:build unix

package e2e

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var highWater = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

// requireExitWithin64M is requireExit, and on Linux also watches the peak resident size. It cannot ask getrusage, which
// counts the peak of the process that started this one.
func (p *process) requireExitWithin64M(code int) string {
	p.t.Helper()
	peak := 0
	for ; ; time.Sleep(time.Millisecond) {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid))
		found := highWater.FindSubmatch(status)
		if found == nil {
			break
		}
		peak, _ = strconv.Atoi(string(found[1]))
	}
	said := p.requireExit(code)
	require.LessOrEqual(p.t, peak, 64<<10, "peak resident KiB")
	return said
}

func TestBoundlessInputIsRefusedWithinTheLimit(t *testing.T) {
	needsTrueMemory(t)
	t.Parallel()
	transform := func(cxl string) string {
		return "- {type: transform, name: t, input: in, config: {cxl: '" + cxl + "'}}\n" + strings.Replace(sortedOut, "input: in", "input: t", 1)
	}
	bomb := "- &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := range 30 {
		bomb += fmt.Sprintf("- &a%d [%s*a%d]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 8), i)
	}
	const deep = 100_000
	for _, c := range []struct {
		name, nodes string
		stdin       io.Reader
		exit        int
		says        string
	}{
		{"unclosed quote", sortedOut, repeated(itemHeader+"1,1,a\n2,2,\"", wideRows, -1), 1, `(?s)E310.*line 3.*quote`},
		{"endless cell", sortedOut, repeated(itemHeader+"1,1,a\n2,2,", strings.Repeat("x", 4096), -1), 1, `(?s)E310.*line 3.*memory.limit`},
		{"endless cells", sortedOut, repeated(itemHeader+"1,1,a\n", strings.Repeat(",", 4096), -1), 1, `(?s)E310.*line 3.*memory.limit`},
		{"endless header", sortedOut, repeated("", strings.Repeat("a,", 2048), -1), 1, `(?s)E310.*line 1.*memory.limit`},
		{"alias bomb", bomb, nil, 1, `(?s)alias.*p.yaml`},
		{"nested YAML", "- " + strings.Repeat("[", deep) + strings.Repeat("]", deep) + "\n", nil, 1, `(?s)(deep|depth).*p.yaml`},
		{"nested brackets", transform("emit a = " + strings.Repeat("(", deep) + "n" + strings.Repeat(")", deep)), nil, 1, `(?s)deep.*p.yaml:4`},
		{"nested negations", transform("emit a = " + strings.Repeat("not ", deep) + "true"), nil, 1, `(?s)deep.*p.yaml:4`},
		{"nested sums", transform("emit a = n" + strings.Repeat(" + n", deep)), nil, 1, `(?s)chains.*p.yaml:4`},
		{"nested calls", transform("emit a = text" + strings.Repeat(".trim()", deep)), nil, 1, `(?s)chains.*p.yaml:4`},
		{
			"one group's collect", "- {type: aggregate, name: all, input: in, config: {group_by: [], cxl: emit texts = collect(text)}}\n" +
				"- {type: output, name: out, input: all, config: {type: json, path: out/all.json}}\n",
			repeated(itemHeader, wideRows, 70), 1, `(?s)E310.*64M.*node: all`,
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			j := newJob(t, itemSource("-"), c.nodes)
			said := j.start(c.stdin, nil).requireExitWithin64M(c.exit)
			require.Less(t, len(said), 2000, "%.500s", said)
			require.Regexp(t, c.says, said)
			j.requireNothingLeft()
		})
	}
}

func TestCellsOf10MBPassWithinTheLimit(t *testing.T) {
	needsTrueMemory(t)
	t.Parallel()
	input := itemHeader + "1,1,a\n2,2,\"" + strings.Repeat("ten,\nbytes", 1_000_000) + "\"\n3,3," + strings.Repeat("x", 10_000_000) + "\n4,4,b\n"
	for name, node := range map[string]string{"streamed": itemOutput("out/sorted.csv"), "sorted": sortedOut} {
		t.Run(name, func(t *testing.T) {
			j := newJob(t, itemSource("-"), node)
			j.start(strings.NewReader(input), nil).requireExitWithin64M(0)
			require.True(t, input == string(readFile(t, j.at("out/sorted.csv"))), "the output differs")
		})
	}
}

func TestRowsOf6MBAreJoinedAndFoldedOnManyThreads(t *testing.T) {
	needsTrueMemory(t)
	t.Parallel()
	var input, want strings.Builder
	for id := range 12 {
		fmt.Fprintf(&input, "%d,1,%s\n", id, strings.Repeat("x", 6_000_000+id))
		fmt.Fprintf(&want, "%d\n", 6_000_000+id)
	}
	for name, node := range map[string]string{
		"fold": "- {type: aggregate, name: x, input: in, config: {group_by: [id], cxl: emit size = max(text).length()}}\n",
		"join": "- {type: combine, name: x, input: {a: in, b: in}, config: {where: a.id == b.id, propagate_ck: driver, cxl: emit size = b.text.length()}}\n",
	} {
		t.Run(name, func(t *testing.T) {
			j := newJob(t, itemSource("-"), node, "- {type: output, name: out, input: x, config: {type: csv, path: out/sizes.csv}}\n")
			j.launch(strings.NewReader(itemHeader+input.String()), nil, nil, binary("clinker"), "run", "p.yaml", "--threads", "16").requireExit(0)
			got := regexp.MustCompile(`\d{7}\n`).FindAllString(string(readFile(t, j.at("out/sizes.csv"))), -1)
			require.Equal(t, want.String(), strings.Join(got, ""))
		})
	}
}

// Between the limits at which a table is indexed in place, copied, and left on disk, there is none at which it fails.
func TestAJoinFinishesAtEveryLimit(t *testing.T) {
	needsTrueMemory(t)
	t.Parallel()
	const rows = 400_000
	var build strings.Builder
	for id := range rows {
		fmt.Fprintf(&build, "%d,%d,%040d\n", id, id, id)
	}
	j := newJob(t, itemSource("few.csv"), strings.Replace(itemSource("many.csv"), "name: in,", "name: many,", 1),
		"- {type: combine, name: x, input: {a: in, b: many}, config: {where: a.id == b.id, propagate_ck: driver, drive: a, cxl: emit text = b.text}}\n",
		"- {type: output, name: out, input: x, config: {type: csv, path: out/joined.csv}}\n")
	j.put("few.csv", itemHeader+"7,0,a\n")
	j.put("many.csv", itemHeader+build.String())
	for limit := 64; limit <= 108; limit += 2 {
		j.launch(nil, nil, nil, binary("clinker"), "run", "p.yaml", "--force", "--memory-limit", fmt.Sprint(limit, "M")).requireExit(0)
		require.Equal(t, fmt.Sprintf("text\n%040d\n", 7), string(readFile(t, j.at("out/joined.csv"))))
	}
}

func TestALimitBelowTheProcessItselfIsE312(t *testing.T) {
	j := newJob(t, itemSource("-"), sortedOut)
	require.Contains(t, j.launch(nil, nil, nil, binary("clinker"), "run", "p.yaml", "--memory-limit", "1M").requireExit(1), "E312")
	j.requireNothingLeft()
}

func TestASpillingFanOutNeedsFewDescriptorsAndIsReported(t *testing.T) {
	needsTrueMemory(t)
	t.Parallel()
	const files, times = 300, 200
	j := newJob(t, strings.Replace(itemSource(""), `path: ""`, "glob: 'in/*.csv'", 1),
		strings.Replace(sortedOut, "sorted.csv", "sorted.csv, split: {max_records: 200}", 1), itemOutput("out/{source_file}.copy"))
	input := itemHeader + itemRows(times, strings.Repeat("wide ", 170))
	for i := range files {
		j.put(fmt.Sprintf("in/%03d.csv", i), input)
	}
	var report strings.Builder
	j.launch(nil, &report, nil, "sh", "-c", `ulimit -n 64 && exec "$0" run p.yaml --threads 64 --durability relaxed`, binary("clinker")).requireExitWithin64M(0)
	require.Len(t, j.list("out"), 2*files)
	require.Equal(t, input, string(readFile(t, j.at("out/299.copy"))))
	require.Empty(t, j.list("spill"))

	total, stages := 0, regexp.MustCompile(`(?m)^  (.+) → (\d+) bytes$`).FindAllStringSubmatch(report.String(), -1)
	for _, stage := range stages {
		n, _ := strconv.Atoi(stage[2])
		total += n
	}
	require.Regexp(t, fmt.Sprintf(`(?s)=== Spill Volume.*sorted → [1-9].*Total: %d bytes`, total), report.String())
}

func TestAFailedRunRemovesWhatItSpilled(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name, last string
		exit       int
	}{{"bad record", "bad,1,x\n", 3}, {"malformed input", "1,1,\"x", 4}} {
		t.Run(c.name, func(t *testing.T) {
			j := newJob(t, itemSource("-"), sortedOut)
			r, w := j.pipe()
			p := j.start(r, nil)
			_, err := io.WriteString(w, itemHeader)
			for err == nil && len(j.list("spill")) < 3 {
				_, err = io.WriteString(w, wideRows)
			}
			require.NoError(t, err)
			_, err = io.WriteString(w, c.last)
			require.NoError(t, err)
			require.NoError(t, w.Close())
			p.requireExit(c.exit)
			j.requireNothingLeft()
		})
	}
}
