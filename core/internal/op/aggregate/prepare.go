package aggregate

import (
	"fmt"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/fold"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// prepare turns input rows into contributions. All that can go wrong with a row by itself goes wrong here, so a row
// that fails adds to no function and opens no group.
type prepare struct {
	*shape
	moves  plan.Moves
	filter *cxl.Expr
	args   []argument
	// doubtful are the key columns that may hold a value which cannot be grouped.
	doubtful []plan.Column
	reads    []int

	// document is the contribution's slot for its document, or 0. ranks gives each Source's place among the documents.
	document int
	level    int // the input's slot for plan.Document
	ranks    []int64
	noneRank int64
	warn     bool // if there are several documents
	window   *fixedWindows
}

// argument is an argument of a call that is more than a column of a known type.
type argument struct {
	expr     *cxl.Expr
	slot     int
	function fold.Func
	check    bool
}

const rankShift = 48

func (p *prepare) Need(step *plan.Step) {
	in := step.Inputs[0].Port
	in.Need(p.moves.Into(step.Outputs[0].IsLive).Sources()...)
	in.Need(p.reads...)
	in.Need(p.level)
	if p.window != nil {
		in.Need(p.window.time, p.window.mark, p.window.mark+1)
	}
}

func (p *prepare) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	return &preparing{prepare: p, run: run, step: step}, nil
}

type preparing struct {
	flow.Base
	*prepare
	run  *flow.Run
	step *plan.Step
}

func (p *preparing) Finish(int) error {
	if !p.warn {
		return nil
	}
	count := 0
	err := p.eachDocument(p.run, p.step.Inputs[0].Port.Documents, func(int64) error {
		count++
		return nil
	})
	if count > 1 {
		p.run.LogFor(p.step, flow.Level("warn"), fmt.Sprintf("node %q aggregates each of its input's documents on its own; "+
			"set `per: run` for one set of groups over them all, or `per: document` to say that this is meant", p.node.Name))
	}
	return err
}

// eachDocument visits the key of each document that is not rejected.
func (p *prepare) eachDocument(run *flow.Run, all []plan.Documents, visit func(key int64) error) (err error) {
	for _, documents := range all {
		switch {
		case err != nil:
		case documents.Whole != 0:
			err = visit(p.documentKey(documents.Whole))
		case documents.Source != nil:
			err = run.Sources[documents.Source.Index].EachDocument(func(first plan.Origin) error {
				if _, rejected := run.Retraction.Rejection(first.Source(), run.FileIndex(first)); rejected {
					return nil
				}
				return visit(p.documentKey(first))
			})
		}
	}
	return err
}

// documentKey orders documents as they arrive.
func (p *prepare) documentKey(document plan.Origin) int64 {
	if document == 0 {
		return p.noneRank << rankShift
	}
	return p.ranks[document.Source()]<<rankShift | document.Row()
}

func (p *preparing) Open(w *flow.Worker, _ int, out []flow.Stage) flow.Stage {
	port := p.step.Outputs[0]
	s := &prepareStage{preparing: p, w: w, out: p.run.NewEmitter(port.Width, out[0]), live: p.moves.Into(port.IsLive)}
	s.frame = w.NewFrame(p.step, &s.out.Arena)
	if p.filter == nil && len(p.args)+len(p.doubtful) == 0 && p.window == nil {
		if in := p.step.Inputs[0].Port; p.document == 0 && in.Step.Fresh && !in.IsLive(p.arrival) {
			return flow.StageFunc(s.pushInPlace)
		}
		return flow.StageFunc(s.pushPlain)
	}
	return flow.StageFunc(func(b *record.Batch) (err error) {
		for i := 0; err == nil && i < b.Len(); i++ {
			err = s.add(b.Row(i))
		}
		return s.out.Stop(err)
	})
}

type prepareStage struct {
	*preparing
	w        *flow.Worker
	frame    *cxl.Frame
	out      flow.Emitter
	live     plan.Moves
	arrivals flow.Arrival
	template []record.Value
}

