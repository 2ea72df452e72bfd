package source

import (
	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// findDealColumn finds the column that --partition-by names for the Source, if it names one.
func (r *read) findDealColumn(b *bind.Builder, l *plan.Layout) {
	name, dealt := b.Plan.Partition.By[b.Node.Name]
	c, found := l.Find(plan.Data, name)
	if r.source.DealSlot = c.Slot; dealt && !found {
		b.Errorf("E370", r.cfg.At("schema"), "--partition-by names %s.%s, which the source does not declare", b.Node.Name, name).
			Help = strictyaml.Choices(name, l.Names(plan.Data))
	}
}

// isForeign reports whether a record, good or bad, is another part's, and counts it if so.
func isForeign(run *flow.Run, source *plan.Source, row []record.Value) bool {
	if source.DealSlot == 0 || run.Plan.Partition.Owns(row[source.DealSlot]) {
		return false
	}
	run.Sources[source.Index].Foreign.Add(1)
	return true
}

// deal drops the rows of other parts. It comes after the check of the declared order, which needs them all.
type deal struct {
	flow.Base
	source *plan.Source
	in     *plan.Port
}

func dealRows(b *bind.Builder, source *plan.Source, in *plan.Port) *plan.Port {
	step := b.Step("deal rows", deal{source: source, in: in})
	step.Local = true
	step.Stream(in)
	return step.Offer("", in.Layout)
}

func (d deal) Need(step *plan.Step) {
	step.NeedOutputs()
	d.in.Need(d.source.DealSlot)
}

func (d deal) Start(*flow.Run, *plan.Step) (flow.Instance, error) { return d, nil }

func (d deal) Open(w *flow.Worker, _ int, out []flow.Stage) flow.Stage {
	return rows.Sieve(w.Run, d.in, out[0], func(row []record.Value) (bool, error) { return !isForeign(w.Run, d.source, row), nil })
}
