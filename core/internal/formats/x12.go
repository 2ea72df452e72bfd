package formats

import (
	"cmp"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/x12"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

type x12Read struct {
	MaxElements  *int          `yaml:"max_elements"`
	Encoding     string        `yaml:"encoding"`
	GroupSection *typedSection `yaml:"group_section"`
	SetSection   *typedSection `yaml:"set_section"`
}

type typedSection struct {
	Name   string                      `yaml:"name,required"`
	Fields strictyaml.Map[config.Type] `yaml:"fields"`
}

func (s *typedSection) convert() *x12.TypedSection {
	if s == nil {
		return nil
	}
	return &x12.TypedSection{Name: s.Name, Fields: config.ColumnsOf(s.Fields)}
}

func (o *x12Read) options(source *Source) x12.ReadOptions {
	return x12.ReadOptions{
		MaxElements: o.MaxElements, Encoding: cmp.Or(o.Encoding, source.Encoding), GroupSection: o.GroupSection.convert(), SetSection: o.SetSection.convert(),
	}
}

func (o *x12Read) NewInput(source *Source, shape format.Shape) (format.Input, error) {
	return x12.NewInput(shape, o.options(source))
}

func (o *x12Read) NewCatalog(source *Source, declared []format.Section) (format.Catalog, error) {
	return x12.NewCatalog(declared, o.options(source))
}

type x12Write struct {
	Interchange        literals    `yaml:"interchange"`
	InterchangeFromDoc config.Text `yaml:"interchange_from_doc"`
	GroupHeader        literals    `yaml:"group_header"`
	SetType            string      `yaml:"set_type"`
	segmented
}

func (o *x12Write) Echoes() []config.Text { return []config.Text{o.InterchangeFromDoc} }

func (*x12Write) SplitCode() string { return "E338" }

func (o *x12Write) NewSerializer(fields []format.Field, lineage format.Lineage) (format.Serializer, error) {
	return x12.NewSerializer(fields, lineage, x12.WriteOptions{
		Interchange: o.Interchange, InterchangeFromDoc: o.InterchangeFromDoc.String(), GroupHeader: o.GroupHeader, SetType: o.SetType,
		NoSegmentNewline: o.bare(), Encoding: o.Encoding,
	})
}

// segmented is the write options that X12, EDIFACT and HL7 share.
type segmented struct {
	SegmentNewline *bool  `yaml:"segment_newline"`
	Encoding       string `yaml:"encoding"`
}

func (s segmented) bare() bool { return !config.Or(s.SegmentNewline, true) }