// pushInPlace makes contributions of the input's own rows, by numbering them in a slot that nobody else reads.
func (s *prepareStage) pushInPlace(b *record.Batch) error {
	s.w.AdvanceAll(b)
	values, width, arrival := b.RowsFrom(0), b.Width(), int64(s.arrivals.Take(s.w, b.Len()))
	for at := plan.WidenedSlot; at < len(values); at, arrival = at+width, arrival+1 {
		values[at] = record.Int(arrival)
	}
	return s.out.Next.Push(b)
}

// pushPlain is the whole work for rows that have nothing to compute, and so cannot fail.
func (s *prepareStage) pushPlain(b *record.Batch) (err error) {
	width := s.out.Width()
	for i := 0; err == nil && i < b.Len(); err = s.out.Send() {
		for rest := s.out.AddRows(min(s.out.Room(), b.Len()-i)); len(rest) > 0; rest, i = rest[width:], i+1 {
			in := b.Row(i)
			for _, move := range s.live {
				rest[move.To] = in[move.From]
			}
			s.w.Advance(plan.OriginOf(in))
			if rest[s.arrival] = record.Int(int64(s.arrivals.Next(s.w))); s.document != 0 {
				rest[s.document] = record.Int(s.documentKey(s.w.Document(in, s.level)))
			}
		}
	}
	return err
}

func (s *prepareStage) failure(in []record.Value, category flow.Category) flow.Failure {
	return flow.Failure{Node: s.node, Row: in, Layout: &s.step.Inputs[0].Port.Layout, Stage: s.node.Stage("aggregate"), Category: category}
}

func (s *prepareStage) add(in []record.Value) error {
	var first, last int64
	if s.window != nil {
		var late *flow.Failure
		if first, last, late = s.window.open(in); late != nil {
			late.Node, late.Row, late.Layout = s.node, in, &s.step.Inputs[0].Port.Layout
			return s.w.Fail(late)
		} else if first > last {
			return nil
		}
	}
	row := s.out.Add()
	if kept, err := s.evaluate(row, in); !kept {
		s.out.Truncate(s.out.Len() - 1)
		return err
	}
	origin := plan.OriginOf(in)
	s.w.Advance(origin)
	s.live.Apply(row, in)
	row[s.arrival] = record.Int(int64(s.arrivals.Next(s.w)))
	if s.document != 0 {
		row[s.document] = record.Int(s.documentKey(s.w.Document(in, s.level)))
	}
	if s.window != nil {
		return s.spread(row, first, last)
	}
	return s.out.Ready()
}

// spread makes a contribution for each of a row's windows.
func (s *prepareStage) spread(row []record.Value, first, last int64) error {
	row[s.window.slot] = record.Int(first)
	if first < last {
		// Sending a batch empties the arena that the computed arguments are in.
		s.template = append(s.template[:0], row...)
		for _, arg := range s.args {
			s.template[arg.slot] = row[arg.slot].Clone()
		}
	}
	for k := first + 1; k <= last; k++ {
		if err := s.out.Ready(); err != nil {
			return err
		}
		row = s.out.Add()
		copy(row, s.template)
		row[s.window.slot] = record.Int(k)
	}
	return s.out.Ready()
}

// evaluate runs the filter and the arguments, and reports whether the row counts.
func (s *prepareStage) evaluate(row, in []record.Value) (bool, error) {
	s.frame.Row = in
	if s.filter != nil {
		if pass, err := s.filter.Eval(s.frame); err != nil {
			return false, s.w.FailEval(s.failure(in, flow.AggregateFinalize), err)
		} else if !pass.IsTrue() {
			return false, nil
		}
	}
	for _, key := range s.doubtful {
		if err := fold.CheckKey(key.Name, in[key.Slot]); err != nil {
			return false, s.w.FailEval(s.failure(in, flow.AggregateType), err)
		}
	}
	for _, arg := range s.args {
		v, err := arg.expr.Eval(s.frame)
		if err != nil {
			return false, s.w.FailEval(s.failure(in, flow.AggregateFinalize), err)
		}
		if row[arg.slot] = v; arg.check {
			if err := arg.function.Check(v); err != nil {
				return false, s.w.FailEval(s.failure(in, flow.AggregateType), err)
			}
		}
	}
	return true, nil
}
