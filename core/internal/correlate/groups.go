// Package correlate knows which correlation groups have failed, and which rows that holds back.
//
// Triggers are noted while the run goes on, as facts in a set that can spill. Rows wait in front of their Outputs.
// When nothing more can fail, [Groups.Settle] adds the groups that are too large, and a [Judge] then decides each row
// with a few lookups.
package correlate

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/extsort"
	"github.com/clinker-go/clinker/core/internal/keyset"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/record"
)

// Account is the name under which the groups' memory and spills are reported.
const Account = "correlation_commit"

// Groups is the correlation state of a run. It is safe for concurrent use.
type Groups struct {
	limit      int64
	signatures map[string]*signature
	keyings    map[*plan.Layout]*keying
	facts      *keyset.Set
	members    *extsort.Sorter // group and origin, of triggers and, if sizes are in doubt, of the rows held

	// bound is a size that no group can exceed, if the rows that are held all have a whole key from their origin.
	bound atomic.Int64

	mu     sync.Mutex
	held   map[*plan.Step]Held
	settle func() error
	lowest map[int]int64
}

// Held is the rows that wait in front of one Output.
type Held struct {
	Layout *plan.Layout
	// Scan shows each of the rows to the workers.
	Scan func(visit func(worker int, b *record.Batch)) error
}

// New returns the state for a plan. limit is the most records in a group, or 0 for any number.
func New(ctx spill.Context, p *plan.Plan, limit int64) *Groups {
	g := &Groups{
		limit: limit, signatures: map[string]*signature{}, keyings: map[*plan.Layout]*keying{}, lowest: map[int]int64{},
		held:    map[*plan.Step]Held{},
		facts:   keyset.New(ctx, Account, memory.HashTable),
		members: extsort.New(ctx, Account, memory.Sort),
	}
	g.settle = sync.OnceValue(g.measure)
	var partials, wholes []*signature
	for _, step := range p.Steps {
		for _, port := range step.Outputs {
			k := g.keying(&port.Layout)
			for _, key := range k.keys {
				if key.partial && !slices.Contains(partials, key.signature) {
					partials = append(partials, key.signature)
				}
			}
			if len(k.keys) > 1 && !slices.Contains(wholes, k.whole.signature) {
				wholes = append(wholes, k.whole.signature)
			}
		}
	}
	for layout, k := range g.keyings {
		for _, s := range partials {
			if len(k.keys) > 0 && s.within(k.keys[0].names) {
				k.partials = append(k.partials, s.in(layout))
			}
		}
		for _, s := range wholes {
			if s.within(k.whole.names) {
				k.wholes = append(k.wholes, s.in(layout))
			}
		}
	}
	return g
}

func (g *Groups) keying(l *plan.Layout) *keying {
	k := &keying{whole: g.signature(l.Names(plan.Key)).in(l)}
	for _, carried := range l.Keys {
		key := g.signature(carried.Carried).in(l)
		key.partial = len(carried.Carried) < len(carried.Declared)
		k.keys = append(k.keys, key)
	}
	g.keyings[l] = k
	return k
}

// signature gives the same one for the same names in any order.
func (g *Groups) signature(names []string) *signature {
	id := strings.Join(slices.Sorted(slices.Values(names)), "\x00")
	if g.signatures[id] == nil {
		g.signatures[id] = &signature{id: uint16(len(g.signatures)), names: names}
	}
	return g.signatures[id]
}

// Close frees the state.
func (g *Groups) Close() {
	g.facts.Close()
	g.members.Close()
}

// Bound says that a Source adds at most n records to any one group.
func (g *Groups) Bound(n int64) { g.bound.Add(n) }

// Fail fails the group of a trigger row, and returns the group's name. That is nil if the row has no key.
// l must be the layout of one of the plan's ports.
func (g *Groups) Fail(worker int, l *plan.Layout, row []record.Value) ([]byte, error) {
	k := g.keyings[l]
	if len(k.keys) == 0 {
		return nil, nil
	}
	origin, group := plan.OriginOf(row), k.keys[0].appendGroup(nil, row)
	scope := uint16(origin.Source())
	if origin.Is(plan.Merged) {
		scope = failedForAll
	}
	err := cmp.Or(g.note(group, scope), g.note(group, failedForSome))
	for _, part := range k.partials {
		err = cmp.Or(err, g.note(part.appendGroup(nil, row), failedInPart))
	}
	for _, whole := range k.wholes {
		err = cmp.Or(err, g.note(whole.appendGroup(nil, row), carriedByTrigger))
	}
	if g.limit > 0 {
		g.members.Add(worker, sortkey.AppendUint64(slices.Clip(group), uint64(origin.Record())), nil)
	}
	return group, err
}

func (g *Groups) note(group []byte, fact uint16) error {
	_, err := g.facts.Add(appendFact(slices.Clip(group), fact))
	return err
}

// Hold registers the rows that wait in a step, in place of any that it had before. They must stay until Settle has returned.
func (g *Groups) Hold(step *plan.Step, held Held) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.held[step] = held
}

// Settle fails the groups that are too large. Call it once no more rows can fail or be held; later calls do nothing.
func (g *Groups) Settle() error { return g.settle() }

func (g *Groups) measure() error {
	// Counting exactly takes a sort of every row, which the Sources' own sorts can mostly show to be needless.
	bounded := !slices.ContainsFunc(slices.Collect(maps.Values(g.held)), func(h Held) bool { return h.Layout.KeyIsBorrowed })
	if g.limit == 0 || bounded && g.bound.Load() <= g.limit {
		return nil
	}
	for _, held := range g.held {
		first := g.keyings[held.Layout].keys[0]
		if err := held.Scan(func(worker int, b *record.Batch) {
			shard := g.members.Lock(worker)
			defer shard.Unlock()
			var member []byte
			for i := range b.Len() {
				row := b.Row(i)
				member = sortkey.AppendUint64(first.appendGroup(member[:0], row), uint64(plan.OriginOf(row).Record()))
				shard.Add(member, nil)
			}
		}); err != nil {
			return err
		}
	}
	sorted, err := g.members.Finish()
	if err != nil {
		return err
	}
	defer g.members.Close()
	return g.findOversize(sorted.Cursor())
}

func (g *Groups) findOversize(members *extsort.Cursor) error {
	var last []byte
	var size int64
	var firsts []plan.Origin // of each Source in the group
	for members.Next() {
		member := members.Key()
		if bytes.Equal(member, last) {
			continue
		}
		group, origin := member[:len(member)-8], plan.Origin(sortkey.LastUint64(member))
		if len(last) != len(member) || !bytes.HasPrefix(last, group) {
			size, firsts = 0, firsts[:0]
		}
		last = append(last[:0], member...)
		if len(firsts) == 0 || firsts[len(firsts)-1].Source() != origin.Source() {
			firsts = append(firsts, origin)
		}
		if size++; size == g.limit+1 {
			group = slices.Clone(group)
			if err := cmp.Or(g.note(group, failedForAll), g.note(group, failedForSome), g.note(group, oversize)); err != nil {
				return err
			}
		}
		if size > g.limit {
			for _, first := range firsts {
				g.lowest[first.Source()] = min(cmp.Or(g.lowest[first.Source()], first.Row()), first.Row())
			}
		}
	}
	return members.Err()
}

// LowestOversize returns a Source's lowest row in any group that is too large, or 0.
func (g *Groups) LowestOversize(source int) int64 { return g.lowest[source] }

// Limit returns the most records in a group.
func (g *Groups) Limit() int64 { return g.limit }
