package modeltest

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// declared are the columns of every Source, so that any two can be merged.
var declared = []column{
	{"id", intKind}, {"k", intKind}, {"g", textKind}, {"v", intKind}, {"f", floatKind}, {"n", numericKind}, {"at", timeKind},
}

var typeNames = map[kind]string{intKind: "int", textKind: "string", floatKind: "float", numericKind: "numeric", timeKind: "date_time"}

const (
	badSlot, floatSlot, timeSlot = 3, 4, 6
	badCell                      = "n/a"
)

type source struct {
	name  string
	files []*file
	delay int64
	order []sortField
	// records are in the order of their numbers.
	records []sourceRecord
}

type file struct {
	name   string
	source int
	extra  []string
}

type sourceRecord struct {
	row
	// fault is the category of the error with which the Source rejects it, if it does.
	fault string
}

// shape says what a Source holds.
type shape struct {
	rows, files int
	// keys is the number of different keys, and skew the percentage of rows with one and the same.
	keys, skew, nulls, nans int
	sortedBy                []sortField
	keyColumn               string
}

func (g *generator) shape() shape {
	s := shape{
		rows: pick(g, 0, 1, 7, 30, 30, 60, 60, 100, 100, 150, 400), files: pick(g, 1, 1, 2, 3),
		keys: pick(g, 3, 20, 150, 1000), skew: pick(g, 0, 0, 30, 90), nulls: pick(g, 0, 3, 20), nans: pick(g, 0, 0, 3),
	}
	if g.chance(30) {
		s.sortedBy = g.sortFields(scopeOf(declared, "", 0).of(intKind, textKind, numericKind), 1+g.IntN(2), "", "first")
	}
	return s
}

// edgeNumber is a number that a join or a sort may get wrong if it goes through float64.
func (g *generator) edgeNumber(keys int) value {
	switch near := int64(1<<53 - 2 + g.IntN(6)); g.IntN(8) {
	case 0:
		return integer(near)
	case 1:
		return float(float64(near))
	case 2:
		return pick(g, float(math.Copysign(0, -1)), float(0.1), float(-2.5), integer(-3), float(1e15))
	case 3, 4:
		return float(float64(g.IntN(2*keys)) / 2)
	}
	return integer(int64(g.IntN(keys)))
}

func (g *generator) cells(s shape, number int, huge bool) []value {
	key := func() int {
		if g.chance(s.skew) {
			return 1
		}
		return g.IntN(s.keys)
	}
	word := key()
	cells := []value{
		integer(int64(number)), integer(int64(key())),
		text([]string{"a", "b", "", "c,d", `e"f`, "g\nh", "é", strings.Repeat("long", 40)}[word%8] + strings.Repeat(fmt.Sprint(word), min(word/8, 1))),
		integer(int64(g.IntN(120) - 20)), float(g.edgeNumber(s.keys).asFloat()), g.edgeNumber(s.keys),
		{kind: timeKind, i: int64(number*3 - 100 - g.IntN(pick(g, 1, 1, 10, 200)))},
	}
	if g.chance(s.nans) {
		cells[floatSlot] = float(math.NaN())
	}
	if huge && g.chance(4) {
		cells[badSlot] = integer(pick[int64](g, 1<<62, 1<<62, -1<<62, 1<<53+1))
	}
	for i, c := range declared[1:] {
		if c.kind != textKind && (c.kind != timeKind || g.failing) && g.chance(s.nulls) {
			cells[1+i] = null
		}
	}
	return cells
}

func (g *generator) source(s shape) *stream {
	n, index := g.newNode("source"), len(g.sources)
	src := &source{name: n.name, delay: pick[int64](g, 0, 5, 60), order: s.sortedBy}
	g.sources, n.pinned = append(g.sources, src), true
	huge, faults := g.mayFail(), g.mayFail()
	for i := range s.files {
		f := &file{fmt.Sprintf("%s-%d.csv", n.name, i), index, some(g, pick(g, 0, 0, 1, 2), []string{"w1", "w2", "w3"})}
		rows := make([]row, s.rows/s.files)
		for j := range rows {
			rows[j].cells = g.cells(s, len(src.records)+j, huge)
		}
		for _, r := range sorted(s.sortedBy, rows) {
			r.origin, r.document, r.time = origin{index, len(src.records) + 1}, f, r.cells[timeSlot]
			r.widened = each(f.extra, func(name string) [2]string { return [2]string{name, pick(g, "", "p", "q,r")} })
			if at := slices.IndexFunc(declared, func(c column) bool { return c.name == s.keyColumn }); at >= 0 {
				if r.key = r.cells[at]; r.key.cell() == "" {
					r.key = null
				}
			}
			record := sourceRecord{row: r}
			if faults && g.chance(2) {
				record.fault = pick(g, "type_coercion_failure", "type_coercion_failure", "malformed_record")
				if g.keyed {
					record.fault = "type_coercion_failure"
				}
			}
			src.records = append(src.records, record)
		}
		src.files = append(src.files, f)
	}
	n.set("type", "csv")
	n.set("glob", "%s-*.csv", n.name)
	n.set("schema", "%s", list(each(declared, func(c column) string { return fmt.Sprintf("{name: %s, type: %s}", c.name, typeNames[c.kind]) })))
	n.set("watermark", "{column: at, delay: %ds}", src.delay)
	if s.sortedBy != nil {
		n.set("sort_order", "%s", list(s.sortedBy))
	}
	if s.keyColumn != "" {
		n.set("correlation_key", "%s", s.keyColumn)
	}
	n.eval = func(e *evaluation) [][]row {
		var rows []row
		for _, r := range src.records {
			switch {
			case e.skipped[r.origin]:
			case r.fault == "malformed_record":
				e.fail(n, r.row, r.fault, "")
			case r.fault != "":
				e.fail(n, r.row, r.fault, declared[badSlot].name)
			default:
				rows = append(rows, r.row)
			}
		}
		if s.keyColumn != "" {
			rows = sorted(s.sortedBy, rows)
			sortByKey(rows)
		}
		return [][]row{rows}
	}
	n.offer("", traits{columns: declared, sources: []int{index}, upstream: []int{index}, keyColumn: s.keyColumn})
	return g.add(n)
}

// asRead returns the declared cells as a dead letter shows them.
func (r sourceRecord) asRead() []string {
	cells := each(r.cells, value.cell)
	if r.fault == "type_coercion_failure" {
		cells[badSlot] = badCell
	}
	return cells
}

// write adds the Source's files, less the skipped records.
func (s *source) write(files map[string]string, skipped map[origin]bool) {
	for _, f := range s.files {
		lines := []string{csvLine(append(each(declared, func(c column) string { return c.name }), f.extra...))}
		for _, r := range s.records {
			if r.document != f || skipped[r.origin] {
				continue
			}
			cells := append(r.asRead(), each(r.widened, func(field [2]string) string { return field[1] })...)
			for i, v := range r.cells {
				if v.kind == floatKind && v.f == math.Trunc(v.f) {
					cells[i] += ".0"
				}
			}
			if r.fault == "malformed_record" {
				cells = append(cells, "surplus")
			}
			lines = append(lines, csvLine(cells))
		}
		files[f.name] = strings.Join(lines, "")
	}
}
