package combine

import (
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/spool"
	"github.com/clinker-go/clinker/record"
)

// joining is the step in one run.
type joining struct {
	*combine
	slots
	run     *flow.Run
	step    *plan.Step
	stores  []*buildSide
	drivers atomic.Int64

	mu        sync.Mutex
	overflows []*spool.Spool
	// places has the expressions of the failures that wait in rows.
	places flow.Places
}

func (c *combine) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	j := &joining{combine: c, slots: c.slotsOf(step), run: run, step: step}
	carried := append(slices.Clone(j.driver), c.state)
	for i, l := range c.levels {
		j.stores = append(j.stores, newBuildSide(j, l, j.builds[i], carried))
		carried = slices.Concat(carried, j.stores[i].stored)
	}
	return j, nil
}

func (j *joining) Open(w *flow.Worker, input int, out []flow.Stage) flow.Stage {
	if input < len(j.stores) {
		return j.stores[input].open(w)
	}
	p := j.newProber(w, out[0], 0)
	drive := p.drive
	if p.foresees() {
		drive, p.projection = p.driveForeseen, j.newProjection()
	}
	return flow.StageFunc(func(b *record.Batch) error {
		j.drivers.Add(int64(b.Len()))
		return p.stop(drive(b))
	})
}

func (j *joining) Finish(input int) error {
	if input < len(j.stores) {
		return j.stores[input].finish()
	}
	for _, s := range j.stores {
		if built, driven := s.rows.Load(), j.drivers.Load(); built >= 100_000 && built > 10*driven {
			j.run.Logf(slog.LevelInfo, "node %q: the build side %s has %d rows, and the driver only %d; if the order and the misses allow it, "+
				"`drive: %[2]s` would need less memory", j.node.Name, s.Qualifier, built, driven)
		}
	}
	return nil
}

// Drain takes the rows that wait at each level on disk through that level and those behind it.
func (j *joining) Drain() (head flow.Head, err error) {
	for i, s := range j.stores {
		if head != nil && s.disk != nil {
			err = j.run.Consume(head)
		}
		if err != nil {
			return nil, err
		}
		if s.disk != nil {
			head, err = s.disk.drain(i)
		}
	}
	return head, err
}

func (j *joining) Close() {
	for _, s := range j.stores {
		s.close()
	}
	for _, overflow := range j.overflows {
		overflow.Close()
	}
}

// takesOne reports whether a level needs only the first match of each row that reaches it.
func (j *joining) takesOne(l *level) bool {
	return j.Match == "first" && l == j.levels[len(j.levels)-1]
}

// dropsMisses reports whether a row without a match simply ends there.
func (j *joining) dropsMisses() bool { return j.OnMiss == "skip" }
