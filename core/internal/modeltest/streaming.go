package modeltest

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"
)

const evalError = "type_coercion_failure"

// place returns the columns with one more, or with one replaced, and its slot.
func place(columns []column, c column) ([]column, int) {
	columns = slices.Clone(columns)
	at := slices.IndexFunc(columns, func(old column) bool { return old.name == c.name })
	if at < 0 {
		return append(columns, c), len(columns)
	}
	columns[at] = c
	return columns, at
}

// statement is a line of a Transform. It is a filter, a distinct, or else an emit.
type statement struct {
	expr
	verb, field string
	slot        int
}

// transform adds a Transform. If alike is set, it leaves the names and types of the columns as they are.
func (g *generator) transform(in *stream, alike, distinct bool) *stream {
	n, s, out := g.newNode("transform", in), in.scope(), in.traits
	var program []statement
	var lines []string
	keys := s.of(intKind, textKind, floatKind, numericKind)
	for range 1 + g.IntN(3) {
		switch {
		case g.chance(25):
			condition := g.risky(s, boolKind)
			program, lines = append(program, statement{expr: condition, verb: "filter"}), append(lines, "filter "+condition.text)
		case distinct && len(keys) > 0 && g.chance(25):
			key := pick(g, keys...)
			program, lines = append(program, statement{expr: key, verb: "distinct"}), append(lines, "distinct by "+key.text)
		default:
			c := column{g.fresh("c"), g.anyKind(s)}
			if old := where(keys, func(e expr) bool { return e.text != in.keyColumn }); len(old) > 0 && (alike || g.chance(30)) {
				replaced := pick(g, old...)
				c = column{replaced.text, replaced.kind}
			} else if alike {
				continue
			}
			emit := statement{expr: g.risky(s, c.kind), field: c.name}
			out.columns, emit.slot = place(out.columns, c)
			program, lines = append(program, emit), append(lines, fmt.Sprintf("emit %s = %s", c.name, emit.text))
		}
	}
	expand := func(_, cells []value) [][]value { return [][]value{cells} }
	if !alike && g.chance(25) {
		whole, separator, slot := g.safe(s, textKind), pick(g, ",", "1", "-"), len(out.columns)
		out.columns, _ = place(out.columns, column{g.fresh("c"), textKind})
		lines = append(lines, fmt.Sprintf("emit each piece in %s.split(%q) { emit %s = piece.to_string() }", whole, separator, out.columns[slot].name))
		expand = func(arrived, cells []value) [][]value {
			v, _ := whole.eval(arrived)
			if v.isNull() {
				return nil
			}
			return each(strings.Split(v.s, separator), func(piece string) []value { return append(slices.Clone(cells[:slot]), text(piece)) })
		}
	}
	n.set("cxl", "%q", strings.Join(lines, "\n"))
	n.eval = func(e *evaluation) [][]row {
		var rows []row
		seen := map[string]bool{}
	next:
		for _, r := range e.rows(in) {
			cells := make([]value, len(out.columns))
			copy(cells, r.cells)
			for i, st := range program {
				switch v, ok := st.eval(r.cells); {
				case !ok:
					e.fail(n, r, evalError, st.field)
					continue next
				case st.verb == "filter" && !v.isTrue(), st.verb == "distinct" && seen[fmt.Sprint(i, identity(v))]:
					continue next
				case st.verb == "distinct":
					seen[fmt.Sprint(i, identity(v))] = true
				case st.verb == "":
					cells[st.slot] = v
				}
			}
			for _, r.cells = range expand(r.cells, cells) {
				rows = append(rows, r)
			}
		}
		return [][]row{rows}
	}
	n.offer("", out)
	return g.add(n)
}

func (g *generator) route(in *stream) []*stream {
	n, mode := g.newNode("route", in), pick(g, "exclusive", "inclusive")
	var conditions []expr
	var spelled []string
	for i := range 1 + g.IntN(2) {
		conditions = append(conditions, g.risky(in.scope(), boolKind))
		spelled = append(spelled, fmt.Sprintf("%s: %q", n.offer(fmt.Sprint("p", i), in.traits).port, conditions[i].text))
	}
	n.set("mode", "%s", mode)
	n.set("conditions", "{%s}", strings.Join(spelled, ", "))
	n.set("default", "%s", n.offer("rest", in.traits).port)
	n.eval = func(e *evaluation) [][]row {
		ports := make([][]row, len(n.ports))
	next:
		for _, r := range e.rows(in) {
			var taken []int
			for i := 0; i < len(conditions) && (mode == "inclusive" || taken == nil); i++ {
				if v, ok := conditions[i].eval(r.cells); !ok {
					e.fail(n, r, evalError, "")
					continue next
				} else if v.isTrue() {
					taken = append(taken, i)
				}
			}
			if taken == nil {
				taken = []int{len(conditions)}
			}
			for _, i := range taken {
				r.route = n.ports[i].port
				ports[i] = append(ports[i], r)
			}
		}
		return ports
	}
	g.add(n)
	return n.ports
}

// mergeable returns the streams that have the same columns as one, itself included.
func (g *generator) mergeable(with *stream) []*stream {
	return where(g.streams, func(s *stream) bool {
		return slices.Equal(s.columns, with.columns) && (s.sources == nil) == (with.sources == nil) &&
			s.keyColumn == with.keyColumn && s.relaxedBy == with.relaxedBy && s.deferred == with.deferred
	})
}

// merge adds a Merge whose mode is "concat", "seeded" or "interleave". The model gives the last as the first.
func (g *generator) merge(inputs []*stream, mode string) *stream {
	n, out, seed := g.newNode("merge", inputs...), inputs[0].traits, g.Uint64()
	for _, in := range inputs {
		out.sources, out.upstream = union(out.sources, in.sources), union(out.upstream, in.upstream)
	}
	if mode != "concat" {
		n.set("mode", "interleave")
	}
	if mode == "seeded" {
		n.set("interleave_seed", "%d", seed)
	}
	n.eval = func(e *evaluation) [][]row {
		queues := each(inputs, e.rows)
		if mode != "seeded" {
			return [][]row{slices.Concat(queues...)}
		}
		var rows []row
		for state := seed; ; {
			if queues = where(queues, func(q []row) bool { return len(q) > 0 }); len(queues) == 0 {
				return [][]row{rows}
			}
			state += 0x2d358dccaa6c78a5
			high, low := bits.Mul64(state, state^0x8bb84b93962eacc9)
			i, _ := bits.Mul64(high^low, uint64(len(queues)))
			rows, queues[i] = append(rows, queues[i][0]), queues[i][1:]
		}
	}
	n.offer("", out)
	return g.add(n)
}
