package window

import (
	"bytes"
	"cmp"
	"encoding/binary"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/record"
)

func (s *windowing) Drain() (flow.Head, error) {
	s.shelf.passes++
	if err := s.openResults(); err != nil {
		return nil, err
	}
	err := s.byPartition.Each(func(w *flow.Worker, _ []flow.Stage) (rows.GroupFunc, func(error) error) {
		p := s.newPartition(w)
		process := p.process
		if s.run.Retraction != nil {
			process = p.recall
		}
		return process, func(err error) error {
			p.scatter()
			p.adder.Release()
			return cmp.Or(err, w.Checkpoint())
		}
	})
	if err != nil {
		return nil, err
	}
	s.byPartition.Close()
	return s.rejoin()
}

// partition works out the calls for one partition after another, on one worker.
type partition struct {
	*windowing
	w      *flow.Worker
	adder  *rows.Adder
	states []state
	// surveys says that some call needs a pass over the whole partition before the first row can leave.
	surveys bool
	// ranks says that some call must know where rows tie.
	ranks bool
	args  []record.Value
	arena record.Arena
	order []byte // the sort key of the last member
	ticks int
	// remembered are the results of the partition's rows so far, each behind its length, if it remembers them.
	remembered []byte
	remembers  bool
	waiting    waiting
}

// state is one call's.
type state struct {
	tally
	// arg is the place of the call's argument among a member's.
	arg int
	// whole is the encoded result, for a call that has one for the whole partition.
	whole []byte
	// trail is where lag or lead reads, and at the position of the row that it is on.
	trail rows.GroupCursor
	at    int64
	list  lister
}

func (s *windowing) newPartition(w *flow.Worker) *partition {
	p := &partition{windowing: s, w: w, adder: s.results.sorter.Adder(w.ID), states: make([]state, len(s.calls))}
	for i, c := range s.calls {
		if p.states[i].call, p.states[i].arg = c, len(p.args); c.Arg != nil {
			p.args = append(p.args, record.Value{})
		}
		p.ranks = p.ranks || c.Func == "rank" || c.Func == "dense_rank"
		p.surveys = p.surveys || !c.Positional || c.way == revisited
	}
	return p
}

// decode reads a member's arguments, which are valid until the next call.
func (p *partition) decode(arguments []byte) {
	for i := range p.args {
		p.args[i], arguments = rowcodec.DecodeValue(arguments, &p.arena)
	}
}

// tick lets the arbitrator act now and then.
func (p *partition) tick(size int) error {
	if p.ticks += size + 64; p.ticks < 64<<10 {
		return nil
	}
	p.ticks = 0
	p.arena.Reset()
	p.adder.Release()
	return p.w.Checkpoint()
}

func (p *partition) process(g *rows.Group) error {
	for i := range p.states {
		s := &p.states[i]
		if s.Arg != nil || !s.Positional {
			s.reset()
		}
		if s.offset != 0 && s.way == inRow {
			s.trail, s.at = g.Cursor(), -1
		}
	}
	if p.surveys {
		if err := p.survey(g); err != nil {
			return err
		}
	}
	var position, rank, denseRank int64
	for c := g.Cursor(); c.Next(); position++ {
		key, isMember := c.Key[len(g.Key)+1:], c.Key[len(g.Key)] == member
		if isMember && p.lookup {
			continue
		}
		if order := key[:len(key)-8]; p.ranks && (position == 0 || !bytes.Equal(order, p.order)) {
			p.order, rank, denseRank = append(p.order[:0], order...), position+1, denseRank+1
		}
		out := p.waiting.results
		for i := range p.states {
			switch s := &p.states[i]; {
			case s.way == revisited:
				out = s.list.appendPlace(out, position, isMember)
			case !s.Positional:
				out = append(out, s.whole...)
			case !isMember:
				out = rowcodec.AppendValue(out, s.wrap(outcome{}, &p.arena))
			case s.Arg != nil:
				out = rowcodec.AppendValue(out, p.relative(s, g, c.Payload, position))
			case s.Func == "row_number":
				out = rowcodec.AppendValue(out, record.Int(position+1))
			case s.Func == "rank":
				out = rowcodec.AppendValue(out, record.Int(rank))
			default:
				out = rowcodec.AppendValue(out, record.Int(denseRank))
			}
		}
		if own := out[len(p.waiting.results):]; p.remembers {
			p.remembered = append(binary.AppendUvarint(p.remembered, uint64(len(own))), own...)
		}
		if err := p.put(key, out); err != nil {
			return err
		}
	}
	return nil
}

// relative returns the wrapped result of cumulative_sum, lag or lead for a member.
func (p *partition) relative(s *state, g *rows.Group, payload []byte, position int64) record.Value {
	if s.offset != 0 {
		if target := position + s.offset; target < 0 || target >= g.Len {
			return s.wrap(outcome{}, &p.arena)
		}
		for ; s.at < position+s.offset; s.at++ {
			if !s.trail.Next() {
				return s.wrap(outcome{}, &p.arena)
			}
		}
		if payload = s.trail.Payload; s.trail.Key[len(g.Key)] != member {
			return s.wrap(outcome{}, &p.arena)
		}
	}
	if p.decode(payload); s.Func != "cumulative_sum" {
		return p.args[s.arg]
	}
	s.add(s.unwrap(p.args[s.arg]))
	return s.wrap(s.result(), &p.arena)
}

// survey reads the members once, for the calls that need all of them.
func (p *partition) survey(g *rows.Group) error {
	for c := g.Cursor(); c.Next() && c.Key[len(g.Key)] == member; {
		p.decode(c.Payload)
		for i := range p.states {
			switch s := &p.states[i]; {
			case s.way == revisited:
				s.list.add(p.shelf, p.args[s.arg])
			case s.Positional:
			case s.Arg == nil:
				s.rows++
			default:
				if s.add(s.unwrap(p.args[s.arg])); s.way == stored && s.size() > p.run.Memory.MaxItem() {
					return p.run.Memory.TooLarge(p.step.Node.Name, "one partition's $window."+s.Func+"()", s.size())
				}
			}
		}
		if err := p.tick(len(c.Payload)); err != nil {
			return err
		}
	}
	for i := range p.states {
		switch s := &p.states[i]; {
		case s.way == revisited:
			s.list.end(p.shelf)
		case !s.Positional:
			if s.whole = rowcodec.AppendValue(s.whole[:0], s.wrap(s.result(), &p.arena)); s.way == stored {
				s.whole = rowcodec.AppendValue(s.whole[:0], record.Int(p.shelf.blocks.Append(s.whole)))
			}
		}
	}
	return nil
}
