package modeltest

import (
	"cmp"
	"slices"
	"strings"
)

type output struct {
	*node
	order    []sortField
	excluded []string
	// unordered says that the rows come from an unseeded interleave.
	unordered bool
}

func (g *generator) output(in *stream, unordered bool) {
	o := &output{node: g.newNode("output", in), unordered: unordered}
	o.set("type", "csv")
	o.set("path", `"${OUT}/%s.csv"`, o.name)
	if unordered {
		// Otherwise the order of the widened columns would be left to chance too.
		o.set("include_unmapped", "false")
	} else if g.chance(35) {
		if o.order = g.sortFields(in.scope(), 1+g.IntN(3), "", "first", "last", "drop"); len(o.order) > 0 {
			o.set("sort_order", "%s", list(o.order))
		}
	}
	// Columns that nothing reads are not carried, which is a path of its own in every operator.
	if len(in.columns) > 1 && g.chance(40) {
		o.excluded = each(some(g, 1+g.IntN(len(in.columns)-1), in.columns), func(c column) string { return c.name })
		o.set("exclude", "%s", list(o.excluded))
	}
	o.pinned, g.nodes, g.outputs = true, append(g.nodes, o.node), append(g.outputs, o)
}

func (o *output) rows(e *evaluation) []row {
	in := o.inputs[0]
	rows := slices.Clone(e.rows(in))
	if in.keyColumn != "" || in.relaxedBy != "" {
		sortByKey(rows)
	}
	return sorted(o.order, rows)
}

func (o *output) text(rows []row) string {
	var header, extra []string
	var slots []int
	for i, c := range o.inputs[0].columns {
		if !slices.Contains(o.excluded, c.name) {
			header, slots = append(header, c.name), append(slots, i)
		}
	}
	for _, r := range rows {
		for _, field := range r.widened {
			if !o.unordered && !slices.Contains(extra, field[0]) {
				extra = append(extra, field[0])
			}
		}
	}
	return csvLine(append(header, extra...)) + strings.Join(each(rows, func(r row) string {
		cells := append(each(slots, func(i int) string { return r.cells[i].cell() }), make([]string, len(extra))...)
		for _, field := range r.widened {
			if i := slices.Index(extra, field[0]); i >= 0 {
				cells[len(slots)+i] = field[1]
			}
		}
		return csvLine(cells)
	}), "")
}

// anything stands for a cell of a dead letter that the model does not predict.
const anything = "*"

// Letter is a dead letter's cells by the names of their columns. It lacks those that the model does not predict.
type Letter map[string]string

// Result is what a run must give.
type Result struct {
	// Outputs has the text of each file. The lines of those in Unordered may come in any order.
	Outputs   map[string]string
	Unordered map[string]bool
	Letters   []Letter
	// Total, Written and OK are as in the run's report.
	Total, Written, OK int64
	// Unmatched, if not 0, is the number of the driver row at which the run must fail under `on_miss: error`.
	Unmatched int
}

func (g *generator) result(e *evaluation, outputs []*output) Result {
	result := Result{Outputs: map[string]string{}, Unordered: map[string]bool{}}
	origins := map[origin]bool{}
	for _, o := range outputs {
		rows := o.rows(e)
		result.Outputs[o.name+".csv"], result.Unordered[o.name+".csv"] = o.text(rows), o.unordered
		for _, r := range rows {
			if result.Written++; r.row > 0 {
				origins[r.origin] = true
			}
		}
	}
	if len(e.unmatched) > 0 {
		result.Unmatched = e.unmatched[0].row
	}
	result.OK = int64(len(origins))
	for _, s := range g.sources {
		result.Total += int64(len(s.records))
	}
	letters := slices.Clone(e.letters)
	slices.SortStableFunc(letters, func(a, b letter) int {
		return cmp.Or(a.source-b.source, a.row.row-b.row.row, a.node.position-b.node.position)
	})
	for _, l := range letters {
		result.Letters = append(result.Letters, g.spell(l, true))
		for _, follower := range l.followers {
			follower.stage, follower.field, follower.route = anything, anything, ""
			result.Letters = append(result.Letters, g.spell(follower, false))
		}
	}
	return result
}

func (g *generator) spell(l letter, trigger bool) Letter {
	name, number := "<merged>", ""
	if !l.merged {
		name = g.sources[l.source].name
	}
	if l.row.row > 0 {
		number = integer(int64(l.row.row)).cell()
	}
	cells := Letter{}
	for column, cell := range map[string]string{
		"source_name": name, "source_row": number, "triggering_field": l.field, "error_category": l.category,
		"stage": l.stage, "route": l.route, "trigger": boolean(trigger).cell(),
	} {
		if cell != anything {
			cells["_cxl_dlq_"+column] = cell
		}
	}
	if l.aggregated {
		return cells
	}
	if record := g.sources[l.source].records[l.row.row-1]; record.fault != "malformed_record" {
		for i, cell := range record.asRead() {
			cells[declared[i].name] = cell
		}
	}
	return cells
}
