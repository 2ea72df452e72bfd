package window

import (
	"encoding/binary"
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

// A record's key is its partition, its role, for a member its place in the order, and its arrival number. Its payload is
// the length of the arguments, the arguments, and the Transform's row, if it stands for one.
const (
	// member is a row of the partition.
	member byte = iota
	// visitor is a row of the Transform that only reads the partition.
	visitor
)

// Start implements [flow.Operator].
func (w *Window) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	s := &windowing{
		Window: w, run: run, carried: w.carried(),
		byPartition: rows.NewSorter(run, step, memory.Sort), byArrival: rows.NewSorter(run, step, memory.Sort),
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
	run                    *flow.Run
	carried                []int
	byPartition, byArrival *rows.Sorter
	shelf                  *shelf
}

func (s *windowing) Close() {
	s.byPartition.Close()
	s.byArrival.Close()
}

type intakeStage struct {
	*windowing
	w        *flow.Worker
	in       *plan.Port
	adder    *rows.Adder
	arrivals flow.Arrival
	frame    *cxl.Frame
	arena    record.Arena
	doubtful []plan.Column
}

func (s *windowing) Open(w *flow.Worker, input int, _ []flow.Stage) flow.Stage {
	stage := &intakeStage{windowing: s, w: w, in: s.step.Inputs[input].Port, adder: s.byPartition.Adder(w.ID)}
	stage.frame = w.NewFrame(s.step, &stage.arena)
	layout, keys := s.members, s.keys
	if input == 0 {
		if layout, keys = s.env.Layout, s.probes; s.other == nil {
			keys = slices.Concat(s.keys, s.probes)
		}
	}
	for _, c := range layout.Columns {
		if slices.Contains(keys, c.Slot) && fold.Doubtful(c) {
			stage.doubtful = append(stage.doubtful, c)
		}
	}
	moves, work := s.intake(), make([]record.Value, s.firstResult)
	return flow.StageFunc(func(b *record.Batch) error {
		defer stage.adder.Release()
		for i := range b.Len() {
			row := b.Row(i)
			if input == 0 {
				moves.Apply(work, row)
				row = work
			}
			if err := stage.add(row, b.Row(i), input == 0); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *intakeStage) add(row, in []record.Value, own bool) error {
	for _, key := range s.doubtful {
		if err := fold.CheckKey(key.Name, row[key.Slot]); err != nil {
			s.adder.Release()
			node := s.step.Node
			return s.w.FailEval(flow.Failure{Node: node, Row: in, Layout: &s.in.Layout, Stage: node.Stage("transform"), Category: flow.AggregateType}, err)
		}
	}
	isNull := func(slot int) bool { return row[slot].IsNull() }
	a, arrival := s.adder, s.arrivals.Next(s.w)
	belongs := own == (s.other == nil) && !(len(s.drop) > 0 && slices.ContainsFunc(s.drop, isNull))
	if belongs {
		a.Key = sortkey.AppendUint64(s.order.Append(append(rows.AppendGroup(a.Key, row, s.keys), member), row), arrival)
		if s.appendArguments(row); !s.lookup {
			a.Payload = rowcodec.AppendRow(a.Payload, row, s.carried)
		}
		a.Add()
	}
	if own && (s.lookup || !belongs) {
		if s.lookup && slices.ContainsFunc(s.probes, isNull) {
			// No partition has a key of this length, and spreading such rows over many keeps the workers busy.
			a.Key = append(append(a.Key, 3, 0xFF, 0xFF), byte(arrival>>10))
		} else {
			a.Key = rows.AppendGroup(a.Key, row, s.probes)
		}
		a.Key = sortkey.AppendUint64(append(a.Key, visitor), arrival)
		a.Payload = rowcodec.AppendRow(append(a.Payload, 0), row, s.carried)
		a.Add()
	}
	return nil
}

func (s *intakeStage) appendArguments(row []record.Value) {
	dst := append(s.adder.Payload, 0)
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
	if n := len(dst) - 1; n < 0x80 {
		dst[0] = byte(n)
	} else {
		dst = slices.Replace(dst, 0, 1, binary.AppendUvarint(nil, uint64(n))...)
	}
	if s.adder.Payload = dst; len(dst) > 1 {
		s.arena.Reset()
	}
}

func splitPayload(payload []byte) (arguments, row []byte) {
	n, size := binary.Uvarint(payload)
	return payload[size : size+int(n)], payload[size+int(n):]
}
