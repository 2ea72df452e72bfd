package combine

import (
	"github.com/clinker-go/clinker/core/internal/jointable"
	"github.com/clinker-go/clinker/core/internal/prefetch"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

// lookahead is the first level's keys for a stretch of driver rows, whose entries are on their way into the cache.
type lookahead struct {
	keys  []byte
	rows  [lookaheadRows]foreseen
	lines prefetch.List
}

// foreseen is a row's key, which lies between two offsets of the keys, and its first entry in a table, or 0.
type foreseen struct {
	table      *jointable.Table
	hash       uint64
	start, end int
	entry      uint32
}

// lookaheadRows is few enough that what is fetched for them stays in the first-level cache.
const lookaheadRows = 96

// foresees reports whether the first level can have a lookahead.
func (p *prober) foresees() bool { return p.at[0].tables != nil && p.at[0].left.plain() }

// foresee looks up the rows of a batch from the given one on, as many as make a stretch.
func (p *prober) foresee(b *record.Batch, from int) []foreseen {
	l, a := &p.at[0], &p.ahead
	keys, rows := a.keys[:0], a.rows[:min(lookaheadRows, b.Len()-from)]
	for i := 0; i < len(rows); i++ {
		in, start, usable := b.Row(from+i), len(keys), true
		for _, t := range l.left.equal {
			v := in[t.slot]
			keys, usable = sortkey.AppendIdentity(keys, v), usable && (v.IsInt() || !matchless(v))
		}
		if !usable {
			start = -1
		}
		if rows[i].start, rows[i].end = start, len(keys); len(keys) > 16<<10 {
			rows = rows[:i+1]
		}
	}
	for i := range rows {
		if row := &rows[i]; row.start >= 0 {
			row.hash = sortkey.Hash(keys[row.start:row.end])
			row.table = l.tableFor(row.hash)
			row.table.FetchSlot(&a.lines, row.hash)
		}
	}
	a.lines.Flush()
	for i := range rows {
		row := &rows[i]
		if row.entry = 0; row.start >= 0 {
			row.entry = row.table.Guess(&a.lines, row.hash)
		}
	}
	a.lines.Flush()
	for i := range rows {
		if row := &rows[i]; row.entry != 0 {
			row.entry = row.table.Confirm(row.entry, keys[row.start:row.end], row.hash)
		}
	}
	a.keys = keys
	return rows
}

// driveForeseen takes a batch through the levels, a stretch at a time.
func (p *prober) driveForeseen(b *record.Batch) (err error) {
	for from := 0; err == nil && from < b.Len(); {
		rows := p.foresee(b, from)
		for i := 0; err == nil && i < len(rows); i++ {
			switch in, row := b.Row(from+i), &rows[i]; {
			case row.entry == 0:
				p.begin(in)
				err = p.end(p.miss(0))
			case p.projection != nil:
				err = p.project(in, row)
			default:
				p.begin(in)
				p.at[0].search.StartAt(row.table, row.entry)
				err = p.end(p.matches(0))
			}
		}
		from += len(rows)
	}
	return err
}
