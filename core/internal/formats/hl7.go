package formats

import (
	"cmp"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/hl7"
)

type hl7Read struct {
	MaxFields   *int         `yaml:"max_fields"`
	Encoding    string       `yaml:"encoding"`
	SplitFields []splitField `yaml:"split_fields"`
}

type splitField struct {
	Field         string `yaml:"field,required"`
	Components    int    `yaml:"components,required"`
	Subcomponents *int   `yaml:"subcomponents"`
	Repetitions   *int   `yaml:"repetitions"`
}

func (o *hl7Read) options(source *Source) hl7.ReadOptions {
	opts := hl7.ReadOptions{MaxFields: o.MaxFields, Encoding: cmp.Or(o.Encoding, source.Encoding)}
	for _, split := range o.SplitFields {
		opts.SplitFields = append(opts.SplitFields, hl7.SplitField(split))
	}
	return opts
}

func (o *hl7Read) NewInput(source *Source, shape format.Shape) (format.Input, error) {
	return hl7.NewInput(shape, o.options(source))
}

func (o *hl7Read) NewCatalog(source *Source, declared []format.Section) (format.Catalog, error) {
	return hl7.NewCatalog(declared, o.options(source))
}

type hl7Write struct {
	FileHeader        literals    `yaml:"file_header"`
	FileHeaderFromDoc config.Text `yaml:"file_header_from_doc"`
	BatchHeader       literals    `yaml:"batch_header"`
	segmented
}

func (o *hl7Write) Echoes() []config.Text { return []config.Text{o.FileHeaderFromDoc} }

func (*hl7Write) SplitCode() string { return "E339" }

func (o *hl7Write) NewSerializer(fields []format.Field, lineage format.Lineage) (format.Serializer, error) {
	return hl7.NewSerializer(fields, lineage, hl7.WriteOptions{
		FileHeader: o.FileHeader, FileHeaderFromDoc: o.FileHeaderFromDoc.String(), BatchHeader: o.BatchHeader,
		NoSegmentNewline: o.bare(), Encoding: o.Encoding,
	})
}
