package outfile

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/publish"
)

func TestTokensAreFilled(t *testing.T) {
	for text, want := range map[string]string{
		"{source_name}_{source_name:scans}":  "day.one_day.one",
		"a{channel}{channel:-:_}{n:v:}b":     "ab",
		"x{partition:-:}":                    "x",
		"{pipeline_hash}":                    "01234567",
		"{pipeline_hash:3:<:>}":              "<012>",
		"{pipeline_hash:full}":               values.PipelineHash,
		"{timestamp}":                        "2031-05-06T07-08-09Z",
		"{execution_id::/}{batch_id}":        "exec/a_b_c",
		"{source_file}|{source_path}":        "mon|in/2031/mon.csv",
		"{{literal}}{{{execution_id}}}.json": "{literal}{exec}.json",
	} {
		assert.Equal(t, want, parse(t, text).Fill(values, &SourceFile{"in/2031/mon.csv"}), text)
	}
	v := Values{Sources: []Source{{"a", "a.csv"}, {Name: "api"}}, Channel: "acme", Partition: 3}
	template := parse(t, "{source_name:api}{channel:-:}{partition:.:}/{source_file}{source_path:+:}")
	assert.Equal(t, "api-acme.3/merged+merged", template.Fill(v, nil))
	assert.Equal(t, "api-acme.3/{source_file}+{source_path}", template.Describe(v))
}

func TestBadTemplatesAreRefused(t *testing.T) {
	for text, says := range map[string]string{
		"": "empty", "a{": "stray", "a}": "stray", "{}": "stray", "{a{n}}": "stray", "{nope}": "{nope}", "{:a:b}": "unknown",
		"{n:3}": "no argument", "{timestamp:%Y:a:b}": "no argument", "{n:a:b:c:d}": "colons",
		"{pipeline_hash:0}": "1 to 64", "{pipeline_hash:65}": "1 to 64", "{pipeline_hash:+4}": "1 to 64",
	} {
		_, err := ParseTemplate(text)
		requireFault(t, err, fault.Refused, "E000", says)
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	named := func(naming string) Options { return Options{Path: parse(t, "o"), Split: &Split{Naming: naming}} }
	for says, opts := range map[string]Options{
		"ambiguous":           {Path: parse(t, "{source_name}"), Values: Values{Sources: []Source{{Name: "a"}, {Name: "b"}}}},
		"no upstream Source":  {Path: parse(t, "{source_name:x}"), Values: values},
		"unique_suffix_width": {Path: parse(t, "o"), SuffixWidth: 256},
		"split cannot":        {Path: parse(t, "-"), Split: &Split{}},
		"write_meta cannot":   {Path: parse(t, "-"), WriteMeta: true},
		"has no {seq}":        named("{stem}.csv"),
		"token {seq:4}":       named("{seq:4}"),
		"token {n}":           named("{n}{seq}"),
		"no folder":           named("../{seq}"),
		"stray":               named("{seq"),
	} {
		requireFault(t, opts.Validate(), fault.Refused, "E000", says)
	}
}

func TestPlaceCoversEveryRunsFiles(t *testing.T) {
	for text, want := range map[string]publish.Place{
		"out/{source_name}.csv":   {Target: "out/day.one.csv"},
		"out/a{timestamp}.csv":    {Target: "out/*"},
		"out/{batch_id}/a.csv":    {Target: "out/*", Deep: true},
		"{source_path}.clean.csv": {Target: "./*", Deep: true},
	} {
		assert.Equal(t, want, parse(t, text).Place(values), text)
	}
}
