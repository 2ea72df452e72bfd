package formats

import (
	"cmp"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/fixedwidth"
	"github.com/clinker-go/clinker/format/multirecord"
)

type fixedWidthRead struct {
	LineSeparator string `yaml:"line_separator" enum:"lf cr_lf crlf none"`
	Encoding      string `yaml:"encoding"`
}

func (o *fixedWidthRead) NewInput(source *Source, shape format.Shape) (format.Input, error) {
	opts := fixedwidth.ReadOptions{LineSeparator: o.LineSeparator, Encoding: cmp.Or(o.Encoding, source.Encoding)}
	if source.MultiRecord != nil {
		return multirecord.NewFixedWidthInput(shape, *source.MultiRecord, opts)
	}
	return fixedwidth.NewInput(shape, source.Layout, opts)
}

type fixedWidthWrite struct {
	LineSeparator string `yaml:"line_separator" enum:"lf cr_lf crlf none"`
	framed
}

func (o *fixedWidthWrite) NewEncoder(output *Output, fields []format.Field) (format.Encoder, error) {
	return fixedwidth.NewEncoder(fields, output.Layout, fixedwidth.WriteOptions{LineSeparator: o.LineSeparator})
}

func (o *fixedWidthWrite) NewFramer(output *Output, fields []format.Field) (format.Framer, error) {
	return fixedwidth.NewFramer(fields, output.Layout, fixedwidth.WriteOptions{LineSeparator: o.LineSeparator})
}
