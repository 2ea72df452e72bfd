package overlay

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func unset(string) (string, bool) { return "", false }

func TestFindPicksByPathThenNameThenTarget(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"p.yaml":                        "",
		"q.yaml":                        "",
		"lone/keep":                     "",
		"channels/lone.channel.yaml":    "channel: {name: lone, target: q.yaml}",
		"channels/a/p.channel.yaml":     "channel: {name: a, target: ../../p.yaml}",
		"channels/a/q.channel.yaml":     "channel: {name: a, target: q.yaml}",
		"channels/tie/1.channel.yaml":   "channel: {name: tie, target: p.yaml}",
		"channels/tie/2.channel.yaml":   "channel: {name: tie, target: ./p.yaml}",
		"channels/off/1.channel.yaml":   "channel: {name: astray, target: q.yaml}",
		"channels/off/2.channel.yaml":   "channel: {name: astray, target: gone.yaml}",
		"channels/secret.channel.yaml":  "channel: {name: secret, target: p.yaml, description: '${TOKEN}'}",
		"channels/garbled.channel.yaml": "channel: [",
	} {
		require.NoError(t, os.MkdirAll(filepath.Dir(name), 0o750))
		require.NoError(t, os.WriteFile(name, []byte(text), 0o600))
	}
	for _, test := range []struct{ asked, path, refusal string }{
		{asked: "channels/a/q.channel.yaml", path: "channels/a/q.channel.yaml"},
		{asked: "lone", path: "channels/lone.channel.yaml"},
		{asked: "a", path: "channels/a/p.channel.yaml"},
		{asked: "tie", refusal: "several channels"},
		{asked: "astray", refusal: "none of the channels"},
		{asked: "secret", refusal: "TOKEN"},
		{asked: "ghost", refusal: "neither a file nor the name"},
	} {
		channel, problems := Find(test.asked, Options{Root: ".", ChannelsDir: "channels", Pipeline: "p.yaml", LookupEnv: unset})
		if test.refusal != "" {
			assert.Nil(t, channel, test.asked)
			assert.Contains(t, problems.Error(), test.refusal)
		} else if assert.Empty(t, problems, test.asked) {
			assert.Equal(t, test.path, filepath.ToSlash(channel.Path))
		}
	}
}

const header = "channel: {name: t, target: p.yaml}\n"

var faulty = []struct{ text, code, message string }{
	{"", "E000", "takes a map"},
	{"channel: {name: t}", "E000", "missing key `target`"},
	{"channel: {name: '', target: p.yaml}", "E000", "name is empty"},
	{header + "when: prod", "E000", "unknown key `when`"},
	{header + "config: {fixed: {a.b.c: 1}}", "E000", "a.b.c"},
	{header + "resources: {default: {a-b: x}}", "E000", "a-b"},
	{header + "vars: {static: {v: }}", "E000", "no type"},
	{header + "vars: {record: {v: {type: int, default: null}}}", "E107", "is null"},
	{"channel: {name: t, target: c.comp.yaml}\nvars: {static: {v: {type: int}}}", "E109", "is a composition"},
}

func TestFaultsAreRefused(t *testing.T) {
	for _, test := range faulty {
		channel, problems := parse("t.channel.yaml", []byte(test.text), nil)
		assert.Nil(t, channel, test.text)
		if assert.Len(t, problems, 1, test.text) {
			assert.Equal(t, test.code, problems[0].Code)
			assert.Contains(t, problems[0].Message, test.message)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(header + "config: {default: {a.b: 1, b: 2}}\nvars: {source: {s: {v: {type: date, default: 2024-01-31}}}}")
	for _, test := range faulty {
		f.Add(test.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		channel, problems := parse("t.channel.yaml", []byte(text), unset)
		assert.Equal(t, channel == nil, problems.HasErrors())
	})
}
