package aggregate

import (
	"cmp"
	"slices"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/fold"
	"github.com/clinker-go/clinker/core/internal/keyset"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/record"
)

// lineage keeps an Aggregate's contributions, in a plan that retracts. They say which records are behind a failed
// row, and they are what a group is folded from again.
type lineage struct{ *shape }

func (l lineage) slots(in *plan.Port) []int {
	slots := append(l.foldSlots(), plan.OriginSlot)
	if upstream, ok := in.Find(plan.Lineage, plan.Group); ok {
		slots = append(slots, upstream.Slot)
	}
	slices.Sort(slots)
	return slices.Compact(slots)
}

func (l lineage) Need(step *plan.Step) { step.Inputs[0].Port.Need(l.slots(step.Inputs[0].Port)...) }

func (l lineage) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	in := step.Inputs[0].Port
	kept := &contributions{shape: l.shape, run: run, in: in}
	kept.Queue = rows.NewQueue(run, step, step.Priority, rows.Shape{Width: in.Width, Slots: l.slots(in)})
	run.Keep(step, kept)
	return keeping{kept: kept}, nil
}

type keeping struct {
	flow.Base
	kept *contributions
}

func (k keeping) Open(w *flow.Worker, _ int, _ []flow.Stage) flow.Stage { return k.kept.Stage(w) }

// Retract leaves withdrawn contributions where they are, since whoever reads them skips those.
func (keeping) Retract() (bool, error) { return false, nil }

type contributions struct {
	*rows.Queue
	*shape
	run *flow.Run
	in  *plan.Port
}

// Expand implements [flow.Expander].
func (c *contributions) Expand() error {
	retraction := c.run.Retraction
	upstream, nested := c.in.Find(plan.Lineage, plan.Group)
	return c.Scan(func(*flow.Worker) flow.Stage {
		failed, withdrawn := retraction.FailingGroups(), retraction.Withdrawn()
		var key, name []byte
		return keepRows(nil, func(row []record.Value) (bool, error) {
			key = c.appendKey(key[:0], row)
			name = c.appendName(name[:0], key)
			if found, err := failed.Contains(name); !found {
				return false, err
			}
			if gone, err := withdrawn.Has(plan.OriginOf(row)); gone || err != nil {
				return false, err
			}
			retraction.Counters.RowsExpanded.Add(1)
			var group string
			if nested {
				group = row[upstream.Slot].Str()
			}
			return false, retraction.Withdraw(plan.OriginOf(row), group)
		})
	})
}

// keepRows returns a stage for a scan, whose batches are its own to change. It passes on the rows that test accepts.
func keepRows(next func(*record.Batch) error, test func(row []record.Value) (bool, error)) flow.Stage {
	return flow.StageFunc(func(b *record.Batch) error {
		kept := 0
		for i := range b.Len() {
			keep, err := test(b.Row(i))
			if err != nil {
				return err
			}
			if keep {
				copy(b.Row(kept), b.Row(i))
				kept++
			}
		}
		if b.Truncate(kept); kept == 0 {
			return nil
		}
		return next(b)
	})
}

// retracting is a hash fold that lives through all passes. It corrects only the groups that lose rows: where every
// function is reversible it subtracts those rows, and otherwise it folds the group again from the rows that remain.
type retracting struct {
	*hashing
	lineage *plan.Step
}

// Retract implements [flow.Retractor].
func (r *retracting) Retract() (bool, error) {
	kept := r.run.Kept(r.lineage).(*contributions)
	gone, touched, err := r.foldWithdrawn(kept)
	if err != nil || touched.Len() == 0 {
		touched.Close()
		return r.run.Retraction.JustRejected(), err
	}
	defer touched.Close()
	r.run.Retraction.Counters.GroupsRecomputed.Add(touched.Len())

	refold := keyset.New(r.run.SpillFor(r.step), r.node.Name, r.step.Priority)
	defer refold.Close()
	if err := r.correct(gone, touched, refold); err != nil {
		return false, err
	}
	if refold.Len() > 0 {
		if err := kept.Scan(func(w *flow.Worker) flow.Stage {
			wanted, withdrawn := refold.NewFinder(), r.run.Retraction.Withdrawn()
			var key []byte
			return keepRows(r.partial(w.ID).add, func(row []record.Value) (bool, error) {
				key = r.appendKey(key[:0], row)
				if found, err := wanted.Contains(key); !found {
					return false, err
				}
				isGone, err := withdrawn.Has(plan.OriginOf(row))
				return !isGone, err
			})
		}); err != nil {
			return false, err
		}
	}
	return true, r.Finish(0)
}

// foldWithdrawn finds the groups that have lost rows, and folds those rows for as many of them as memory allows.
func (r *retracting) foldWithdrawn(kept *contributions) (*fold.Table, *keyset.Set, error) {
	touched := keyset.New(r.run.SpillFor(r.step), r.node.Name, r.step.Priority)
	gone, turn := r.newTable(), r.run.NewTurn()
	overflowed := false
	err := kept.Scan(func(w *flow.Worker) flow.Stage {
		withdrawn := r.run.Retraction.JustWithdrawn()
		var key []byte
		return keepRows(func(b *record.Batch) error {
			err := w.Await(turn)
			for i := 0; err == nil && i < b.Len(); i++ {
				key = r.appendKey(key[:0], b.Row(i))
				_, err = touched.Add(key)
				if _, known := gone.Find(key); known || !overflowed {
					gone.Add([]uint32{gone.Group(key)}, b, i)
					overflowed = overflowed || gone.Size() > r.run.Memory.Share()
				}
			}
			return err
		}, func(row []record.Value) (bool, error) { return withdrawn.Has(plan.OriginOf(row)) })
	})
	return gone, touched, err
}

// correct moves the groups to a new store. It subtracts from those that were touched, or else leaves them out and
// notes them for folding again.
func (r *retracting) correct(gone *fold.Table, touched, refold *keyset.Set) error {
	old := r.store
	defer old.Close()
	r.store = r.newStore()
	finders := make([]*keyset.Finder, r.run.Workers())
	return r.run.Parallel(old.Partitions(), func(w *flow.Worker, partition int) error {
		finders[w.ID] = cmp.Or(finders[w.ID], touched.NewFinder())
		var encoded []byte
		subtract := func(table *fold.Table, g uint32) bool {
			theirs, found := gone.Find(table.Key(g))
			if !found {
				return false
			}
			encoded = gone.AppendGroup(encoded[:0], theirs)
			_, state := fold.Split(encoded)
			return table.Subtract(g, state)
		}
		return r.partial(w.ID).merge(w, old, partition, func(table *fold.Table) error {
			for g := range uint32(table.Len()) {
				hit, err := finders[w.ID].Contains(table.Key(g))
				if hit && !subtract(table, g) {
					_, err = refold.Add(table.Key(g))
				} else {
					encoded = table.AppendGroup(append(encoded[:0], foldedGroup), g)
					r.store.Add(w.ID, table.Hash(g), encoded)
				}
				if err != nil {
					return err
				}
			}
			return nil
		})
	})
}
