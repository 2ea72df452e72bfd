package modeltest

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// span is a time window, in seconds.
type span struct{ start, end int64 }

// windowInTime gives an Aggregate a tumbling, hopping or session window.
func (g *generator) windowInTime(a *aggregation) {
	in, form := a.inputs[0], pick(g, "tumbling", "hopping", "session")
	size, slide, lateness := pick[int64](g, 4, 30, 300), pick[int64](g, 20, 45, 200), pick[int64](g, 0, 10, 100)
	if g.keyed {
		lateness = 1_000_000
	}
	switch form {
	case "tumbling":
		slide = size
		a.set("time_window", "{tumbling: {size: %ds}}", size)
	case "hopping":
		size = min(size, 4*slide)
		a.set("time_window", "{hopping: {size: %ds, slide: %ds}}", size, slide)
	default:
		a.set("time_window", "{session: {gap: %ds}}", size)
	}
	a.set("allowed_lateness", "%ds", lateness)
	a.eval = func(e *evaluation) [][]row {
		rows := where(e.rows(in), func(r row) bool {
			if r.time.isNull() {
				e.fail(a.node, r, "missing_required_field", anything)
			}
			return !r.time.isNull()
		})
		spansOf := func(r row) []span { return hops(r.time.i, size, slide) }
		if form == "session" {
			spansOf = sessions(a, rows, size)
		}
		joined, latest := map[span][]row{}, map[int]int64{}
		for _, r := range rows {
			watermark, spans := g.watermark(in, latest), spansOf(r)
			if old, seen := latest[r.source]; !seen || r.time.i > old {
				latest[r.source] = r.time.i
			}
			open := where(spans, func(s span) bool { return watermark < s.end+lateness })
			if len(open) == 0 && len(spans) > 0 {
				e.fail(a.node, r, "late_record", anything)
			} else if len(open) > 0 && a.admits(e, r) {
				for _, s := range open {
					joined[s] = append(joined[s], r)
				}
			}
		}
		var groups [][]row
		for _, s := range slices.SortedFunc(maps.Keys(joined), func(a, b span) int { return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(a.end, b.end)) }) {
			groups = append(groups, groupBy(joined[s], a.keyOf)...)
		}
		if form == "session" {
			rank := map[string]int{}
			for i, group := range groupBy(rows, a.keyOf) {
				rank[a.keyOf(group[0])] = i
			}
			slices.SortStableFunc(groups, func(x, y []row) int { return rank[a.keyOf(x[0])] - rank[a.keyOf(y[0])] })
		}
		return a.results(e, groups)
	}
}

func (g *generator) watermark(in *stream, latest map[int]int64) int64 {
	watermark := int64(math.MaxInt64)
	for _, i := range in.sources {
		t, delivered := latest[i]
		if !delivered {
			return math.MinInt64
		}
		watermark = min(watermark, t-g.sources[i].delay)
	}
	return watermark
}

func hops(t, size, slide int64) (spans []span) {
	for start := t - (t%slide+slide)%slide; start+size > t; start -= slide {
		spans = append(spans, span{start, start + size})
	}
	return spans
}

func sessions(a *aggregation, rows []row, gap int64) func(row) []span {
	byKey := map[string][]span{}
	for _, group := range groupBy(rows, a.keyOf) {
		var spans []span
		for _, t := range slices.Sorted(slices.Values(each(group, func(r row) int64 { return r.time.i }))) {
			if len(spans) == 0 || t > spans[len(spans)-1].end {
				spans = append(spans, span{start: t})
			}
			spans[len(spans)-1].end = t + gap
		}
		byKey[a.keyOf(group[0])] = spans
	}
	return func(r row) []span {
		return where(byKey[a.keyOf(r)], func(s span) bool { return s.start <= r.time.i && r.time.i <= s.end })
	}
}
