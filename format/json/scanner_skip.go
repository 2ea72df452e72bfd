package json

import (
	"fmt"
	"unicode/utf8"
)

// These are the scanner's ways to get past a value.

// check consumes a value that has depth arrays and objects around it, and checks all of it.
func (s *scanner) check(depth int) error {
	c := s.peek()
	if c != '{' && c != '[' {
		return s.checkScalar()
	}
	if depth >= maxDepth {
		return s.flawed(tooDeep)
	}
	s.pos++
	for first := true; ; first = false {
		var more bool
		var err error
		if c == '{' {
			_, more, err = s.nextKey(first)
		} else {
			more, err = s.nextItem(']', first)
		}
		if !more {
			return err
		}
		if err := s.check(depth + 1); err != nil {
			return err
		}
	}
}

func (s *scanner) checkScalar() error {
	if s.peek() == '"' {
		return s.checkString()
	}
	for n := 32; n <= fullWindow; n *= 2 {
		rest := s.need(n)
		if end, f := skipValue(rest, 0, 0); end < len(rest) || s.err != nil {
			if s.pos += end; f != sound {
				return s.flawed(f)
			}
			return nil
		}
	}
	return s.invalid(fmt.Sprintf("a number has more than %d digits", fullWindow))
}

func (s *scanner) checkString() error {
	for s.pos++; ; {
		rest := s.need(longestEscape)
		size := skipPlain(rest, 0)
		if size > 0 && utf8.Valid(rest[:size]) {
			s.pos += size
			continue
		}
		switch {
		case size > 0:
			// A character may only be split by the end of the window, so stop before it and look again.
			if badRune(rest) {
				return s.flawed(notUTF8)
			}
			for end := s.pos + size; s.pos < end && !badRune(s.rest()); s.pos += size {
				_, size = utf8.DecodeRune(s.rest())
			}
		case byteAt(rest, 0) == '"':
			s.pos++
			return nil
		case byteAt(rest, 0) == '\\':
			_, size, f := readEscape(rest, 0)
			if s.pos += size; f != sound {
				return s.flawed(f)
			}
		default:
			return s.flawed(noClosingQuote)
		}
	}
}

// pass consumes a value quickly. Inside an array or object it checks only that the brackets add up.
func (s *scanner) pass() error {
	c := s.peek()
	if c != '{' && c != '[' {
		return s.checkScalar()
	}
	var n nesting
	for {
		size, closed := n.scan(s.rest())
		s.pos += size
		if closed {
			s.line += n.lines
			return nil
		}
		if !s.fill() {
			if err := s.readError(); err != nil {
				return err
			}
			return s.fail("invalid JSON: the file ends inside " + kindOf(byte(c)) +
				" that starts on this line; it may have been cut off, or lack a quote or a bracket")
		}
	}
}

// measure returns the size of the value at hand and the line ends in it, without consuming it. It reports false for a
// value that must be left to [scanner.pass], because it is broken or does not fit the window.
func (s *scanner) measure() (size int, lines int64, ok bool) {
	if c := s.peek(); c != '{' && c != '[' {
		rest := s.need(blockSize)
		size, f := skipValue(rest, 0, 0)
		return size, 0, f == sound && size < len(rest) && utf8.Valid(rest[:size])
	}
	var n nesting
	for {
		more, closed := n.scan(s.rest()[size:])
		if size += more; closed || !s.fill() {
			return size, n.lines, closed
		}
	}
}
