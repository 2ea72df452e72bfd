package aggregate

import (
	"slices"
	"time"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

// sessions stamps each row with its session, drops the late ones, and passes the others on in their input order.
// A session is named by when its key first arrived and by its start, which is also the order in which sessions leave.
type sessions struct {
	*clock
	gap  time.Duration
	keys []int
	slot int // and the one after it, for the name
}

func (s *sessions) Need(step *plan.Step) {
	in := step.Inputs[0].Port
	in.Need(slices.DeleteFunc(step.Outputs[0].Live(), func(slot int) bool { return slot >= s.slot })...)
	in.Need(append([]int{s.time, s.mark, s.mark + 1}, s.keys...)...)
}

func (s *sessions) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	return &sessioning{
		sessions: s, step: step, stored: step.Inputs[0].Port.Live(),
		byKey: rows.NewSorter(run, step, step.Priority), byArrival: rows.NewSorter(run, step, step.Priority),
	}, nil
}

type sessioning struct {
	flow.Base
	*sessions
	step             *plan.Step
	stored           []int
	byKey, byArrival *rows.Sorter
}

// A key ends in the time, as two numbers, and the arrival number.
const (
	timeTail = 24
	timeBias = 1 << 62
)

func timeOfKey(key []byte) instant {
	tail := key[len(key)-timeTail:]
	return instant{int64(sortkey.Uint64(tail)) - timeBias, int64(sortkey.Uint64(tail[8:]))}
}

func (s *sessioning) Open(w *flow.Worker, _ int, _ []flow.Stage) flow.Stage {
	return s.byKey.Stage(w, s.stored, func(dst []byte, row []record.Value) []byte {
		t := instantOf(row[s.time])
		return sortkey.AppendUint64(sortkey.AppendUint64(rows.AppendGroup(dst, row, s.keys), uint64(t.ms+timeBias)), uint64(t.ns))
	})
}

func (s *sessioning) Drain() (flow.Head, error) {
	shape := rows.ShapeOf(s.step.Outputs[0])
	if err := s.byKey.EachGroup(s.step, func(w *flow.Worker) rows.GroupFunc {
		cutter := &sessionCutter{sessioning: s, w: w, shape: shape, adder: s.byArrival.Adder(w.ID), row: make([]record.Value, shape.Width)}
		return cutter.cut
	}); err != nil {
		return nil, err
	}
	s.byKey.Close()
	return s.byArrival.Head(shape, nil)
}

func (s *sessioning) Close() {
	s.byKey.Close()
	s.byArrival.Close()
}

type sessionCutter struct {
	*sessioning
	w     *flow.Worker
	shape rows.Shape
	adder *rows.Adder
	row   []record.Value
	arena record.Arena
}

// cut reads one key's rows with two cursors. The first runs ahead to find where a session ends.
func (c *sessionCutter) cut(g *rows.Group) error {
	firstArrival := ^uint64(0)
	for all := g.Cursor(); all.Next(); {
		firstArrival = min(firstArrival, sortkey.LastUint64(all.Key))
	}
	ahead, behind := g.Cursor(), g.Cursor()
	for more := ahead.Next(); more; {
		start := timeOfKey(ahead.Key)
		end, n := start, 0
		for ; more && !end.before(timeOfKey(ahead.Key)); more = ahead.Next() {
			end = timeOfKey(ahead.Key).plus(c.gap)
			n++
		}
		for ; n > 0 && behind.Next(); n-- {
			c.arena.Reset()
			rowcodec.DecodeRow(behind.Payload, c.row, c.stored, &c.arena)
			c.row[c.slot], c.row[c.slot+1] = record.Int(int64(firstArrival)), record.Int(start.ms)
			if err := c.pass(sortkey.LastUint64(behind.Key), start, end); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *sessionCutter) pass(arrival uint64, start, end instant) error {
	if c.closes(c.row, end) {
		late := c.late(start, end)
		late.Node, late.Row, late.Layout = c.node, c.row, &c.step.Inputs[0].Port.Layout
		return c.w.Fail(late)
	}
	c.adder.Key = sortkey.AppendUint64(c.adder.Key, arrival)
	c.adder.Payload = rowcodec.AppendRow(c.adder.Payload, c.row, c.shape.Slots)
	c.adder.Add()
	c.adder.Release()
	return c.w.Checkpoint()
}
