package aggregate

import (
	"fmt"
	"math/big"
	"time"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// instant is a time as whole milliseconds since 1970 and the nanoseconds beyond them. Nanoseconds alone would overflow
// within three centuries, and every duration is whole milliseconds.
type instant struct{ ms, ns int64 }

func instantOf(v record.Value) instant {
	sec, nsec := v.Instant()
	return instant{sec*1000 + int64(nsec)/1e6, int64(nsec) % 1e6}
}

func (t instant) plus(d time.Duration) instant { return instant{t.ms + d.Milliseconds(), t.ns} }

func (t instant) before(u instant) bool { return t.ms < u.ms || t.ms == u.ms && t.ns < u.ns }

func (t instant) String() string {
	n := new(big.Int).Mul(big.NewInt(t.ms), big.NewInt(1e6))
	return n.Add(n, big.NewInt(t.ns)).String()
}

// clock is where a row has its time, and the node's watermark when it arrived: two Ints, of which the first is null
// while there is none.
type clock struct {
	node       *plan.Node
	time, mark int
	lateness   time.Duration
}

// closes reports whether a window that ends at end was closed when the row arrived.
func (c *clock) closes(row []record.Value, end instant) bool {
	return !row[c.mark].IsNull() && !(instant{row[c.mark].Int(), row[c.mark+1].Int()}).before(end.plus(c.lateness))
}

func (c *clock) late(start, end instant) *flow.Failure {
	return &flow.Failure{
		Stage: c.node.Stage("time_window"), Category: flow.LateRecord,
		Detail: fmt.Sprintf("the row came after its window [%s, %s) had closed; raise allowed_lateness or the watermark's delay to keep such rows", start, end),
	}
}

// watermark stamps each row with the node's watermark. It is the only part of time windows that must see rows in order.
type watermark struct {
	*clock
	moves   plan.Moves
	delays  map[int]time.Duration // by the index of each Source that supplies times
	columns map[int]string
}

func (m *watermark) Need(step *plan.Step) {
	step.Inputs[0].Port.Need(append(m.moves.Into(step.Outputs[0].IsLive).Sources(), m.sourceOfTime())...)
}

func (m *watermark) sourceOfTime() int {
	return m.moves.Into(func(slot int) bool { return slot == m.time })[0].From
}

func (m *watermark) Start(_ *flow.Run, step *plan.Step) (flow.Instance, error) {
	return &watermarking{watermark: m, step: step, marks: map[int]instant{}}, nil
}

type watermarking struct {
	flow.Base
	*watermark
	step  *plan.Step
	marks map[int]instant
	least instant // of marks, once every Source has one
}

func (m *watermarking) Open(w *flow.Worker, _ int, out []flow.Stage) flow.Stage {
	port := m.step.Outputs[0]
	emitter, moves, timeSlot := w.Run.NewEmitter(port.Width, out[0]), m.moves.Into(port.IsLive), m.sourceOfTime()
	return flow.StageFunc(func(b *record.Batch) (err error) {
		for i := 0; err == nil && i < b.Len(); i++ {
			in := b.Row(i)
			source := plan.OriginOf(in).Source()
			if in[timeSlot].IsNull() {
				err = w.Fail(&flow.Failure{
					Node: m.node, Row: in, Layout: &m.step.Inputs[0].Port.Layout, Stage: m.node.Stage("time_window"),
					Category: flow.MissingField, Field: m.columns[source],
					Detail: fmt.Sprintf("the row belongs to no time window, because its watermark column %q is null", m.columns[source]),
				})
				continue
			}
			row := emitter.Add()
			moves.Apply(row, in)
			row[m.mark], row[m.mark+1] = record.Value{}, record.Value{}
			if len(m.marks) == len(m.delays) {
				row[m.mark], row[m.mark+1] = record.Int(m.least.ms), record.Int(m.least.ns)
			}
			m.advance(source, instantOf(in[timeSlot]).plus(-m.delays[source]))
			err = emitter.Ready()
		}
		return emitter.Stop(err)
	})
}

func (m *watermarking) advance(source int, mark instant) {
	if old, known := m.marks[source]; known && !old.before(mark) {
		return
	}
	if m.marks[source], m.least = mark, mark; len(m.marks) == 1 {
		return
	}
	for _, other := range m.marks {
		if other.before(m.least) {
			m.least = other
		}
	}
}

// fixedWindows are hopping windows, and tumbling ones, which slide by their size. Window k starts at k slides.
type fixedWindows struct {
	*clock
	size, slide int64 // in milliseconds
	slot        int   // of the contribution, for k
}

// open returns the first and the last of a row's windows that are still open. If first is above last it has none,
// and late is set if that is because they have closed.
func (f *fixedWindows) open(row []record.Value) (first, last int64, late *flow.Failure) {
	t := instantOf(row[f.time]).ms
	first, last = floorDiv(t-f.size, f.slide)+1, floorDiv(t, f.slide)
	if first > last || row[f.mark].IsNull() {
		return first, last, nil
	}
	if first = max(first, floorDiv(row[f.mark].Int()-f.size-f.lateness.Milliseconds(), f.slide)+1); first > last {
		late = f.late(instant{ms: last * f.slide}, instant{ms: last*f.slide + f.size})
	}
	return first, last, late
}

func floorDiv(a, b int64) int64 {
	if a%b < 0 {
		return a/b - 1
	}
	return a / b
}
