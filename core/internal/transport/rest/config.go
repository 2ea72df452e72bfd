// Package rest reads a Source's records from the pages of an HTTP API.
//
// A page is received whole before any of it is decoded, so that a try which breaks off can be repeated without
// repeating records. It then goes through the JSON or XML reader as a file would.
package rest

import (
	"encoding/base64"
	"net/url"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/format/json"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Config is `transport: {kind: rest}`.
type Config struct {
	strictyaml.Place
	Kind        string          `yaml:"kind,required" enum:"rest"`
	URL         string          `yaml:"url,required"`
	MaxPages    config.Positive `yaml:"max_pages,required"`
	MaxRecords  config.Positive `yaml:"max_records"`
	Retries     *int            `yaml:"retries"`
	TimeoutSecs config.Positive `yaml:"timeout_secs"`
	Auth        Auth            `yaml:"auth"`
	Pagination  Pagination      `yaml:"pagination"`
}

// Auth says which header carries the credentials.
type Auth struct {
	strictyaml.Place
	Scheme string `yaml:"scheme,required" enum:"none bearer header"`
	Token  string `yaml:"token"`
	Name   string `yaml:"name"`
	Value  string `yaml:"value"`
}

// DecodeYAML implements [strictyaml.Custom]. The usual message for a scalar would quote it, and it may be a token.
func (a *Auth) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	if n.Kind == strictyaml.Scalar {
		d.Errorf(n, "`auth` takes a map").Helpf(`write {scheme: bearer, token: "${TOKEN}"} or {scheme: header, name: NAME, value: "${KEY}"}`)
		return
	}
	d.Fields(n, a)
}

// Pagination says how one request leads to the next.
type Pagination struct {
	strictyaml.Place
	Strategy         string          `yaml:"strategy,required" enum:"none offset cursor_token link_header"`
	Limit            config.Positive `yaml:"limit"`
	OffsetParam      string          `yaml:"offset_param"`
	LimitParam       string          `yaml:"limit_param"`
	CursorParam      string          `yaml:"cursor_param"`
	NextTokenPointer string          `yaml:"next_token_pointer"`
}

const (
	byOffset = "offset"
	byCursor = "cursor_token"
	byLink   = "link_header"
)

// variant lists the keys that go with one scheme or strategy.
type variant struct{ required, optional []string }

var (
	schemes    = map[string]variant{"bearer": {required: []string{"token"}}, "header": {required: []string{"name", "value"}}}
	strategies = map[string]variant{
		byOffset: {required: []string{"limit"}, optional: []string{"offset_param", "limit_param"}},
		byCursor: {required: []string{"cursor_param", "next_token_pointer"}},
	}
)

// Check returns what is wrong with a decoded Config, for a Source of a type. No message quotes the URL or a credential.
func (c *Config) Check(sourceType string) diag.List {
	var p problems
	switch first, ok := parseURL(c.URL); {
	case !ok:
		p.add(c.At("url"), "`url` is not an http or https URL").
			Helpf("write it as https://HOST/PATH, and percent-encode any special character in a password")
	case first.User != nil && schemes[c.Auth.Scheme].required != nil:
		p.add(c.At("auth"), "`url` has a user name, and `auth` gives credentials too").Helpf("remove one of the two")
	}
	if config.Or(c.Retries, 0) < 0 {
		p.add(c.At("retries"), "`retries` must be at least 0, not %d", *c.Retries).Helpf("0 sends each request once")
	}
	c.Auth.check(&p)
	c.Pagination.check(&p, sourceType)
	return diag.List(p)
}

func (a *Auth) check(p *problems) {
	p.keys(a.Place, "scheme", a.Scheme, schemes[a.Scheme])
	if strings.ContainsFunc(a.Name, func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`"(),/:;<=>?@[\]{}`, r) }) {
		p.add(a.At("name"), "`name` is not the name of an HTTP header").Helpf("use letters, digits and hyphens, as in X-Api-Key")
	}
	for _, key := range []string{"token", "value"} {
		if n := a.YAML.Get(key); n != nil && strings.ContainsFunc(strings.TrimSpace(n.Text), func(r rune) bool { return r < ' ' && r != '\t' || r == 0x7f }) {
			p.add(a.At(key), "`%s` has a line break or a control character, which an HTTP header cannot carry", key).Helpf("remove it")
		}
	}
}

func (g *Pagination) check(p *problems, sourceType string) {
	p.keys(g.Place, "strategy", g.Strategy, strategies[g.Strategy])
	if offset, limit := g.offsetParams(); offset == limit {
		p.add(g.At("limit_param"), "offset_param and limit_param are both %q", limit).Helpf("give each the name that the API uses")
	}
	if g.Strategy != byCursor {
		return
	}
	if sourceType == "xml" {
		p.add(g.At("strategy"), "cursor_token finds its token with a JSON pointer, so it cannot page an xml source").
			Helpf("use offset or link_header")
	}
	if _, _, err := json.Lookup(strings.NewReader(""), g.NextTokenPointer); err != nil {
		p.add(g.At("next_token_pointer"), "next_token_pointer: %v", err).Helpf("write a JSON pointer, such as /meta/next")
	}
}

type problems diag.List

func (p *problems) add(at diag.Span, format string, args ...any) *diag.Diagnostic {
	d := diag.Errorf("E000", at, format, args...)
	*p = append(*p, d)
	return d
}

// keys checks that a map has the keys of the variant that its tag selects, and none of another's.
func (p *problems) keys(place strictyaml.Place, tag, word string, v variant) {
	if place.YAML == nil {
		return
	}
	for _, key := range v.required {
		if !place.Has(key) {
			p.add(place.At(tag), "missing key `%s`, which `%s: %s` needs", key, tag, word).Helpf("add it")
		}
	}
	for _, e := range place.YAML.Entries {
		switch key := e.Key.Text; {
		case key == tag || !place.Has(key):
		case !slices.Contains(v.required, key) && !slices.Contains(v.optional, key):
			p.add(e.Key.Span(), "`%s` has no use under `%s: %s`", key, tag, word).Helpf("remove it, or change the %s", tag)
		case strings.TrimSpace(e.Value.Text) == "":
			p.add(e.Value.Span(), "`%s` is empty", key).Helpf("give it a value; if it comes from ${NAME}, check that variable")
		}
	}
}

// credentials returns the header to send, if any, and the texts that no message may show.
func (c *Config) credentials(user *url.Userinfo) (name, value string, secrets []string) {
	switch {
	case c.Auth.Scheme == "bearer":
		token := strings.TrimSpace(c.Auth.Token)
		return "Authorization", "Bearer " + token, []string{token}
	case c.Auth.Scheme == "header":
		value = strings.TrimSpace(c.Auth.Value)
		return c.Auth.Name, value, []string{value}
	case user != nil:
		password, _ := user.Password()
		pair := base64.StdEncoding.EncodeToString([]byte(user.Username() + ":" + password))
		return "Authorization", "Basic " + pair, []string{pair, password}
	}
	return "", "", nil
}
