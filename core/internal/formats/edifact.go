package formats

import (
	"cmp"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/edifact"
)

type edifactRead struct {
	MaxElements *int   `yaml:"max_elements"`
	Encoding    string `yaml:"encoding"`
}

func (o *edifactRead) options(source *Source) edifact.ReadOptions {
	return edifact.ReadOptions{MaxElements: o.MaxElements, Encoding: cmp.Or(o.Encoding, source.Encoding)}
}

func (o *edifactRead) NewInput(source *Source, shape format.Shape) (format.Input, error) {
	return edifact.NewInput(shape, o.options(source))
}

func (o *edifactRead) NewCatalog(source *Source, declared []format.Section) (format.Catalog, error) {
	return edifact.NewCatalog(declared, o.options(source))
}

type edifactWrite struct {
	Interchange        literals    `yaml:"interchange"`
	InterchangeFromDoc config.Text `yaml:"interchange_from_doc"`
	MessageType        string      `yaml:"message_type"`
	WriteUNA           bool        `yaml:"write_una"`
	segmented
}

func (o *edifactWrite) Echoes() []config.Text { return []config.Text{o.InterchangeFromDoc} }

func (*edifactWrite) SplitCode() string { return "E323" }

func (o *edifactWrite) NewSerializer(fields []format.Field, lineage format.Lineage) (format.Serializer, error) {
	return edifact.NewSerializer(fields, lineage, edifact.WriteOptions{
		Interchange: o.Interchange, InterchangeFromDoc: o.InterchangeFromDoc.String(), MessageType: o.MessageType, WriteUNA: o.WriteUNA,
		NoSegmentNewline: o.bare(), Encoding: o.Encoding,
	})
}
