// Package source reads a Source's input: it finds the files, cuts them into chunks, and numbers and checks the records.
package source

import (
	"slices"
	"time"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/formats"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema"
)

// read is a Source's first step.
type read struct {
	source *plan.Source
	cfg    *config.Source
	reader formats.Reader
	format *formats.Source
	remote remote // nil for files
	// rules are those of a schema file, and checked the slots that they look at. catalog is nil if files have no sections.
	rules   *schema.Rules
	checked []int
	catalog *catalog
	shape   format.Shape
	// keys copy the fields of the correlation key to their hidden columns.
	keys plan.Moves
	// clock is the slot of the watermark's column, or 0.
	clock int
	delay time.Duration
}

// Bind plans a source node.
func Bind(b *bind.Builder) {
	cfg := b.Node.Config.Config.(*config.Source)
	i := slices.IndexFunc(b.Plan.Sources, func(s *plan.Source) bool { return s.Node == b.Node })
	r := &read{source: b.Plan.Sources[i], cfg: cfg}
	layout := plan.NewLayout()
	layout.Sources, layout.Documents = []*plan.Source{r.source}, []plan.Documents{{Source: r.source}}
	r.declare(b, &layout)
	r.findInput(b, &layout)
	order := r.declaredOrder(b, &layout)
	r.addKeys(b, &layout)
	r.addClock(b, &layout)
	r.findDealColumn(b, &layout)
	r.declareSections(b, &layout)
	if len(cfg.ArrayPaths) > 0 && cfg.Type != "json" && cfg.Type != "xml" {
		b.Errorf("E000", cfg.At("array_paths"), "array_paths is for json and xml sources, not %s", cfg.Type).Helpf("remove it")
	}
	for _, path := range cfg.ArrayPaths {
		if path.Separator != nil && path.Mode != "join" {
			b.Errorf("E000", path.At("separator"), "separator is only used under `mode: join`").Helpf("set that mode, or remove the separator")
		}
	}
	if r.reader != nil && !b.Failed() {
		if _, err := r.reader.NewInput(r.format, r.shape); err != nil {
			b.Errorf("E000", formats.Blame(err, cfg.Place), "%v", err).Help = formats.Advise(err, cfg.Place)
		}
	}
	if b.Failed() {
		return
	}

	step := b.Step("read", r)
	step.Drains, step.Local, step.Fails, step.Fresh = true, true, true, true
	port := step.Offer("", layout)
	r.source.Port = port
	if len(order) > 0 {
		port = verifyOrder(b, r.source, order)
	}
	if r.source.DealSlot != 0 {
		port = dealRows(b, r.source, port)
	}
	if len(r.keys) > 0 {
		port = sortByKey(b, r.source, port)
	}
	b.Offer(port)
}

// declare adds the schema's columns.
func (r *read) declare(b *bind.Builder, l *plan.Layout) {
	cfg := r.cfg
	if !cfg.Has("schema") {
		b.Errorf("E201", cfg.At("schema"), "the source has no `schema`").
			Helpf("list its columns, as in schema: [{name: id, type: int}]; `clinker init FILE` writes the list for a file")
	}
	r.shape = format.Shape{WidenedSlot: plan.WidenedSlot, DateFormats: config.Strings(b.Plan.Config.Settings.DateFormats)}
	switch cfg.OnUnmapped.Mode {
	case "drop":
		r.shape.Unmapped = format.Drop
	case "reject":
		r.shape.Unmapped = format.Reject
	default:
		l.Widening = plan.Widened
	}
	seen, wanted := map[string]bool{}, schema.Source{
		Type: cfg.Type, At: cfg.At("type"), Schema: cfg.Schema.File.Node, FormatSchema: cfg.FormatSchema, Overrides: cfg.SchemaOverrides,
	}
	for _, c := range cfg.Schema.Columns {
		name, base := c.Name.String(), c.Type.Base()
		if seen[name] {
			b.Errorf("E000", c.Name.Span(), "the schema declares the column %q twice", name).Helpf("remove one of the two")
		}
		seen[name] = true
		if _, err := record.NewCoercer(base, record.CoerceOptions{DateFormat: c.Format.String()}); err != nil {
			b.Errorf("E000", c.Format.Span(), "column %q: %v", name, err)
		} else if c.Format.Given() && base != record.TypeDate && base != record.TypeDateTime {
			b.Errorf("E000", c.Format.Span(), "column %q has a format, which is only for the types date and date_time", name).Helpf("remove it")
		}
		wanted.Columns = append(wanted.Columns, schema.Column{Name: name, Type: c.Type.Type, DateFormat: c.Format.String()})
	}
	binding, problems := formats.Loader(b).Source(wanted)
	if b.ReportAll(problems); binding == nil {
		binding = &schema.Binding{Columns: wanted.Columns}
	}
	for _, c := range binding.Columns {
		base := c.Type.Base()
		slot := l.Add(plan.Column{Name: c.Name, Type: c.Type, Exact: base != record.TypeAny && base != record.TypeNumeric})
		r.shape.Columns = append(r.shape.Columns, format.Column{Name: c.Input, Type: c.Type, Slot: slot, DateFormat: c.DateFormat})
		if c.Checked {
			r.checked = append(r.checked, slot)
		}
	}
	r.format, r.rules = &formats.Source{Config: cfg, Binding: *binding}, binding.Rules(l.Slots(plan.Data))
}

