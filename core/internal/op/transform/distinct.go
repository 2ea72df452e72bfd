package transform

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/keyset"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

func (t *transform) keySlots(segment int) []int {
	if slot, bare := t.program.DistinctKey(segment); !bare {
		return []int{slot}
	}
	return append(slices.Clip(t.inputs), plan.WidenedSlot)
}

func (t *transform) appendKey(dst []byte, row []record.Value, segment int) []byte {
	slot, bare := t.program.DistinctKey(segment)
	if !bare {
		return sortkey.AppendIdentity(dst, row[slot])
	}
	for _, slot := range t.inputs {
		dst = sortkey.AppendIdentity(dst, row[slot])
	}
	return sortkey.AppendIdentity(dst, row[plan.WidenedSlot])
}

// distinct keeps the first row of each key. While the keys fit in memory it answers at once. After that the rows wait:
// they are sorted by key to find the first of each, and those are sorted back into their order.
type distinct struct {
	*transform
	segment int
}

func (d *distinct) Need(step *plan.Step) {
	step.NeedOutputs()
	step.Inputs[0].Port.Need(d.keySlots(d.segment)...)
}

func (d *distinct) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	return &sifting{
		distinct: d, run: run, step: step, shape: rows.ShapeOf(step.Outputs[0]),
		seen:  keyset.New(run.SpillFor(step), d.node.Name, step.Priority),
		byKey: rows.NewSorter(run, step, memory.Sort), byArrival: rows.NewSorter(run, step, memory.Sort),
	}, nil
}

type sifting struct {
	flow.Base
	*distinct
	run              *flow.Run
	step             *plan.Step
	shape            rows.Shape
	seen             *keyset.Set
	waiting          bool
	byKey, byArrival *rows.Sorter
}

// appendHashed puts a hash in front of a key, which lets the sorter tell most keys apart by their first bytes.
func appendHashed(dst, key []byte) []byte {
	return append(binary.BigEndian.AppendUint64(dst, sortkey.Hash(key)), key...)
}

func (s *sifting) Open(w *flow.Worker, _ int, out []flow.Stage) flow.Stage {
	var key []byte
	now := rows.Sieve(s.run, s.step.Outputs[0], out[0], func(row []record.Value) (bool, error) {
		key = s.appendKey(key[:0], row, s.segment)
		return s.seen.Add(key)
	})
	later := s.byKey.Stage(w, s.shape.Slots, func(dst []byte, row []record.Value) []byte {
		key = s.appendKey(key[:0], row, s.segment)
		return appendHashed(dst, key)
	})
	return flow.StageFunc(func(b *record.Batch) error {
		if s.waiting = s.waiting || s.seen.Spilled(); s.waiting {
			return cmp.Or(later.Push(b), w.Checkpoint())
		}
		return cmp.Or(now.Push(b), w.Checkpoint())
	})
}

func (s *sifting) Drain() (flow.Head, error) {
	if !s.waiting {
		return nil, nil
	}
	// The keys that were answered at once go in as rows that came before all others.
	adder := s.byKey.Adder(0)
	if err := s.seen.Each(func(key []byte) error {
		adder.Key = sortkey.AppendUint64(appendHashed(adder.Key, key), 0)
		return adder.AddAlone()
	}); err != nil {
		return nil, err
	}
	s.seen.Close()
	sorted, err := s.byKey.Cursor()
	if err != nil {
		return nil, err
	}
	var last []byte
	for adder = s.byArrival.Adder(0); sorted.Next(); {
		key := sorted.Key()
		if key, arrival := key[:len(key)-8], key[len(key)-8:]; !bytes.Equal(key, last) {
			if last = append(last[:0], key...); sortkey.Uint64(arrival) == 0 {
				continue
			}
			adder.Key, adder.Payload = append(adder.Key, arrival...), append(adder.Payload, sorted.Payload()...)
			if err := adder.AddAlone(); err != nil {
				return nil, err
			}
		}
	}
	if sorted.Err() != nil {
		return nil, sorted.Err()
	}
	s.byKey.Close()
	return s.byArrival.Head(s.shape, nil)
}

func (s *sifting) Close() {
	s.seen.Close()
	s.byKey.Close()
	s.byArrival.Close()
}
