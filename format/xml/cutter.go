package xml

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/textio"
	"github.com/clinker-go/clinker/record"
)

// walk is a pass over one file.
type walk struct {
	outline
	file   string
	source io.Closer
	filler *textio.Filler
	// here is where the next chunk starts.
	here position
	// tried is the length of the data that was last split, and limit that of the longest record.
	tried, limit int
}

func newWalk(text io.ReadCloser, name string, maxRecordBytes int) walk {
	limit := cmp.Or(maxRecordBytes, format.DefaultMaxRecordBytes)
	return walk{file: name, source: text, filler: textio.NewFiller(text, name, limit), here: position{1, 1}, limit: limit}
}

// tooSoon reports whether a split should wait for more data. A token that is cut short is read again from its start,
// so a very long one is tried only as often as the data grows by half.
func (w *walk) tooSoon(size, seen int, final bool) bool {
	if seen > 1<<20 && size < w.tried+w.tried/2 && size <= w.limit && !final {
		return true
	}
	w.tried = size
	return false
}

// fill is [textio.Filler.Fill], but the end of a document that is not complete is an error.
func (w *walk) fill(chunk *format.Chunk, s textio.Splitter) error {
	chunk.Line = w.here.line
	err := w.filler.Fill(chunk, s)
	if textio.Ended(err) && w.finish() != "" {
		return &format.InputError{File: w.file, Line: w.here.line, Reason: w.finish()}
	}
	w.here = w.here.after(record.View(chunk.Data).Str())
	return err
}

// stop ends a split at a token that is not whole, or that has a fault. What lies before the token is handed over
// first, so that the fault is met again at the start of the next chunk.
func (w *walk) stop(s string, at int, err *syntaxError) (int, error) {
	if at > 0 || err == errCutShort {
		return at, nil
	}
	return 0, w.here.place(err, w.file, s)
}

// chunkState is what a decoder is told. In a chunk's data, the only < outside a record is one that starts a record.
type chunkState struct {
	file    string
	start   position
	records int
}

// cutter cuts a file behind the last whole record.
type cutter struct {
	walk
	input *input
	err   error
	// records counts those of the chunk in hand, and found says that the file has had one.
	records int
	found   bool
	// partial is the data of a chunk that starts with a record whose end is still sought. search can go on in it.
	partial string
	search  search
	inner   token
}

// search is the progress towards the end of a record: an offset from its start, and how many elements of its name
// are open there.
type search struct{ at, open int }

func (c *cutter) Header() *format.Header { return nil }

func (c *cutter) Close() {
	_ = c.source.Close() // it only frees memory
	c.filler, c.err = nil, io.EOF
}

func (c *cutter) Next(chunk *format.Chunk) error {
	for chunk.Data = nil; c.err == nil; {
		start := c.here
		c.records = 0
		if c.err = c.explain(c.fill(chunk, c)); c.err == nil && c.records > 0 {
			chunk.State, c.found = &chunkState{file: c.file, start: start, records: c.records}, true
			return nil
		}
	}
	return c.err
}

func (c *cutter) explain(err error) error {
	if warn := c.input.shape.Warn; textio.Ended(err) && c.rooted && !c.found && warn != nil {
		warn(fmt.Sprintf("%s: no element matches the record_path %q, so the file has no records", c.file, c.input.records.text))
	}
	fault, ok := errors.AsType[*format.InputError](err)
	switch {
	case !ok || !errors.Is(fault.Err, format.ErrRecordTooLong):
	case c.partial == "":
		fault.Reason += "; check for a comment, CDATA or tag that is never closed"
	default:
		if cause := firstFault(c.partial, false); cause != errCutShort {
			return c.here.place(cause, c.file, c.partial)
		}
		fault.Reason += "; set record_path to the element that repeats, or check for markup that is never closed"
	}
	return err
}

