package strictyaml

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type job struct {
	Place
	Name   string   `yaml:"name,required"`
	Quiet  *bool    `yaml:"quiet"`
	Tags   []string `yaml:"tags"`
	Ports  Map[int] `yaml:"ports"`
	Config *struct {
		Path  string  `yaml:"path,required"`
		Order string  `yaml:"order" enum:"asc desc"`
		Rate  float64 `yaml:"rate"`
		Count uint8   `yaml:"count"`
	} `yaml:"config"`
}

func TestDecodeTakesScalarsAsWritten(t *testing.T) {
	var j job
	require.Empty(t, Decode(parse(t, "name: 007\nquiet: On\ntags: [no, 1.50]\nports: {z: 010, a: 0x10}\nconfig: null"), &j, ""))
	assert.Equal(t, "007", j.Name)
	assert.True(t, *j.Quiet)
	assert.Equal(t, []string{"no", "1.50"}, j.Tags)
	assert.Equal(t, []any{"z", 10, "a", 16}, []any{j.Ports[0].Key.Text, j.Ports[0].Value, j.Ports[1].Key.Text, j.Ports[1].Value})
	assert.Nil(t, j.Config)
	assert.False(t, j.Has("config"))
	assert.Equal(t, "f.yaml:2:8", j.At("quiet").String())
}

func TestEachMistakeGetsOneDiagnostic(t *testing.T) {
	for text, want := range map[string]string{
		"nmae: a":                                   "did you mean `name`?",
		"{name:a}":                                  "a space after the colon",
		"name:":                                     "it is empty",
		"quiet: true":                               "missing key `name`",
		"{name: a, quiet: maybe}":                   "true or false",
		"{name: a, tags: x}":                        "in brackets",
		"{name: a, config: {file: x}}":              "did you mean `path`?",
		"{name: a, path: x, config: {rate: 1}}":     "belongs under `config:`",
		"{config: {name: a, path: x}}":              "one level out, beside `config`",
		"{name: a, config: {path: x, order: DESC}}": "did you mean `desc`?",
		"{name: a, config: {path: x, count: 99999999999999999999}}": "from 0 to ",
		"{name: a, config: {path: x, count: -1}}":                   "not negative",
		"{name: a, config: {path: x, rate: 5%}}":                    "takes a number",
	} {
		problems := Decode(parse(t, text), new(job), "E101")
		if assert.Len(t, problems, 1, text) {
			assert.Equal(t, "E101", problems[0].Code)
			assert.ErrorContains(t, problems, want)
		}
	}
}

func TestIndependentMistakesComeTogether(t *testing.T) {
	assert.Len(t, Decode(parse(t, "{colour: red, quiet: 2, config: {order: up}}"), new(job), ""), 5)
}
