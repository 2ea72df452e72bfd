package segment

import (
	"bufio"
	"bytes"
	"io"
)

const byteOrderMark = "\xef\xbb\xbf"

// IsFiller reports whether c is skipped between segments.
func IsFiller(c byte) bool {
	return c <= ' ' && (c == '\n' || c == '\r' || c == ' ' || c == '\t' || c == 0 || c == 0x1A)
}

// SkipFiller returns the first place from i on that holds neither filler nor a byte-order mark.
func SkipFiller(data []byte, i int) int {
	for i < len(data) {
		switch c := data[i]; {
		case IsFiller(c):
			i++
		case c == byteOrderMark[0] && bytes.HasPrefix(data[i:], []byte(byteOrderMark)):
			i += len(byteOrderMark)
		default:
			return i
		}
	}
	return i
}

// TrimFiller drops the filler at the end of data.
func TrimFiller(data []byte) []byte {
	for len(data) > 0 && IsFiller(data[len(data)-1]) {
		data = data[:len(data)-1]
	}
	return data
}

// TrimFileEnd drops what pads the last value of a file. Blanks on the value's own line are part of it.
func TrimFileEnd(data []byte) []byte {
	n := len(TrimFiller(data))
	for n < len(data) && (data[n] == ' ' || data[n] == '\t') {
		n++
	}
	return data[:n]
}

// Wrapping is what a format knows of the top of a file that may have been cut into lines of one length.
type Wrapping struct {
	// ByLines reports whether line ends are the terminators of the interchange at the start of head.
	ByLines func(head []byte) bool
	// EndsSegment reports whether the file's first line, without filler around it, ends with a terminator.
	EndsSegment func(line []byte) bool
}

// The lengths of line that mark a file as wrapped.
const (
	cardBytes    = 80
	shortestLine = 60
	longestLine  = 1024
)

// unwrap returns r without its first filler and, if it is wrapped, without line breaks.
func (w *Wrapping) unwrap(r io.Reader) (io.Reader, error) {
	const headBytes = 2*longestLine + 8
	source := bufio.NewReaderSize(r, headBytes)
	for indent := 0; ; {
		head, err := source.Peek(headBytes)
		if err != nil && err != io.EOF {
			return nil, err
		}
		n := SkipFiller(head, 0)
		if n == 0 {
			if w.isWrapped(head, indent) {
				return joinedLines{source}, nil
			}
			return source, nil
		}
		if i := bytes.LastIndexAny(head[:n], "\r\n"); i >= 0 {
			indent = n - i - 1
		} else {
			indent += n
		}
		_, _ = source.Discard(n) // cannot fail: they are buffered
	}
}

// isWrapped looks at the top of a file, whose first line has lost indent bytes of filler.
func (w *Wrapping) isWrapped(head []byte, indent int) bool {
	end := bytes.IndexAny(head, "\r\n")
	length := indent + end
	if end < 0 || length < shortestLine || length > longestLine || w.ByLines(head) {
		return false
	}
	if length == cardBytes && !w.EndsSegment(TrimFiller(head[:end])) {
		return true
	}
	second := head[end+1:]
	if head[end] == '\r' {
		second = bytes.TrimPrefix(second, []byte("\n"))
	}
	if i := bytes.IndexAny(second, "\r\n"); i >= 0 {
		second = second[:i]
	}
	return len(second) == length
}

// joinedLines drops every CR and LF.
type joinedLines struct{ r io.Reader }

func (j joinedLines) Read(p []byte) (int, error) {
	for {
		n, err := j.r.Read(p)
		kept := 0
		for _, c := range p[:n] {
			if c != '\r' && c != '\n' {
				p[kept] = c
				kept++
			}
		}
		if kept > 0 || n == 0 || err != nil {
			return kept, err
		}
	}
}
