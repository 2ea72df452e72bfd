package partition

import (
	"encoding/binary"
	"errors"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/fold"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

// Intake takes what one worker makes of each input row. For each row, call either Keep or Fail once.
type Intake struct {
	store    *Store
	w        *flow.Worker
	adder    *rows.Adder
	arrivals flow.Arrival

	// These describe the row in hand.
	arrival              uint64
	group, place, letter []byte
}

// Intake returns a stage that calls work on each row that has a group. The row is the one that the Intake then means.
func (s *Store) Intake(w *flow.Worker, work func(in *Intake, row []record.Value) error) flow.Stage {
	in := &Intake{store: s, w: w, adder: s.byGroup.Adder(w.ID)}
	return flow.StageFunc(func(b *record.Batch) error {
		defer in.adder.Release()
		for i := range b.Len() {
			row := b.Row(i)
			if s.Traces {
				// A worker that logs may wait for another, which may be about to spill this one's shard.
				in.adder.Release()
			}
			grouped, err := in.take(row)
			if grouped {
				err = work(in, row)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func (in *Intake) take(row []record.Value) (grouped bool, err error) {
	s := in.store
	in.arrival, in.letter = in.arrivals.Next(in.w), rowcodec.AppendRow(in.letter[:0], row, s.letter)
	for _, key := range s.scheme.doubtful {
		if err := fold.CheckKey(key.Name, row[key.Slot]); err != nil {
			return false, in.raise((&flow.Failure{Stage: s.Stage, Category: flow.AggregateType}).Because(err))
		}
	}
	in.group, in.place = rows.AppendGroup(in.group[:0], row, s.keys), s.scheme.order.Append(in.place[:0], row)
	return true, nil
}

// raise fails the row in hand by itself.
func (in *Intake) raise(f *flow.Failure) error {
	s, m := in.store, decodeMishap(appendMishap(nil, f, in.letter), in.arrival)
	if s.JudgeFails && s.ends(f) {
		s.postpone(m)
		return nil
	}
	in.adder.Release()
	return in.w.Fail(s.failure(m))
}

func (in *Intake) begin(kind byte) { in.adder.Key = append(append(in.adder.Key, in.group...), kind) }

func (in *Intake) end(place []byte) {
	in.adder.Key = sortkey.AppendUint64(append(in.adder.Key, place...), in.arrival)
	in.adder.Add()
}

// Keep stores the row as it is to leave, with a note for the judge.
func (in *Intake) Keep(out []record.Value, note []byte) {
	a := in.adder
	if in.store.notesApart() {
		in.begin(kindNote)
		a.Payload, note = append(a.Payload, note...), nil
		in.end(nil)
	}
	in.begin(kindMember)
	a.Payload = rowcodec.AppendRow(appendPart(appendPart(a.Payload, in.letter), note), out, in.store.carried)
	in.end(in.place)
}

func (s *Store) notesApart() bool { return s.NotesInOrder && len(s.scheme.order) > 0 }

// Extra adds a row to the group. Such rows follow its own, by rank and then in the order of the rows that added them.
func (in *Intake) Extra(rank int, out []record.Value) {
	in.begin(kindExtra)
	in.adder.Key = binary.BigEndian.AppendUint32(in.adder.Key, uint32(rank))
	in.adder.Payload = rowcodec.AppendRow(in.adder.Payload, out, in.store.carried)
	in.end(in.place)
}

// Fail fails the row, and with it the group. The group's trigger is its failure of the lowest rank, and among those
// the first in the group's order. f gives the stage, the category and the field.
func (in *Intake) Fail(rank int, f flow.Failure, cause error) error {
	if fatal, ok := errors.AsType[*fault.Error](cause); ok {
		return fatal
	}
	field := f.Field
	if f.Because(cause); field != "" {
		f.Field = field
	}
	if in.store.ends(&f) {
		if err := in.raise(&f); err != nil {
			return err
		}
	}
	a := in.adder
	in.begin(kindMishap)
	a.Key, a.Payload = binary.BigEndian.AppendUint32(a.Key, uint32(rank)), appendMishap(a.Payload, &f, in.letter)
	in.end(in.place)
	in.begin(kindMember)
	a.Payload = appendPart(appendPart(a.Payload, in.letter), nil)
	in.end(in.place)
	return nil
}
