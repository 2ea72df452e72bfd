package formats

import (
	"cmp"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/xml"
)

type xmlRead struct {
	RecordPath        string   `yaml:"record_path"`
	AttributePrefix   *string  `yaml:"attribute_prefix"`
	NamespaceHandling string   `yaml:"namespace_handling" enum:"strip qualify"`
	Encoding          string   `yaml:"encoding"`
	MaxIndexBytes     byteSize `yaml:"max_index_bytes"`
}

func (o *xmlRead) NewInput(source *Source, shape format.Shape) (format.Input, error) {
	return xml.NewInput(shape, xml.ReadOptions{
		RecordPath: cmp.Or(o.RecordPath, source.RecordPath), AttributePrefix: o.AttributePrefix, NamespaceHandling: o.NamespaceHandling,
		Encoding: cmp.Or(o.Encoding, source.Encoding), ArrayPaths: arrayPaths(source.Config), MaxIndexBytes: int64(o.MaxIndexBytes),
	})
}

type xmlWrite struct {
	RootElement   string `yaml:"root_element"`
	RecordElement string `yaml:"record_element"`
	framed
}

func (o *xmlWrite) options(output *Output) xml.WriteOptions {
	return xml.WriteOptions{RootElement: o.RootElement, RecordElement: o.RecordElement, PreserveNulls: output.Config.PreserveNulls}
}

func (o *xmlWrite) NewEncoder(output *Output, fields []format.Field) (format.Encoder, error) {
	return xml.NewEncoder(fields, o.options(output))
}

func (o *xmlWrite) NewFramer(output *Output, fields []format.Field) (format.Framer, error) {
	return xml.NewFramer(fields, o.options(output))
}
