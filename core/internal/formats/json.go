package formats

import (
	"cmp"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/json"
)

type jsonRead struct {
	Format        string   `yaml:"format" enum:"array ndjson object"`
	RecordPath    string   `yaml:"record_path"`
	Encoding      string   `yaml:"encoding"`
	MaxIndexBytes byteSize `yaml:"max_index_bytes"`
}

func (o *jsonRead) NewInput(source *Source, shape format.Shape) (format.Input, error) {
	return json.NewInput(shape, json.ReadOptions{
		Format: o.Format, RecordPath: o.RecordPath, Encoding: cmp.Or(o.Encoding, source.Encoding),
		ArrayPaths: arrayPaths(source.Config), MaxIndexBytes: int64(o.MaxIndexBytes),
	})
}

func arrayPaths(source *config.Source) []format.ArrayPath {
	var paths []format.ArrayPath
	for _, p := range source.ArrayPaths {
		paths = append(paths, format.ArrayPath{Path: p.Path, Join: p.Mode == "join", Separator: p.Separator})
	}
	return paths
}

type jsonWrite struct {
	Format string `yaml:"format" enum:"array ndjson"`
	Pretty bool   `yaml:"pretty"`
	framed
}

func (o *jsonWrite) options(output *Output) json.WriteOptions {
	return json.WriteOptions{Format: o.Format, Pretty: o.Pretty, PreserveNulls: output.Config.PreserveNulls}
}

func (o *jsonWrite) NewEncoder(output *Output, fields []format.Field) (format.Encoder, error) {
	return json.NewEncoder(fields, o.options(output))
}

func (o *jsonWrite) NewFramer(output *Output, fields []format.Field) (format.Framer, error) {
	return json.NewFramer(fields, o.options(output))
}
