package source

import (
	"bytes"
	"fmt"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/record"
)

// verify checks a declared order, file by file, and drops the records that break it.
type verify struct {
	source *plan.Source
	order  []plan.SortField
	terms  rows.Terms
}

func verifyOrder(b *bind.Builder, source *plan.Source, order []plan.SortField) *plan.Port {
	in := source.Port
	step := b.Step("verify order", &verify{source: source, order: order, terms: rows.TermsOf(&in.Layout, order)})
	step.Ordered, step.Local, step.Fails = true, true, true
	step.Stream(in)
	layout := in.Layout
	layout.Order, layout.OrderIsGlobal = order, len(source.Files) <= 1
	return step.Offer("", layout)
}

func (v *verify) Need(step *plan.Step) {
	step.NeedOutputs()
	v.source.Port.Need(append(v.terms.Slots(), v.source.DealSlot)...)
}

func (v *verify) Start(*flow.Run, *plan.Step) (flow.Instance, error) {
	return &verifying{verify: v}, nil
}

type verifying struct {
	flow.Base
	*verify
	file      plan.Origin
	last, key []byte
}

func (v *verifying) Open(w *flow.Worker, _ int, out []flow.Stage) flow.Stage {
	return rows.Sieve(w.Run, v.source.Port, out[0], func(row []record.Value) (bool, error) {
		if file := w.FileOrigin(plan.OriginOf(row)); file != v.file {
			v.file, v.last = file, v.last[:0]
		}
		if v.key = v.terms.Append(v.key[:0], row); bytes.Compare(v.key, v.last) < 0 {
			return false, v.reject(w, row)
		}
		v.last, v.key = v.key, v.last
		return true, nil
	})
}

func (v *verifying) reject(w *flow.Worker, row []record.Value) error {
	if isForeign(w.Run, v.source, row) {
		return nil
	}
	at := 0
	for at+1 < len(v.terms) && bytes.HasPrefix(v.last, v.terms[:at+1].Append(nil, row)) {
		at++
	}
	if len(v.source.Port.Keys) > 0 {
		w.Run.Groups.Bound(1)
	}
	field := v.order[at].Name
	return w.Fail(&flow.Failure{
		Node: v.source.Node, Row: row, Layout: &v.source.Port.Layout, Stage: "source", Category: flow.ValidationFailure,
		Field: field, Exit: fault.Refused,
		Detail: fmt.Sprintf("the record breaks the declared sort_order: its %s, %.60q, sorts before that of the record above; "+
			"sort the file, or remove sort_order", field, row[v.terms[at].Slot]),
	})
}