func (r *read) declaredOrder(b *bind.Builder, l *plan.Layout) []plan.SortField {
	var order []plan.SortField
	for _, f := range r.cfg.SortOrder {
		if f.NullOrder == "drop" {
			b.Errorf("E000", f.At("null_order"), "a source's sort_order cannot have `null_order: drop`").
				Helpf("say where the nulls are, first or last, and filter them in a transform")
		}
		if c, ok := b.Column(l, "E000", "sort_order", f.Field); ok {
			order = append(order, plan.SortField{Name: c.Name, Order: bind.OrderOf(f)})
		}
	}
	return order
}

func (r *read) addKeys(b *bind.Builder, l *plan.Layout) {
	if r.cfg.Has("correlation_key") && len(r.cfg.CorrelationKey) == 0 {
		b.Errorf("E000", r.cfg.At("correlation_key"), "correlation_key is an empty list").Helpf("name a column, or remove the key")
	}
	for _, c := range b.Columns(l, "E153", "correlation_key", r.cfg.CorrelationKey) {
		from := c.Slot
		c.Name, c.Role = plan.KeyPrefix+c.Name, plan.Key
		r.keys = append(r.keys, plan.Move{From: from, To: l.Add(c)})
	}
	if names := l.Names(plan.Key); len(names) > 0 {
		l.Keys = []plan.CorrelationKey{{Declared: names, Carried: names}}
	}
}

func (r *read) addClock(b *bind.Builder, l *plan.Layout) {
	mark := r.cfg.Watermark
	if mark == nil {
		return
	}
	if mark.IdleTimeout.Text.Given() {
		b.Warnf(mark.IdleTimeout.Text.Span(), "idle_timeout has no effect: a finite input never idles, and results do not depend on the clock")
	}
	c, ok := b.Column(l, "E154", "watermark.column", mark.Column)
	if base := c.Type.Base(); ok && base != record.TypeDate && base != record.TypeDateTime {
		b.Errorf("E155", mark.Column.Span(), "the watermark column %q is of type %s", c.Name, c.Type).Helpf("declare it as date_time or date")
	}
	r.clock, r.delay = c.Slot, mark.Delay.Duration
	l.Add(plan.Column{Name: plan.Time, Role: plan.Lineage, Type: c.Type, Exact: true})
	l.Add(plan.Column{Name: plan.EventTime, Role: plan.Lineage, Type: record.TypeDateTime, Exact: true})
}

// Need marks, on the step's own port, the slots that it derives others from.
func (r *read) Need(step *plan.Step) {
	port := step.Outputs[0]
	port.Need(r.keys.Sources()...)
	port.Need(port.Slots(plan.Key)...)
	port.Need(r.clock, r.source.DealSlot)
	port.Need(r.checked...)
	if r.source.ListsDocuments {
		port.Need(r.shape.Lineage.DocumentSlot)
	}
}
