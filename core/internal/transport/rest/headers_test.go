package rest

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

var nextLinks = map[string]string{
	`<a>; rel="next"`: "a",
	`<a>;REL = Next`:  "a",
	`<a>; rel="prev", <b?x=1,2;3>; rel="last next"`:      "b?x=1,2;3",
	`<a>; title="x\", <c>; rel=next", <b>; rel=next`:     "b",
	`<a>; rel=prev; rel=next, , <b>; hidden; rel="next"`: "b",
	`<a>; rel=next; anchor="#other"`:                     "",
	`<a>; rel="next-archive"`:                            "",
	`<a; rel=next`:                                       "",
}

func TestNextLink(t *testing.T) {
	for header, want := range nextLinks {
		target, found := nextLink([]string{header})
		assert.Equal(t, want, target, header)
		assert.Equal(t, want != "", found, header)
	}
}

func FuzzNextLink(f *testing.F) {
	for header := range nextLinks {
		f.Add(header)
	}
	f.Fuzz(func(t *testing.T, header string) {
		if target, found := nextLink([]string{header}); found {
			assert.Contains(t, header, "<"+target+">")
		}
	})
}

func TestWaitsFollowRetryAfterOrElseDouble(t *testing.T) {
	now := time.Date(2031, 5, 6, 7, 8, 0, 0, time.UTC)
	for _, c := range []struct {
		failures    int
		after, date string
		want        time.Duration
	}{
		{1, "", "", 100 * time.Millisecond},
		{4, "soon", "", 800 * time.Millisecond},
		{2, "-1", "", 200 * time.Millisecond},
		{999, "", "", 30 * time.Second},
		{1, "7", "", 7 * time.Second},
		{1, "99999999999999999999", "", 30 * time.Second},
		{1, "Tue, 06 May 2031 07:08:09 GMT", "", 9 * time.Second},
		{1, "Tue May  6 07:08:09 2031", "Tue, 06 May 2031 07:08:05 GMT", 4 * time.Second},
		{1, "Tue, 06 May 2031 07:00:00 GMT", "", 0},
	} {
		assert.Equal(t, c.want, waitAfter(c.failures, http.Header{"Retry-After": {c.after}, "Date": {c.date}}, now), c.after)
	}
}
