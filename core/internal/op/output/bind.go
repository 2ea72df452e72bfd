// Package output picks an Output's columns, encodes its rows, and writes them in order.
//
// Mostly that is one step, in which each worker encodes its chunk and then waits its turn to write. Where rows must
// wait, for a sort or for the verdict on their correlation group, they are encoded first and wait as bytes. So a value
// that cannot be written fails in time to take its group along.
package output

import (
	"cmp"
	"slices"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/formats"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/outfile"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rows"
	"github.com/clinker-go/clinker/record"
)

// output is what the steps of one node share.
type output struct {
	node   *plan.Node
	cfg    *config.Output
	format *formats.Output
	// Exactly one of records and segments is set. framing is nil unless records go in frames.
	records  formats.RecordWriter
	segments formats.SegmentWriter
	framing  *framing
	in       *plan.Port
	columns
	files outfile.Options
	// drop are the slots in which a null filters the row out.
	drop []int
	// group is the slot of split.group_key, and payload that of the encoded row if it is encoded ahead. Both may be 0.
	group, payload int
	write          *plan.Step
}

// Bind plans an output node.
func Bind(b *bind.Builder) {
	cfg := b.Node.Config.Config.(*config.Output)
	o := &output{node: b.Node, cfg: cfg, in: b.Input()}
	o.format = formats.ForOutput(b, cfg)
	o.pick(b)
	o.describeFiles(b)
	o.checkKeys(b)
	terms := o.order(b)
	if o.format == nil {
		return
	}
	if o.records, o.segments = o.format.Records, o.format.Segments; o.records != nil {
		o.bindFraming(b, o.records)
	} else {
		o.bindSegments(b, o.segments)
	}
	if b.Failed() {
		return
	}
	var err error
	add := o.addSteps
	if b.Node.Reach.Framed = o.sequential(); o.sequential() {
		add = o.addSequenceSteps
		_, err = o.newSerializer()
	} else {
		_, err = o.records.NewEncoder(o.format, o.fields)
	}
	if err != nil {
		b.Errorf("E000", formats.Blame(err, cfg.Place), "%v", err).Help = formats.Advise(err, cfg.Place)
		return
	}
	add(b, terms)
}

func (o *output) checkKeys(b *bind.Builder) {
	cfg := o.cfg
	if o.files.NoHeader && cfg.Type != "csv" {
		b.Errorf("E000", cfg.At("include_header"), "include_header is for csv: %s has no header line to leave out", cfg.Type).Helpf("remove it")
	}
	if o.files.Path != nil && o.files.Path.PerFile() && slices.ContainsFunc(b.Plan.Sources, (*plan.Source).ByDocument) {
		b.Errorf("E343", cfg.Path.Span(), "{source_file} and {source_path} cannot be used where a source has `dlq_granularity: document`").
			Helpf("write one file, and emit $source.file as a column")
	}
	if cfg.Schema != nil && cfg.Type != "fixed_width" {
		b.Errorf("E000", cfg.At("schema"), "only a fixed_width output takes a schema").
			Helpf("remove it; `exclude`, `mapping` and `include_unmapped` choose the columns")
	}
}

func (o *output) describeFiles(b *bind.Builder) {
	cfg, at := o.cfg, o.cfg.Path.Span()
	path, err := outfile.ParseTemplate(cfg.Path.String())
	if b.Refuse(at, err); err != nil {
		return
	}
	workDir, allow := b.WorkDir, b.AllowAbsolute
	o.files = outfile.Options{
		Name: b.Node.Name, Path: path, SuffixWidth: int(cfg.SuffixWidth), NoHeader: !config.Or(cfg.IncludeHeader, true), WriteMeta: cfg.WriteMeta,
		IfExists: map[string]outfile.IfExists{"error": outfile.Refuse, "unique_suffix": outfile.UniqueSuffix}[cfg.IfExists],
		CheckPath: func(path string) error {
			if refusal := discover.CheckPath(path, workDir, allow); refusal != nil {
				return &fault.Error{Code: refusal.Code, Exit: fault.Refused, Message: refusal.Message, Help: refusal.Help}
			}
			return nil
		},
	}
	o.files.Values = b.Plan.PathValues(slices.DeleteFunc(slices.Clone(b.Plan.Sources), func(s *plan.Source) bool { return !b.Follows(s.Node) }))
	for _, source := range o.in.Sources {
		for _, file := range source.Files {
			o.files.Inputs = append(o.files.Inputs, outfile.SourceFile{Path: file.Relative})
		}
	}
	if split := cfg.Split; split != nil {
		o.files.Split = &outfile.Split{
			MaxRecords: int64(split.MaxRecords), MaxBytes: int64(split.MaxBytes), GroupKey: split.GroupKey.String(), Naming: split.Naming,
			HeaderOnce: !config.Or(split.RepeatHeader, true),
			Oversize:   map[string]outfile.Oversize{"allow": outfile.OversizeAllow, "error": outfile.OversizeError}[split.Oversize],
		}
		if split.GroupKey.Given() {
			o.group = o.find(b, "split.group_key", split.GroupKey)
		}
		b.Refuse(cfg.At("split"), o.files.Split.Validate())
	}
	if !b.Failed() {
		b.Refuse(at, o.files.Validate())
	}
	if !b.Failed() && !path.Stdout() {
		b.Refuse(at, o.files.CheckPath(path.Describe(o.files.Values)))
	}
	b.Plan.Outputs = append(b.Plan.Outputs, &plan.Output{Node: b.Node, Path: path, Values: o.files.Values})
}

