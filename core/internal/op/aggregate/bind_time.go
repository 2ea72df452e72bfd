package aggregate

import (
	"time"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// addTimeSteps puts the steps of a time window in front of the node's input. For sessions it returns the first of the
// two slots that name a row's session.
func (a *binder) addTimeSteps() (session int) {
	window := a.cfg.TimeWindow
	if window == nil {
		if a.cfg.Lateness.Text.Given() {
			a.Errorf("E200", a.cfg.At("allowed_lateness"), "allowed_lateness needs a time_window").Helpf("add one, or remove the key")
		}
		return 0
	}
	var size, slide int64
	switch {
	case window.Tumbling != nil:
		size = a.length("size", window.Tumbling.Size)
		slide = size
	case window.Hopping != nil:
		size, slide = a.length("size", window.Hopping.Size), a.length("slide", window.Hopping.Slide)
	default:
		a.length("gap", window.Session.Gap)
	}
	mark := a.newWatermark()
	if a.Failed() {
		return 0
	}

	var layout plan.Layout
	layout, mark.moves = a.in.Compact()
	hidden := func(names ...string) int {
		for _, name := range names {
			layout.Add(plan.Column{Name: name, Role: plan.Lineage, Type: record.TypeInt, Exact: true})
		}
		return layout.Width - len(names)
	}
	mark.clock = &clock{node: a.Node, time: layout.Slot(plan.Time), mark: hidden("$mark", "$mark fraction"), lateness: a.cfg.Lateness.Duration}
	step := a.Step("watermark", mark)
	step.Ordered, step.Fails = true, true
	step.Stream(a.in)
	a.in = step.Offer("", layout)
	a.keys = a.Columns(&layout, "E200", "group_by", a.cfg.GroupBy)
	if window.Session == nil {
		a.prepare.window = &fixedWindows{clock: mark.clock, size: size, slide: slide}
		return 0
	}

	session = hidden("$session key", "$session start")
	step = a.Step("sessions", &sessions{clock: mark.clock, gap: window.Session.Gap.Duration, keys: bind.SlotsOf(a.keys), slot: session})
	step.Holds(memory.Sort)
	step.Fails, step.Tolerates = true, true
	step.Read(a.in)
	a.in = step.Offer("", layout)
	return session
}

// length returns a duration in milliseconds.
func (a *binder) length(key string, d config.Duration) int64 {
	if d.Duration == 0 {
		a.Errorf("E200", d.Text.Span(), "a time window's %s cannot be zero", key).Helpf("write a duration such as 5m")
	}
	return d.Milliseconds()
}

func (a *binder) newWatermark() *watermark {
	mark := &watermark{delays: map[int]time.Duration{}, columns: map[int]string{}}
	if upstream := a.in.Aggregate; upstream != nil {
		a.Errorf("E156", a.cfg.At("time_window"), "the rows of the aggregate %q have no event time, so they cannot be put in time windows", upstream.Name).
			Helpf("group by a column that holds the time instead")
		return mark
	}
	for _, source := range a.in.Sources {
		declared := source.Config().Watermark
		if declared == nil {
			a.Errorf("E156", a.cfg.At("time_window"), "the source %q feeds this time window, but has no watermark", source.Node.Name).
				Helpf("add `watermark: {column: …}` to that source, naming the column that holds each record's time")
			continue
		}
		mark.delays[source.Index], mark.columns[source.Index] = declared.Delay.Duration, declared.Column.String()
	}
	return mark
}
