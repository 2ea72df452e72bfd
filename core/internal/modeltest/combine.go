package modeltest

import (
	"fmt"
	"slices"
	"strings"
)

const (
	joinError = "combine_output_row"
	maxPairs  = 4 * maxRows
)

// link compares an expression over the inputs joined so far with one over a build side.
type link struct {
	left, build expr
	op          string
}

// level is a build side, at its place in the wide row.
type level struct {
	in        *stream
	offset    int
	links     []link
	residuals []expr
}

// join is a Combine. Its wide row has the driver's cells, and then each level's.
type join struct {
	*node
	levels        []level
	width         int
	match, onMiss string
	filter        *expr
	emits         []expr
	out           traits
}

// links picks the comparisons that call for an algorithm.
func (g *generator) links(algorithm string, left, build scope) (links []link) {
	pair := func(op string) link {
		numbers := []kind{intKind, floatKind, numericKind}
		if l, b := left.of(numbers...), build.of(numbers...); len(l) > 0 && len(b) > 0 && g.chance(75) {
			if ints := left.of(intKind); len(ints) > 0 && len(links) == 0 && g.mayFail() {
				return link{g.trap(ints), pick(g, b...), op}
			} else if ints := build.of(intKind); len(ints) > 0 && len(links) == 0 && g.mayFail() && !g.soundBuilds {
				return link{pick(g, l...), g.trap(ints), op}
			}
			return link{pick(g, l...), pick(g, b...), op}
		}
		for _, k := range some(g, 3, []kind{intKind, textKind, timeKind}) {
			if l, b := left.of(k), build.of(k); len(l) > 0 && len(b) > 0 {
				return link{pick(g, l...), pick(g, b...), op}
			}
		}
		return link{}
	}
	if algorithm != RangeJoin {
		for range pick(g, 1, 1, 1, 2) {
			links = append(links, pair("=="))
		}
	}
	if algorithm == RangeJoin || algorithm == HashRangeJoin {
		for range 1 + g.IntN(3) {
			links = append(links, pair(pick(g, "<", "<=", ">", ">=")))
		}
		if l, b := left.of(intKind), build.of(intKind); len(l) > 0 && len(b) > 0 && g.chance(50) {
			x, y, width := modulo(pick(g, l...), 1000), modulo(pick(g, b...), 1000), literal(integer(int64(g.IntN(9))))
			links = append(links, link{x, y, ">="}, pick(g, link{x, arithmetic(y, "+", width), "<"}, link{x, arithmetic(y, "+", width), "<="}))
			if g.chance(50) {
				links[len(links)-2].op, links[len(links)-1] = "<=", link{arithmetic(x, "+", width), y, ">"}
			}
		}
	}
	return links
}

