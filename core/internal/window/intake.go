package window

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/fold"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// A record's key is its partition, its role, for a member its place in the order, and its arrival number. A member's
// payload is the arguments of the calls.
const (
	// member is a row of the partition.
	member byte = iota
	// visitor is a row of the Transform that only reads the partition.
	visitor
)

// Start implements [flow.Operator].
func (w *Window) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	s := &windowing{
		Window: w, run: run, carried: w.carried(), byPartition: rows.NewGrouper(run, step, memory.Sort),
		queue:   rows.NewQueue(run, step, memory.Buffer, rows.Shape{Slots: w.inInput(w.carried())}),
		results: results{holder: run.Memory.Register(step.Node.Name, memory.Window, nil), sorter: rows.NewSorter(run, step, memory.Sort)},
	}
	if s.shelf, _ = run.Kept(step).(*shelf); s.shelf == nil {
		s.shelf = newShelf(run, w)
		run.Keep(step, s.shelf)
	}
	return s, nil
}

type windowing struct {
	flow.Base
	*Window
	run         *flow.Run
	carried     []int
	queue       *rows.Queue
	byPartition *rows.Grouper
	results     results
	shelf       *shelf
}

func (s *windowing) Close() {
	s.byPartition.Close()
	s.queue.Close()
	s.results.close()
}

type intakeStage struct {
	*windowing
	w        *flow.Worker
	adder    *rows.GroupAdder
	arrivals flow.Arrival
	frame    *cxl.Frame
	arena    record.Arena
}

// intake is the stage for the Transform's own rows, which also go to the queue.
type intake struct {
	flow.Stage
	first flow.Stage
}

func (i intake) Push(b *record.Batch) error { return i.first.Push(b) }

func (s *windowing) Open(w *flow.Worker, input int, _ []flow.Stage) flow.Stage {
	stage := &intakeStage{windowing: s, w: w, adder: s.byPartition.Adder(w.ID)}
	stage.frame = w.NewFrame(s.step, &stage.arena)
	if input > 0 {
		return s.checkKeys(w, input, s.keys, flow.StageFunc(func(b *record.Batch) error {
			defer stage.adder.Release()
			for i := range b.Len() {
				stage.add(b.Row(i), false)
			}
			return nil
		}))
	}
	keys := s.probes
	if s.other == nil {
		keys = slices.Concat(s.keys, s.probes)
	}
	queue, moves, work := s.queue.Stage(w), s.intake(), make([]record.Value, s.firstResult)
	sort := func(b *record.Batch) {
		defer stage.adder.Release()
		for i := range b.Len() {
			moves.Apply(work, b.Row(i))
			stage.add(work, true)
		}
	}
	return intake{queue, s.checkKeys(w, input, s.inInput(keys), flow.StageFunc(func(b *record.Batch) error {
		sort(b)
		return queue.Push(b)
	}))}
}

// checkKeys puts in front of a stage the failing of rows that cannot be grouped, if there can be any.
func (s *windowing) checkKeys(w *flow.Worker, input int, keys []int, next flow.Stage) flow.Stage {
	in, node := s.step.Inputs[input].Port, s.step.Node
	doubtful := slices.DeleteFunc(slices.Clone(in.Columns), func(c plan.Column) bool { return !slices.Contains(keys, c.Slot) || !fold.Doubtful(c) })
	if len(doubtful) == 0 {
		return next
	}
	return rows.Sieve(s.run, in, next, func(row []record.Value) (bool, error) {
		for _, key := range doubtful {
			if err := fold.CheckKey(key.Name, row[key.Slot]); err != nil {
				return false, w.FailEval(flow.Failure{Node: node, Row: row, Layout: &in.Layout, Stage: node.Stage("transform"), Category: flow.AggregateType}, err)
			}
		}
		return true, nil
	})
}

func (s *intakeStage) add(row []record.Value, own bool) {
	isNull := func(slot int) bool { return row[slot].IsNull() }
	a, arrival := s.adder, s.arrivals.Next(s.w)
	belongs := own == (s.other == nil) && !(len(s.drop) > 0 && slices.ContainsFunc(s.drop, isNull))
	if belongs {
		a.B = sortkey.AppendUint64(s.order.Append(append(rows.AppendGroup(a.B, row, s.keys), member), row), arrival)
		keyEnd := len(a.B)
		s.appendArguments(row)
		a.Add(keyEnd)
	}
	if own && (s.lookup || !belongs) {
		if s.lookup && slices.ContainsFunc(s.probes, isNull) {
			// No partition has a key of this length, and spreading such rows over many keeps the workers busy.
			a.B = append(append(a.B, 3, 0xFF, 0xFF), byte(arrival>>10))
		} else {
			a.B = rows.AppendGroup(a.B, row, s.probes)
		}
		a.B = sortkey.AppendUint64(append(a.B, visitor), arrival)
		a.Add(len(a.B))
	}
}

func (s *intakeStage) appendArguments(row []record.Value) {
	dst := s.adder.B
	s.frame.Row = row
	for _, c := range s.calls {
		switch {
		case c.Arg == nil:
		case c.Correlated:
			slots := s.visitedSlots(c)
			cells := s.arena.Values(len(slots))
			for i, slot := range slots {
				cells[i] = row[slot]
			}
			dst = rowcodec.AppendValue(dst, record.Array(cells))
		default:
			dst = rowcodec.AppendValue(dst, c.wrap(c.checked(c.Arg.EvalOn(s.frame, row)), &s.arena))
		}
	}
	if len(dst) > len(s.adder.B) {
		s.adder.B = dst
		s.arena.Reset()
	}
}
