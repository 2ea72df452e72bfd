package flow

import (
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/keyset"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/sortkey"
)

// Retractor is the [Instance] of a step that retains. It is never closed or started again during a run, and its Drain
// may be called any number of times, to give what it makes of the records that are not withdrawn.
type Retractor interface {
	// Retract takes out the records that were withdrawn last, and reports whether it had any of them.
	Retract() (changed bool, err error)
}

// Expander is what an Aggregate keeps, with [Run.Keep], to tell which records a failed row of its was made of.
type Expander interface {
	// Expand calls [Retraction.Withdraw] for each row that was folded into one of the failed groups.
	Expand() error
}

// Retraction is the set of withdrawn records. It grows only between passes: what fails during one is noted apart.
type Retraction struct {
	run *Run
	// Deferred says that the pass in hand is downstream of the relaxed Aggregates.
	Deferred bool
	Counters RetractionCounters

	all, last, next *keyset.Set
	// groups names the aggregate rows that have failed, and failing those that did so in the pass in hand.
	groups, failing *keyset.Set
	rejected        rejections
}

// RetractionCounters count the work of retraction.
type RetractionCounters struct {
	// Iterations counts the times that records were withdrawn.
	Iterations atomic.Int64
	// GroupsRecomputed counts the groups that had rows subtracted or were folded again.
	GroupsRecomputed atomic.Int64
	// PartitionsDispatched counts the window partitions that replays looked at, and PartitionsRecomputed those of them
	// that had changed.
	PartitionsDispatched, PartitionsRecomputed atomic.Int64
	// ReplayRows counts the rows that retaining steps gave out again.
	ReplayRows atomic.Int64
	// OutputRowsRetracted counts the rows that had reached an Output's buffer and were taken back.
	OutputRowsRetracted atomic.Int64
	// KeysEmitted counts the synthetic keys put on aggregate rows, Lookups the failed rows that were traced back, and
	// RowsExpanded the rows found behind those.
	KeysEmitted, Lookups, RowsExpanded atomic.Int64
}

const retractionAccount = "retraction"

func newRetraction(run *Run) *Retraction {
	r := &Retraction{run: run}
	r.all, r.last, r.next, r.groups, r.failing = r.newSet(), r.newSet(), r.newSet(), r.newSet(), r.newSet()
	r.rejected.files = make([][]Rejection, len(run.Sources))
	for i, source := range run.Sources {
		if source.ByDocument() {
			r.rejected.files[i] = make([]Rejection, len(source.Files))
		}
	}
	return r
}

func (r *Retraction) newSet() *keyset.Set {
	return keyset.New(r.run.Spill(1), retractionAccount, memory.HashTable)
}

func (r *Retraction) close() {
	if r != nil {
		for _, set := range []*keyset.Set{r.all, r.last, r.next, r.groups, r.failing} {
			set.Close()
		}
	}
}

func (r *Retraction) note(f *Failure) error {
	// A record that fails in its Source has reached nothing that it could be taken out of.
	if r == nil || r.rejectFileOf(plan.OriginOf(f.Row)) || len(f.Node.Inputs) == 0 || !r.run.Plan.Relaxed {
		return nil
	}
	var group string
	if column, ok := f.Layout.Find(plan.Lineage, plan.Group); ok && r.Deferred {
		group = f.Row[column.Slot].Str()
	}
	return r.Withdraw(plan.OriginOf(f.Row), group)
}

// Withdraw notes a row's record for the next pass or, if the row has a [plan.Group], all the records behind it.
func (r *Retraction) Withdraw(origin plan.Origin, group string) error {
	if group != "" {
		added, err := r.failing.Add([]byte(group))
		if added {
			r.Counters.Lookups.Add(1)
			_, err = r.groups.Add([]byte(group))
		}
		return err
	}
	_, err := r.next.Add(sortkey.AppendUint64(nil, uint64(origin.Record())))
	return err
}

// Advance withdraws what has failed since the last call, and reports whether that is any record.
func (r *Retraction) Advance() (bool, error) {
	steps := r.run.Plan.Steps
	for i := len(steps) - 1; i >= 0 && r.failing.Len() > 0; i-- {
		if expander, ok := r.run.Kept(steps[i]).(Expander); ok {
			if err := expander.Expand(); err != nil {
				return false, err
			}
		}
	}
	r.failing.Close()
	r.failing = r.newSet()
	r.last.Close()
	r.last = r.newSet()
	err := r.next.Each(func(key []byte) error {
		added, err := r.all.Add(key)
		if added {
			_, err = r.last.Add(key)
		}
		if err != nil {
			return err
		}
		return r.run.Memory.MakeRoom(0, 0)
	})
	r.next.Close()
	r.next = r.newSet()
	grew := r.last.Len() > 0 || r.rejected.latest > r.rejected.pass
	if grew {
		r.rejected.pass++
		r.Counters.Iterations.Add(1)
	}
	return grew, err
}

// Replaying reports whether any record has been withdrawn yet. It may be called on a nil Retraction.
func (r *Retraction) Replaying() bool { return r != nil && r.rejected.pass > 0 }

// Members tests origins against a set of records, for one goroutine.
type Members struct {
	finder *keyset.Finder
	key    []byte
	// empty says that finder has nothing to find. since is the earliest pass whose rejected files are in the set.
	empty      bool
	since      int
	retraction *Retraction
	verdict    fileVerdict
}

// Withdrawn returns a test for all the records withdrawn so far.
func (r *Retraction) Withdrawn() *Members {
	return &Members{retraction: r, finder: r.all.NewFinder(), empty: r.all.Len() == 0}
}

// JustWithdrawn returns a test for the records that the last Advance withdrew.
func (r *Retraction) JustWithdrawn() *Members {
	return &Members{retraction: r, finder: r.last.NewFinder(), empty: r.last.Len() == 0, since: r.rejected.pass}
}

// Has reports whether the set holds a row's record.
func (m *Members) Has(origin plan.Origin) (bool, error) {
	if gone := m.hasFile(origin); gone || m.empty {
		return gone, nil
	}
	m.key = sortkey.AppendUint64(m.key[:0], uint64(origin.Record()))
	return m.finder.Contains(m.key)
}

// FailingGroups is FailedGroups for the pass in hand alone. Behind a window or a `distinct`, a group that has failed can
// come back made of other records, and is then judged afresh.
func (r *Retraction) FailingGroups() *keyset.Finder { return r.failing.NewFinder() }

// FailedGroups returns a test for the [plan.Group] values of the aggregate rows that have failed.
func (r *Retraction) FailedGroups() *keyset.Finder { return r.groups.NewFinder() }
