package aggregate

import (
	"cmp"
	"slices"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/keyset"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/sortkey"
	"github.com/clinker-go/clinker/record"
)

// order puts group rows in the order in which they leave: by document or window, and then by their first rows.
// For a global aggregate it also adds the rows of the documents that had nothing to fold.
type order struct {
	*shape
	// global is the step that prepared the contributions, if there are no keys and no time windows.
	global      *prepare
	input       *plan.Port
	perDocument bool
}

// stored returns the slots that the sorter holds.
func (o *order) stored(step *plan.Step) rows.Shape {
	shape := rows.ShapeOf(step.Outputs[0])
	if o.relaxed {
		shape.Slots = slices.DeleteFunc(shape.Slots, func(slot int) bool { return slot == o.position })
	}
	return shape
}

func (o *order) Need(step *plan.Step) {
	if o.relaxed {
		step.Outputs[0].Need(groupSlot)
	}
	step.Inputs[0].Port.Need(slices.Concat(o.stored(step).Slots, o.rank, []int{arrivalSlot})...)
}

func (o *order) Start(run *flow.Run, step *plan.Step) (flow.Instance, error) {
	return &ordering{
		order: o, run: run, step: step, rows: o.stored(step), sorter: rows.NewSorter(run, step, step.Priority),
		seen: keyset.New(run.SpillFor(step), o.node.Name, step.Priority),
	}, nil
}

type ordering struct {
	*order
	run    *flow.Run
	step   *plan.Step
	rows   rows.Shape
	sorter *rows.Sorter

	seen *keyset.Set // the documents of a global aggregate that have a row
}

func (o *ordering) Open(w *flow.Worker, _ int, _ []flow.Stage) flow.Stage {
	adder := o.sorter.Adder(w.ID)
	return flow.StageFunc(func(b *record.Batch) error {
		defer adder.Release()
		for i := range b.Len() {
			o.add(adder, b.Row(i))
		}
		adder.Release()
		for i := 0; o.global != nil && o.global.document != 0 && i < b.Len(); i++ {
			if _, err := o.seen.Add(documentBytes(b.Row(i)[o.rank[0]].Int())); err != nil {
				return err
			}
		}
		return nil
	})
}

func (o *ordering) add(adder *rows.Adder, row []record.Value) {
	for _, slot := range o.rank {
		adder.Key = sortkey.Append(adder.Key, row[slot], sortkey.Order{})
	}
	adder.Key = sortkey.AppendUint64(adder.Key, uint64(row[arrivalSlot].Int()))
	adder.Payload = rowcodec.AppendRow(adder.Payload, row, o.rows.Slots)
	adder.Add()
}

func documentBytes(key int64) []byte { return sortkey.AppendUint64(nil, uint64(key)) }

func (o *ordering) Finish(int) error {
	if o.global == nil {
		return nil
	}
	if o.global.document != 0 {
		seen := o.seen.NewFinder()
		if err := o.global.eachDocument(o.run, o.input.Documents, func(document int64) error {
			if found, err := seen.Contains(documentBytes(document)); found || err != nil {
				return err
			}
			return cmp.Or(o.addEmpty(document), o.run.Memory.Relieve(0))
		}); err != nil {
			return err
		}
	}
	// A part that has no document owes no row, but one whose only document brought no row does.
	if o.sorter.Len() == 0 && !o.onlyRejected() && (!o.node.Dealt || o.run.RowsOf(o.input.Sources) > 0) {
		return o.addEmpty(0)
	}
	return nil
}

// onlyRejected reports whether there are no rows because every document was rejected, which leaves none to give a row.
func (o *ordering) onlyRejected() bool {
	return o.perDocument && slices.ContainsFunc(o.input.Documents, func(d plan.Documents) bool {
		return d.Source != nil && d.Whole == 0 && d.Source.ByDocument() && o.run.Retraction.AnyRejected(d.Source.Index)
	})
}

// addEmpty adds the row of a group without rows, unless that row has failed in an earlier pass.
func (o *ordering) addEmpty(document int64) error {
	var key []byte
	if o.global.document != 0 {
		key = rowcodec.AppendValue(nil, record.Int(document))
	}
	if o.run.Retraction != nil {
		if failed, err := o.run.Retraction.FailedGroups().Contains(o.appendName(nil, key)); failed || err != nil {
			return err
		}
	}
	table, row := o.newTable(), make([]record.Value, o.groupWidth)
	o.newBuilder().build(row, table, table.Open(key), nil)
	adder := o.sorter.Adder(0)
	defer adder.Release()
	o.add(adder, row)
	return nil
}

func (o *ordering) Drain() (flow.Head, error) {
	if o.relaxed {
		return o.number()
	}
	return o.sorter.Head(o.rows, nil)
}

func (o *ordering) Close() {
	o.sorter.Close()
	o.seen.Close()
}
