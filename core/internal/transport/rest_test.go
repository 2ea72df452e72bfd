package transport_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core"
)

// api is a server on loopback that remembers what it was asked.
type api struct {
	*httptest.Server
	connections atomic.Int64
	mu          sync.Mutex
	seen        []*http.Request
}

// serve starts a server, and moves to an empty folder. The handler is told the number of each request, from 1.
func serve(t *testing.T, handle func(w http.ResponseWriter, r *http.Request, n int)) *api {
	t.Helper()
	t.Chdir(t.TempDir())
	a := &api{}
	a.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		a.mu.Lock()
		a.seen = append(a.seen, r.Clone(r.Context()))
		n := len(a.seen)
		a.mu.Unlock()
		handle(w, r, n)
	}))
	a.Config.ConnState = func(net.Conn, http.ConnState) { a.connections.Add(1) }
	a.Start()
	t.Cleanup(a.Close)
	return a
}

// servePages answers with each body in turn.
func servePages(t *testing.T, bodies ...string) *api {
	t.Helper()
	return serve(t, func(w http.ResponseWriter, _ *http.Request, n int) { send(w, bodies[n-1]) })
}

func send(w io.Writer, body string) { _, _ = io.WriteString(w, body) }

func array(rows []string) string { return "[" + strings.Join(rows, ",") + "]" }

func (a *api) requests() []*http.Request {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Clone(a.seen)
}

func (a *api) targets() (list []string) {
	for _, r := range a.requests() {
		list = append(list, r.RequestURI)
	}
	return list
}

// job reads /rows, with some more keys for the transport, and perhaps for the Source.
func (a *api) job(transport string, source ...string) job {
	keys := append(source, fmt.Sprintf(`type: json, transport: {kind: rest, url: "%s/rows", %s}`, a.URL, transport), idSchema)
	return job{source: strings.Join(keys, ", ")}
}

func (j job) with(old, replacement string) job {
	j.source = strings.Replace(j.source, old, replacement, 1)
	return j
}

const (
	cursor  = "strategy: cursor_token, cursor_param: after, next_token_pointer: /a~1b/0"
	offsets = "pagination: {strategy: offset, limit: 2}"
	links   = "max_pages: 9, pagination: {strategy: link_header}"
)

// serveOffsets has so many records.
func serveOffsets(t *testing.T, records int) *api {
	t.Helper()
	return serve(t, func(w http.ResponseWriter, r *http.Request, _ int) {
		offset, _ := strconv.Atoi(r.FormValue("offset"))
		limit, _ := strconv.Atoi(r.FormValue("limit"))
		send(w, array(ids(records)[offset:min(offset+limit, records)]))
	})
}

func TestOneRequestIsOneFileNamedForTheSource(t *testing.T) {
	j := servePages(t, `[{"id":1,"home":{"town":"Elmby"}}]`).job("max_pages: 5")
	j.cxl = "emit file = $source.file"
	o := j.run(t)
	require.Len(t, o.rows, 1, o.said)
	assert.JSONEq(t, `{"id":1,"file":"<source:src>","home.town":"Elmby"}`, o.rows[0])
}

func TestOffsetsGoOnUntilAPageIsShort(t *testing.T) {
	for records, requests := range map[int]int{0: 1, 1: 1, 4: 3, 5: 3} {
		api := serveOffsets(t, records)
		o := api.job("max_pages: 3, "+offsets).with("/rows", "/rows?b=x y&a=%2F#top").run(t)
		o.gives(t, ids(records)...)
		assert.NotContains(t, o.said, "WARN")
		require.Len(t, api.targets(), requests)
		assert.Equal(t, fmt.Sprintf("/rows?b=x%%20y&a=%%2F&offset=%d&limit=2", 2*requests-2), api.targets()[requests-1])
	}
}

func TestOffsetsCountRecordsBeforeArrayPaths(t *testing.T) {
	api := servePages(t, `[{"a":[]},{"a":[{"id":1}]}]`, `[{"a":[{"id":2},{"id":3},{"id":4}]}]`)
	api.job(`max_pages: 9, pagination: {strategy: offset, limit: 2, offset_param: "$skip", limit_param: n}`, "array_paths: [{path: a}]").
		run(t).gives(t, ids(4)...)
	assert.Equal(t, []string{"/rows?%24skip=0&n=2", "/rows?%24skip=2&n=2"}, api.targets())
}

func TestXMLPagesAreCountedToo(t *testing.T) {
	api := servePages(t, `<r><x><id>1</id></x><x><id>2</id></x></r>`, `<r><x><id>3</id></x><x><id>4</id></x></r>`)
	api.job("max_pages: 9, max_records: 3, "+offsets, "options: {record_path: r/x}").with("json", "xml").run(t).gives(t, ids(3)...)
}

func TestAServerThatIgnoresOffsetsDrawsAWarning(t *testing.T) {
	o := servePages(t, array(ids(2)), array(ids(2))).job("max_pages: 2, " + offsets).run(t)
	o.fails(t, 0, "page 2 is the same as page 1")
}

