package partition

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

const (
	// packBytes is the size from which a group's rows go on in another record of the second sort.
	packBytes = 16 << 10
	// checkpointRecords is how many records a loop reads between two checkpoints.
	checkpointRecords = 4096
)

// settler is one worker's means to send groups on, or to the dead letters.
type settler struct {
	*Store
	w     *flow.Worker
	judge Judge
	adder *rows.Adder
}

func (s *Store) newSettler(w *flow.Worker) *settler {
	t := &settler{Store: s, w: w, adder: s.bySeen.Adder(w.ID)}
	if s.NewJudge != nil {
		t.judge = s.NewJudge(w)
	}
	return t
}

func (t *settler) settle(g *rows.Group) error {
	first, origin, failed := t.survey(g)
	port := 0
	if failed == nil && t.judge != nil {
		var blamed uint64
		var err error
		if port, blamed, err = t.try(g, first, origin); err != nil {
			if _, fatal := errors.AsType[*fault.Error](err); fatal || blamed == 0 {
				return err
			}
			failed = t.blame(g, blamed, err)
		}
	}
	switch {
	case failed != nil:
		return t.condemn(g, failed)
	case len(t.step.Outputs[port].Consumers) == 0:
		return nil
	}
	return t.pack(g, first, port)
}

// survey finds the group's trigger, if a row has failed, or else the arrival and the origin of its first row.
func (t *settler) survey(g *rows.Group) (first uint64, origin plan.Origin, failed *mishap) {
	for c := g.Cursor(); c.Next(); {
		switch kind, arrival := c.Key[len(g.Key)], sortkey.LastUint64(c.Key); {
		case kind == kindMishap:
			return 0, 0, decodeMishap(c.Payload, arrival)
		case kind == kindExtra:
			return first, origin, nil
		case kind == kindMember && (first == 0 || arrival < first):
			letter, _ := cutPart(c.Payload)
			v, _ := rowcodec.DecodeValue(letter, nil)
			if first, origin = arrival, plan.Origin(v.Int()); len(t.scheme.order) == 0 {
				return first, origin, nil
			}
		}
	}
	return first, origin, nil
}

// try has the judge hear the group. With an error of the judge's it returns the arrival of the row at fault.
func (t *settler) try(g *rows.Group, first uint64, origin plan.Origin) (port int, blamed uint64, err error) {
	t.judge.Begin(origin)
	heard := kindMember
	if t.notesApart() {
		heard = kindNote
	}
	for c, n := g.Cursor(), 1; c.Next() && c.Key[len(g.Key)] == heard; n++ {
		note := c.Payload
		if heard == kindMember {
			_, note = cutPart(note)
			note, _ = cutPart(note)
		}
		if err := t.judge.Hear(note); err != nil {
			return 0, sortkey.LastUint64(c.Key), err
		}
		if n%checkpointRecords == 0 {
			if err := t.w.Checkpoint(); err != nil {
				return 0, 0, err
			}
		}
	}
	port, err = t.judge.Verdict()
	return port, first, err
}

// blame makes a judge's error the mishap of the row with an arrival number.
func (t *settler) blame(g *rows.Group, arrival uint64, cause error) *mishap {
	m := &mishap{Failure: flow.Failure{Stage: t.Stage, Category: flow.AggregateFinalize}, arrival: arrival}
	m.Because(cause)
	for c := g.Cursor(); m.letter == nil && c.Next(); {
		if c.Key[len(g.Key)] == kindMember && sortkey.LastUint64(c.Key) == arrival {
			letter, _ := cutPart(c.Payload)
			m.letter = slices.Clone(letter)
		}
	}
	return m
}

// condemn dead-letters the trigger, and behind it the group's other rows.
func (t *settler) condemn(g *rows.Group, trigger *mishap) error {
	switch {
	case trigger.letter == nil:
		return nil // the group could not be read back, which EachGroup reports
	case t.ends(&trigger.Failure):
		t.postpone(trigger)
		return nil
	}
	f := t.failure(trigger)
	if err := t.w.Fail(f); err != nil {
		return err
	}
	along := flow.Failure{
		Node: f.Node, Row: f.Row, Layout: f.Layout, Stage: f.Stage, Category: flow.Correlated,
		Detail: "another row of its group failed: " + f.Detail,
	}
	var arena record.Arena
	for c := g.Cursor(); c.Next(); {
		if c.Key[len(g.Key)] != kindMember || sortkey.LastUint64(c.Key) == trigger.arrival {
			continue
		}
		arena.Reset()
		letter, _ := cutPart(c.Payload)
		rowcodec.DecodeRow(letter, along.Row, t.letter, &arena)
		if err := t.w.TakeAlong(&along); err != nil {
			return err
		}
	}
	return nil
}

// pack adds the group's rows to the second sort, many to a record, so that it has little more to order than groups.
func (t *settler) pack(g *rows.Group, first uint64, port int) error {
	a, packs := t.adder, uint32(0)
	defer a.Release()
	add := func() {
		a.Key = binary.BigEndian.AppendUint32(sortkey.AppendUint64(a.Key, first), packs)
		packs++
		a.Add()
	}
	for c := g.Cursor(); c.Next(); {
		row := c.Payload
		switch c.Key[len(g.Key)] {
		case kindNote:
			continue
		case kindMember:
			_, row = cutPart(row)
			_, row = cutPart(row)
		}
		if len(a.Payload) == 0 {
			a.Payload = append(a.Payload, byte(port))
		}
		if a.Payload = append(a.Payload, row...); len(a.Payload) >= packBytes {
			add()
			a.Release()
			if err := t.w.Checkpoint(); err != nil {
				return err
			}
		}
	}
	if len(a.Payload) > 0 {
		add()
	}
	return nil
}
