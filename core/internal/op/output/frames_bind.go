package output

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/formats"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// framing is what an Output writes around each frame's records.
type framing struct {
	header, footer []sectionView
	countField     string
}

// sectionView is a section as the documents of one Source have it.
type sectionView struct {
	source *plan.Source
	key    string
	fields []record.Column
}

// views finds a section among the documents of the input, which also makes their readers keep it.
func (o *output) views(b *bind.Builder, name config.Text, footer bool) []sectionView {
	var views []sectionView
	for _, documents := range o.in.Documents {
		if documents.Catalog == nil || !name.Given() {
			continue
		}
		if key, fields, ok := documents.Catalog.Section(name.String(), footer); ok {
			views = append(views, sectionView{documents.Source, key, fields})
		}
	}
	if name.Given() && len(views) == 0 {
		b.Errorf("E346", name.Span(), "nothing that feeds this output provides the section %q", name).
			Helpf("declare it under a source's envelope.sections, or make it in an envelope node")
	}
	return views
}

func (o *output) bindFraming(b *bind.Builder, writer formats.RecordWriter) {
	cfg, keys := o.cfg, writer.Framing()
	named := keys.Header.Given() || keys.Footer.Given() || keys.CountField.Given()
	if cfg.Reconstruct {
		o.checkReconstruct(b)
	}
	switch {
	case !named || b.Failed():
		return
	case !cfg.Reconstruct:
		b.Errorf("E346", keys.YAML.Span(), "options.envelope has no effect without reconstruct_envelope").Helpf("add `reconstruct_envelope: true` to the output's config")
	case keys.CountField.Given() && !keys.Footer.Given():
		b.Errorf("E346", keys.CountField.Span(), "footer_record_count_field needs a footer to go in").Helpf("add footer_from_doc")
	case keys.CountField.Given() && cfg.Type == "fixed_width":
		b.Errorf("E346", keys.CountField.Span(), "a fixed-width footer cannot take footer_record_count_field").
			Helpf("compute the count, at its width, in the footer of an envelope node")
	}
	o.framing = &framing{header: o.views(b, keys.Header, false), footer: o.views(b, keys.Footer, true), countField: keys.CountField.String()}
}

func (o *output) checkReconstruct(b *bind.Builder) {
	refuse := func(why, help string) {
		b.Errorf("E347", o.cfg.At("reconstruct_envelope"), "reconstruct_envelope cannot be used %s", why).Help = help
	}
	switch {
	case o.cfg.Split != nil:
		refuse("with split, which would cut a frame in two", "remove one of them")
	case o.files.Path != nil && o.files.Path.PerFile():
		refuse("with {source_file} or {source_path} in the path", "write all the frames to one file")
	case slices.ContainsFunc(b.Plan.Sources, (*plan.Source).ByDocument):
		refuse("where a source has `dlq_granularity: document`", "remove one of them")
	case b.Plan.Keyed():
		refuse("where a source has a correlation_key, which reorders its records", "remove one of them")
	case o.in.Unframed != nil:
		refuse("behind the "+o.in.Unframed.Config.Type+" `"+o.in.Unframed.Name+"`, whose rows have no frames of their own",
			"put an envelope node with `strategy: concat` between the two")
	}
}

func (o *output) bindSegments(b *bind.Builder, writer formats.SegmentWriter) {
	cfg := o.cfg
	if cfg.Split != nil {
		b.Errorf(writer.SplitCode(), cfg.At("split"), "split cannot be used with %s, since a part would not be a whole envelope", cfg.Type).
			Helpf("remove it; {source_file} in the path gives a file for each input file")
	}
	for _, name := range writer.Echoes() {
		o.views(b, name, false)
	}
	files := 0
	for _, documents := range o.in.Documents {
		if documents.Source != nil {
			if files++; documents.Whole == 0 && len(documents.Source.Config().Paths) > 1 {
				files++
			}
		}
	}
	if files > 1 && o.files.Path != nil && !o.files.Path.PerFile() {
		b.Errorf("E355", cfg.Path.Span(), "the records of several files would go into one %s file, which holds one document", cfg.Type).Help = severalFilesHelp
	}
}

const severalFilesHelp = "put an envelope node with `strategy: concat` in front, or {source_file} in the path"

// sequential reports whether a record's bytes depend on those before it.
func (o *output) sequential() bool { return o.framing != nil || o.segments != nil }

// lineageSlots returns the slots that say which frame a row is in, and what that frame's sections are.
func (o *output) lineageSlots() []int {
	slots := []int{o.in.Slot(plan.Sections), o.in.Slot(plan.Frame)}
	if o.respells() {
		slots = append(slots, o.in.Slot(plan.Spelling))
	}
	return slots
}

func (o *output) respells() bool {
	return slices.ContainsFunc(o.in.Sources, func(s *plan.Source) bool { return s.Config().Type == o.cfg.Type })
}
