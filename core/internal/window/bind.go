// Package window computes the $window calls of a Transform.
//
// Rows wait in their order, while their keys and arguments are sorted into partitions and each call is worked out for each
// row. They then leave with the results in further slots, which the program reads like columns.
// A partition of any size takes
// bounded memory, since it is only ever read front to back. A result that is too large to copy into every row, or that
// depends on the program's own values, is kept once for its partition, and the row only says where.
package window

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
)

// Window is a Transform's analytic_window, and the calls that its program makes.
type Window struct {
	b    *bind.Builder
	env  *bind.Env
	step *plan.Step
	// moves take an input row to the program's layout, in which the Transform's own rows are kept.
	moves plan.Moves
	// other is the Source whose rows make up the partitions, or nil if the Transform's own do.
	other  *plan.Port
	lookup bool
	// recomputes says that a replay must work out every partition again.
	recomputes bool

	// keys and order are slots of the partitions' rows, and drop those in which a null leaves a row out.
	keys, drop []int
	order      rows.Terms
	// probes are the slots of the Transform's rows that pick a partition.
	probes []int
	calls  []*call
	// members is the layout of the partitions' rows, and firstResult the slot at which the results start.
	members     *plan.Layout
	firstResult int
}

// New checks a window, and has env resolve calls through it. It returns nil if it has refused the node.
// env must be over the layout that moves lead to.
func New(b *bind.Builder, cfg *config.Window, env *bind.Env, moves plan.Moves) *Window {
	w := &Window{b: b, env: env, moves: moves, members: env.Layout, firstResult: env.Width, recomputes: cfg.Recompute}
	if len(b.Node.Inputs) > 1 {
		w.other, w.members = b.Node.Inputs[1], &b.Node.Inputs[1].Layout
	}
	keys := w.columns(w.members, "group_by", cfg.GroupBy...)
	w.keys = bind.SlotsOf(keys)
	for _, f := range cfg.SortBy {
		for _, c := range w.columns(w.members, "sort_by", f.Field) {
			if w.order = append(w.order, rows.Term{Slot: c.Slot, Order: bind.OrderOf(f)}); f.NullOrder == "drop" {
				w.drop = append(w.drop, c.Slot)
			}
		}
	}
	switch {
	case b.Failed():
	case cfg.On.Given() && len(keys) != 1:
		b.Errorf("E200", cfg.On.Span(), "`on` needs exactly one group_by column, but there are %d", len(keys)).Helpf("remove `on`, or group by one column")
	case cfg.On.Given():
		w.probes = bind.SlotsOf(w.columns(env.Layout, "on", cfg.On))
	default:
		w.probes = bind.SlotsOf(w.columns(env.Layout, "group_by", cfg.GroupBy...))
	}
	if b.Failed() {
		return nil
	}
	if w.lookup = w.other != nil || !slices.Equal(w.probes, w.keys); w.other != nil {
		env.WindowFields = append([]cxl.Field{}, bind.Fields(w.members, 0)...)
		env.Visited = w.members
	}
	env.Window = w.resolve
	return w
}

func (w *Window) columns(l *plan.Layout, key string, names ...config.Text) []plan.Column {
	columns := w.b.Columns(l, "E150b", "analytic_window."+key, names)
	for _, c := range columns {
		if c.Collected {
			w.b.Report(collected(c, names[0].Span()))
		}
	}
	return columns
}

func collected(c plan.Column, at diag.Span) *diag.Diagnostic {
	return diag.Errorf("E150e", at, "the column %q is the array of a `match: collect` combine, which a window cannot use", c.Name).
		Helpf("use `match: all` to get a row for each match, or work on the array with its own methods")
}

// Used reports whether the program makes any call.
func (w *Window) Used() bool { return len(w.calls) > 0 }

func (w *Window) resolve(wc *cxl.WindowCall) (cxl.Binding, *diag.Diagnostic) {
	if wc.Positional && w.lookup {
		return cxl.Binding{}, diag.Errorf("E200", wc.Span, "$window.%s needs the row's place in its partition, and in a lookup window it has none", wc.Func).
			Helpf("use first(), last() or an aggregate, or remove `source` and `on`")
	}
	for _, c := range w.members.Columns {
		if c.Collected && wc.Arg != nil && slices.Contains(wc.Arg.Reads(), c.Slot) {
			return cxl.Binding{}, collected(c, wc.Span)
		}
	}
	c := newCall(wc, w.env.NewSlot())
	w.calls = append(w.calls, c)
	if c.way == inRow && !c.fallible {
		return cxl.InSlot(wc.Type, c.slot), nil
	}
	w.env.Note(c.slot)
	if wc.Offset != nil {
		w.env.Note(wc.Offset.Reads()...)
	}
	return cxl.Computed(wc.Type, func(f *cxl.Frame) (record.Value, error) { return w.fetch(c, f) }), nil
}

// AddStep adds the step that computes the calls. It returns its port, and the moves from there to the program's row.
func (w *Window) AddStep(in *plan.Port) (*plan.Port, plan.Moves) {
	w.step = w.b.Step("window", w)
	w.step.Holds(memory.Window)
	w.step.Fails = true
	w.env.AwaitValues(w.step.Read(in))
	if w.other != nil {
		w.env.AwaitValues(w.step.Read(w.other))
	}
	layout := *w.env.Layout
	layout.Columns = slices.DeleteFunc(slices.Clone(layout.Columns), func(c plan.Column) bool { return c.Slot >= len(w.moves) })
	layout.Width = w.env.Width
	var same plan.Moves
	for slot := range layout.Width {
		if slot < len(w.moves) || slot >= w.firstResult {
			same = append(same, plan.Move{From: slot, To: slot})
		}
	}
	w.b.Node.Strategy = "window"
	return w.step.Offer("", layout), same
}

// carried returns the slots of the Transform's rows that go through the step.
func (w *Window) carried() []int {
	return slices.DeleteFunc(w.step.Outputs[0].Live(), func(slot int) bool { return slot >= len(w.moves) })
}

// memberReads returns the slots of a partition's row that are read.
func (w *Window) memberReads() []int {
	slots := slices.Concat(w.keys, w.order.Slots(), w.env.VisitedReads())
	for _, c := range w.calls {
		if c.Arg != nil {
			slots = append(slots, c.Arg.Reads()...)
		}
	}
	return slots
}

// inInput returns where some slots of the program's layout are in an input row.
func (w *Window) inInput(slots []int) []int {
	from := make([]int, len(slots))
	for i, slot := range slots {
		from[i] = w.moves[slot].From
	}
	return from
}

// intake returns the moves that bring what the partitions need of an input row to the program's layout.
func (w *Window) intake() plan.Moves {
	wanted := append([]int{plan.OriginSlot}, w.probes...)
	if w.other == nil {
		wanted = append(wanted, w.memberReads()...)
	}
	return w.moves.Into(func(slot int) bool { return slices.Contains(wanted, slot) })
}

// Need implements [plan.Operator].
func (w *Window) Need(step *plan.Step) {
	step.Inputs[0].Port.Need(append(w.intake().Sources(), w.inInput(w.carried())...)...)
	if w.other != nil {
		step.Inputs[1].Port.Need(w.memberReads()...)
	}
}
