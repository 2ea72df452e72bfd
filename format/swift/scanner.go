package swift

import (
	"bytes"
	"fmt"

	"github.com/clinker-go/clinker/format/internal/segment"
	"github.com/clinker-go/clinker/record"
)

// The bytes with which some networks frame a message.
const (
	startOfHeading = 0x01
	endOfText      = 0x03
)

// span is a part of the message in hand.
type span struct{ start, end int }

// message is how far the message in hand has been read. Its places count from its own start, so that they still
// hold when the rest of it arrives in the next chunk.
type message struct {
	// at is where to go on, and searched is how far the block or line that starts there has been looked through.
	at, searched int
	// depth counts the braces that are open at searched.
	depth int
	// inText says that at is the start of a line of block 4, which starts at blocks[textBlock].start.
	inText bool
	// blocks has the bodies of the blocks, and the zero span for one that has not come.
	blocks [lastBlock + 1]span
	fields []span
	// dollar says that a $ has come since the last block, but not on a line of its own.
	dollar bool
}

// scanner holds one message back until it is whole, because its records see its trailer.
type scanner struct {
	f         *segment.File
	sections  catalog
	maxFields int

	// started is set at the first character after filler, and bare if that shows that the file has no blocks.
	started, bare bool
	count         int
	m             message
	// data is what is being scanned, and start is where the message in hand starts in it.
	data    []byte
	start   int
	scratch []byte
}

func (s *scanner) Scan(data []byte, _ int, final bool) (int, error) {
	if len(data) < max(s.m.at, s.m.searched) {
		return 0, nil // a smaller chunk has yet to catch up with the one that the message began in
	}
	s.data, s.start = data, 0
	for {
		if s.m.at == 0 && s.m.searched == 0 {
			s.start = skipFiller(data, s.start)
			if rest := data[s.start:]; len(rest) == 0 || len(rest) < len("\ufeff") && !final {
				return s.start, nil
			}
			if !s.started {
				s.started, s.bare = true, data[s.start] == ':'
			}
		}
		read := s.blocks
		if s.bare {
			read = s.lines
		}
		whole, err := read(data[s.start:], final)
		if err == nil && whole {
			err = s.emit(data[s.start:])
		}
		if err != nil || !whole {
			return s.start, err
		}
		s.start += s.m.at
		s.m = message{fields: s.m.fields[:0]}
	}
}

// End has nothing to check, as the last Scan has taken the last message.
func (s *scanner) End() error { return nil }

// skipFiller also skips what stands between messages.
func skipFiller(data []byte, i int) int {
	for {
		if i = segment.SkipFiller(data, i); i == len(data) || data[i] != '$' && data[i] != startOfHeading && data[i] != endOfText {
			return i
		}
		i++
	}
}

// blocks reads on through a message of blocks, and reports whether it is whole.
func (s *scanner) blocks(text []byte, final bool) (bool, error) {
	m := &s.m
	for {
		if m.inText {
			if closed, err := s.lines(text, final); !closed {
				return false, err
			}
		}
		m.at = segment.SkipFiller(text, m.at)
		rest := text[m.at:]
		switch {
		case len(rest) < len("{4:{") && !final:
			return false, nil
		case len(rest) == 0, rest[0] == endOfText, rest[0] == '$' && text[m.at-1] == '\n':
			return true, nil
		case rest[0] == '$' || rest[0] == startOfHeading:
			m.dollar = m.dollar || rest[0] == '$'
			m.at++
			continue
		case rest[0] != '{':
			return false, s.fault(m.at, "%s stands outside any block; a message is blocks such as {1:...}, and a statement "+
				"without them starts with a field such as :20:", quoteStart(rest))
		case len(rest) < 3 || rest[2] != ':' || rest[1] != 'S' && (rest[1] < '1' || rest[1] > '0'+lastBlock):
			return false, s.fault(m.at, "%s does not start a block; its id must be 1 to 5, followed by a colon", quoteStart(rest))
		}
		id := 0
		if rest[1] != 'S' {
			id = int(rest[1] - '0')
		}
		repeated := id > 0 && m.blocks[id] != span{}
		if m.at > 0 && (id == 1 || repeated && m.dollar) {
			return true, nil
		}
		if repeated {
			return false, s.fault(m.at, "block %d comes twice; a new message starts with {1: or after a line that is only $", id)
		}
		if closed, err := s.block(text, id, final); !closed {
			return false, err
		}
		m.dollar = false
	}
}

