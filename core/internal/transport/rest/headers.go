package rest

import (
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	firstWait   = 100 * time.Millisecond
	longestWait = 30 * time.Second
)

// waitAfter returns the pause after a request has failed so many times. header is nil if there was no response.
func waitAfter(failures int, header http.Header, now time.Time) time.Duration {
	text := strings.TrimSpace(header.Get("Retry-After"))
	if seconds, err := strconv.ParseUint(text, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return min(time.Duration(seconds)*time.Second, longestWait)
	}
	if then, err := http.ParseTime(text); err == nil {
		// The date is by the server's clock, which may differ from ours.
		if theirs, err := http.ParseTime(header.Get("Date")); err == nil {
			now = theirs
		}
		return min(max(then.Sub(now), 0), longestWait)
	}
	return min(firstWait<<min(failures-1, 16), longestWait)
}

// nextLink returns the target of the first link whose relation is "next", in Link headers as RFC 8288 has them.
func nextLink(headers []string) (target string, found bool) {
	for _, rest := range headers {
		for {
			var ok bool
			if _, rest, ok = strings.Cut(rest, "<"); !ok {
				break
			}
			if target, rest, ok = strings.Cut(rest, ">"); !ok {
				break
			}
			var params map[string]string
			params, rest = linkParams(rest)
			// A link with an anchor is about some other resource.
			if params["anchor"] == "" && slices.Contains(strings.Fields(strings.ToLower(params["rel"])), "next") {
				return target, true
			}
		}
	}
	return "", false
}

// linkParams reads the parameters behind a link's target. Of two with one name, the first counts.
func linkParams(text string) (params map[string]string, rest string) {
	params = map[string]string{}
	for {
		after, more := strings.CutPrefix(strings.TrimLeft(text, " \t"), ";")
		if !more {
			return params, text
		}
		var name, value string
		name, text = cutBefore(after, "=;,")
		if after, has := strings.CutPrefix(text, "="); has {
			value, text = paramValue(strings.TrimLeft(after, " \t"))
		}
		name = strings.ToLower(strings.TrimSpace(name))
		if _, repeated := params[name]; !repeated {
			params[name] = value
		}
	}
}

func paramValue(text string) (value, rest string) {
	if !strings.HasPrefix(text, `"`) {
		return cutBefore(text, ";,")
	}
	var out []byte
	for i := 1; i < len(text); i++ {
		if text[i] == '"' {
			return string(out), text[i+1:]
		}
		if text[i] == '\\' && i+1 < len(text) {
			i++
		}
		out = append(out, text[i])
	}
	return string(out), ""
}

func cutBefore(text, stops string) (before, rest string) {
	if i := strings.IndexAny(text, stops); i >= 0 {
		return text[:i], text[i:]
	}
	return text, ""
}
