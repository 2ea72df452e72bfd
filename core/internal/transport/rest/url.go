package rest

import (
	"cmp"
	"fmt"
	"net"
	"net/url"
	"strings"
)

func parseURL(text string) (*url.URL, bool) { return resolve(&url.URL{}, text) }

// resolve returns the http or https URL that a reference means, without its fragment.
func resolve(base *url.URL, reference string) (*url.URL, bool) {
	u, err := base.Parse(strings.TrimSpace(reference))
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" {
		return nil, false
	}
	u.Fragment, u.RawFragment = "", ""
	// net/url sends a query as it was written, even one that would break the request line.
	u.RawQuery = escape(u.RawQuery, func(c byte) bool { return c > ' ' && c <= '~' })
	return u, true
}

// originOf returns the scheme, host and port. It is also all of a URL that messages show, since keys hide in the rest.
func originOf(u *url.URL) string {
	port := "80"
	if u.Scheme == "https" {
		port = "443"
	}
	return u.Scheme + "://" + net.JoinHostPort(strings.ToLower(u.Hostname()), cmp.Or(u.Port(), port))
}

// withParam returns a copy of u with one more parameter. Those that it has keep their order and spelling.
func withParam(u *url.URL, name, value string) *url.URL {
	longer := *u
	if u.RawQuery != "" && !strings.HasSuffix(u.RawQuery, "&") {
		longer.RawQuery += "&"
	}
	longer.RawQuery += escape(name, unreserved) + "=" + escape(value, unreserved)
	return &longer
}

func unreserved(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || strings.IndexByte("-_.~", c) >= 0
}

func escape(text string, keep func(byte) bool) string {
	var out []byte
	for _, c := range []byte(text) {
		if keep(c) {
			out = append(out, c)
		} else {
			out = fmt.Appendf(out, "%%%02X", c)
		}
	}
	return string(out)
}
