package source

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/formats"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// catalog is a Source's sections, and which parts of them the plan uses.
type catalog struct {
	source   string
	declared []format.Section
	// own is set for a format whose reader supplies sections by itself.
	own format.Catalog
	// whole says that the reader needs all declared sections, used or not.
	whole bool
	used  map[[2]string]bool
}

// declareSections checks `envelope` and dlq_granularity, and adds the lineage of a format with levels inside its files.
func (r *read) declareSections(b *bind.Builder, l *plan.Layout) {
	cfg := r.cfg
	if r.shape.ReadBroken = r.source.ByDocument(); r.shape.ReadBroken && b.Plan.Config.Errors.FailFast() {
		b.Errorf("E344", cfg.At("dlq_granularity"), "`dlq_granularity: document` needs dead letters, but the error strategy is fail_fast").
			Helpf("set error_handling.strategy to continue")
	}
	segments, isSegmented := r.reader.(formats.SegmentReader)
	key := map[string]string{"json": "json_pointer", "xml": "xml_path"}[cfg.Type]
	switch {
	case l.Documents[0].Catalog != nil:
		return // the transport has none, and says so itself
	case isSegmented:
		key = "segment"
	case r.format.MultiRecord != nil:
		key = "record_type"
	case key == "" && cfg.Envelope != nil:
		b.Errorf("E000", cfg.At("envelope"), "a plain %s file has no sections", cfg.Type).
			Helpf("remove `envelope`, or describe the file's header rows under `records` in a format_schema")
	}
	if key == "" {
		return
	}
	c := &catalog{source: b.Node.Name, whole: isSegmented || key == "record_type", used: map[[2]string]bool{}}
	if cfg.Envelope != nil {
		for _, section := range cfg.Envelope.Sections {
			extract := section.Value.Extract.YAML
			if len(extract.Entries) != 1 || extract.Get(key) == nil {
				b.Errorf("E000", section.Value.At("extract"), "the section %q must be extracted by `%s` alone, as this source is %s", section.Key, key, cfg.Type)
			}
			c.declared = append(c.declared, format.Section{Name: section.Key.String(), Extract: extract.Get(key).String(), Fields: config.ColumnsOf(section.Value.Fields)})
		}
	}
	r.catalog, r.shape.Sections, l.Documents[0].Catalog = c, c.declared, c
	if !isSegmented || b.Failed() {
		return
	}
	var err error
	if c.own, err = segments.NewCatalog(r.format, c.declared); err != nil {
		b.Errorf("E000", formats.Blame(err, cfg.Place), "%v", err)
	}
	lineage := func(name string, t record.Type) int {
		return l.Add(plan.Column{Name: name, Role: plan.Lineage, Type: t})
	}
	r.shape.Lineage = format.Lineage{
		SectionsSlot: lineage(plan.Sections, record.TypeMap), DocumentSlot: lineage(plan.Document, record.TypeInt),
		FrameSlot: lineage(plan.Frame, record.TypeInt), SpellingSlot: lineage(plan.Spelling, record.TypeMap),
	}
}

func (c *catalog) all() []format.Section {
	if c.own == nil {
		return c.declared
	}
	return slices.Concat(c.declared, c.own.Supplied())
}

// Field implements [plan.Catalog].
func (c *catalog) Field(section, field string) *diag.Diagnostic {
	c.used[[2]string{section, field}], c.used[[2]string{section}] = true, true
	if c.own != nil {
		if _, err := c.own.Field(section, field); err != nil {
			return diag.Errorf("E348", diag.Span{}, "the source %q has no $doc.%s.%s: %v", c.source, section, field, err)
		}
		return nil
	}
	var known []string
	for _, s := range c.declared {
		for _, f := range s.Fields {
			if s.Name == section && f.Name == field {
				return nil
			}
			known = append(known, s.Name+"."+f.Name)
		}
	}
	problem := diag.Errorf("E341", diag.Span{}, "the source %q does not declare $doc.%s.%s", c.source, section, field)
	if problem.Help = "declare the section and its field under the source's envelope.sections"; len(known) > 0 {
		problem.Help = strictyaml.Choices(section+"."+field, known)
	}
	return problem
}

// Section implements [plan.Catalog].
func (c *catalog) Section(name string, _ bool) (key string, fields []record.Column, ok bool) {
	for _, s := range c.all() {
		if s.Name == name {
			c.used[[2]string{name}] = true
			for _, f := range s.Fields {
				c.used[[2]string{name, f.Name}] = true
			}
			return name, s.Fields, true
		}
	}
	return "", nil, false
}

// Uses implements [plan.Usage].
func (c *catalog) Uses(key, field string) bool { return c.used[[2]string{key, field}] }

// wanted returns the sections for the reader to keep.
func (c *catalog) wanted() []format.Section {
	var sections []format.Section
	for i, s := range c.all() {
		if !c.whole {
			s.Fields = slices.DeleteFunc(slices.Clone(s.Fields), func(f record.Column) bool { return !c.used[[2]string{s.Name, f.Name}] })
		}
		if c.used[[2]string{s.Name}] || c.whole && i < len(c.declared) {
			sections = append(sections, s)
		}
	}
	return sections
}
