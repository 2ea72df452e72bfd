// Package modeltest makes random pipelines with their input, and works out what they must write.
//
// Each kind of node has a file that picks its keys at random and says, over whole slices of rows, what the node means.
// The model shares no code with the engine, and knows only the expressions that it generates.
package modeltest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// origin is a source record. Row 0 stands for none.
type origin struct{ source, row int }

type row struct {
	cells []value
	// widened has the undeclared fields, as a name and then a value.
	widened [][2]string
	origin
	// merged is set behind a Combine or an Aggregate. folded has the records behind an Aggregate's row.
	merged, aggregated bool
	folded             []origin
	// group names an Aggregate's row among all others.
	group string
	// global is set behind an Aggregate with no keys.
	global   bool
	document *file
	route    string
	time     value
	// key is the correlation key, or the position of a relaxed Aggregate's group.
	key value
}

// traits are what is known of a stream without its rows.
type traits struct {
	columns []column
	// sources supply the rows' documents and times, and upstream has all that play a part.
	sources, upstream []int
	// keyColumn names the Source's correlation key, while the rows carry it. relaxedBy names the last relaxed Aggregate
	// whose key they carry, and deferred says that there is one upstream.
	keyColumn, relaxedBy string
	deferred             bool
}

// stream is a port of a node.
type stream struct {
	traits
	node  *node
	port  string
	index int
}

func (s *stream) scope() scope { return scopeOf(s.columns, "", 0) }

func (s *stream) ref() string { return strings.TrimSuffix(s.node.name+"."+s.port, ".") }

type node struct {
	kind, name string
	position   int
	inputs     []*stream
	qualifiers []string
	config     []string
	ports      []*stream
	// pinned says that the node would mean something else, or nothing, inside a composition.
	pinned bool
	// eval returns the rows of each port.
	eval func(e *evaluation) [][]row
}

func (n *node) set(key, format string, args ...any) {
	n.config = append(n.config, key+": "+fmt.Sprintf(format, args...))
}

// pin keeps a node, and all those upstream, out of compositions.
func (n *node) pin() {
	n.pinned = true
	for _, in := range n.inputs {
		in.node.pin()
	}
}

func (n *node) offer(port string, t traits) *stream {
	n.ports = append(n.ports, &stream{t, n, port, len(n.ports)})
	return n.ports[len(n.ports)-1]
}

// letter is a dead letter, with those that it takes along.
type letter struct {
	row
	node                   *node
	category, stage, field string
	followers              []letter
}

// evaluation is one pass of the model over the records that are not skipped.
type evaluation struct {
	skipped map[origin]bool
	done    map[*node][][]row
	letters []letter
	// unmatched has the driver rows that end the run under `on_miss: error`.
	unmatched []origin
}

func newEvaluation(skipped map[origin]bool) *evaluation {
	return &evaluation{skipped: skipped, done: map[*node][][]row{}}
}

func (e *evaluation) rows(s *stream) []row {
	if e.done[s.node] == nil {
		e.done[s.node] = s.node.eval(e)
	}
	return e.done[s.node][s.index]
}

func (e *evaluation) fail(n *node, r row, category, field string, followers ...letter) {
	stage := n.kind + ":" + n.name
	switch {
	case n.kind == "source":
		stage = "source"
	case n.kind == "route":
		stage = "route_eval"
	case category == "late_record" || category == "missing_required_field":
		stage = "time_window:" + n.name
	}
	e.failAt(stage, n, r, category, field, followers)
}

func (e *evaluation) failAt(stage string, n *node, r row, category, field string, followers []letter) {
	e.letters = append(e.letters, letter{r, n, category, stage, field, followers})
}