// block reads the block at m.at, or just the start of block 4. Its id is 0 if it is to be skipped.
func (s *scanner) block(text []byte, id int, final bool) (bool, error) {
	m := &s.m
	body := m.at + len("{4:")
	if id == textBlock && (body == len(text) || text[body] != '{') {
		m.blocks[id], m.inText, m.at = span{body, body}, true, body
		return true, nil
	}
	for m.searched = max(m.searched, m.at); m.searched < len(text); m.searched++ {
		if c := text[m.searched]; c == '{' {
			m.depth++
		} else if c == '}' {
			if m.depth--; m.depth == 0 {
				break
			}
		}
	}
	if m.searched == len(text) {
		if final {
			return false, s.fault(m.at, "block %c is not closed; the file is cut off, or a } is missing", text[m.at+1])
		}
		return false, nil
	}
	m.blocks[id], m.at = span{body, m.searched}, m.searched+1
	if id == textBlock {
		if err := s.pairs(text[:m.searched], body); err != nil {
			return false, err
		}
	}
	return true, nil
}

// pairs takes the fields of a block 4 such as {177:3103040915}{451:0}, whose braces balance.
func (s *scanner) pairs(text []byte, at int) error {
	for ; ; at++ {
		if at = segment.SkipFiller(text, at); at == len(text) {
			return nil
		}
		start := at
		for depth := 1; text[start] == '{' && depth > 0; {
			if at++; text[at] == '{' {
				depth++
			} else if text[at] == '}' {
				depth--
			}
		}
		if at == start || bytes.IndexByte(text[start+1:at], ':') < 1 {
			return s.fault(start, "block 4 holds %s where a pair such as {451:0} should be", quoteStart(text[start:]))
		}
		if err := s.addField(start+1, at); err != nil {
			return err
		}
	}
}

func (s *scanner) addField(start, end int) error {
	if len(s.m.fields) == s.maxFields {
		return s.fault(start, "it has more fields than max_fields, which is %d; raise it", s.maxFields)
	}
	s.m.fields = append(s.m.fields, span{start, end})
	return nil
}

// emit makes records of the fields of the message in hand.
func (s *scanner) emit(text []byte) error {
	var sections []record.Entry
	for id, body := range s.m.blocks {
		if id == 0 || id == textBlock || body == (span{}) {
			continue
		}
		var err error
		if s.scratch, err = s.f.Decode(s.scratch[:0], text[body.start:body.end]); err != nil {
			return s.fault(body.start, "block %d: %v", id, err)
		}
		for _, section := range s.sections {
			if section.block == id {
				fields := []record.Entry{{Key: bodyField, Value: record.String(string(s.scratch))}}
				sections = append(sections, record.Entry{Key: section.name, Value: record.Map(fields)})
			}
		}
	}
	s.f.EnterWith(0, sections)
	s.f.SetMessage(s.reference(), "")
	for _, field := range s.m.fields {
		s.f.Add(s.start+field.start, s.start+field.end)
	}
	if len(s.m.fields) > 0 || !s.bare {
		s.count++
	}
	return nil
}

// reference returns field 20 of the message in hand, by which its sender knows it.
func (s *scanner) reference() string {
	for _, field := range s.m.fields {
		if value, ok := bytes.CutPrefix(s.data[s.start+field.start:s.start+field.end], []byte("20:")); ok {
			return record.View(value).Str()
		}
	}
	return ""
}

// fault returns the error for a place in the message in hand.
func (s *scanner) fault(at int, reason string, args ...any) error {
	name := fmt.Sprintf("message %d", s.count+1)
	if reference := s.reference(); reference != "" {
		name += " (" + segment.Quote(reference) + ")"
	}
	return s.f.FaultAfter(s.data[:s.start+at], name+": "+fmt.Sprintf(reason, args...))
}

// quoteStart quotes only the bytes that must have arrived, so that a message does not depend on the size of a chunk.
func quoteStart(text []byte) string { return segment.Quote(string(text[:min(len(text), len("{4:{"))])) }
