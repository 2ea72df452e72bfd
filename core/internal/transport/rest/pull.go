package rest

import (
	"crypto/sha256"
	"fmt"
	"io"
	"math"
	"net/url"

	"github.com/clinker-go/clinker/core/internal/transport"
	"github.com/clinker-go/clinker/format"
)

// NewInput returns the reading path of a checked Config. pages is that of the Source's type, json or xml.
func (c *Config) NewInput(sourceType string, pages format.Input, s *transport.Session) format.Input {
	return &input{cfg: c, sourceType: sourceType, reader: pages, session: s}
}

type input struct {
	cfg        *Config
	sourceType string
	reader     format.Input
	session    *transport.Session
}

func (in *input) NewDecoder() format.Decoder { return &decoder{inner: in.reader.NewDecoder()} }

func (in *input) Open(_ io.Reader, name string) (format.Cutter, error) {
	first, _ := parseURL(in.cfg.URL)
	p := &pull{
		input: in, client: newClient(in.cfg, first, in.sourceType, in.session),
		name: name, first: first, visited: map[[sha256.Size]byte]int{}, room: math.MaxInt64,
	}
	if in.cfg.MaxRecords > 0 {
		p.room = int64(in.cfg.MaxRecords)
	}
	if in.cfg.MaxRecords > 0 || in.session.Preview > 0 || in.cfg.Pagination.Strategy == byOffset {
		p.counter = in.reader.NewDecoder()
	}
	return p, nil
}

// pull is the cutter of all the pages, one after another.
type pull struct {
	*input
	*client
	name  string
	first *url.URL

	// pages is the number fetched. last, cutter and elements are about the latest of them.
	pages    int
	last     response
	cutter   format.Cutter
	elements int
	// visited has the page that each URL gave.
	visited map[[sha256.Size]byte]int
	// digest is that of the latest body.
	digest        uint64
	warnedOfTwins bool

	// counter is set if the next request depends on the number of records so far.
	counter format.Decoder
	// records have been handed out, and room is left under max_records.
	records, room int64
	capped        bool
}

func (p *pull) Header() *format.Header { return nil }

func (p *pull) Close() {
	p.closePage()
	p.close()
}

func (p *pull) closePage() {
	if p.cutter != nil {
		p.cutter.Close()
		p.cutter = nil
	}
}

func (p *pull) Next(c *format.Chunk) error {
	for !p.capped && (p.Preview <= 0 || p.records < p.Preview) {
		if p.cutter == nil {
			if err := p.turnPage(); err != nil {
				return err
			}
			continue
		}
		switch err := p.cutter.Next(c); err {
		case nil:
			p.count(c)
			return nil
		case io.EOF:
			p.closePage()
		default:
			return err
		}
	}
	return io.EOF
}

// count notes what a chunk holds, and marks the one that goes past max_records.
func (p *pull) count(c *format.Chunk) {
	if p.counter == nil {
		return
	}
	count := p.counter.Load(c)
	p.elements += count.Elements
	n := int64(count.Records)
	if n > p.room {
		c.State, n = &lastChunk{state: c.State, records: int(p.room)}, p.room
		p.stopAt("max_records", int(p.cfg.MaxRecords), "has")
	}
	p.records, p.room = p.records+n, p.room-n
}

func (p *pull) stopAt(key string, limit int, has string) {
	p.capped = true
	p.Warn(fmt.Sprintf("stopped at %s (%d), but the server %s more; raise %[1]s to read the rest", key, limit, has))
}

// turnPage fetches the next page, or ends the pull. It leaves no cutter for an empty body.
func (p *pull) turnPage() error {
	next, err := p.following()
	has := "has"
	if p.cfg.Pagination.Strategy == byOffset {
		has = "may have" // all that is known is that the page was full
	}
	switch {
	case err != nil:
		return err
	case next == nil:
		return io.EOF
	case p.room == 0:
		p.stopAt("max_records", int(p.cfg.MaxRecords), has)
		return io.EOF
	case p.pages == int(p.cfg.MaxPages):
		p.stopAt("max_pages", p.pages, has)
		return io.EOF
	}
	p.pages, p.elements = p.pages+1, 0
	if err := p.visit(next); err != nil {
		return err
	}
	if p.last, err = p.fetch(p.pages, next); err != nil || p.body.size() == 0 {
		return err
	}
	if err := p.visit(p.last.url); err != nil {
		return err
	}
	p.compareBody()
	cutter, err := p.reader.Open(p.body.open(), fmt.Sprintf("%s page %d", p.name, p.pages))
	if err == nil {
		p.cutter = cutter
	}
	return err
}

// visit refuses a URL that gave an earlier page: the pull would go round in a circle, and repeat its records.
func (p *pull) visit(u *url.URL) error {
	key := sha256.Sum256([]byte(originOf(u) + u.RequestURI()))
	if earlier := p.visited[key]; earlier != 0 && earlier != p.pages {
		return p.fail(p.pages, u, fmt.Sprintf("it would repeat page %d, so the pages go round in a circle", earlier),
			"check that `pagination` has the strategy and the names that the API uses")
	}
	p.visited[key] = p.pages
	return nil
}

// compareBody warns of a server that seems to ignore the offset. It cannot be sure, since records may be equal.
func (p *pull) compareBody() {
	digest := p.body.digest.Sum64()
	if p.cfg.Pagination.Strategy == byOffset && p.pages > 1 && digest == p.digest && !p.warnedOfTwins {
		p.warnedOfTwins = true
		p.Warn(fmt.Sprintf("page %d is the same as page %d; check that offset_param is the name that the API uses", p.pages, p.pages-1))
	}
	p.digest = digest
}