// generator holds a scenario while it grows.
type generator struct {
	*rand.Rand
	// failing allows record errors, and failures is the percentage of expressions that may raise one.
	failing  bool
	failures int
	// keyed says that the scenario is run again on fewer records, so that nothing may depend on a row's number.
	keyed bool
	// hintGrace gives each Combine `strategy: grace_hash`.
	hintGrace bool
	// fatalMisses allows `on_miss: error`.
	fatalMisses bool
	// soundBuilds keeps the rows of build sides from failing.
	soundBuilds bool

	sources []*source
	nodes   []*node
	streams []*stream
	outputs []*output
	// whole is the evaluation of all records, by which nodes are kept to a size.
	whole *evaluation
	names int
}

const maxRows = 800

func pick[T any](g *generator, items ...T) T { return items[g.IntN(len(items))] }

// some picks up to n different items.
func some[T any](g *generator, n int, items []T) []T {
	return each(g.Perm(len(items))[:min(n, len(items))], func(i int) T { return items[i] })
}

func (g *generator) chance(percent int) bool { return g.IntN(100) < percent }

func (g *generator) fresh(prefix string) string {
	g.names++
	return fmt.Sprint(prefix, g.names)
}

func (g *generator) newNode(kind string, inputs ...*stream) *node {
	return &node{kind: kind, name: g.fresh(kind), inputs: inputs}
}

// add keeps a node unless it makes too many rows, and returns its first port, or else its first input.
func (g *generator) add(n *node) *stream {
	if len(g.whole.rows(n.ports[0])) > maxRows && len(n.inputs) > 0 {
		return n.inputs[0]
	}
	n.position, g.nodes, g.streams = len(g.nodes), append(g.nodes, n), append(g.streams, n.ports...)
	return n.ports[0]
}

func (g *generator) isRead(s *stream) bool {
	return slices.ContainsFunc(g.nodes, func(n *node) bool { return slices.Contains(n.inputs, s) })
}

func list[T any](items []T) string {
	return "[" + strings.Join(each(items, func(item T) string { return fmt.Sprint(item) }), ", ") + "]"
}

func union(a, b []int) []int {
	return slices.Concat(a, where(b, func(i int) bool { return !slices.Contains(a, i) }))
}

// sortField is an entry of sort_order, sort_by or order_by.
type sortField struct {
	expr
	desc       bool
	nullOrder  string
	nullsFirst bool
}

func (f sortField) String() string {
	spelled := "{field: " + f.text
	if f.desc {
		spelled += ", order: desc"
	}
	if f.nullOrder != "" {
		spelled += ", null_order: " + f.nullOrder
	}
	return spelled + "}"
}

func (g *generator) sortFields(s scope, n int, nullOrders ...string) []sortField {
	return each(some(g, n, s.of(intKind, floatKind, textKind, numericKind, timeKind, boolKind)), func(e expr) sortField {
		order := pick(g, nullOrders...)
		return sortField{e, g.chance(40), order, order == "first"}
	})
}

func compareRows(fields []sortField, a, b row) int {
	for _, f := range fields {
		x, _ := f.eval(a.cells)
		y, _ := f.eval(b.cells)
		c, reversed := compare(boolean(x.isNull()), boolean(y.isNull())), f.nullsFirst
		if !x.isNull() && !y.isNull() {
			c, reversed = compare(x, y), f.desc
		}
		if reversed {
			c = -c
		}
		if c != 0 {
			return c
		}
	}
	return 0
}

func isDropped(fields []sortField, r row) bool {
	return slices.ContainsFunc(fields, func(f sortField) bool {
		v, _ := f.eval(r.cells)
		return f.nullOrder == "drop" && v.isNull()
	})
}

func sorted(fields []sortField, rows []row) []row {
	rows = where(rows, func(r row) bool { return !isDropped(fields, r) })
	slices.SortStableFunc(rows, func(a, b row) int { return compareRows(fields, a, b) })
	return rows
}

func sortByKey(rows []row) {
	slices.SortStableFunc(rows, func(a, b row) int {
		if a.key.isNull() || b.key.isNull() {
			return compare(boolean(a.key.isNull()), boolean(b.key.isNull()))
		}
		return compare(a.key, b.key)
	})
}
