package modeltest

import (
	"fmt"
	"maps"
	"slices"
)

// Keyed is a pipeline with a correlation key, in which some records fail.
type Keyed struct {
	Files, Composed map[string]string
	// Reduced is the same pipeline, on the input less the records that must leave no trace.
	Reduced map[string]string
	// Want has only Outputs: those that must be the same on both inputs.
	Want Result
	// Source names the keyed Source, and Entries has its records' dead letters, sorted, as "file row stage trigger".
	// [Retracting] sets neither.
	Source  string
	Entries []string
	// Removed counts the records that Reduced lacks, and Rounds the times that the model had to take some out.
	Removed, Rounds int
}

func newKeyedGenerator(seed, family uint64) (g *generator, keyed *stream, lookups []*stream) {
	g = newGenerator(seed, family)
	g.keyed, g.failing = true, false
	if g.chance(60) {
		lookups = append(lookups, g.source(g.shape()))
	}
	g.failing, g.failures = true, pick(g, 25, 50)
	s := g.shape()
	s.keyColumn, s.rows = pick(g, "k", "k", "g", "n"), max(s.rows, 30)
	return g, g.source(s), lookups
}

func (g *generator) outcome(removed map[origin]bool, outputs []*output, rounds int) Keyed {
	want := g.result(g.evaluate(removed, g.nodes), outputs)
	return Keyed{
		Files: g.files(nil, false), Composed: g.files(nil, true), Reduced: g.files(removed, false),
		Want: Result{Outputs: want.Outputs}, Removed: len(removed), Rounds: rounds,
	}
}

// Correlated returns a pipeline in which no group can affect another. Reduced lacks the groups that fail.
func Correlated(seed uint64) Keyed {
	g, keyed, lookups := newKeyedGenerator(seed, 3)
	g.soundBuilds = true
	records := g.sources[keyed.sources[0]].records
	// A strict Aggregate folds the records that have no key together, although each is a group by itself.
	foldable := !slices.ContainsFunc(records, func(r sourceRecord) bool { return r.key.isNull() })
	for range 1 + g.IntN(5) {
		in := g.recent(g.streams[len(lookups):])
		switch choice := g.IntN(7); {
		case choice == 0:
			g.route(in)
		case choice == 1:
			g.diamond(in, "concat", false)
		case choice <= 3 && foldable:
			g.aggregate(in, true)
		case choice == 4 && lookups != nil && len(g.whole.rows(in)) < 1000:
			g.hintGrace = g.chance(30)
			g.combine(pick(g, HashJoin, HashJoin, RangeJoin, HashRangeJoin), in, lookups[0])
		default:
			g.transform(in, false, false)
		}
	}
	g.finish()
	failed, removed := map[string]bool{}, map[origin]bool{}
	whole := g.evaluate(map[origin]bool{}, g.nodes)
	for _, l := range whole.letters {
		if removed[l.origin] = true; l.source == keyed.sources[0] && !l.key.isNull() {
			failed[identity(l.key)] = true
		}
	}
	for _, r := range records {
		if failed[identity(r.key)] {
			removed[r.origin] = true
		}
	}
	outputs := where(g.outputs, func(o *output) bool { return o.inputs[0].keyColumn != "" })
	outcome := g.outcome(removed, outputs, min(len(removed), 1))
	outcome.Source, outcome.Entries = keyed.node.name, g.entries(whole, keyed.sources[0], outputs, removed)
	return outcome
}

// entries gives one to each record or aggregate row that fails, or that is held back at an Output.
func (g *generator) entries(e *evaluation, source int, outputs []*output, removed map[origin]bool) []string {
	type subject struct {
		origin
		group string
	}
	entries, seen := []string{}, map[subject]bool{}
	add := func(r row, stage string, trigger bool) {
		if s := (subject{r.origin, r.group}); r.source == source && removed[r.origin] && !seen[s] {
			seen[s], entries = true, append(entries, fmt.Sprint(g.sources[source].records[r.row-1].document.name, " ", r.row, " ", stage, " ", trigger))
		}
	}
	slices.SortStableFunc(e.letters, func(a, b letter) int { return a.node.position - b.node.position })
	for _, l := range e.letters {
		add(l.row, l.stage, true)
	}
	for _, o := range outputs {
		for _, r := range o.rows(e) {
			add(r, "correlation_commit", false)
		}
	}
	slices.Sort(entries)
	return entries
}

// Retracting returns a pipeline with relaxed Aggregates, and any nodes before and behind them. Reduced lacks the
// records that are withdrawn.
func Retracting(seed uint64) Keyed {
	for attempt := uint64(0); ; attempt++ {
		g, _, lookups := newKeyedGenerator(seed, 4+attempt<<8)
		behind := func(deferred bool) []*stream {
			return where(g.streams[len(lookups):], func(s *stream) bool { return s.deferred == deferred })
		}
		for range g.IntN(3) {
			g.grow(g.recent(behind(false)), lookups)
		}
		for range pick(g, 1, 1, 2) {
			g.aggregate(g.recent(behind(false)), false)
		}
		if len(behind(true)) == 0 {
			continue
		}
		for range g.IntN(4) {
			if in := g.recent(behind(true)); g.chance(20) {
				g.aggregate(in, false)
			} else {
				g.grow(in, slices.Concat(lookups, behind(true)))
			}
		}
		g.finish()
		if withdrawn, rounds, plain := g.withdrawn(); plain {
			return g.outcome(withdrawn, where(g.outputs, func(o *output) bool { return o.inputs[0].deferred }), rounds)
		}
	}
}

// withdrawn takes records out until nothing fails. It reports false if the row of a global Aggregate fails, since that
// row is then gone, while a run on fewer records has one.
func (g *generator) withdrawn() (withdrawn map[origin]bool, rounds int, plain bool) {
	withdrawn = map[origin]bool{}
	for ; ; rounds++ {
		before := maps.Clone(withdrawn)
		letters := g.evaluate(before, g.nodes).letters
		// What fails before or on its way into an Aggregate is settled first.
		if entering := where(letters, func(l letter) bool { return l.folded == nil && !l.node.inputsDeferred() }); len(entering) > 0 {
			letters = entering
		}
		for _, l := range letters {
			if l.global {
				return nil, 0, false
			}
			for _, o := range l.records() {
				withdrawn[o] = true
			}
		}
		if len(withdrawn) == len(before) {
			return withdrawn, rounds, len(letters) == 0
		}
	}
}

func (n *node) inputsDeferred() bool {
	return slices.ContainsFunc(n.inputs, func(s *stream) bool { return s.deferred })
}
