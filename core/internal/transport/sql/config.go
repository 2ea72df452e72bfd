// Package sql reads a Source's records from one query to PostgreSQL, MySQL, MariaDB or SQLite.
//
// Each database has a file that turns its rows into lines of JSON as they arrive. The JSON reader takes it from there,
// so columns meet the schema exactly as JSON fields do, and values are converted in parallel.
package sql

import (
	"errors"
	"net/url"
	"strings"
	"time"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/transport"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Config is `transport: {kind: sql}`.
type Config struct {
	strictyaml.Place
	Kind        string             `yaml:"kind,required" enum:"sql"`
	URL         string             `yaml:"url,required"`
	Query       string             `yaml:"query,required"`
	Params      []*strictyaml.Node `yaml:"params"`
	TimeoutSecs config.Positive    `yaml:"timeout_secs"`
}

// File returns the path in a sqlite: URL, as it was written.
func (c *Config) File() (path string, ok bool) {
	path, ok = strings.CutPrefix(c.URL, "sqlite:")
	return strings.TrimPrefix(path, "//"), ok
}

// Query is a statement that is ready to run.
type Query struct {
	text    string
	params  []record.Value
	timeout time.Duration
	db      database
	secrets []string
}

// NewQuery checks the URL, and connects to nothing. file is where [Config.File] was found, and params are the values
// of the Config's. The error never shows a password.
func (c *Config) NewQuery(file string, params []record.Value) (*Query, error) {
	q := &Query{text: c.Query, params: params, timeout: transport.Timeout(c.TimeoutSecs)}
	if _, ok := c.File(); ok {
		q.db = sqlite{path: file}
		return q, nil
	}
	scheme, rest, _ := strings.Cut(strings.TrimSpace(c.URL), "://")
	server := servers[scheme]
	if server == nil {
		return nil, errors.New("it must start with postgres://, mysql:// or sqlite: and name a database")
	}
	a, err := parseAddress(rest)
	if err != nil {
		return nil, err
	}
	q.secrets = a.secrets()
	if q.db, err = server(a); err != nil {
		return nil, errors.New(transport.Scrub(err.Error(), q.secrets))
	}
	return q, nil
}

// servers are the databases behind a network address, by the scheme of their URL.
var servers = map[string]func(*address) (database, error){
	"postgres": newPostgres, "postgresql": newPostgres, "mysql": newMySQL, "mariadb": newMySQL,
}

// address is a URL without its scheme. net/url would refuse PostgreSQL's lists of hosts, and quote what it refuses.
type address struct {
	user *url.Userinfo
	// location is the hosts, the path and the query, as written.
	location       string
	host, database string
	options        url.Values
}

var errEscape = errors.New("it is malformed; in a user name or a password, write % as %25, / as %2F, ? as %3F and # as %23, " +
	"and anywhere after the host write @ as %40")

func parseAddress(text string) (*address, error) {
	a := &address{location: text}
	if at := strings.LastIndexByte(text, '@'); at >= 0 {
		// A stray delimiter would make a part of the password pass for the host or the database, which errors show.
		name, password, has := strings.Cut(text[:at], ":")
		name, nameErr := url.PathUnescape(name)
		password, passwordErr := url.PathUnescape(password)
		if nameErr != nil || passwordErr != nil || strings.ContainsAny(text[:at], "/?#") {
			return nil, errEscape
		}
		if a.user, a.location = url.User(name), text[at+1:]; has {
			a.user = url.UserPassword(name, password)
		}
	}
	place, query, _ := strings.Cut(a.location, "?")
	a.host, a.database, _ = strings.Cut(place, "/")
	var pathErr, queryErr error
	a.database, pathErr = url.PathUnescape(a.database)
	if a.options, queryErr = url.ParseQuery(query); pathErr != nil || queryErr != nil {
		return nil, errEscape
	}
	return a, nil
}

func (a *address) secrets() []string {
	password, _ := a.user.Password()
	secrets := []string{password, a.options.Get("password"), a.options.Get("sslpassword")}
	for _, plain := range secrets {
		secrets = append(secrets, url.QueryEscape(plain), url.PathEscape(plain))
	}
	return secrets
}