// combine adds a Combine whose first build side calls for an algorithm. The inputs of a sort-merge join must be Sources
// that are sorted by the same columns.
func (g *generator) combine(algorithm string, driver *stream, builds ...*stream) *stream {
	j := &join{
		node: g.newNode("combine", append([]*stream{driver}, builds...)...), width: len(driver.columns), out: driver.traits,
		match: pick(g, "first", "all", "all", "collect"), onMiss: pick(g, "null_fields", "skip"),
	}
	if g.fatalMisses && g.chance(15) {
		j.onMiss = "error"
	}
	j.qualifiers = []string{"d"}
	scopes := []scope{scopeOf(driver.columns, "d.", 0)}
	var conjuncts []string
	for i, in := range builds {
		j.qualifiers = append(j.qualifiers, g.fresh("b"))
		l := level{in: in, offset: j.width}
		own, left := scopeOf(in.columns, j.qualifiers[i+1]+".", j.width), pick(g, scopes...)
		if algorithm == MergeJoin {
			for _, f := range g.sources[in.sources[0]].order {
				at := slices.IndexFunc(declared, func(c column) bool { return c.name == f.text })
				l.links = append(l.links, link{scopes[0][at], own[at], "=="})
			}
		} else if l.links = g.links(algorithm, left, own); slices.ContainsFunc(l.links, func(k link) bool { return k.op == "" }) {
			return driver
		}
		for _, k := range l.links {
			conjuncts = append(conjuncts, fmt.Sprintf("%s %s %s", k.left, k.op, k.build))
		}
		if ints := own.of(intKind); len(ints) > 0 && g.chance(40) {
			// It has this build side in it, so it applies at this level, and its operator does not link.
			l.residuals = []expr{comparison(modulo(pick(g, ints...), 3), "!=", modulo(g.risky(left, intKind), 3))}
			if g.mayFail() {
				l.residuals[0] = comparison(g.trap(ints), "!=", g.leaf(left, intKind))
			}
			conjuncts = append(conjuncts, l.residuals[0].text)
		}
		j.levels, j.width, scopes = append(j.levels, l), j.width+len(in.columns), append(scopes, own)
		j.out.upstream, j.out.deferred = union(j.out.upstream, in.upstream), j.out.deferred || in.deferred
		if g.chance(50) {
			algorithm = pick(g, HashJoin, RangeJoin, HashRangeJoin)
		}
	}
	// JSON cannot hold NaN, and an array of arrays would be large.
	spellable := len(builds[0].scope().of(arrayKind, mapKind)) == 0 &&
		!slices.ContainsFunc(g.whole.rows(builds[0]), func(r row) bool { return slices.ContainsFunc(r.cells, value.isNaN) })
	if j.match == "collect" && (len(builds) > 1 || !spellable || builds[0].deferred || len(g.whole.rows(driver))*len(g.whole.rows(builds[0])) > 10_000) {
		j.match = "first"
	}
	g.joinBody(j, slices.Concat(scopes...))
	j.set("where", "%q", strings.Join(conjuncts, " and "))
	j.set("match", "%s", j.match)
	j.set("on_miss", "%s", j.onMiss)
	j.set("propagate_ck", "driver")
	if g.hintGrace {
		j.set("strategy", "grace_hash")
	}
	// Under `first` the model stops at a whole combination, but a join on disk has made all those before the last level.
	if j.match == "first" && len(builds) > 1 {
		inner := *j
		inner.levels, inner.match, inner.onMiss, inner.filter, inner.emits = j.levels[:len(builds)-1], "all", "null_fields", nil, nil
		if len(inner.rows(g.whole)[0]) > maxRows {
			return driver
		}
	}
	j.eval = j.rows
	j.offer("", j.out)
	return g.add(j.node)
}

func (g *generator) joinBody(j *join, s scope) {
	if j.match == "collect" {
		j.out.columns, _ = place(j.out.columns, column{j.qualifiers[1], mapKind})
		return
	}
	var lines []string
	if g.chance(20) {
		filter := g.risky(s, boolKind)
		j.filter, lines = &filter, append(lines, "filter "+filter.text)
	}
	j.out.columns = nil
	emit := func(name string, e expr) {
		j.emits, j.out.columns = append(j.emits, e), append(j.out.columns, column{name, e.kind})
		lines = append(lines, fmt.Sprintf("emit %s = %s", name, e))
	}
	for _, e := range s {
		if name := strings.TrimPrefix(e.text, "d."); name == j.out.keyColumn {
			emit(name, e)
		} else if strings.HasSuffix(e.text, ".id") {
			emit(g.fresh("c"), e)
		}
	}
	for range 1 + g.IntN(4) {
		emit(g.fresh("c"), g.risky(s, g.anyKind(s)))
	}
	j.set("cxl", "%q", strings.Join(lines, "\n"))
}

// entry is a build row and the values of its side of the links.
type entry struct {
	row
	keys []value
}

// probe is the nested loops for one driver row.
type probe struct {
	*join
	entries [][]entry
	wide    []value
	// joined has the build row of each level so far, or nil for a miss.
	joined []*entry
	// visit takes a combination, and reports whether to go on.
	visit func() bool
	// failed ends the loops, and involved are the build rows that had a part in it.
	failed   bool
	involved []letter
	// unmatched says that a miss was an error.
	unmatched bool
	// pairs counts the matches at all levels, of all driver rows. A trial gives up after too many.
	pairs int
	trial bool
}

