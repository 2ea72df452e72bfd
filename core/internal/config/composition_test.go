package config

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const chain = "\ntransformations: [{name: a, cxl: emit x = 1}, {name: b, cxl: emit y = x}]"

func TestShortFormBecomesAChain(t *testing.T) {
	c, problems := LoadComposition("c.comp.yaml", []byte("composition: {name: c, requires: [{name: id, type: int}]}"+chain))
	require.Empty(t, problems)
	input := c.Signature.Inputs[0]
	assert.True(t, input.Value.Required)
	assert.Equal(t, []string{"input", "id", "input", "a", "output", "b"}, Strings([]Text{
		input.Key, input.Value.Schema[0].Name, c.Nodes[0].Refs[0].Text, c.Nodes[1].Refs[0].Text,
		c.Signature.Outputs[0].Key, c.Signature.Outputs[0].Value.Ref,
	}))
}

var doubtfulCompositions = []struct{ text, code, message string }{
	{chain, "E101", "missing key `_compose`"},
	{"_compose: {name: c}\ncomposition: {name: c}" + chain, "E101", "both"},
	{"_compose: {name: c, outputs: {o: b}}" + chain, "E101", "`outputs` cannot be used"},
	{"_compose: {name: c, outputs: {o: b}, requires: []}", "E101", "`requires` cannot be used"},
	{"_compose: {name: c}\ntransformations: []", "E111", "empty body"},
	{"_compose: {name: c, params: [{name: n, type: int}, {name: n, type: int}]}" + chain, "E101", "twice"},
	{"_compose: {name: c, config_schema: {n: }}" + chain, "E101", "no type"},
	{"_compose: {name: c, config_schema: {n: {type: int, range: [2, 1]}}}" + chain, "E101", "lower first"},
	{"_compose: {name: c, config_schema: {n: {type: int, enum: [a]}}}" + chain, "E101", "enum"},
	{"_compose: {name: c, config_schema: {n: {type: float, range: [0, 1], default: .nan}}}" + chain, "E101", "outside the range"},
	{"_compose: {name: c, config_schema: {n: {type: int, required: true, default: 1}}}" + chain, "W102", "required"},
}

func TestDoubtfulCompositionsAreReported(t *testing.T) {
	for _, test := range doubtfulCompositions {
		if _, problems := LoadComposition("c.comp.yaml", []byte(test.text)); assert.Len(t, problems, 1, test.text) {
			assert.Equal(t, test.code, problems[0].Code, test.text)
			assert.Contains(t, problems[0].Message, test.message)
		}
	}
}

func FuzzLoadComposition(f *testing.F) {
	f.Add("_compose: {name: c, inputs: {i: }, outputs: {o: m}}\nnodes: [{type: merge, name: m, inputs: [i]}]")
	for _, test := range doubtfulCompositions {
		f.Add(test.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		c, problems := LoadComposition("c.comp.yaml", []byte(text))
		assert.Equal(t, c == nil, problems.HasErrors())
	})
}
