package modeltest

import (
	"fmt"
	"slices"
	"strings"
)

// analytic is a window function. over gives, for a partition, the result at each place. The place is -1 for a row
// that is not in the partition.
type analytic struct {
	text string
	kind kind
	over func(rows []row) func(place int) (value, bool)
}

// overAll is a function that has one result for a whole partition.
func overAll(name string, x expr, k kind, fold func([]value) value) analytic {
	c := unary(name, x, k, fold)
	return analytic{c.text, k, func(rows []row) func(int) (value, bool) {
		v, _ := c.over(rows)
		sound := !slices.ContainsFunc(rows, func(r row) bool { return !c.admits(r) })
		return func(int) (value, bool) { return v, sound }
	}}
}

// fromRow is x on one other row, or null if there is no such row.
func fromRow(spelled string, x expr, at func(place, n int) int) analytic {
	return analytic{spelled, x.kind, func(rows []row) func(int) (value, bool) {
		return func(place int) (value, bool) {
			if i := at(place, len(rows)); i >= 0 && i < len(rows) {
				return x.eval(rows[i].cells)
			}
			return null, true
		}
	}}
}

// running is a function whose results are worked out from the first row on. It has no more once a row has failed.
func running(spelled string, k kind, results func(rows []row) []value) analytic {
	return analytic{spelled, k, func(rows []row) func(int) (value, bool) {
		values := results(rows)
		return func(place int) (value, bool) {
			if place < 0 || place >= len(values) {
				return null, place < 0
			}
			return values[place], true
		}
	}}
}

// quantifier looks for a value, and gives found if it is there.
func quantifier(sought, found bool) func([]value) value {
	return func(values []value) value {
		switch {
		case slices.Contains(values, boolean(sought)):
			return boolean(found)
		case slices.Contains(values, null):
			return null
		}
		return boolean(!found)
	}
}

// anyColumn picks any but the array of a collecting Combine, which a window refuses.
func (g *generator) anyColumn(s scope) expr {
	return pick(g, where(s, func(e expr) bool { return e.kind != mapKind })...)
}

func (g *generator) analytic(s scope, order []sortField, lookup bool) analytic {
	x, p, col := g.risky(s, g.anyKind(s)), g.safe(s, boolKind), g.anyColumn(s)
	listed := g.risky(s, pick(g, intKind, textKind))
	first, last := func(int, int) int { return 0 }, func(_, n int) int { return n - 1 }
	count := overAll("", literal(integer(1)), intKind, countValues)
	count.text = "count()"
	menu := []analytic{
		count,
		overAll("count", x, intKind, countValues),
		overAll("sum", g.number(s), floatKind, func(values []value) value { return totalOf(values).asFloat() }),
		overAll("avg", g.number(s), floatKind, average),
		overAll("min", x, x.kind, least),
		overAll("max", x, x.kind, greatest),
		overAll("any", p, boolKind, quantifier(true, true)),
		overAll("exists", p, boolKind, quantifier(true, true)),
		overAll("every", p, boolKind, quantifier(false, false)),
		overAll("not_exists", p, boolKind, quantifier(true, false)),
		overAll("collect", modulo(g.leaf(s, intKind), 10), arrayKind, func(values []value) value { return array(present(values)) }),
		overAll("distinct", listed, arrayKind, func(values []value) value {
			return array(each(groupBy(present(values), value.cell), func(same []value) value { return same[0] }))
		}),
		fromRow(fmt.Sprintf("first_value(%s)", x), x, first),
		fromRow(fmt.Sprintf("last_value(%s)", x), x, last),
		fromRow("first()."+col.text, col, first),
		fromRow("last()."+col.text, col, last),
	}
	if lookup || g.chance(55) {
		return pick(g, menu...)
	}
	return g.positional(s, order)
}

