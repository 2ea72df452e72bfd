// Package formats joins the YAML keys of each format to its package in the format module.
//
// A format is a file here and a line in [All]: a struct of read options, a struct of write options, and the methods
// that turn them into an input and an encoder.
package formats

import (
	"reflect"
	"regexp"
	"slices"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Format is a word that `type` takes, and the structs that its `options` are decoded into.
type Format struct {
	Name        string
	Read, Write reflect.Type
}

// All lists the formats.
var All = []Format{
	{"csv", reflect.TypeFor[csvRead](), reflect.TypeFor[csvWrite]()},
	{"json", reflect.TypeFor[jsonRead](), reflect.TypeFor[jsonWrite]()},
}

// Reader is a Source's format.
type Reader interface {
	// NewInput returns the reading path for one run. The planner also calls it, to check the options.
	NewInput(source *config.Source, shape format.Shape) (format.Input, error)
}

// Writer is an Output's format.
type Writer interface {
	// NewEncoder returns the writing path. The planner also calls it, to check the options.
	NewEncoder(output *config.Output, fields []format.Field) (format.Encoder, error)
}

// ForSource decodes a Source's options. It returns nil if it has refused the node.
func ForSource(b *bind.Builder, source *config.Source) Reader {
	reader, _ := decode(b, source.Type, source.At("type"), source.Options, func(f Format) reflect.Type { return f.Read }).(Reader)
	return reader
}

// ForOutput is ForSource for an Output.
func ForOutput(b *bind.Builder, output *config.Output) Writer {
	writer, _ := decode(b, output.Type, output.At("type"), output.Options, func(f Format) reflect.Type { return f.Write }).(Writer)
	return writer
}

func decode(b *bind.Builder, name string, at diag.Span, options *strictyaml.Node, side func(Format) reflect.Type) any {
	i := slices.IndexFunc(All, func(f Format) bool { return f.Name == name })
	if i < 0 {
		b.Errorf("E000", at, "the type %s is not supported yet", name)
		return nil
	}
	var d strictyaml.Decoder
	into := reflect.New(side(All[i])).Interface()
	if d.Under("options", options, into); len(d.Problems) > 0 {
		b.ReportAll(d.Problems)
		return nil
	}
	return into
}

var word = regexp.MustCompile(`[a-z_]+`)

// Blame returns the place of the option that an error from a format names first, or else of the node's config.
func Blame(err error, node strictyaml.Place) diag.Span {
	options := strictyaml.Place{YAML: node.YAML.Get("options")}
	for _, key := range word.FindAllString(err.Error(), -1) {
		switch {
		case options.Has(key):
			return options.At(key)
		case node.Has(key) && key != "type" && key != "path" && key != "name":
			return node.At(key)
		}
	}
	return node.At("options")
}
