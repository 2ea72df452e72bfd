package hl7

import (
	"bytes"

	"github.com/clinker-go/clinker/format/internal/segment"
	"github.com/clinker-go/clinker/record"
)

type scanner struct {
	f *segment.File
	// byLF says that LF ends every segment, as it did the file's first.
	byLF bool
	// warned says that an LF before what looks like a segment has been pointed out.
	warned bool
	// next has the places of the next CR, LF and end of block in the data being scanned, or its length.
	next [3]int

	// inFile is set from the first header to FTS.
	inFile, inBatch, inMessage bool
	batches, messages          int64
}

func newScanner(f *segment.File) segment.Scanner { return &scanner{f: f} }

var segmentEnds = [3]byte{'\r', '\n', endOfBlock}

func (s *scanner) Scan(data []byte, seen int, final bool) (int, error) {
	s.next = [3]int{-1, -1, -1}
	for end := 0; ; {
		start := segment.SkipFiller(data, end)
		if start == len(data) {
			return start, nil
		}
		if data[start] == startOfBlock || data[start] == endOfBlock {
			end = start + 1
			continue
		}
		from := start
		if start == 0 {
			from = max(0, seen-lookahead)
		}
		if end = s.segmentEnd(data, from, final); end < 0 {
			return start, nil
		}
		seg := data[start:end]
		if end == len(data) {
			seg = segment.TrimFileEnd(seg)
		} else if s.f.Number == 0 {
			s.byLF = data[end] == '\n'
		}
		if err := s.segment(s.f.Syntax.TrimLineEnds(seg), start); err != nil {
			return start, err
		}
	}
}

// segmentEnd returns the first place from from on that ends a segment, or -1 if that takes more input to tell.
func (s *scanner) segmentEnd(data []byte, from int, final bool) int {
	for {
		for i, c := range &segmentEnds {
			if s.next[i] >= from {
				continue
			}
			if s.next[i] = len(data); from < len(data) {
				if n := bytes.IndexByte(data[from:], c); n >= 0 {
					s.next[i] = from + n
				}
			}
		}
		end := min(s.next[0], s.next[1], s.next[2])
		switch {
		case end == len(data) && !final:
			return -1
		case end == len(data) || data[end] != '\n' || s.byLF || s.f.Number == 0:
			return end
		case len(data)-end <= lookahead && !final:
			return -1
		case startsEnvelope(data[end+1:], s.f.Syntax.Element):
			return end
		case !s.warned && startsSegment(data[end+1:], s.f.Syntax.Element):
			s.warned = true
			s.f.Warn("segment %d holds an LF followed by %q, which is read as data because the file's first segment ends "+
				"with CR; if it starts a segment, save the file with one kind of line end", s.f.Number+1, data[end+1:end+5])
		}
		from = end + 1
	}
}

func (s *scanner) segment(seg []byte, start int) error {
	f := s.f
	f.Number++
	n := 0
	for n < len(seg) && segment.IsAlphanumeric(seg[n]) {
		n++
	}
	tag := record.View(seg[:n]).Str()
	switch {
	case f.Number == 1 && !segment.IsHL7Header(tag):
		return f.Fault(string(seg[:min(len(seg), max(n, 3))]),
			"the file does not start with MSH, BHS or FHS; check that it is HL7, and set `encoding` if it is UTF-16 or EBCDIC")
	case segment.IsHL7Header(tag):
		return s.header(tag, seg, start)
	case tag == "BTS" || tag == "FTS":
		return s.trailer(tag, seg)
	case n != 3 || len(seg) > n && seg[n] != f.Syntax.Element:
		return f.Fault(rawField(seg, f.Syntax.Element, 0),
			"a tag must be three letters or digits; if this is the rest of a value, its line break must be escaped")
	case !s.inMessage:
		return f.Fault(tag, "the segment is outside any message; it must follow an MSH")
	}
	f.Add(start, start+len(seg))
	return nil
}

func (s *scanner) closeMessage() {
	s.inMessage = false
	s.f.SetMessage("", "")
	s.f.Leave(messageLevel)
}

func (s *scanner) header(tag string, seg []byte, start int) error {
	f := s.f
	s.closeMessage()
	header, err := s.parseHeader(tag, seg)
	if err != nil {
		return err
	}
	if name, declared := f.Declares(); declared && f.Number == 1 && tag != "FHS" {
		fault := f.Fault(tag, "section %q is declared over FHS, but the file has none; remove the section, or use "+
			"`batch` or `transaction_set`, which need no declaration", name)
		fault.Err = ErrNoFileHeader
		return fault
	}
	switch {
	case tag == "FHS" && s.inFile:
		return f.Fault(tag, "the header is out of place; it must start the file, or follow an FTS")
	case tag == "BHS" && s.inBatch:
		return f.Fault(tag, "the header is out of place; the batch before it has no BTS")
	}
	s.inFile = true
	switch tag {
	case "FHS":
		return f.Enter(fileLevel)
	case "BHS":
		s.inBatch, s.batches, s.messages = true, s.batches+1, 0
		return f.Enter(batchLevel)
	}
	s.inMessage = true
	s.messages++
	f.SetMessage(header.At(referenceAt), header.At(typeAt))
	if err := f.Enter(messageLevel); err != nil {
		return err
	}
	f.Add(start, start+len(seg))
	return nil
}

// parseHeader puts a header's syntax in force.
func (s *scanner) parseHeader(tag string, seg []byte) (segment.Elements, error) {
	if len(seg) == len(tag) {
		return nil, s.f.Fault(tag, "the header ends before its delimiters, which are usually |%s", usualDelimiters)
	}
	separator := seg[len(tag)]
	syntax, err := syntaxOf(separator, rawField(seg, separator, 1))
	if err != nil {
		return nil, s.f.Fault(tag, "%v", err)
	}
	if tag == "MSH" {
		syntax.Charset = charsetOf(rawField(seg, separator, charsetAt), &syntax)
		syntax.PreferUTF8 = syntax.Charset.SingleByte()
	}
	s.f.SetSyntax(syntax)
	return s.f.Parse(seg)
}

func (s *scanner) trailer(tag string, seg []byte) error {
	f := s.f
	s.closeMessage()
	switch {
	case tag == "BTS" && !s.inBatch:
		return f.Fault(tag, "the trailer is out of place; no batch is open, so its BHS is missing")
	case tag == "FTS" && s.inBatch:
		return f.Fault(tag, "the trailer is out of place; the batch before it has no BTS")
	case !s.inFile:
		return f.Fault(tag, "only a header may follow FTS; remove what comes after it")
	}
	// The trailer may have its own header's separator, and not the last message's.
	trailer := segment.Elements{tag, ""}
	if len(seg) > len(tag) {
		trailer[1] = segment.Trim(rawField(seg, seg[len(tag)], 1))
	}
	count, things := s.messages, "messages"
	if tag == "BTS" {
		s.inBatch = false
		f.Leave(batchLevel)
	} else {
		if count, things = s.batches, "batches"; count == 0 && segment.SameReference(trailer[1], "1") {
			count = 1 // messages with no BHS may pass for one batch
		}
		s.inFile, s.batches = false, 0
		f.Leave(fileLevel)
	}
	if trailer[1] == "" {
		return nil
	}
	return f.CheckCount(trailer, count, things)
}

// End accepts any state, as the trailers are optional.
func (s *scanner) End() error { return nil }