func TestCursorsGoOnUntilThereIsNoToken(t *testing.T) {
	for _, last := range []string{``, `{"d":[]}`, `{"d":[],"a/b":[null]}`, `{"d":[],"a/b":[""]}`} {
		api := servePages(t, `{"d":[{"id":1}],"a/b":["é +/~"]}`, `{"a/b":[18446744073709551616],"d":[]}`, `{"d":[{"id":2}],"a/b":[7]}`, last)
		api.job("max_pages: 9, pagination: {"+cursor+"}", "options: {record_path: d}").run(t).gives(t, ids(2)...)
		assert.Equal(t, []string{"/rows", "/rows?after=%C3%A9%20%2B%2F~", "/rows?after=18446744073709551616", "/rows?after=7"}, api.targets())
	}
}

func TestABadOrRepeatedTokenFailsThePull(t *testing.T) {
	for token, says := range map[string]string{`"x"`: "repeat page 2", `{}`: "not a string or a number"} {
		page := `{"d":[{"id":1}],"a/b":[` + token + `]}`
		servePages(t, page, page).job("max_pages: 9, pagination: {"+cursor+"}", "options: {record_path: d}").run(t).fails(t, 4, "E221", says)
	}
}

func TestLinksAreRelativeToWhereThePageWasFound(t *testing.T) {
	api := serve(t, func(w http.ResponseWriter, r *http.Request, n int) {
		switch n {
		case 1:
			http.Redirect(w, r, "/v2/rows", http.StatusMovedPermanently)
		case 2:
			w.Header()["Link"] = []string{`</a>; rel=prev`, `</z>; rel="last", <more?ids=1,2>; rel="next"`}
			send(w, `[{"id":1}]`)
		case 3:
			w.Header().Set("Link", "<http://"+r.Host+"/end>; rel=next")
			w.WriteHeader(http.StatusNoContent)
		default:
			send(w, `{"id":2}`)
		}
	})
	api.job(links).run(t).gives(t, ids(2)...)
	assert.Equal(t, []string{"/rows", "/v2/rows", "/v2/more?ids=1,2", "/end"}, api.targets())
}

func TestALinkBackFailsThePull(t *testing.T) {
	serve(t, func(w http.ResponseWriter, _ *http.Request, n int) {
		w.Header().Set("Link", []string{"</rows>; rel=next", "</two>; rel=next"}[n%2])
	}).job(links).run(t).fails(t, 4, "E221", "repeat page 1")
}

func TestCapsEndThePullAndWarnOnlyIfThereIsMore(t *testing.T) {
	for _, c := range []struct {
		caps           string
		rows, requests int
		warning        string
	}{
		{"max_pages: 2", 4, 2, "max_pages (2)"},
		{"max_pages: 3", 5, 3, ""},
		{"max_pages: 9, max_records: 3", 3, 2, "max_records (3)"},
		{"max_pages: 9, max_records: 4", 4, 2, "max_records (4)"},
		{"max_pages: 9, max_records: 5", 5, 3, ""},
	} {
		api := serveOffsets(t, 5)
		o := api.job(c.caps + ", " + offsets).run(t)
		o.gives(t, ids(c.rows)...)
		assert.Len(t, api.requests(), c.requests, c.caps)
		assert.Contains(t, o.said, c.warning)
		assert.Equal(t, c.warning != "", strings.Contains(o.said, "WARN"), o.said)
	}
}

func TestOnlyTheRecordsWithinTheCapCanFail(t *testing.T) {
	const page = `[{"id":1},{"id":"two"},{"id":3}]`
	servePages(t, page).job("max_pages: 1, max_records: 1").run(t).gives(t, ids(1)...)
	servePages(t, page).job("max_pages: 1, max_records: 2").run(t).fails(t, 3, "<source:src> page 1", "two")
}

func TestALargeBodyIsSpooledAndCanBeCapped(t *testing.T) {
	rows := ids(300_000)
	o := servePages(t, array(rows)).job("max_pages: 1, max_records: 250001").run(t)
	require.Zero(t, o.exit, o.said)
	assert.True(t, slices.Equal(rows[:250_001], o.rows))
	assert.Positive(t, o.report.Spilled["src"])
}

func TestTheLimitOnABodyCountsItUnpacked(t *testing.T) {
	serve(t, func(w http.ResponseWriter, _ *http.Request, _ int) {
		w.Header().Set("Content-Encoding", "gzip")
		packer, _ := gzip.NewWriterLevel(w, gzip.BestSpeed)
		_, _ = packer.Write(bytes.Repeat([]byte(" "), 64<<20+1))
		_ = packer.Close()
	}).job("max_pages: 1").run(t).fails(t, 4, "E221", "64 MiB")
}

func TestAPreviewAsksForNoMoreThanItShows(t *testing.T) {
	api := serveOffsets(t, 50)
	plan, err := api.job("max_pages: 99, " + offsets).plan(t)
	require.NoError(t, err)
	var out strings.Builder
	_, err = plan.Preview(t.Context(), 3, &out, core.RunOptions{})
	require.NoError(t, err)
	assert.Equal(t, ids(3), strings.Fields(out.String()))
	assert.Len(t, api.requests(), 2)
}
