// Package envelope changes the documents that rows belong to, and those documents' sections.
//
// A footer is known only at the end of its frame, yet every row of the frame can read it, so the node holds its rows.
// It cuts them into stretches, each of consecutive rows with one frame and the same sections, and sorts those by frame.
// Once a frame's sections are settled, a second sort puts the stretches back in order. Both sorts spill, and neither
// many frames nor one huge frame takes more memory.
package envelope

import (
	"fmt"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/core/internal/summary"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// wholeRow, plus the node's index, is the row in the origin that names a concat document. No record has such a number.
const wholeRow = 1 << 39

type envelope struct {
	*catalog
	// whole names the one document of concat. It is 0 under preserve.
	whole plan.Origin
	// header and footer give the fields of the catalog's headers and footers, in order.
	header []formula
	footer summary.Summary
	// first are the slots that header reads of a frame's first row.
	first []int
	// sections is the output's slot for plan.Sections, and stamped are its slots that hold whole.
	sections int
	stamped  []int
}

type formula struct {
	label string
	expr  *cxl.Expr
}

type binder struct {
	*bind.Builder
	*envelope
	body *plan.Port
	out  plan.Layout
}

// Bind plans an envelope node.
func Bind(b *bind.Builder) {
	cfg, body := b.Node.Config.Config.(*config.Envelope), b.Input()
	e := &binder{Builder: b, envelope: &envelope{catalog: newCatalog(body.Documents)}, body: body, out: body.Clone()}
	e.out.Emitted = nil
	if cfg.Strategy == "concat" {
		e.concatenate()
	}
	if len(cfg.Header)+len(cfg.Footer) == 0 && len(b.Node.Inputs) == 1 && (e.whole == 0 || len(e.upstream) == 0) {
		e.addStreamingStep()
		return
	}

	// The header runs on a row of the output's layout, which has a slot for the sections that it is to see.
	e.sections = e.lineage(plan.Sections, record.TypeMap)
	incoming := e.out
	incoming.Documents = []plan.Documents{{Catalog: incomingCatalog{e.catalog}}}
	headerEnv, footerEnv := b.NewEnv(&incoming), b.NewEnv(&body.Layout)
	e.headers = e.bindSections("header", cfg.Header, func(key string, text config.Text) *cxl.Expr { return e.bindHeader(headerEnv, key, text) })
	e.footers = e.bindSections("footer", cfg.Footer, func(key string, text config.Text) *cxl.Expr { return e.bindFooter(footerEnv, key, text) })
	if b.Failed() {
		return
	}
	e.first = slices.DeleteFunc(headerEnv.Reads(), func(slot int) bool { return slot == plan.OriginSlot || slot == e.sections })
	e.first = append(e.first, plan.OriginSlot)
	e.out.Documents = slices.Clone(e.out.Documents)
	for i := range e.out.Documents {
		e.out.Documents[i].Catalog = e.catalog
	}

	step := b.Step("envelope", e.envelope)
	step.Holds(memory.Buffer)
	in := step.Read(body)
	headerEnv.Attach(in)
	footerEnv.Attach(in)
	if len(b.Node.Inputs) > 1 {
		step.Read(b.Node.Inputs[1])
	}
	b.Offer(step.Offer("", e.out))
}

func (e *binder) concatenate() {
	source := e.Plan.Sources[0]
	if len(e.body.Sources) > 0 {
		source = e.body.Sources[0]
	}
	e.whole = plan.NewOrigin(source.Index, wholeRow+int64(e.Node.Index))
	e.stamped = []int{e.lineage(plan.Document, record.TypeInt), e.lineage(plan.Frame, record.TypeInt)}
	e.out.Documents, e.out.Unframed = []plan.Documents{{Source: source, Whole: e.whole}}, nil
	// An order that holds file by file does not hold within the new document.
	e.out.Mixed = e.out.Mixed || len(e.out.Order) > 0 && !e.out.OrderIsGlobal
}

// addStreamingStep is for a node that has no sections to settle.
func (e *binder) addStreamingStep() {
	var step *plan.Step
	if e.whole == 0 {
		step = e.Add(rows.PassStep(e.Node, "envelope", e.body, "", e.out))
	} else {
		step = e.Step("concatenate documents", stamp{e.envelope})
		step.Local = true
		step.Stream(e.body)
		step.Offer("", e.out)
	}
	e.Offer(step.Outputs[0])
}

// lineage returns the output's slot for a lineage column, and adds one if the body has none.
func (e *binder) lineage(name string, t record.Type) int {
	if slot := e.out.Slot(name); slot != 0 {
		return slot
	}
	return e.out.Add(plan.Column{Name: name, Role: plan.Lineage, Type: t.Nullable()})
}

type sectionMap = strictyaml.Map[strictyaml.Map[config.Text]]

func (e *binder) bindSections(part string, written sectionMap, compile func(key string, text config.Text) *cxl.Expr) []section {
	var sections []section
	for _, entry := range written {
		s := section{name: entry.Key.String()}
		for _, field := range entry.Value {
			key := fmt.Sprintf("%s.%s.%s", part, entry.Key, field.Key)
			if !field.Value.Given() {
				e.Errorf("E200", field.Key.Span(), "%s has no expression", key).Helpf("write one; a text constant needs its own quotes, as in '\"H\"'")
			} else if expr := compile(key, field.Value); expr != nil {
				s.fields = append(s.fields, record.Column{Name: field.Key.String(), Type: expr.Type()})
			}
		}
		sections = append(sections, s)
	}
	return sections
}

func (e *binder) bindHeader(env *bind.Env, key string, text config.Text) *cxl.Expr {
	expr := env.Expr(key, text)
	if expr == nil {
		return nil
	}
	for _, c := range e.body.Visible() {
		if slices.Contains(expr.Reads(), c.Slot) {
			e.Errorf("E353", text.Span(), "%s reads the body column %q, but a header is computed once for a whole frame", key, c.Name).
				Helpf("a header can read $vars, $pipeline, $source and $doc; a text constant needs its own quotes, as in '\"%s\"'", c.Name)
			return nil
		}
	}
	e.header = append(e.header, formula{key, expr})
	return expr
}

func (e *binder) bindFooter(env *bind.Env, key string, text config.Text) *cxl.Expr {
	compiled, list := cxl.CompileAggregateExpr(env.Source(key, text), &env.Env, nil)
	for _, d := range list {
		// The checker speaks of an Aggregate's keys and of any(), and a footer has neither.
		if name, loose := strings.CutSuffix(d.Message, " is not a key of the group, so it must stand inside an aggregate"); loose {
			d.Message, d.Help = name+" is a column, so it must stand inside an aggregate", "use count, sum, avg, min or max"
		}
	}
	if env.Report(key, list); compiled == nil {
		return nil
	}
	for _, call := range compiled.Calls {
		switch {
		case call.Func == "first":
			e.Errorf("E200", text.Span(), "%s reads a value that differs from record to record outside an aggregate", key).
				Helpf("a footer is made of literals, operators and aggregates; $doc can be read in a header")
		case !slices.Contains([]string{"count", "sum", "avg", "min", "max"}, call.Func):
			e.Errorf("E354", call.Span, "%s calls %s(), which a footer cannot", key, call.Func).Helpf("use count, sum, avg, min or max")
		case len(call.Args) > 0 && !e.isColumn(call.Args[0]):
			e.Errorf("E354", call.Span, "%s: the argument of %s() must be a bare column", key, call.Func).
				Helpf("emit the value in a transform before this node, and name that column")
		}
	}
	e.footer.Add(key, compiled, nil)
	return compiled.Result
}

func (e *binder) isColumn(expr *cxl.Expr) bool {
	slot, bare := expr.Slot()
	return bare && slices.Contains(e.body.Slots(plan.Data), slot)
}

// carried returns the slots that go from a body row to the output.
func (e *envelope) carried(step *plan.Step) []int {
	return slices.DeleteFunc(step.Outputs[0].Live(), func(slot int) bool {
		return slot != plan.OriginSlot && slot == e.sections || slices.Contains(e.stamped, slot)
	})
}

func (e *envelope) Need(step *plan.Step) {
	body := step.Inputs[0].Port
	body.Need(slices.Concat(e.carried(step), e.first, e.footer.Reads())...)
	body.Need(body.Slot(plan.Frame), body.Slot(plan.Sections))
	if len(step.Inputs) > 1 {
		wired := step.Inputs[1].Port
		wired.Need(append(bind.SlotsOf(wired.Visible()), wired.Slot(plan.Frame))...)
	}
}
