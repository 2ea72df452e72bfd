package formats

import (
	"cmp"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/swift"
)

type swiftRead struct {
	MaxFields *int   `yaml:"max_fields"`
	Encoding  string `yaml:"encoding"`
}

func (o *swiftRead) options(source *Source) swift.ReadOptions {
	return swift.ReadOptions{MaxFields: o.MaxFields, Encoding: cmp.Or(o.Encoding, source.Encoding)}
}

func (o *swiftRead) NewInput(source *Source, shape format.Shape) (format.Input, error) {
	return swift.NewInput(shape, o.options(source))
}

func (o *swiftRead) NewCatalog(source *Source, declared []format.Section) (format.Catalog, error) {
	return swift.NewCatalog(declared, o.options(source))
}

type swiftWrite struct {
	BasicHeader        string      `yaml:"basic_header"`
	AppHeader          string      `yaml:"app_header"`
	UserHeader         string      `yaml:"user_header"`
	Trailer            string      `yaml:"trailer"`
	BasicHeaderFromDoc config.Text `yaml:"basic_header_from_doc"`
	AppHeaderFromDoc   config.Text `yaml:"app_header_from_doc"`
	UserHeaderFromDoc  config.Text `yaml:"user_header_from_doc"`
	TrailerFromDoc     config.Text `yaml:"trailer_from_doc"`
	Encoding           string      `yaml:"encoding"`
}

func (o *swiftWrite) Echoes() []config.Text {
	return []config.Text{o.BasicHeaderFromDoc, o.AppHeaderFromDoc, o.UserHeaderFromDoc, o.TrailerFromDoc}
}

func (*swiftWrite) SplitCode() string { return "E342" }

func (o *swiftWrite) NewSerializer(fields []format.Field, lineage format.Lineage) (format.Serializer, error) {
	return swift.NewSerializer(fields, lineage, swift.WriteOptions{
		BasicHeader: o.BasicHeader, AppHeader: o.AppHeader, UserHeader: o.UserHeader, Trailer: o.Trailer, Encoding: o.Encoding,
		BasicHeaderFromDoc: o.BasicHeaderFromDoc.String(), AppHeaderFromDoc: o.AppHeaderFromDoc.String(),
		UserHeaderFromDoc: o.UserHeaderFromDoc.String(), TrailerFromDoc: o.TrailerFromDoc.String(),
	})
}
