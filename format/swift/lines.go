package swift

import (
	"bytes"

	"github.com/clinker-go/clinker/format/internal/segment"
)

// lines reads on through the fields of block 4 or of a bare statement, and reports whether it has come to their end.
func (s *scanner) lines(text []byte, final bool) (bool, error) {
	m := &s.m
	for {
		if !s.bare && bytes.HasPrefix(text[m.at:], []byte("-}")) {
			m.at, m.inText = m.at+len("-}"), false
			return true, nil
		}
		from := max(m.at, m.searched)
		n := bytes.IndexByte(text[from:], '\n')
		if n < 0 {
			if m.searched = len(text); !final {
				return false, nil
			}
			return s.lastLine(text)
		}
		start, end := m.at, from+n
		if m.at = end + 1; end > start && text[end-1] == '\r' {
			end--
		}
		if s.bare && endsStatement(text[start:end]) {
			return true, nil
		}
		if err := s.line(text, start, end); err != nil {
			return false, err
		}
	}
}

// lastLine takes what follows the file's last line end.
func (s *scanner) lastLine(text []byte) (bool, error) {
	m := &s.m
	if n := bytes.Index(text[m.at:], []byte("\r:")); n >= 0 {
		return false, s.fault(m.at+n, "a line ends with CR alone, so the field behind it cannot be told from text; "+
			"save the file with CRLF or LF line ends")
	}
	if !s.bare {
		return false, s.fault(m.blocks[textBlock].start, "block 4 is not closed by a line that starts with -}; the file is cut off")
	}
	start := m.at
	if m.at = len(text); endsStatement(text[start:]) {
		return true, nil
	}
	if err := s.line(text, start, len(text)); err != nil {
		return false, err
	}
	if n := len(m.fields); n > 0 {
		last := &m.fields[n-1]
		last.end = last.start + len(segment.TrimFileEnd(text[last.start:last.end]))
	}
	return true, nil
}

func endsStatement(line []byte) bool {
	return len(line) > 0 && (line[0] == '-' || line[0] == '$') && len(bytes.Trim(line[1:], "\r\x00\x03\x1a")) == 0
}

// line starts a field, or adds to the last one.
func (s *scanner) line(text []byte, start, end int) error {
	line, fields := text[start:end], s.m.fields
	switch {
	case len(line) > 0 && line[0] == ':':
		if bytes.IndexByte(line[1:], ':') < 1 {
			return s.fault(start, "the line %s starts with a colon, but not with a tag between two colons, such as :20:",
				segment.Quote(string(line)))
		}
		return s.addField(start+1, end)
	case len(fields) > 0:
		fields[len(fields)-1].end = end
	case len(segment.TrimFiller(line)) > 0:
		return s.fault(start, "the text %s stands before the first field, which starts with a tag such as :20:",
			segment.Quote(string(line)))
	}
	return nil
}