// Split implements [textio.Splitter].
func (c *cutter) Split(data []byte, seen int, final bool) (int, error) {
	if c.tooSoon(len(data), seen, final) {
		return 0, nil
	}
	s := record.View(data).Str()
	if seen == 0 {
		c.search = search{}
	}
	c.partial = ""
	for at := 0; at < len(s); {
		rooted := c.rooted
		end, err := c.next(s, at, final)
		if err != nil {
			return c.stop(s, at, err)
		}
		opens := c.kind == startToken || c.kind == emptyToken
		if opens && c.input.records.matches(&c.outline, c.input.naming) {
			c.pop()
			if end, err = c.endOfRecord(s, at, end, final); err != nil {
				c.rooted = rooted
				return c.stop(s, at, err)
			}
			c.records, c.search, at = c.records+1, search{}, end
			continue
		}
		if opens && !rooted {
			if err := c.checkRoot(at); err != nil {
				return 0, c.here.place(err, c.file, s)
			}
		}
		if c.kind == emptyToken || c.kind == endToken {
			c.pop()
		}
		if c.kind != textToken {
			hide(data[at:end])
		}
		at = end
	}
	return len(s), nil
}

// hide keeps a decoder from taking markup for the start of a record.
func hide(markup []byte) {
	for i, c := range markup {
		if c == '<' {
			markup[i] = ' '
		}
	}
}

func (c *cutter) checkRoot(at int) *syntaxError {
	p, root := &c.input.records, c.input.local(c.token.name)
	if p.anywhere || p.steps[0] == "*" || p.steps[0] == root {
		return nil
	}
	return syntaxErrorf(at, "the record_path %q starts with %s, but the root element is <%.80s>; "+
		"start the path at the root, or with // for any depth", p.text, p.steps[0], root)
}

// endOfRecord returns the offset behind the record whose start tag is s[start:body]. It minds only the tags that have
// the record's name, and what could hide one.
func (c *cutter) endOfRecord(s string, start, body int, final bool) (int, *syntaxError) {
	if c.kind == emptyToken {
		return body, nil
	}
	name, at, open := c.token.name, body, 1
	if c.search.open > 0 {
		at, open = start+c.search.at, c.search.open
	}
	err := errCutShort
	for {
		i := strings.IndexByte(s[at:], '<')
		if i < 0 {
			at = len(s)
			break
		}
		if at += i; at+len(name)+2 < len(s) && !concerns(s[at+1:], name) {
			at += 2
			continue
		}
		end, fault := c.inner.scanMarkup(s, at)
		if fault != nil {
			err = fault
			break
		}
		if at = end; c.inner.kind == startToken && c.inner.name == name {
			open++
		} else if c.inner.kind == endToken && c.inner.name == name {
			if open--; open == 0 {
				return at, nil
			}
		}
	}
	if c.search = (search{at - start, open}); start > 0 {
		return 0, errCutShort
	}
	if err != errCutShort || final {
		return 0, firstFault(s, final)
	}
	c.partial = s
	return 0, errCutShort
}

// concerns reports whether the markup that goes on with rest is anything but a tag of another name.
func concerns(rest, name string) bool {
	if rest[0] == '/' {
		rest = rest[1:]
	}
	if rest[0] != name[0] {
		return classes[rest[0]]&startsName == 0
	}
	return rest[:len(name)] == name && (len(rest) == len(name) || classes[rest[len(name)]]&inName == 0)
}

// firstFault reads with care the record at the start of s, whose end could not be found. It returns errCutShort if s
// is not final and has no fault.
func firstFault(s string, final bool) *syntaxError {
	var o outline
	for at := 0; at < len(s); {
		end, err := o.next(s, at, final)
		if err != nil {
			return err
		}
		if at = end; o.kind == emptyToken || o.kind == endToken {
			o.pop()
		}
	}
	if final {
		return &syntaxError{at: len(s), reason: o.finish()}
	}
	return errCutShort
}
