// Package deadletter collects the rows that fail, and writes the dead-letter files.
//
// Entries arrive from all workers in any order, and go into a sorter under a key that gives the file's order. An entry
// needs its record's cells as they were read. Mostly the Source's batch is still at hand. Otherwise, as behind a sort
// or a join, the Source's rows have been kept in a queue, and the entries are sorted by origin and joined to it at the
// end. Entries of correlation groups take that way too, since it also brings together those of one record.
package deadletter

import (
	"encoding/binary"
	"maps"
	"sync"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/extsort"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/keyset"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

// Account is the name under which the collector's memory and spills are reported.
const Account = "dead_letters"

// Collector is a run's [flow.Letters].
type Collector struct {
	run       *flow.Run
	settings  *plan.Letters
	threshold int64
	columns   []string // the data columns of the main file
	sources   []sourceCells
	workers   []worker
	ordered   *extsort.Sorter // entries in the order of the file
	pending   *extsort.Sorter // entries by origin
	raised    atomic.Int64    // entries that are sure to stay

	// In a plan that can reject files, reached has the records that may need an entry, and made the entries of each pass.
	reached []reached
	made    *keyset.Set

	mu     sync.Mutex
	counts Counts
}

// sourceCells is where a Source's cells come from and go to.
type sourceCells struct {
	slots      []int
	columns    []int
	kept       *rows.Queue
	byDocument bool
}

type worker struct {
	arrival     flow.Arrival
	leader      []byte // the key of the last row that failed
	leaderGroup []byte
	followers   uint64
	silent      bool // the last row that failed has its entry from an earlier pass, or in another part
	key, body   []byte
}

// Counts are the numbers of entries.
type Counts struct {
	Total int64
	// BySource leaves out rows that came from a Combine or an Aggregate.
	BySource map[int]int64
	ByNode   map[int]map[string]int64
	// LowestCombineRow is each Source's lowest row among the entries of a Combine.
	LowestCombineRow map[int]int64
}

// New returns a collector. If threshold is above 0, the run fails as soon as it has more entries than that.
func New(run *flow.Run, threshold int64) *Collector {
	ctx := run.Spill(len(headerColumns))
	c := &Collector{
		run: run, settings: &run.Plan.Letters, threshold: threshold, workers: make([]worker, run.Workers()),
		ordered: extsort.New(ctx, Account, memory.Buffer), pending: extsort.New(ctx, Account, memory.Buffer),
		counts: Counts{BySource: map[int]int64{}, ByNode: map[int]map[string]int64{}, LowestCombineRow: map[int]int64{}},
	}
	c.layOut()
	for i, source := range run.Sources {
		if c.sources[i].byDocument = source.ByDocument(); source.ByDocument() && c.made == nil {
			c.made = keyset.New(ctx, Account, memory.HashTable)
		}
	}
	return c
}

// Close frees the collector.
func (c *Collector) Close() {
	c.ordered.Close()
	c.pending.Close()
	if c.made != nil {
		c.made.Close()
	}
	for _, at := range c.reached {
		at.Close()
	}
	for _, source := range c.sources {
		if source.kept != nil {
			source.kept.Close()
		}
	}
}

// The two parts of the file.
const (
	ungrouped byte = iota
	grouped
)

// Add implements [flow.Letters].
func (c *Collector) Add(w *flow.Worker, f *flow.Failure, follows bool) error {
	me, origin := &c.workers[w.ID], plan.OriginOf(f.Row)
	e := entry{
		origin: origin, node: f.Node.Index, trigger: !follows && f.Group == nil, aggregate: -1,
		category: string(f.Category), stage: f.Stage, field: f.Field, value: f.Value, detail: f.Detail,
	}
	group, err := c.groupOf(w, f, follows)
	repeated := false
	if c.made != nil && e.trigger && err == nil {
		repeated, err = c.repeats(&e)
	}
	if e.trigger {
		me.silent = repeated || c.reportedByFirstPart(origin)
	}
	if err != nil || me.silent && f.Group == nil || f.Group != nil && c.reportedByFirstPart(origin) {
		return err
	}
	switch {
	case group != nil:
		me.key = appendGroupedKey(me.key[:0], group, &e)
		me.key = sortkey.AppendUint64(me.key, me.arrival.Next(w))
	case follows:
		me.followers++
		me.key = sortkey.AppendUint64(append(me.key[:0], me.leader...), me.followers)
	default:
		me.key = sortkey.AppendUint64(append(me.key[:0], ungrouped), uint64(origin.Record()))
		me.key = sortkey.AppendUint64(binary.BigEndian.AppendUint32(me.key, uint32(e.node)), me.arrival.Next(w))
	}
	if !follows && f.Group == nil {
		me.leader, me.leaderGroup, me.followers = append(me.leader[:0], me.key...), group, 0
	}
	if origin.Is(plan.Aggregated) && f.Layout.Aggregate != nil {
		e.aggregate, e.name = f.Layout.Aggregate.Index, nameOf(f.Layout, f.Row)
		e.detail += rowAsJSON(f.Layout, f.Row)
	}

	e.group = group
	me.body = e.appendTo(me.body[:0])
	complete := c.appendCells(w, me, f)
	if complete && group == nil && !c.byDocument(origin) {
		c.ordered.Add(w.ID, me.key, me.body)
		c.count(&e)
	} else {
		c.pending.Add(w.ID, append(appendOriginKey(nil, &e), me.key...), me.body)
	}
	if cap(me.body) > 1<<20 {
		me.body = nil
	}
	if group == nil && !c.byDocument(origin) && c.threshold > 0 && c.raised.Add(1) > c.threshold {
		return ErrThreshold
	}
	return w.Checkpoint()
}

// reportedByFirstPart reports whether every part of a job meets this row, so that all but the first keep quiet about it.
func (c *Collector) reportedByFirstPart(origin plan.Origin) bool {
	return c.run.Plan.Partition.Index > 1 && c.run.Sources[origin.Source()].Deal == plan.Whole
}

// groupOf returns the name of the correlation group that an entry belongs to, if any, and fails it for a trigger.
func (c *Collector) groupOf(w *flow.Worker, f *flow.Failure, follows bool) ([]byte, error) {
	switch {
	case f.Group != nil:
		return f.Group, nil
	case follows:
		return c.workers[w.ID].leaderGroup, nil
	case c.run.Groups == nil || f.Alone || f.Category == flow.LateRecord:
		return nil, nil
	}
	return c.run.Groups.Fail(w.ID, f.Layout, f.Row)
}

// appendGroupedKey orders a group's triggers before its collaterals, and each by Source and row.
func appendGroupedKey(dst, group []byte, e *entry) []byte {
	dst = append(append(append(dst, grouped), group...), e.rank())
	dst = sortkey.AppendUint64(dst, uint64(e.origin.Record()))
	return binary.BigEndian.AppendUint32(dst, uint32(e.node))
}

// appendOriginKey brings the entries of one record, or one aggregate row, together, the one that wins first.
func appendOriginKey(dst []byte, e *entry) []byte {
	dst = sortkey.AppendUint64(dst, uint64(e.origin.Record()))
	dst = sortkey.AppendUint64(binary.BigEndian.AppendUint32(dst, uint32(e.aggregate+1)), e.name)
	return binary.BigEndian.AppendUint32(append(dst, e.rank()), uint32(e.node))
}

const (
	identityLen  = 8 + 4 + 8
	originKeyLen = identityLen + 1 + 4
)

// appendCells adds the entry's cells if they are at hand, and reports false if they must be looked up later.
func (c *Collector) appendCells(w *flow.Worker, me *worker, f *flow.Failure) bool {
	origin := plan.OriginOf(f.Row)
	switch {
	case len(c.columns) == 0 || origin.Row() == 0 && !origin.Is(plan.Aggregated):
	case origin.Is(plan.Aggregated):
		me.body = c.appendOwnCells(me.body, f.Layout, f.Row)
	case f.Node == c.run.Sources[origin.Source()].Node:
		me.body = c.sources[origin.Source()].append(me.body, f.Row)
	default:
		row := findRecord(w.AsRead, origin.Record())
		if row == nil {
			return false
		}
		me.body = c.sources[origin.Source()].append(me.body, row)
	}
	return true
}

// findRecord searches a Source's batch, whose origins ascend.
func findRecord(b *record.Batch, origin plan.Origin) []record.Value {
	if b == nil {
		return nil
	}
	for low, high := 0, b.Len(); low < high; {
		middle := (low + high) / 2
		switch found := plan.OriginOf(b.Row(middle)); {
		case found == origin:
			return b.Row(middle)
		case found < origin:
			low = middle + 1
		default:
			high = middle
		}
	}
	return nil
}

func appendCell(dst []byte, column int, v record.Value) []byte {
	return rowcodec.AppendValue(binary.AppendUvarint(dst, uint64(column)), v)
}

func (s *sourceCells) append(dst []byte, row []record.Value) []byte {
	for i, slot := range s.slots {
		dst = appendCell(dst, s.columns[i], row[slot])
	}
	return dst
}

func (c *Collector) count(e *entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	counts, source := &c.counts, e.origin.Source()
	counts.Total++
	if !e.origin.Is(plan.Merged) {
		counts.BySource[source]++
	}
	if counts.ByNode[e.node] == nil {
		counts.ByNode[e.node] = map[string]int64{}
	}
	counts.ByNode[e.node][intern(e.category)]++
	if lowest := counts.LowestCombineRow[source]; e.category == string(flow.CombineRow) && (lowest == 0 || e.origin.Row() < lowest) {
		counts.LowestCombineRow[source] = e.origin.Row()
	}
}

// Count implements [flow.Letters].
func (c *Collector) Count(node *plan.Node) map[string]int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return maps.Clone(c.counts.ByNode[node.Index])
}

// Counts returns the numbers of entries. They are complete after [Collector.Finish].
func (c *Collector) Counts() Counts { return c.counts }
