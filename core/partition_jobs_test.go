package core

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/clinker-go/clinker/core/internal/modeltest"
)

// nearlyCuttable makes small jobs on the edge of what can be partitioned, which package modeltest seldom does: most
// nodes group by k, and some spoil that. Every stream has the Int columns k, g and v, so any node can follow any other.
type nearlyCuttable struct {
	*rand.Rand
	files map[string]string
	nodes []string
}

func nearlyCuttableJob(random *rand.Rand) map[string]string {
	j := &nearlyCuttable{Rand: random, files: map[string]string{}}
	key := j.pick("", "", "", ", correlation_key: k", ", correlation_key: [k, g]")
	last := j.source(key)
	for range 1 + j.IntN(3) {
		if last = j.grow(last, key, true); j.IntN(5) == 0 {
			j.output(last)
		}
	}
	j.output(last)
	j.files[modeltest.PipelineFile] = "pipeline: {name: p, ${SETTINGS}}\n" +
		"error_handling: {strategy: continue, dlq: {path: '${OUT}/" + modeltest.LettersFile + "'}}\nnodes:\n" +
		strings.Join(j.nodes, "")
	return j.files
}

func (j *nearlyCuttable) pick(texts ...string) string { return oneOf(j.Rand, texts...) }

func (j *nearlyCuttable) next() string { return fmt.Sprint("n", len(j.nodes)) }

func (j *nearlyCuttable) add(kind, wiring, config string, args ...any) string {
	name := j.next()
	j.nodes = append(j.nodes,
		fmt.Sprintf("- {type: %s, name: %s, %sconfig: {%s}}\n", kind, name, wiring, fmt.Sprintf(config, args...)))
	return name
}

func (j *nearlyCuttable) output(in string) {
	j.add("output", "input: "+in+", ", "type: csv, path: '${OUT}/%s.csv'", j.next())
}

// source has up to four files, of which some are empty, and a few null and bad cells.
func (j *nearlyCuttable) source(more string) string {
	cell := func(values int) string {
		if j.IntN(15) == 0 {
			return j.pick("", "bad")
		}
		return fmt.Sprint(j.IntN(values))
	}
	files := 1 + j.IntN(4)
	for file := range files {
		text, rows := "k,g,v\n", oneOf(j.Rand, 0, 1, 5, 20, 20)
		if file == 0 && (files > 1 || len(j.nodes) > 0) {
			rows++ // if all files were empty, no part could know that a global Aggregate's row falls to it
		}
		for range rows {
			text += cell(8) + "," + cell(3) + "," + cell(10) + "\n"
		}
		j.files[fmt.Sprintf("%s-%d.csv", j.next(), file)] = text
	}
	return j.add("source", "", "type: csv, glob: '%s-*.csv', schema: [{name: k, type: int}, {name: g, type: int}, "+
		"{name: v, type: int}]%s", j.next(), more)
}

// grow adds a node behind a stream, and if branch is set, perhaps a second input for it.
func (j *nearlyCuttable) grow(in, key string, branch bool) string {
	from, by, kinds := "input: "+in+", ", j.pick("k", "k", "k", "k", "g"), 8
	if branch {
		kinds = 12
	}
	switch j.IntN(kinds) {
	case 0, 1:
		return j.add("transform", from, "cxl: %q", j.pick("filter v > 6", "filter v > 99", "emit v = 7 % v", "emit v = 7 % v",
			"emit g = k", "emit k = g", "emit k = v % 3", "let x = k\nemit k = g\nemit g = x", "emit v = $source.row"))
	case 2:
		return j.add("transform", from, "cxl: %q", j.pick("distinct", "distinct by "+by, "distinct by "+by,
			"emit k = v % 3\ndistinct by k", "let k = g\ndistinct by k", "emit v = $pipeline.total_count"))
	case 3, 4, 5:
		shape := oneOf(j.Rand, [2]string{"k", "emit g = max(g)\n"}, [2]string{"k", "emit g = count(*)\n"},
			[2]string{"k, g", ""}, [2]string{"g", "emit k = min(k)\n"}, [2]string{"", "emit k = min(k)\nemit g = count(*)\n"})
		return j.add("aggregate", from, "group_by: [%s], %scxl: %q", shape[0], j.pick("", "per: run, "),
			shape[1]+j.pick("emit v = sum(v)", "emit v = 9 % count(*)"))
	case 6:
		return j.add("transform", from, "analytic_window: {group_by: [%s], sort_by: [{field: v}]}, cxl: %q", by,
			j.pick("emit v = $window.row_number()", "emit g = $window.count()"))
	case 7:
		if j.IntN(2) == 0 {
			return j.add("cull", from, "partition_by: [%s], removed_to: gone, rules: [{name: r, drop_group_when: 'count(*) > 4'}]", by)
		}
		return j.add("reshape", from, "partition_by: [%s], rules: [{name: r, when: 'v > 5', mutate: {set: {%s: '1'}}}]",
			by, j.pick("v", map[string]string{"k": "g", "g": "k"}[by]))
	case 8:
		return j.add("merge", fmt.Sprintf("inputs: [%s, %s], ", in, j.source(key)), "mode: concat")
	}
	build := j.source(j.pick("", "", key))
	if j.IntN(2) == 0 {
		build = j.grow(build, "", false)
	}
	return j.add("combine", fmt.Sprintf("input: {a: %s, b: %s}, ", in, build),
		"drive: a, where: 'a.%s == b.k', match: %s, on_miss: %s, propagate_ck: %s, cxl: %q", by,
		j.pick("first", "all"), j.pick("skip", "null_fields"), j.pick("driver", "driver", "all"),
		j.pick("emit k = a.k\nemit g = a.g\n", "emit k = b.k\nemit g = a.g\n", "emit k = a.g\nemit g = a.k\n")+
			j.pick("emit v = b.v", "emit v = a.v % b.v"))
}
