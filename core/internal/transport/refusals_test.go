package transport_test

import (
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core"
)

func TestFaultySourcesAreRefusedWithoutARequestOrASecret(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("a.db", nil, 0o600))
	api := serve(t, func(http.ResponseWriter, *http.Request, int) {})
	const (
		rest = `type: json, transport: {kind: rest, url: "http://HOST/", max_pages: 1`
		sql  = `type: sql, transport: {kind: sql, query: SELECT 1, url: `
	)
	for source, says := range map[string]string{
		rest + `}, glob: "*"`:              "E219",
		rest + `}, exclude: [a]`:           "E219",
		rest + `}, envelope: {}`:           "E349",
		rest + `, retries: -1}`:            "at least 0",
		rest + `, max_records: 0}`:         "at least 1",
		rest + `, timeout_secs: 0}`:        "at least 1",
		rest + `, auth: SECRET}`:           "takes a map",
		rest + `, auth: {scheme: bearer}}`: "missing key `token`",

		rest + `, auth: {scheme: bearer, tokn: SECRET}}`:                      "tokn",
		rest + `, auth: {scheme: none, token: SECRET}}`:                       "has no use",
		rest + `, auth: {scheme: bearer, token: ""}}`:                         "is empty",
		rest + `, auth: {scheme: bearer, token: "SECRET\nb"}}`:                "line break",
		rest + `, auth: {scheme: header, name: "a b", value: SECRET}}`:        "name of an HTTP header",
		rest + `, pagination: {strategy: offset}}`:                            "missing key `limit`",
		rest + `, pagination: {strategy: link_header, limit: 5}}`:             "has no use",
		rest + `, pagination: {strategy: cursor_token, cursor_param: c}}`:     "next_token_pointer",
		rest + `, pagination: {` + strings.Replace(cursor, "/", "", 1) + `}}`: "next_token_pointer:",

		strings.Replace(rest, "json", "xml", 1) + `, pagination: {` + cursor + `}}`:      "cannot page an xml source",
		strings.Replace(rest, "json", "csv", 1) + `}`:                                    "E220",
		strings.Replace(rest, "json", "sql", 1) + `}`:                                    "E220",
		`type: json, transport: {kind: rest, url: "http://HOST/"}`:                       "max_pages",
		`type: json, transport: {kind: rest, url: "ftp://a:SECRET@HOST/", max_pages: 1}`: "not an http or https URL",
		`type: json, transport: "http://a:SECRET@HOST/"`:                                 "a map with a `kind`",
		`type: json, transport: {kind: rets}`:                                            "rest",
		`type: json, path: a.db, transport: {kind: file, url: x}`:                        "url",

		`type: sql`:                                       "needs a database",
		sql + `"sqlite:a.db"}, path: a.db`:                "E219",
		sql + `"sqlite:a.db"}, options: {a: 1}`:           "no options",
		sql + `"sqlite:a.db", params: [$vars.nil]}`:       "not declared",
		sql + `"sqlite:a.db", params: [[1]]}`:             "scalars",
		sql + `"sqlite:b.db"}`:                            "E216",
		sql + `"sqlite:../a.db"}`:                         "E-SEC-001",
		sql + `"oracle://a:SECRET@HOST/d"}`:               "must start with",
		sql + `"postgres://a:1/SECRET@HOST/d"}`:           "%2F",
		sql + `"postgres://a:SECRET@HOST/d?sslmode=nil"}`: "sslmode",
		sql + `"mysql://a:SECRET@HOST/d?nil=1"}`:          "unknown",

		`type: csv, transport: {kind: sql, query: SELECT 1, url: "sqlite:a.db"}`: "type: sql",
	} {
		t.Run(says, func(t *testing.T) {
			source := strings.NewReplacer("HOST", api.Listener.Addr().String(), "SECRET", secret).Replace(source)
			job{source: source + ", " + idSchema}.run(t).fails(t, 1, says)
		})
	}
	assert.Empty(t, api.requests())
}

func TestRowsFromATransportHaveNoSections(t *testing.T) {
	j := serve(t, func(http.ResponseWriter, *http.Request, int) {}).job("max_pages: 1")
	j.cxl = "emit shop = $doc.head.shop"
	j.run(t).fails(t, 1, "E349")
}

func TestFilesAreTheDefaultTransport(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("in.csv", []byte("id\n1\n"), 0o600))
	for _, transport := range []string{"file", "{kind: file}", "null"} {
		job{source: "type: csv, path: in.csv, transport: " + transport + ", " + idSchema}.run(t).gives(t, ids(1)...)
	}
}

func TestPlansAndDryRunsSendNothingAndShowNoSecret(t *testing.T) {
	api := serve(t, func(http.ResponseWriter, *http.Request, int) {})
	host := api.Listener.Addr().String()
	for _, j := range []job{
		api.job("max_pages: 1, auth: {scheme: bearer, token: " + secret + "}"),
		query("postgres://a:"+secret+"@"+host+"/d", "SELECT 1", ""),
		query("mysql://a:"+secret+"@"+host+"/d", "SELECT 1", ""),
	} {
		plan, err := j.plan(t)
		require.NoError(t, err)
		shown, err := plan.DryRun(core.RunOptions{})
		require.NoError(t, err)
		for _, format := range []core.PlanFormat{"text", "json", "dot"} {
			text, err := plan.Explain(format, core.RunOptions{})
			require.NoError(t, err)
			shown += text
		}
		assert.Contains(t, shown, "src")
		assert.NotContains(t, shown, secret)
	}
	assert.Zero(t, api.connections.Load())
}
