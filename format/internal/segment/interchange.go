package segment

import (
	"fmt"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/record"
)

// Envelope is a pair of segments around an interchange, a group or a message.
type Envelope struct {
	Header, Trailer, Noun string
	// ReferenceAt is the position of the reference in the header. An interchange's is in its [Opening].
	ReferenceAt int
}

// Grammar is the three envelopes of X12 or EDIFACT.
type Grammar struct {
	// Envelopes are those of an interchange, a group and a message.
	Envelopes [3]Envelope
	// TypeAt is the position of the type in a message's header.
	TypeAt int
	// OptionalGroups lets an interchange hold messages directly, and MessageLevel makes a message a document.
	OptionalGroups, MessageLevel bool
	// Loose is the tag of a record that may stand between groups, and Advice that of one that precedes an interchange.
	Loose, Advice string
	// Open reads the delimiters at the start of an interchange, where there are at least four bytes unless final is
	// set. It returns the zero Opening to ask for more, and an error that is the reason for a fault.
	Open func(f *File, data []byte, final bool) (Opening, error)
	// References returns those of which the interchange's trailer must repeat one. With none, it is not checked.
	References func(header Elements) []string
}

// Opening is the start of an interchange.
type Opening struct {
	Syntax Syntax
	// Header is its header without the terminator, and Length the number of bytes up to the end of that terminator.
	Header []byte
	Length int
	// Extra is remembered with the header.
	Extra []record.Entry
}

// The depths of the envelopes.
const (
	interchange = iota
	group
	message
)

// longestOpening bounds the search for the end of an interchange's header, which starts again with each read.
const longestOpening = 16 << 10

type interchanges struct {
	*Grammar
	f *File
	// service marks the first letters of the tags that are not plain records.
	service [256]bool

	open [3]bool
	// count has, for each open envelope, the number of things in it.
	count [3]int64
	// grouped says that the interchange's count is of groups.
	grouped        bool
	references     []string
	groupReference string
}

// NewScanner returns the scanner of a file of interchanges.
func (g *Grammar) NewScanner(f *File) Scanner {
	s := &interchanges{Grammar: g, f: f}
	for _, e := range g.Envelopes {
		s.service[e.Header[0]], s.service[e.Trailer[0]] = true, true
	}
	return s
}

func (s *interchanges) Scan(data []byte, seen int, final bool) (int, error) {
	f := s.f
	for next := 0; ; {
		start := SkipFiller(data, next)
		rest := data[start:]
		if len(rest) == 0 {
			return start, nil
		}
		if !s.open[interchange] {
			n, err := s.openInterchange(rest, final)
			if next = start + n; n == 0 {
				return start, err
			}
			continue
		}
		if start > 0 {
			seen = 0
		}
		end := f.Syntax.Index(rest, seen, f.Syntax.Terminator)
		if end < 0 {
			if !final {
				return start, nil
			}
			return len(data), s.unterminated(TrimFiller(rest))
		}
		next = start + end + 1
		seg := f.Syntax.TrimLineEnds(rest[:end])
		if len(seg) == 0 {
			continue
		}
		f.Number++
		if s.open[message] && !s.service[seg[0]] {
			s.count[message]++
			f.Add(start, start+len(seg))
		} else if err := s.segment(seg, start); err != nil {
			return start, err
		}
	}
}

func (s *interchanges) tag(seg []byte) string {
	return record.View(seg[:s.f.Syntax.elementEnd(seg, 0)]).Str()
}

func (s *interchanges) openInterchange(data []byte, final bool) (int, error) {
	f, outer := s.f, &s.Envelopes[interchange]
	if len(data) < 4 && !final {
		return 0, nil
	}
	tag := record.View(data[:min(3, len(data))]).Str()
	if tag != outer.Header && tag != s.Advice {
		if f.Number++; f.Number == 1 {
			return 0, f.Fault(tag, "the file does not start with %s; check that it is %s, and set `encoding` if it is UTF-16 or EBCDIC",
				outer.Header, f.input.Name)
		}
		return 0, f.Fault(tag, "only another %s may follow %s; remove what comes after it", outer.Header, outer.Trailer)
	}
	long := len(data) > longestOpening
	o, err := s.Open(f, data[:min(len(data), longestOpening)], final && !long)
	if err == nil && o.Length == 0 && !final && !long {
		return 0, nil
	}
	switch f.Number++; {
	case err != nil:
		return 0, f.Fault(outer.Header, "%v", err)
	case o.Length == 0 && long:
		return 0, f.Fault(outer.Header, "the header does not end within %d bytes; check its delimiters", longestOpening)
	case o.Length == 0:
		return 0, f.Fault(outer.Header, "the input ends inside the header, with no %s; the file is cut off", outer.Trailer)
	}
	f.SetSyntax(o.Syntax)
	header, err := f.Parse(o.Header)
	if err != nil {
		return 0, err
	}
	s.references = s.References(header)
	for i, reference := range s.references {
		s.references[i] = strings.Clone(reference)
	}
	s.open[interchange], s.count[interchange], s.grouped = true, 0, !s.OptionalGroups
	if err := f.Enter(interchange, o.Extra...); err != nil {
		return 0, err
	}
	return o.Length, nil
}

