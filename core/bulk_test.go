package core

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/modeltest"
)

// The tests here have enough rows to reach the ways that the small random pipelines never take.

type bulkRow struct {
	id, number int
	key, text  string
}

// bulkRows has now and then a text that is larger than a page of a store.
func bulkRows(random *rand.Rand, n int, key func(i int) string) []bulkRow {
	rows := make([]bulkRow, n)
	for i := range rows {
		rows[i] = bulkRow{id: i, number: random.IntN(50), key: key(i), text: fmt.Sprint(i, strings.Repeat("t", random.IntN(90)))}
		if i%3001 == 0 {
			rows[i].text += strings.Repeat("T", 70<<10)
		}
	}
	return rows
}

func bulkFile(rows []bulkRow) string {
	text := []byte("id,number,key,text\n")
	for _, r := range rows {
		text = fmt.Appendf(text, "%d,%d,%s,%s\n", r.id, r.number, r.key, r.text)
	}
	return string(text)
}

func bulkSource(name, options string) string {
	return fmt.Sprintf(`
  - {type: source, name: %s, config: {type: csv, path: %[1]s.csv, %s
      schema: [{name: id, type: int}, {name: number, type: int}, {name: key, type: string}, {name: text, type: string}]}}`, name, options)
}

// requireBulk runs some nodes, of which the one named last is written, with and without room.
func requireBulk(t *testing.T, files map[string]string, nodes string, want []byte) {
	t.Helper()
	files[modeltest.PipelineFile] = `pipeline: {name: bulk}
error_handling: {strategy: continue, max_group_buffer: 300, dlq: {path: "${OUT}/letters.csv"}}
nodes:` + nodes + `
  - {type: output, name: out, input: last, config: {type: csv, path: "${OUT}/out.csv", include_unmapped: false}}`
	for _, p := range []pressure{{Threads: 1}, {Threads: 3, ChunkBytes: 4096}, {Threads: 2, SoftThreshold: 128 << 10}} {
		runPressed(t, files, p).requireOutputs(t, modeltest.Result{Outputs: map[string]string{"out.csv": string(want)}})
	}
}

func TestJoinsWithALargeBuildSide(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	key := func(int) string {
		k := random.IntN(10_000)
		return fmt.Sprint(k, strings.Repeat("k", k%400*(k%10/9)))
	}
	build, drivers := bulkRows(random, 20_000, key), bulkRows(random, 5000, key)
	files, byKey := map[string]string{"b.csv": bulkFile(build), "d.csv": bulkFile(drivers)}, map[string][]bulkRow{}
	for _, b := range build {
		byKey[b.key] = append(byKey[b.key], b)
	}
	for name, c := range map[string]struct {
		match, condition, last string
		holds                  func(d, b int) bool
	}{
		"projected":        {match: "all", last: "d.id"},
		"projected, first": {match: "first", last: "d.id"},
		"a column twice":   {match: "all", last: "b.id"},
		"with a range":     {"all", "and d.number < b.number", "d.id", func(d, b int) bool { return d < b }},
		"with a residual":  {"first", "and d.number % 3 != b.number % 3", "d.id", func(d, b int) bool { return d%3 != b%3 }},
	} {
		t.Run(name, func(t *testing.T) {
			want := []byte("driver,build,text,again\n")
			for _, d := range drivers {
				var matches [][2]string
				for _, b := range byKey[d.key] {
					if (c.holds == nil || c.holds(d.number, b.number)) && (c.match == "all" || len(matches) == 0) {
						matches = append(matches, [2]string{fmt.Sprint(b.id), b.text})
					}
				}
				if len(matches) == 0 {
					matches = append(matches, [2]string{})
				}
				for _, m := range matches {
					again := m[0]
					if c.last == "d.id" {
						again = fmt.Sprint(d.id)
					}
					want = fmt.Appendf(want, "%d,%s,%s,%s\n", d.id, m[0], m[1], again)
				}
			}
			requireBulk(t, files, bulkSource("d", "")+bulkSource("b", "")+fmt.Sprintf(`
  - {type: combine, name: last, input: {d: d, b: b}, config: {where: d.key == b.key %s, match: %s, propagate_ck: driver,
      cxl: "emit driver = d.id\nemit build = b.id\nemit text = b.text\nemit again = %s"}}`, c.condition, c.match, c.last), want)
		})
	}
}

