package rest

import (
	"cmp"
	"fmt"
	"net/url"
	"strconv"

	"github.com/clinker-go/clinker/format/json"
	"github.com/clinker-go/clinker/record"
)

func (g *Pagination) offsetParams() (offset, limit string) {
	return cmp.Or(g.OffsetParam, "offset"), cmp.Or(g.LimitParam, "limit")
}

// following returns the URL of the page after the one in hand, which has been cut to its end, or nil if there is none.
func (p *pull) following() (*url.URL, error) {
	g := &p.cfg.Pagination
	switch {
	case g.Strategy == byOffset:
		if p.pages > 0 && p.elements < int(g.Limit) {
			return nil, nil
		}
		offset, limit := g.offsetParams()
		return withParam(withParam(p.first, offset, strconv.Itoa(p.pages*int(g.Limit))), limit, strconv.Itoa(int(g.Limit))), nil
	case p.pages == 0:
		return p.first, nil
	case g.Strategy == byCursor:
		return p.afterToken()
	case g.Strategy == byLink:
		return p.afterLink()
	}
	return nil, nil
}

func (p *pull) afterToken() (*url.URL, error) {
	g := &p.cfg.Pagination
	token, _, err := json.Lookup(p.body.open(), g.NextTokenPointer)
	if err != nil {
		return nil, p.fail(p.pages, p.last.url, fmt.Sprintf("cannot look for the token at %s: %v", g.NextTokenPointer, err), "")
	}
	switch kind := token.Kind(); {
	case token.IsNull() || token.String() == "":
		return nil, nil
	case kind != record.KindString && kind != record.KindInt && kind != record.KindFloat:
		return nil, p.fail(p.pages, p.last.url, fmt.Sprintf("the token at %s is of type %s, not a string or a number", g.NextTokenPointer, kind),
			"point next_token_pointer at the token itself")
	}
	return withParam(p.first, g.CursorParam, token.String()), nil
}

func (p *pull) afterLink() (*url.URL, error) {
	target, found := nextLink(p.last.header.Values("Link"))
	if !found {
		return nil, nil
	}
	next, ok := resolve(p.last.url, target)
	if !ok {
		return nil, p.fail(p.pages, p.last.url, `the Link with rel="next" is not an http or https URL`, "")
	}
	return next, nil
}
