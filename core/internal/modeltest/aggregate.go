package modeltest

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"strings"
)

const foldError = "aggregate_finalize"

// call is an aggregate function. fold takes the values of each argument, row by row, and fails on overflow.
type call struct {
	text string
	kind kind
	args []expr
	fold func(args [][]value) (value, bool)
}

func unary(name string, x expr, k kind, fold func([]value) value) call {
	return call{fmt.Sprintf("%s(%s)", name, x), k, []expr{x}, func(args [][]value) (value, bool) { return fold(args[0]), true }}
}

func countRows() call {
	c := unary("", literal(integer(1)), intKind, countValues)
	c.text = "count(*)"
	return c
}

func countValues(values []value) value { return integer(int64(len(present(values)))) }
func least(values []value) value       { return extreme(values, -1) }
func greatest(values []value) value    { return extreme(values, 1) }
func average(values []value) value     { return totalOf(values).mean() }

func sum(x expr) call {
	return call{fmt.Sprintf("sum(%s)", x), x.kind, []expr{x}, func(args [][]value) (value, bool) {
		t := totalOf(args[0])
		if t.floats || t.n == 0 {
			return t.asFloat(), true
		}
		i, accuracy := t.sum.Int64()
		return integer(i), accuracy == big.Exact
	}}
}

func weightedAverage(x, w expr) call {
	return call{fmt.Sprintf("weighted_avg(%s, %s)", x, w), floatKind, []expr{x, w}, func(args [][]value) (value, bool) {
		var products, weights total
		for i, weight := range args[1] {
			if product, _ := calculate(args[0][i], "*", weight); !product.isNull() {
				products.add(product)
				weights.add(weight)
			}
		}
		if weights.sum.Sign() == 0 {
			return null, true
		}
		return float(products.asFloat().f / weights.asFloat().f), true
	}}
}

func (g *generator) number(s scope) expr {
	if len(s.of(numericKind)) > 0 && g.chance(20) {
		return g.leaf(s, numericKind)
	}
	return g.risky(s, pick(g, intKind, intKind, floatKind))
}

func (g *generator) call(s scope) call {
	x := g.risky(s, g.anyKind(s))
	switch g.IntN(10) {
	case 0:
		return countRows()
	case 1:
		return unary("count", x, intKind, countValues)
	case 2:
		return unary("min", x, x.kind, least)
	case 3:
		return unary("max", x, x.kind, greatest)
	case 4:
		return unary("any", x, x.kind, func(values []value) value { return append(present(values), null)[0] })
	case 5:
		return unary("collect", g.risky(s, pick(g, intKind, textKind)), arrayKind, array)
	case 6:
		return unary("avg", g.number(s), floatKind, average)
	case 7:
		return weightedAverage(pick(g, g.safe(s, floatKind), modulo(g.leaf(s, intKind), 100)), modulo(g.leaf(s, intKind), 5))
	}
	return sum(g.number(s))
}

// admits reports whether a row's arguments can be evaluated.
func (c call) admits(r row) bool {
	_, failed := evalAll(c.args, r.cells)
	return failed < 0
}

func (c call) over(rows []row) (value, bool) {
	return c.fold(each(c.args, func(arg expr) []value {
		return each(rows, func(r row) value {
			v, _ := arg.eval(r.cells)
			return v
		})
	}))
}

// aggregation is an Aggregate. Its emits are the calls, and then perhaps one over their results.
type aggregation struct {
	*node
	keys    []expr
	filter  *expr
	calls   []call
	derived *expr
	out     traits
	relaxed bool
}

