package strictyaml

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestDiagnosticsHideCredentialsThatAreWrittenOut(t *testing.T) {
	for written, shown := range map[string]string{
		`{url: "postgres://ann:p@ss/w@db:5432/shop"}`:             `{url: "postgres://ann:******@db:5432/shop"}`,
		`{url: "postgres://ann:${PW}@db/shop?password=abc&x=1"}`:  `{url: "postgres://ann:${PW}@db/shop?password=***&x=1"}`,
		`{url: "${DB:-mysql://ann:abc@db/shop}"}`:                 `{url: "${DB:-mysql://ann:***@db/shop}"}`,
		`{url: "http://h:80/a?api_key=abc&page=2"}`:               `{url: "http://h:80/a?api_key=***&page=2"}`,
		`{auth: {scheme: bearer, tokn: abc}, retries: 1}`:         `{auth: {scheme: bearer, tokn: ***}, retries: 1}`,
		`{auth: {scheme: header, name: K, value: "a,}b"}, x: 1}`:  `{auth: {scheme: header, name: K, value: "**}*"}, x: 1}`,
		`{auth: {token: ${T:-abc}}, x: 1}`:                        `{auth: {token: ${T:-***}}, x: 1}`,
		"\n  auth:\n    scheme: header\n    value: a b\n  x: 1\n": "\n  auth:\n    scheme: header\n    value: ***\n  x: 1\n",
		"\n  auth:\n    scheme: bearer\n  token: abc\n":           "\n  auth:\n    scheme: bearer\n  token: ***\n",
		"\n  auth: Bearer abc\n":                                  "\n  auth: **********\n",
		`{auth: {token: "abc`:                                     `{auth: {token: "***`,
	} {
		doc, problems := Parse("p.yaml", []byte("transport: "+written), Options{LookupEnv: func(string) (string, bool) { return "v", true }})
		if doc == nil {
			assert.Equal(t, "transport: "+shown, problems[0].Span.File.Text)
			continue
		}
		assert.Equal(t, "transport: "+shown, doc.Root.Span().File.Text)
		assert.NotContains(t, doc.Text, "*", "the values themselves are kept")
	}
}
