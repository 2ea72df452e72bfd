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
	rows  []foreseen
	lines prefetch.List
}

// foreseen is a row's key, which ends at an offset of the keys. Its table is nil if it cannot match.
type foreseen struct {
	table      *jointable.Table
	hash       uint64
	start, end int
}

// lookaheadRows is few enough that what is fetched for them stays in the first-level cache.
const lookaheadRows = 96

// foresees reports whether the first level gains by a lookahead.
func (p *prober) foresees() bool { return p.at[0].cold && p.at[0].left.plain() }

func (p *prober) foresee(b *record.Batch, from, to int) {
	l, a := &p.at[0], &p.ahead
	a.keys, a.rows = a.keys[:0], a.rows[:0]
	for i := from; i < to; i++ {
		row, usable := foreseen{start: len(a.keys)}, true
		for _, t := range l.left.equal {
			v := b.Row(i)[t.slot]
			a.keys, usable = sortkey.AppendIdentity(a.keys, v), usable && (v.IsInt() || !matchless(v))
		}
		if row.end = len(a.keys); usable {
			row.hash = sortkey.Hash(a.keys[row.start:])
			row.table = l.tableFor(row.hash)
			row.table.FetchSlot(&a.lines, row.hash)
		}
		a.rows = append(a.rows, row)
	}
	a.lines.Flush()
	for i := range a.rows {
		if row := &a.rows[i]; row.table != nil {
			row.table.FetchEntry(&a.lines, row.hash)
		}
	}
	a.lines.Flush()
}

// joinForeseen is join, from the first level, for a row of the lookahead.
func (p *prober) joinForeseen(row *foreseen) (bool, error) {
	if row.table == nil {
		return p.miss(0)
	}
	l := &p.at[0]
	l.keys.Equal = p.ahead.keys[row.start:row.end]
	l.search.Start(row.table, &l.keys, row.hash)
	return p.matches(0)
}