// aggregate adds an Aggregate. If strict is set, it groups by the correlation key, and otherwise it does not.
func (g *generator) aggregate(in *stream, strict bool) *stream {
	s, timed := in.scope(), in.sources != nil && !strict && g.chance(30)
	a := &aggregation{node: g.newNode("aggregate", in), relaxed: !strict && (in.keyColumn != "" || in.relaxedBy != "")}
	candidates := where(s.of(intKind, textKind, numericKind, boolKind), func(e expr) bool { return e.text != in.keyColumn })
	if g.failing && !timed {
		candidates = append(candidates, s.of(floatKind)...)
	}
	a.keys = some(g, pick(g, 0, 1, 1, 1, 2), candidates)
	if g.keyed && len(a.keys) == 0 && !strict && g.chance(60) {
		a.keys = some(g, 1, candidates)
	}
	if strict {
		a.keys = append(a.keys, where(s, func(e expr) bool { return e.text == in.keyColumn })...)
	} else if len(in.sources) > 0 && !g.keyed && g.chance(70) {
		// Keys that a Source is sorted by make the Aggregate stream.
		order := g.sources[in.sources[0]].order
		if ordered := where(candidates, func(e expr) bool {
			return slices.ContainsFunc(order, func(f sortField) bool { return f.text == e.text })
		}); len(ordered) > 0 {
			a.keys = ordered
		}
	}
	a.out = traits{upstream: in.upstream, deferred: in.deferred || a.relaxed, columns: each(a.keys, func(e expr) column { return column{e.text, e.kind} })}
	if strict {
		a.out.keyColumn = in.keyColumn
	} else if a.relaxed {
		a.out.relaxedBy = a.name
	}
	a.set("group_by", "%s", list(a.keys))
	a.set("strategy", "%s", pick(g, "auto", "auto", "auto", "hash"))
	a.set("cxl", "%q", g.aggregateProgram(a, s))
	a.offer("", a.out)
	if timed {
		g.windowInTime(a)
		return g.add(a.node)
	}
	perDocument := !a.relaxed && !in.deferred && g.chance(50)
	switch {
	case !perDocument:
		a.set("per", "run")
	case g.chance(50):
		a.set("per", "document")
	default:
		// Without `per`, it would fold the documents if it were inside a composition, or behind one.
		a.pin()
	}
	a.eval = func(e *evaluation) [][]row {
		documents := []*file{nil}
		if perDocument && in.sources != nil {
			documents = g.documents(e, in)
		}
		var groups [][]row
		for _, document := range documents {
			rows := where(e.rows(in), func(r row) bool { return (document == nil || r.document == document) && a.admits(e, r) })
			if len(rows) == 0 && len(a.keys) == 0 {
				groups = append(groups, nil)
			}
			groups = append(groups, groupBy(rows, a.keyOf)...)
		}
		return a.results(e, groups)
	}
	return g.add(a.node)
}

func (g *generator) aggregateProgram(a *aggregation, s scope) string {
	var lines []string
	emit := func(spelled string, k kind) {
		a.out.columns = append(a.out.columns, column{g.fresh("c"), k})
		lines = append(lines, fmt.Sprintf("emit %s = %s", a.out.columns[len(a.out.columns)-1].name, spelled))
	}
	if g.chance(25) {
		filter := g.risky(s, boolKind)
		a.filter, lines = &filter, append(lines, "filter "+filter.text)
	}
	for range 1 + g.IntN(4) {
		c := g.call(s)
		a.calls = append(a.calls, c)
		emit(c.text, c.kind)
	}
	if g.chance(40) {
		derived := g.risky(scopeOf(a.out.columns, "", 0), intKind)
		a.derived = &derived
		emit(derived.text, intKind)
	}
	return strings.Join(lines, "\n")
}

// documents returns the files that hold a record and feed a stream, or one nil if there are none.
func (g *generator) documents(e *evaluation, in *stream) (files []*file) {
	for _, i := range in.sources {
		for _, r := range g.sources[i].records {
			if !e.skipped[r.origin] && !slices.Contains(files, r.document) {
				files = append(files, r.document)
			}
		}
	}
	if files == nil {
		return []*file{nil}
	}
	return files
}

func (a *aggregation) keyOf(r row) string { return keyOf(a.keys, r) }

// admits reports whether a row enters a group, and dead-letters it if it fails.
func (a *aggregation) admits(e *evaluation, r row) bool {
	if a.filter != nil {
		v, ok := a.filter.eval(r.cells)
		if !ok {
			e.fail(a.node, r, foldError, "")
		}
		if !v.isTrue() {
			return false
		}
	}
	if keys, _ := evalAll(a.keys, r.cells); slices.ContainsFunc(keys, value.isNaN) {
		e.fail(a.node, r, "aggregate_type_error", anything)
		return false
	}
	for _, c := range a.calls {
		if !c.admits(r) {
			e.fail(a.node, r, foldError, anything)
			return false
		}
	}
	return true
}

func (a *aggregation) results(e *evaluation, groups [][]row) [][]row {
	var rows []row
	for position, group := range groups {
		out := row{merged: true, aggregated: true, global: len(a.keys) == 0, group: fmt.Sprint(a.name, " ", position)}
		first := out
		if len(group) > 0 {
			first = group[0]
			out.cells, _ = evalAll(a.keys, first.cells)
			out.key, out.origin = first.key, slices.MinFunc(group, func(a, b row) int { return cmp.Or(a.row-b.row, a.source-b.source) }).origin
		}
		if a.relaxed {
			out.key = integer(int64(position))
		}
		for _, r := range group {
			out.folded, out.global = append(out.folded, r.records()...), out.global || r.global
		}
		if first.aggregated {
			first.group = out.group
		}
		sound := true
		for _, c := range a.calls {
			v, ok := c.over(group)
			out.cells, sound = append(out.cells, v), sound && ok
		}
		if a.derived != nil && sound {
			var v value
			v, sound = a.derived.eval(out.cells)
			out.cells = append(out.cells, v)
		}
		if first.folded, first.global = out.folded, out.global; sound {
			rows = append(rows, out)
		} else {
			e.fail(a.node, first, foldError, anything)
		}
	}
	return [][]row{rows}
}

// records returns the source records that a row stands for.
func (r row) records() []origin {
	if r.aggregated || r.folded != nil {
		return r.folded
	}
	return []origin{r.origin}
}