func (g *generator) positional(s scope, order []sortField) analytic {
	col, distance, x := g.anyColumn(s), pick(g, 0, 1, 1, 2, 40), g.number(s)
	shifted := func(by int) func(int, int) int {
		return func(place, _ int) int {
			if place < 0 {
				return -1
			}
			return place + by
		}
	}
	ranks := func(dense, ties bool) func([]row) []value {
		return func(rows []row) (values []value) {
			rank := 0
			for i := range rows {
				if i == 0 || !ties || compareRows(order, rows[i-1], rows[i]) != 0 {
					if rank++; !dense {
						rank = i + 1
					}
				}
				values = append(values, integer(int64(rank)))
			}
			return values
		}
	}
	return pick(g,
		fromRow(fmt.Sprintf("lag(%d).%s", distance, col), col, shifted(-distance)),
		fromRow(fmt.Sprintf("lead(%d).%s", distance, col), col, shifted(distance)),
		running("row_number()", intKind, ranks(false, false)),
		running("rank()", intKind, ranks(false, true)),
		running("dense_rank()", intKind, ranks(true, true)),
		running(fmt.Sprintf("cumulative_sum(%s)", x), floatKind, func(rows []row) (values []value) {
			var t total
			for _, r := range rows {
				v, ok := x.eval(r.cells)
				if !ok {
					break
				}
				t.add(v)
				values = append(values, t.asFloat())
			}
			return values
		}))
}

// window adds a Transform with an analytic window, which may be a lookup.
func (g *generator) window(in *stream) *stream {
	n, from, out := g.newNode("transform", in), in, in.traits
	keys := some(g, pick(g, 0, 1, 1, 1, 2), in.scope().of(intKind, textKind, numericKind, boolKind))
	probes, settings, lookup := keys, "", false
	if own := in.scope().of(intKind, numericKind); len(own) > 0 && g.chance(35) {
		others := where(g.streams, func(s *stream) bool {
			return s.node.kind == "source" && !slices.Contains(in.upstream, s.sources[0]) && s.keyColumn == ""
		})
		if len(others) > 0 {
			from, n.pinned = pick(g, others...), true
			settings, out.upstream = ", source: "+from.node.name, union(out.upstream, from.upstream)
		}
		keys, probes = some(g, 1, from.scope().of(intKind, numericKind)), some(g, 1, own)
		settings, lookup = settings+", on: "+probes[0].text, from != in || keys[0].text != probes[0].text
	}
	order := g.sortFields(from.scope(), g.IntN(3), "", "first", "last", "drop")
	n.set("analytic_window", "{group_by: %s, sort_by: %s%s}", list(keys), list(order), settings)
	var calls []analytic
	var lines []string
	for range 1 + g.IntN(4) {
		c := g.analytic(from.scope(), order, lookup)
		if c.kind == arrayKind && len(g.whole.rows(in))*len(g.whole.rows(from)) > 12_000 {
			c = overAll("count", literal(integer(1)), intKind, countValues)
		}
		name := g.fresh("c")
		out.columns, _ = place(out.columns, column{name, c.kind})
		calls, lines = append(calls, c), append(lines, fmt.Sprintf("emit %s = $window.%s", name, c.text))
	}
	n.set("cxl", "%q", strings.Join(lines, "\n"))
	n.eval = func(e *evaluation) [][]row {
		over := func(rows []row) []func(int) (value, bool) {
			return each(calls, func(c analytic) func(int) (value, bool) { return c.over(rows) })
		}
		// A row is told from its copies by the address of its cells.
		members := each(e.rows(from), func(r row) row { r.cells = slices.Clone(r.cells); return r })
		partitions, places := map[string][]func(int) (value, bool){}, map[*value]int{}
		for _, group := range groupBy(sorted(order, members), func(r row) string { return keyOf(keys, r) }) {
			partitions[keyOf(keys, group[0])] = over(group)
			for i, r := range group {
				places[&r.cells[0]] = i + 1
			}
		}
		var rows []row
	next:
		for i, r := range e.rows(in) {
			results, place := partitions[keyOf(probes, r)], -1
			if !lookup {
				place = places[&members[i].cells[0]] - 1
			}
			if results == nil || lookup && keyOf(probes, r) == identity(null) {
				results = over(nil)
			}
			cells := slices.Clone(r.cells)
			for _, result := range results {
				v, ok := result(place)
				if !ok {
					e.fail(n, r, evalError, out.columns[len(cells)].name)
					continue next
				}
				cells = append(cells, v)
			}
			r.cells = cells
			rows = append(rows, r)
		}
		return [][]row{rows}
	}
	n.offer("", out)
	return g.add(n)
}