func (j *join) rows(e *evaluation) [][]row {
	p := probe{join: j, entries: make([][]entry, len(j.levels)), wide: make([]value, j.width), trial: e.skipped == nil}
	for i, l := range j.levels {
		for _, r := range e.rows(l.in) {
			copy(p.wide[l.offset:], r.cells)
			if keys, failed := evalAll(each(l.links, func(k link) expr { return k.build }), p.wide); failed < 0 {
				p.entries[i] = append(p.entries[i], entry{r, keys})
			} else {
				e.fail(j.node, r, joinError, "")
			}
		}
	}
	var rows []row
	for _, r := range e.rows(j.inputs[0]) {
		copy(p.wide, r.cells)
		p.failed, p.involved = false, nil
		made, field := p.cells(r)
		if p.unmatched {
			e.unmatched, p.unmatched = append(e.unmatched, r.origin), false
		}
		if p.failed {
			e.fail(j.node, r, joinError, field, p.involved...)
		}
		r.merged = true
		for _, r.cells = range made {
			rows = append(rows, r)
		}
		if p.trial && p.pairs > maxPairs {
			return [][]row{make([]row, maxRows+1)} // the generator drops such a node
		}
	}
	return [][]row{rows}
}

// cells returns what a driver row becomes, or nothing and the field that failed.
func (p *probe) cells(driver row) (made [][]value, field string) {
	body := func() bool {
		if p.endsRun() {
			return false
		}
		keep, ok := boolean(true), true
		if p.filter != nil {
			keep, ok = p.filter.eval(p.wide)
		}
		if keep.isTrue() {
			cells, failed := evalAll(p.emits, p.wide)
			if made, ok = append(made, cells), failed < 0; !ok {
				field = p.out.columns[failed].name
			}
		}
		if !ok {
			p.fail()
		}
		return ok && p.match == "all"
	}
	switch p.match {
	case "all":
		p.visit = body
		p.loop(0)
	case "first":
		var partial []value
		var partialRows []*entry
		p.visit = func() bool {
			if !slices.Contains(p.joined, nil) {
				partial = nil
				return body()
			}
			if partial == nil {
				partial, partialRows = slices.Clone(p.wide), slices.Clone(p.joined)
			}
			return true
		}
		if p.loop(0); partial != nil && !p.failed {
			p.wide, p.joined = partial, partialRows
			body()
		}
	default:
		var matches []value
		p.visit = func() bool {
			if p.endsRun() {
				return false
			}
			if e := p.joined[0]; e != nil {
				names := each(p.levels[0].in.columns, func(c column) string { return c.name })
				matches = append(matches, value{kind: mapKind, nested: &nested{names, e.cells}})
			}
			made = [][]value{append(slices.Clone(driver.cells), array(matches))}
			return true
		}
		p.loop(0)
	}
	if p.failed {
		return nil, field
	}
	return made, ""
}

func (p *probe) endsRun() bool {
	p.unmatched = p.onMiss == "error" && slices.Contains(p.joined, nil)
	return p.unmatched
}

func (p *probe) fail() {
	p.failed = true
	for _, e := range p.joined {
		if e != nil {
			p.involved = append(p.involved, letter{row: e.row, category: joinError})
		}
	}
}

// loop joins a level and those behind it, and reports whether to go on.
func (p *probe) loop(depth int) bool {
	if p.joined = p.joined[:depth]; depth == len(p.levels) {
		return p.visit()
	}
	l, matched := p.levels[depth], false
	keys, failed := evalAll(each(l.links, func(k link) expr { return k.left }), p.wide)
	if failed >= 0 {
		p.fail()
		return false
	}
next:
	for i := range p.entries[depth] {
		candidate := &p.entries[depth][i]
		for k, x := range keys {
			if y := candidate.keys[k]; x.isNull() || y.isNull() || x.isNaN() || y.isNaN() || !holds(x, l.links[k].op, y) {
				continue next
			}
		}
		copy(p.wide[l.offset:], candidate.cells)
		p.joined = append(p.joined[:depth], candidate)
		for _, residual := range l.residuals {
			if v, ok := residual.eval(p.wide); !ok {
				p.fail()
				return false
			} else if !v.isTrue() {
				continue next
			}
		}
		matched = true
		if p.pairs++; p.trial && p.pairs > maxPairs || !p.loop(depth+1) {
			return false
		}
	}
	if matched || p.onMiss == "skip" {
		return true
	}
	clear(p.wide[l.offset:][:len(l.in.columns)])
	p.joined = append(p.joined[:depth], nil)
	return p.loop(depth + 1)
}