// order returns the terms by which rows must be sorted, or nil if they come in their order.
func (o *output) order(b *bind.Builder) rows.Terms {
	var terms rows.Terms
	for _, f := range o.cfg.SortOrder {
		slot := o.find(b, "sort_order", f.Field)
		if terms = append(terms, rows.Term{Slot: slot, Order: bind.OrderOf(f)}); f.NullOrder == "drop" {
			o.drop = append(o.drop, slot)
		}
	}
	if len(terms) == 0 && o.in.KeyOrdered {
		return nil
	}
	for _, slot := range o.in.Slots(plan.Key) {
		terms = append(terms, rows.Term{Slot: slot})
	}
	return terms
}

func (o *output) addSteps(b *bind.Builder, terms rows.Terms) {
	in := o.in
	if o.held(b) || len(terms) > 0 {
		layout := in.Layout
		o.payload = layout.Add(plan.Column{Name: "$encoded", Role: plan.Lineage, Type: record.TypeString})
		step := b.Step("encode", encode{o})
		step.Fails, step.Local, step.Once = o.mayRefuse(), true, !o.replayed(b)
		step.Stream(in)
		in = step.Offer("", layout)
	}
	if in = o.addCommit(b, in); len(terms) > 0 {
		in = b.Add(rows.SortStep(b.Node, in, terms)).Outputs[0]
	}
	o.write = b.Step("write", write{o})
	o.write.Once, o.write.Fails, o.write.Drains = true, o.payload == 0 && o.mayRefuse(), o.unitesNames()
	// CSV files mostly agree on their columns, and then nothing waits.
	o.write.Spills = o.unitesNames() && !o.files.Path.Stdout() &&
		slices.ContainsFunc(in.Sources, func(s *plan.Source) bool { return s.Config().Type != "csv" })
	o.write.Read(in)
}

// replayed reports whether rows may be taken back, because a relaxed Aggregate or a file that can be rejected lies upstream.
func (o *output) replayed(b *bind.Builder) bool {
	return o.in.Relaxed || slices.ContainsFunc(b.Plan.Sources, func(s *plan.Source) bool { return s.ByDocument() && b.Follows(s.Node) })
}

// held reports whether rows must wait until no more records can fail.
func (o *output) held(b *bind.Builder) bool { return len(o.in.Keys) > 0 || o.replayed(b) }

func (o *output) addCommit(b *bind.Builder, in *plan.Port) *plan.Port {
	if !o.held(b) {
		return in
	}
	step := b.Step("hold until commit", commit{cmp.Or(o.cfg.Fanout, in.Fanout, b.Plan.Config.Errors.Fanout)})
	step.Holds(memory.Buffer)
	step.Phase, step.Fails, step.Tolerates, step.Once = plan.Commit, len(in.Keys) > 0, true, !o.replayed(b)
	step.Read(in)
	return step.Offer("", in.Layout)
}

// unitesNames reports whether the header may depend on the records.
func (o *output) unitesNames() bool { return o.widens && o.cfg.Type == "csv" }

// mayRefuse reports whether some value may be one that the format cannot hold.
func (o *output) mayRefuse() bool {
	if o.widens || o.cfg.Type != "csv" && o.cfg.Type != "json" {
		return true
	}
	return slices.ContainsFunc(o.written, func(c plan.Column) bool {
		switch c.Type.Base() {
		case record.TypeAny, record.TypeArray, record.TypeMap:
			return true
		case record.TypeFloat, record.TypeNumeric:
			return o.cfg.Type == "json"
		}
		return !c.Exact
	})
}
