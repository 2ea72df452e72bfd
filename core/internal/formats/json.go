package formats

import (
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/json"
)

type jsonRead struct {
	Format     string `yaml:"format" enum:"array ndjson object"`
	RecordPath string `yaml:"record_path"`
	Encoding   string `yaml:"encoding"`
}

func (o *jsonRead) NewInput(source *config.Source, shape format.Shape) (format.Input, error) {
	return json.NewInput(shape, json.ReadOptions{
		Format: o.Format, RecordPath: o.RecordPath, Encoding: o.Encoding, ArrayPaths: arrayPaths(source),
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
}

func (o *jsonWrite) NewEncoder(output *config.Output, fields []format.Field) (format.Encoder, error) {
	return json.NewEncoder(fields, json.WriteOptions{Format: o.Format, Pretty: o.Pretty, PreserveNulls: output.PreserveNulls})
}
