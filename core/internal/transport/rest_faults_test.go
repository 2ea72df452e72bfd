package transport_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func cutOff(w http.ResponseWriter) {
	w.Header().Set("Content-Length", "100")
	send(w, `{"id":1}`+"\n")
}

func TestPassingFaultsAreTriedAgainWithoutRepeatingRecords(t *testing.T) {
	api := serve(t, func(w http.ResponseWriter, _ *http.Request, n int) {
		switch n {
		case 1:
			cutOff(w)
		case 2:
			w.WriteHeader(http.StatusServiceUnavailable)
		case 3:
			w.Header().Set("Retry-After", "0")
			w.WriteHeader(http.StatusTooManyRequests)
		default:
			send(w, array(ids(2)))
		}
	})
	o := api.job("max_pages: 1").run(t)
	o.gives(t, ids(2)...)
	assert.Regexp(t, `(?s)broke off.*in 100ms.*HTTP 503.*in 200ms.*HTTP 429.*in 0s`, o.said)
}

func TestLastingFaultsFailThePull(t *testing.T) {
	status := func(code int) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) { http.Error(w, r.Header.Get("Authorization"), code) }
	}
	for _, c := range []struct {
		says     string
		requests int
		handle   http.HandlerFunc
	}{
		{"gave up after 2 tries: HTTP 503", 2, status(503)},
		{"gave up after 2 tries: HTTP 429", 2, status(429)},
		{"HTTP 404", 1, status(404)},
		{"HTTP 401", 1, status(401)},
		{"HTTP 302", 1, status(302)},
		{"broke off after 9 bytes", 2, func(w http.ResponseWriter, _ *http.Request) { cutOff(w) }},
		{"the request failed", 2, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }},
		{"after 10 redirects", 11, func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/again", http.StatusFound) }},
	} {
		t.Run(c.says, func(t *testing.T) {
			api := serve(t, func(w http.ResponseWriter, r *http.Request, _ int) { c.handle(w, r) })
			api.job("max_pages: 1, retries: 1, auth: {scheme: bearer, token: "+secret+"}").with("/rows", "/"+secret+"?k="+secret).
				run(t).fails(t, 4, "E221", "src", c.says)
			assert.Len(t, api.requests(), c.requests)
		})
	}
}

func TestAnUntrustedCertificateFailsAtOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	server := httptest.NewTLSServer(http.NotFoundHandler())
	defer server.Close()
	o := (&api{Server: server}).job("max_pages: 1").run(t)
	o.fails(t, 4, "E221", "certificate")
	assert.NotContains(t, o.said, "trying again")
}

func stall(w http.ResponseWriter, r *http.Request, then func()) {
	send(w, `[{"id":1},`)
	w.(http.Flusher).Flush()
	then()
	<-r.Context().Done()
}

func TestAStalledBodyTimesOut(t *testing.T) {
	serve(t, func(w http.ResponseWriter, r *http.Request, _ int) { stall(w, r, func() {}) }).
		job("max_pages: 1, retries: 0, timeout_secs: 1").run(t).fails(t, 4, "E221", "timed out after 1s")
}

func TestAnInterruptEndsAStalledPull(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	serve(t, func(w http.ResponseWriter, r *http.Request, _ int) { stall(w, r, interrupt) }).
		job("max_pages: 1, timeout_secs: 9999").runUntil(ctx, t).fails(t, 130, "interrupted")
}

func TestCredentialsStayWithTheirOrigin(t *testing.T) {
	for _, c := range []struct{ auth, user, header, value string }{
		{"{scheme: bearer, token: " + secret + "}", "", "Authorization", "Bearer " + secret},
		{"{scheme: header, name: X-Key, value: " + secret + "}", "", "X-Key", secret},
		{"{scheme: none}", "a:b@", "Authorization", "Basic YTpi"},
	} {
		var home *api
		other := serve(t, func(w http.ResponseWriter, _ *http.Request, n int) {
			w.Header().Set("Link", "<"+[]string{"/two", home.URL + "/three"}[n-1]+">; rel=next")
			send(w, ids(2)[n-1])
		})
		home = serve(t, func(w http.ResponseWriter, r *http.Request, n int) {
			if n < 3 {
				http.Redirect(w, r, []string{"/moved?k=" + secret, other.URL}[n-1], http.StatusTemporaryRedirect)
			}
		})
		home.job(links+", auth: "+c.auth).with("http://", "http://"+c.user).run(t).gives(t, ids(2)...)
		require.Len(t, home.requests(), 3)
		for _, r := range home.requests() {
			assert.Equal(t, c.value, r.Header.Get(c.header))
		}
		require.Len(t, other.requests(), 2)
		for _, r := range other.requests() {
			assert.Empty(t, r.Header.Get(c.header))
			assert.Empty(t, r.Referer())
		}
	}
}