func TestWindowsOverGroupsOfEveryShape(t *testing.T) {
	const n = 12_000
	for name, key := range map[string]func(i int) string{
		"many":      func(i int) string { return fmt.Sprint(i % 5000) },
		"few":       func(i int) string { return fmt.Sprint(i % 7) },
		"long keys": func(i int) string { return fmt.Sprint(i%5000, strings.Repeat("k", i%5000%300)) },
		"one heavy": func(i int) string { return fmt.Sprint(i % 5000 * min(i%6, 1)) },
	} {
		t.Run(name, func(t *testing.T) {
			rows, groups := bulkRows(rand.New(rand.NewPCG(2, 0)), n, key), map[string][]bulkRow{}
			for _, r := range rows {
				groups[r.key] = append(groups[r.key], r)
			}
			// Results of a fixed size take another way back to their rows than texts do.
			numbers, texts := make([]string, n), make([]string, n)
			for _, group := range groups {
				slices.SortStableFunc(group, func(a, b bulkRow) int { return cmp.Compare(a.number, b.number) })
				before := ""
				for i, r := range group {
					numbers[r.id], texts[r.id], before = fmt.Sprintf("%d,%d\n", i+1, len(group)), fmt.Sprintf("%d,%s\n", i+1, before), r.text
				}
			}
			for call, lines := range map[string][]string{"count()": numbers, "lag(1).text": texts} {
				requireBulk(t, map[string]string{"d.csv": bulkFile(rows)}, bulkSource("d", "")+`
  - {type: transform, name: last, input: d, config: {analytic_window: {group_by: [key], sort_by: [number]},
      cxl: "emit place = $window.row_number()\nemit result = $window.`+call+`"}}`, []byte("place,result\n"+strings.Join(lines, "")))
			}
		})
	}
}

func TestAggregatingKeysThatSeldomRepeat(t *testing.T) {
	const keys, repeats = 20_000, 4000
	rows := bulkRows(rand.New(rand.NewPCG(3, 0)), keys+repeats, func(i int) string { return fmt.Sprint(i % keys) })
	want := []byte("key,total,latest\n")
	for i, r := range rows[:keys] {
		if i < repeats {
			r.id, r.number = keys+i, r.number+rows[keys+i].number
		}
		want = fmt.Appendf(want, "%s,%d,%d\n", r.key, r.number, r.id)
	}
	requireBulk(t, map[string]string{"d.csv": bulkFile(rows)}, bulkSource("d", "")+`
  - {type: aggregate, name: last, input: d, config: {group_by: [key], cxl: "emit total = sum(number)\nemit latest = max(id)"}}`, want)
}

func TestAGroupOverTheLimitIsFoundAcrossBlocks(t *testing.T) {
	const others = 2000
	for _, size := range []int{300, 301} {
		rows := bulkRows(rand.New(rand.NewPCG(4, 0)), others+size, func(i int) string {
			if i >= others {
				return "5 large"
			}
			return fmt.Sprint(i)
		})
		file, want := bulkFile(rows), []byte("kept\n")
		if size > 300 {
			rows = rows[:others]
		}
		slices.SortStableFunc(rows, func(a, b bulkRow) int { return cmp.Compare(a.key, b.key) })
		for _, r := range rows {
			want = fmt.Appendf(want, "%d\n", r.id)
		}
		requireBulk(t, map[string]string{"d.csv": file}, bulkSource("d", "correlation_key: key,")+`
  - {type: transform, name: last, input: d, config: {cxl: "emit kept = id"}}`, want)
	}
}

func TestManyWorkersDoNotReadAWindowsHugeRowsAtOnce(t *testing.T) {
	rows, want := make([]bulkRow, 24), "length\n"
	for i := range rows {
		rows[i] = bulkRow{id: i, key: fmt.Sprint(i), text: strings.Repeat("t", 3<<20+i)}
		want += fmt.Sprintln(len(rows[i].text))
	}
	run := runPressed(t, map[string]string{"d.csv": bulkFile(rows), modeltest.PipelineFile: `pipeline: {name: huge, memory: {limit: 32M}}
nodes:` + bulkSource("d", "") + `
  - {type: transform, name: last, input: d, config: {analytic_window: {group_by: [key]}, cxl: "emit length = $window.max(text).length()"}}
  - {type: output, name: out, input: last, config: {type: csv, path: "${OUT}/out.csv", include_unmapped: false}}`}, pressure{Threads: 16})
	run.requireOutputs(t, modeltest.Result{Outputs: map[string]string{"out.csv": want}})
	for _, stage := range run.Stages {
		require.Less(t, stage.PeakBytes, int64(18<<20), stage.Name)
	}
}
