package rest

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/transport"
)

const (
	defaultRetries = 3
	maxRedirects   = 10
)

// client fetches pages. It follows redirects by itself, because net/http would pass a custom header, and a Referer
// with the whole query, to any host.
type client struct {
	*transport.Session
	wire    *http.Transport
	timeout time.Duration
	retries int
	accept  string
	// home is the only origin that gets the credentials.
	home                string
	authName, authValue string
	secrets             []string

	body  *body
	block []byte
}

func newClient(c *Config, first *url.URL, sourceType string, s *transport.Session) *client {
	cl := &client{
		Session: s, timeout: transport.Timeout(c.TimeoutSecs), retries: config.Or(c.Retries, defaultRetries),
		wire:   &http.Transport{Proxy: http.ProxyFromEnvironment, MaxIdleConns: 4, MaxResponseHeaderBytes: 1 << 20},
		accept: "application/" + sourceType + ", */*;q=0.5",
		home:   originOf(first), body: newBody(s), block: make([]byte, blockBytes),
	}
	cl.authName, cl.authValue, cl.secrets = c.credentials(first.User)
	return cl
}

func (c *client) close() {
	c.wire.CloseIdleConnections()
	c.body.blocks.Close()
}

// response is where a try ended, after redirects. Its header is nil if nothing came back from there.
type response struct {
	url    *url.URL
	header http.Header
}

// failure is why a try failed.
type failure struct {
	reason, help string
	// passing says that another try may succeed.
	passing bool
}

func (f *failure) Error() string { return f.reason }

// fail returns the E221 for a page.
func (c *client) fail(page int, at *url.URL, reason, help string) error {
	f := c.Fail("E221", fmt.Sprintf("page %d from %s: %s", page, originOf(at), reason), c.secrets)
	f.Help = help
	return f
}

// fetch fills c.body with a page, in as many tries as are allowed.
func (c *client) fetch(page int, target *url.URL) (response, error) {
	for tries := 1; ; tries++ {
		got := response{url: target}
		err := c.try(&got)
		f, ours := errors.AsType[*failure](err)
		switch {
		case !ours:
			return got, err
		case !f.passing || c.retries == 0 || c.Context.Err() != nil:
			return got, c.fail(page, got.url, f.reason, f.help)
		case tries > c.retries:
			return got, c.fail(page, got.url, fmt.Sprintf("gave up after %d tries: %s", tries, f.reason), f.help)
		}
		wait := waitAfter(tries, got.header, time.Now())
		c.Warn(transport.Scrub(fmt.Sprintf("page %d: %s; trying again in %s", page, f.reason, wait), c.secrets))
		select {
		case <-time.After(wait):
		case <-c.Context.Done():
			return got, fault.From(context.Cause(c.Context), fault.Interrupted)
		}
	}
}

// try makes one request and follows its redirects. An error that is not a [*failure] comes from the spill folder.
func (c *client) try(got *response) error {
	ctx, cancel := context.WithTimeout(c.Context, c.timeout)
	defer cancel()
	for redirects := 0; ; redirects++ {
		reply, err := c.wire.RoundTrip(c.request(ctx, got.url))
		if err != nil {
			return c.broken(ctx, "the request failed", err)
		}
		location := reply.Header.Get("Location")
		if !isRedirect(reply.StatusCode) || location == "" {
			got.header = reply.Header
			err = c.receive(ctx, reply, got.url)
			_ = reply.Body.Close() // it was only read
			return err
		}
		_ = reply.Body.Close()
		next, ok := resolve(got.url, location)
		switch {
		case !ok:
			return &failure{reason: statusOf(reply) + " redirects to something other than an http or https URL"}
		case redirects == maxRedirects:
			return &failure{reason: fmt.Sprintf("%s after %d redirects, which is the limit", statusOf(reply), maxRedirects),
				help: "set `url` to the final address"}
		}
		got.url = next
	}
}

func (c *client) request(ctx context.Context, target *url.URL) *http.Request {
	header := http.Header{"User-Agent": {"clinker"}, "Accept": {c.accept}}
	if c.authName != "" && originOf(target) == c.home {
		header.Set(c.authName, c.authValue)
	}
	return (&http.Request{Method: http.MethodGet, URL: target, Header: header}).WithContext(ctx)
}

func isRedirect(status int) bool {
	return status >= http.StatusMovedPermanently && status <= http.StatusSeeOther ||
		status == http.StatusTemporaryRedirect || status == http.StatusPermanentRedirect
}

// statusOf leaves out the server's own words, as it does the body of a refusal: either may echo a credential.
func statusOf(reply *http.Response) string {
	return strings.TrimSpace(fmt.Sprintf("HTTP %d %s", reply.StatusCode, http.StatusText(reply.StatusCode)))
}

func (c *client) receive(ctx context.Context, reply *http.Response, from *url.URL) error {
	if reply.StatusCode/100 != 2 {
		return c.refusal(reply, from)
	}
	c.body.reset()
	for size := max(reply.ContentLength, 0); size <= maxBodyBytes; size = c.body.size() {
		n, err := fill(reply.Body, c.block)
		if c.BytesRead.Add(int64(n)); n > 0 {
			if err := c.body.add(c.block[:n]); err != nil {
				return err
			}
		}
		if err == io.EOF && c.body.size() <= maxBodyBytes {
			return nil
		}
		if err != nil && err != io.EOF {
			return c.broken(ctx, fmt.Sprintf("the body of %s broke off after %d bytes", statusOf(reply), c.body.size()), err)
		}
	}
	return &failure{reason: "the body of " + statusOf(reply) + " is over the limit of 64 MiB", help: "ask for smaller pages"}
}

// fill is io.ReadFull, except that it keeps the end of a body apart from a body that was cut short.
func fill(r io.Reader, block []byte) (n int, err error) {
	for n < len(block) && err == nil {
		var more int
		more, err = r.Read(block[n:])
		n += more
	}
	return n, err
}

func (c *client) refusal(reply *http.Response, from *url.URL) *failure {
	status := reply.StatusCode
	f := &failure{reason: statusOf(reply), help: "check `url` and `pagination`"}
	switch denied := status == http.StatusUnauthorized || status == http.StatusForbidden; {
	case status/100 == 5 || status == http.StatusTooManyRequests:
		f.passing, f.help = true, "run again later, or raise `retries`"
	case denied && c.authName != "" && originOf(from) != c.home:
		f.help = "credentials are sent only to " + c.home + "; point `url` at the server that needs them"
	case denied:
		f.help = "check `auth`"
	}
	return f
}

func (c *client) broken(ctx context.Context, what string, err error) *failure {
	if ctx.Err() != nil {
		return &failure{reason: fmt.Sprintf("%s: timed out after %s", what, c.timeout), help: "raise `timeout_secs`, or ask for smaller pages", passing: true}
	}
	f := &failure{reason: fmt.Sprintf("%s: %v", what, err), help: "check `url`, and that the server is up", passing: true}
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		f.passing, f.help = false, "check the host name, or add the server's certificate authority to the system's trust store"
	}
	return f
}
