package csv

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/textio"
)

const (
	// searchLines is how many lines are candidates for the header.
	searchLines = 50
	// maxTopBytes bounds the text that is held while the header is looked for.
	maxTopBytes = 4 << 20
	firstRead   = 4 << 10
)

// top is the start of a file, read no further than a question about it needs.
type top struct {
	r    io.Reader
	name string
	// text is what has been read and not yet dropped. It starts on the given line.
	text []byte
	line int64
	// afterCR says that the text dropped last ended in CR, so that an LF at the start of text is no line of its own.
	afterCR bool
	// err is what ended the reading: io.EOF, [format.ErrRecordTooLong] for a full window, or a failure.
	err error
}

// more reads on, and reports whether it is worth looking at the text again.
func (t *top) more() bool {
	if t.err == nil && len(t.text) >= maxTopBytes {
		t.err = format.ErrRecordTooLong
	}
	if t.err != nil {
		return false
	}
	if len(t.text) == cap(t.text) {
		t.text = slices.Grow(t.text, max(len(t.text), firstRead))
	}
	n, err := io.ReadAtLeast(t.r, t.text[len(t.text):min(cap(t.text), maxTopBytes)], 1)
	t.text, t.err = t.text[:len(t.text)+n], err
	return n > 0
}

// lineAt returns the line that starts at offset at, without its end, or as much of it as fits the window. The offset
// moves past the second half of a CRLF. It reports false if there is no line.
func (t *top) lineAt(at int) (line []byte, start int, ok bool) {
	for at >= len(t.text) {
		if !t.more() {
			return nil, at, false
		}
	}
	if t.text[at] == '\n' && (at == 0 && t.afterCR || at > 0 && t.text[at-1] == '\r') {
		return t.lineAt(at + 1)
	}
	end := at + lineLength(t.text[at:])
	for end == len(t.text) && t.more() {
		end += lineLength(t.text[end:])
	}
	return t.text[at:end], at, true
}

// recordAt returns the record that starts at offset at. It reports false if the record's end cannot be reached.
func (t *top) recordAt(at int, d *dialect) (rec []byte, cells int, ok bool) {
	for {
		n, cells, open := d.measure(t.text[at:])
		if at+n < len(t.text) || !t.more() {
			return t.text[at : at+n], cells, at+n < len(t.text) || textio.Ended(t.err) && !open
		}
	}
}

// drop forgets the text up to offset end, where a line ends, and the line end's first byte.
func (t *top) drop(end int) {
	gone := t.text[:min(end+1, len(t.text))]
	if len(gone) == 0 {
		return
	}
	t.line += int64(countLines(gone))
	if t.afterCR && gone[0] == '\n' {
		t.line--
	}
	t.text, t.afterCR = t.text[len(gone):], gone[len(gone)-1] == '\r'
}

// peek returns the first line, after making text start with it.
func (t *top) peek() (line []byte, ok bool) {
	line, start, ok := t.lineAt(0)
	if start > 0 {
		t.text, t.afterCR = t.text[start:], false
	}
	return line, ok
}

// full reports whether reading stopped because the window is full.
func (t *top) full() bool { return errors.Is(t.err, format.ErrRecordTooLong) }

// skipWhile drops lines for as long as skip says so.
func (t *top) skipWhile(skip func(line []byte) bool) {
	for {
		line, ok := t.peek()
		if !ok || len(line) == len(t.text) && !textio.Ended(t.err) || !skip(line) {
			return
		}
		t.drop(len(line))
	}
}

// separatorLine drops a first line such as "sep=;", which spreadsheets write, and returns the character that it names.
func (t *top) separatorLine() (delimiter byte, ok bool) {
	line, _ := t.peek()
	hint := line
	if len(hint) == 7 && hint[0] == '"' && hint[6] == '"' {
		hint = hint[1:6]
	}
	if len(hint) != 5 || !bytes.EqualFold(hint[:4], []byte("sep=")) || hint[4] >= 0x80 {
		return 0, false
	}
	t.drop(len(line))
	return hint[4], true
}

// failure returns the error that stopped the reading, if one did.
func (t *top) failure() error {
	if t.err == nil || textio.Ended(t.err) || t.full() {
		return nil
	}
	return &format.InputError{File: t.name, Reason: t.err.Error(), Err: t.err}
}

// unfinished says why the end of the first record could not be reached.
func (t *top) unfinished() error {
	if err := t.failure(); err != nil {
		return err
	}
	if t.full() {
		return &format.InputError{File: t.name, Line: t.line, Err: format.ErrRecordTooLong, Reason: fmt.Sprintf(
			"the header is longer than the limit of %d MiB; check that the file is CSV, has line ends and closes its quotes", maxTopBytes>>20)}
	}
	return &format.InputError{File: t.name, Line: t.line, Reason: unclosedQuote}
}

// rest returns a reader of what follows text.
func (t *top) rest() io.Reader {
	if textio.Ended(t.err) {
		return bytes.NewReader(nil) // a terminal would wait for a second end of input
	}
	return t.r
}