// segment takes any segment inside an interchange.
func (s *interchanges) segment(seg []byte, start int) error {
	f, tag := s.f, s.tag(seg)
	for depth := range s.Envelopes {
		switch e := &s.Envelopes[depth]; tag {
		case e.Header:
			return s.header(depth, seg, start)
		case e.Trailer:
			return s.trailer(depth, seg)
		}
	}
	switch {
	case len(tag) > 3 && tag[:3] == s.Advice && !IsAlphanumeric(tag[3]):
		return s.unclosed(s.Advice)
	case s.open[message]:
		s.count[message]++
	case tag != s.Loose || tag == "" || s.open[group]:
		e := &s.Envelopes[message]
		return f.Fault(tag, "the segment is outside any %s; it must stand between %s and %s", e.Noun, e.Header, e.Trailer)
	}
	f.Add(start, start+len(seg))
	return nil
}

// unclosed is the fault of a segment that cannot stand in the innermost open envelope.
func (s *interchanges) unclosed(tag string) error {
	return s.f.Fault(tag, "the segment is out of place; it must come after %s", s.missing(1))
}

// missing lists the trailers of the open envelopes, from the innermost and up to a limit.
func (s *interchanges) missing(limit int) string {
	references := [3]string{Elements(s.references).At(0), s.groupReference, string(s.f.reference)}
	var list []string
	for depth := message; depth >= 0 && len(list) < limit; depth-- {
		if e := &s.Envelopes[depth]; s.open[depth] {
			list = append(list, fmt.Sprintf("the %s of %s %s", e.Trailer, e.Noun, Quote(references[depth])))
		}
	}
	return strings.Join(list, " and ")
}

func (s *interchanges) header(depth int, seg []byte, start int) error {
	f, e, groups := s.f, &s.Envelopes[depth], &s.Envelopes[group]
	if slices.Contains(s.open[depth:], true) {
		return s.unclosed(e.Header)
	}
	parent := interchange
	switch direct := depth == message && !s.open[group]; {
	case direct && s.grouped:
		return f.Fault(e.Header, "the %s is outside any %s; it must stand between %s and %s",
			e.Noun, groups.Noun, groups.Header, groups.Trailer)
	case depth == group && !s.grouped && s.count[interchange] > 0:
		return f.Fault(e.Header, "the group follows messages that are in none; put all of them in groups, or none")
	case depth == group:
		s.grouped = true
	case !direct:
		parent = group
	}
	header, err := f.Parse(seg)
	if err != nil {
		return err
	}
	s.count[parent]++
	s.open[depth], s.count[depth] = true, 0
	if depth == group {
		s.groupReference = strings.Clone(header.At(e.ReferenceAt))
		return f.Enter(group)
	}
	f.SetMessage(header.At(e.ReferenceAt), header.At(s.TypeAt))
	if s.MessageLevel {
		if err := f.Enter(message); err != nil {
			return err
		}
	}
	s.count[message] = 1
	f.Add(start, start+len(seg))
	return nil
}

func (s *interchanges) trailer(depth int, seg []byte) error {
	f, e := s.f, &s.Envelopes[depth]
	if !s.open[depth] {
		return f.Fault(e.Trailer, "the trailer is out of place; no %s is open, so its %s is missing", e.Noun, e.Header)
	}
	if slices.Contains(s.open[depth+1:], true) {
		return s.unclosed(e.Trailer)
	}
	trailer, err := f.Parse(seg)
	if err != nil {
		return err
	}
	references, things := s.references, "messages"
	switch {
	case depth == message:
		s.count[message]++
		references, things = []string{record.View(f.reference).Str()}, "segments"
	case depth == group:
		references, things = []string{s.groupReference}, s.Envelopes[message].Noun+"s"
	case s.grouped:
		things = "groups"
	}
	got := trailer.At(2)
	if len(references) > 0 && !slices.ContainsFunc(references, func(r string) bool { return SameReference(r, got) }) {
		return f.Fault(e.Trailer, "the trailer's reference is %s, but that of its %s is %s; ask the sender for a corrected file",
			Quote(got), e.Header, Quote(references[0]))
	}
	if err := f.CheckCount(trailer, s.count[depth], things); err != nil {
		return err
	}
	s.open[depth] = false
	f.SetMessage("", "")
	f.Leave(depth)
	return nil
}

// unterminated takes the text at the end of the input, which can only be the interchange's trailer.
func (s *interchanges) unterminated(seg []byte) error {
	s.f.Number++
	if tag := s.tag(seg); tag != s.Envelopes[interchange].Trailer {
		return s.f.Fault(tag, "the input ends inside this segment, without %s; the file is cut off, or its terminator is not %q",
			s.missing(len(s.open)), s.f.Syntax.Terminator)
	}
	return s.trailer(interchange, seg)
}

func (s *interchanges) End() error {
	if !s.open[interchange] {
		return nil
	}
	return s.f.FaultAfter(nil, fmt.Sprintf("the input ends after segment %d, without %s; the file is cut off",
		s.f.Number, s.missing(len(s.open))))
}
