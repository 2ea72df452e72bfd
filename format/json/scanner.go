package json

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/clinker-go/clinker/format"
)

const (
	// The window starts small, so that a source of many small files is cheap.
	firstWindow = 4 << 10
	fullWindow  = 64 << 10
	// longestKey is the most that is kept of a key outside the records. A longer one is checked, and matches no path.
	longestKey = 16 << 10

	endOfText = -1
)

// scanner reads JSON of any size through a small window. Its errors are [*format.InputError]s.
type scanner struct {
	r    io.Reader
	name string
	// window[pos:] is unread. The window may grow to limit bytes, and starts offset bytes into the text.
	window     []byte
	pos, limit int
	offset     int64
	line       int64
	// err is why no more can be read.
	err error

	// While a value is being captured, sink has had all that lies before window[mark].
	sink func(piece []byte) error
	mark int
	// keyText holds the last key, with its quotes.
	keyText []byte
}

func newScanner(r io.Reader, name string) *scanner {
	return &scanner{r: r, name: name, line: 1, limit: fullWindow}
}

// scannerOf returns a scanner of a text that is in memory, and that starts on the given line of its file.
func scannerOf(text []byte, name string, line int64) *scanner {
	return &scanner{name: name, line: line, window: text, err: io.EOF}
}

func (s *scanner) rest() []byte { return s.window[s.pos:] }

// fill adds to the unread bytes. It reports false at the end of the text, or if they fill the largest window.
func (s *scanner) fill() bool {
	if s.err != nil || len(s.rest()) >= s.limit {
		return false
	}
	if s.sink != nil {
		if s.err = s.sink(s.window[s.mark:s.pos]); s.err != nil {
			s.sink = nil
			return false
		}
		s.mark = 0
	}
	room := s.window[:cap(s.window)]
	if len(s.window) == len(room) && len(room) < s.limit || len(room) > s.limit {
		room = make([]byte, min(max(2*len(room), firstWindow), s.limit))
	} else if s.pos == 0 {
		return s.read()
	}
	s.window, s.pos, s.offset = room[:copy(room, s.rest())], 0, s.offset+int64(s.pos)
	return s.read()
}

func (s *scanner) read() bool {
	const patience = 100
	for range patience {
		n, err := s.r.Read(s.window[len(s.window):cap(s.window)])
		s.window, s.err = s.window[:len(s.window)+n], err
		if err != nil && err != io.EOF {
			s.err = &format.InputError{File: s.name, Reason: err.Error(), Err: err}
		}
		if n > 0 || err != nil {
			return n > 0
		}
	}
	s.err = &format.InputError{File: s.name, Reason: io.ErrNoProgress.Error(), Err: io.ErrNoProgress}
	return false
}

// need returns the unread bytes, which are at least n unless the text ends first.
func (s *scanner) need(n int) []byte {
	for len(s.rest()) < n {
		if !s.fill() {
			break
		}
	}
	return s.rest()
}

// readError is nil unless reading has failed.
func (s *scanner) readError() error {
	if s.err == io.EOF { // a failure that wraps io.EOF is no clean end
		return nil
	}
	return s.err
}

// remainder returns a reader of what the scanner has not read.
func (s *scanner) remainder() io.Reader {
	if s.err != nil {
		return failedReader{cmp.Or(errors.Unwrap(s.err), s.err)}
	}
	return s.r
}

type failedReader struct{ err error }

func (r failedReader) Read([]byte) (int, error) { return 0, r.err }

// peek skips white space, and returns the next byte or endOfText.
func (s *scanner) peek() int {
	for {
		for ; s.pos < len(s.window); s.pos++ {
			if c := s.window[s.pos]; !isSpace(c) {
				return int(c)
			} else if c == '\n' {
				s.line++
			}
		}
		if !s.fill() {
			return endOfText
		}
	}
}

func (s *scanner) accept(c int) bool {
	if s.peek() != c {
		return false
	}
	s.pos++
	return true
}

func (s *scanner) fail(reason string) error {
	return &format.InputError{File: s.name, Line: s.line, Reason: reason}
}

func (s *scanner) expected(what string) error {
	return s.invalid(explainMissing(what, s.need(utf8.UTFMax), "file"))
}

func (s *scanner) flawed(f flaw) error { return s.invalid(f.explain(s.need(utf8.UTFMax), "file")) }

func (s *scanner) invalid(reason string) error {
	if err := s.readError(); err != nil && len(s.rest()) < longestEscape {
		return err
	}
	return s.fail(fmt.Sprintf("invalid JSON at byte %d: %s", s.offset+int64(s.pos)+1, reason))
}

// nextItem steps to the next element or member, behind the opening bracket if first is set, or else behind a value.
// At the end it takes the closing bracket and reports false.
func (s *scanner) nextItem(closer int, first bool) (bool, error) {
	switch {
	case s.accept(closer):
		return false, nil
	case first || s.accept(','):
		return true, nil
	case closer == '}':
		return false, s.flawed(noObjectEnd)
	}
	return false, s.flawed(noArrayEnd)
}

// nextKey is nextItem for an object, and also takes the key and its colon. The key is valid until the next call.
func (s *scanner) nextKey(first bool) (key string, more bool, err error) {
	if more, err = s.nextItem('}', first); !more {
		return "", false, err
	}
	if s.peek() != '"' {
		return "", false, s.flawed(noKey)
	}
	s.keyText = s.keyText[:0]
	err = s.capture(func(piece []byte) error {
		s.keyText = append(s.keyText, piece[:min(len(piece), longestKey-len(s.keyText))]...)
		return nil
	})
	switch {
	case err != nil:
		return "", false, err
	case !s.accept(':'):
		return "", false, s.flawed(noColon)
	case len(s.keyText) == longestKey:
		return view(s.keyText), true, nil
	}
	return unquote(s.keyText, nil), true, nil
}

// capture is [scanner.pass], and gives the value's text to sink in pieces.
func (s *scanner) capture(sink func(piece []byte) error) error {
	s.peek()
	s.sink, s.mark = sink, s.pos
	err := s.pass()
	if s.sink == nil {
		return s.err
	}
	s.sink = nil
	if refusal := sink(s.window[s.mark:s.pos]); refusal != nil {
		return refusal
	}
	return err
}

// closesOnThisLine reports whether the bracket at hand is matched before the line ends, and within most bytes.
func (s *scanner) closesOnThisLine(most int) bool {
	s.limit = max(most, fullWindow)
	var n nesting
	for seen := 0; ; {
		size, closed := n.scan(s.rest()[seen:])
		if seen += size; closed || n.lines > 0 || !s.fill() {
			s.limit = fullWindow
			return closed && n.lines == 0
		}
	}
}
