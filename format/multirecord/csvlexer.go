package multirecord

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/clinker-go/clinker/record"
)

// place is where in a record's syntax a scan stands.
type place uint8

const (
	cellStart place = iota
	inPlain
	inQuotes
	afterQuote
	afterEscape
	inComment
)

// scan is a search for the end of a record, which can go on when there is more data.
type scan struct {
	at    int
	place place
}

// end returns the offset of the line break that ends the record at the start of data, or -1.
func (s *csvSyntax) end(data []byte, sc *scan) int {
	if sc.at <= len(s.comment) {
		if *sc = (scan{}); s.isComment(data) {
			sc.place = inComment
		}
		// The bound keeps a file whose lines end in a lone CR from being searched to its end for each of them.
		if end := bytes.IndexByte(data[:min(len(data), 1024)], '\n'); end >= 0 && bytes.IndexByte(data[:end], s.quote) < 0 {
			if cr := bytes.IndexByte(data[:end], '\r'); cr >= 0 {
				return cr
			}
			return end
		}
	}
	for ; sc.at < len(data); sc.at++ {
		switch c := data[sc.at]; {
		case sc.place == inQuotes && c == s.quote:
			sc.place = afterQuote
		case sc.place == inQuotes && c == s.escape:
			sc.place = afterEscape
		case sc.place == inQuotes || sc.place == afterEscape:
			sc.place = inQuotes
		case c == '\n' || c == '\r':
			return sc.at
		case sc.place == inComment:
		case c == s.delimiter:
			sc.place = cellStart
		case c == s.quote && sc.place != inPlain:
			sc.place = inQuotes
		default:
			sc.place = inPlain
		}
	}
	return -1
}

func (s *csvSyntax) isComment(data []byte) bool {
	return s.comment != "" && strings.HasPrefix(record.View(data).Str(), s.comment)
}

// behind returns the offset behind the line break at end.
func behind(data []byte, end int) int {
	if data[end] == '\r' && end+1 < len(data) && data[end+1] == '\n' {
		return end + 2
	}
	return end + 1
}

type csvSplitter struct {
	syntax *csvSyntax
	scan   scan
}

// Split implements textio.Splitter. Its error lacks a place, which the cutter knows.
func (s *csvSplitter) Split(data []byte, seen int, final bool) (int, error) {
	if seen == 0 {
		s.scan = scan{}
	}
	if !final && data[len(data)-1] == '\r' {
		data = data[:len(data)-1] // an LF may follow
	}
	cut := 0
	for {
		end := s.syntax.end(data[cut:], &s.scan)
		if end < 0 {
			break
		}
		cut, s.scan = behind(data, cut+end), scan{}
	}
	switch open := s.scan.place == inQuotes || s.scan.place == afterEscape; {
	case final && !open:
		return len(data), nil
	case final && cut == 0:
		return 0, errOpenQuote
	}
	return cut, nil
}

var errOpenQuote = errors.New("a quote in the record that starts here is never closed; " +
	"close it, or set quote_char or escape_char if the file quotes in another way")

type csvLexer struct {
	*csvSyntax
	texts []string
}

func (l *csvLexer) load(*source, []byte) {}

func (l *csvLexer) text(line []byte) string { return record.View(line).Str() }

func (l *csvLexer) next(data []byte) (line, rest []byte, lines int) {
	var sc scan
	line, lines = data, 1
	if end := l.end(data, &sc); end >= 0 {
		line, rest = data[:end], data[behind(data, end):]
	}
	if sc.at > 0 {
		lines += bytes.Count(line, []byte("\n")) + bytes.Count(line, []byte("\r")) - bytes.Count(line, []byte("\r\n"))
	}
	return line, rest, lines
}

// cell returns the first cell of line, and what follows its delimiter.
func (l *csvLexer) cell(line string, arena *record.Arena) (text, rest string) {
	if line == "" || line[0] != l.quote {
		if end := strings.IndexByte(line, l.delimiter); end >= 0 {
			return line[:end], line[end+1:]
		}
		return line, ""
	}
	end, doubled := 1, false
	for ; end < len(line); end++ {
		if l.escapes(line, end) {
			end, doubled = end+1, true
		} else if line[end] == l.quote {
			break
		}
	}
	text = line[1:end]
	tail := line[min(end+1, len(line)):]
	if i := strings.IndexByte(tail, l.delimiter); i >= 0 {
		tail, rest = tail[:i], tail[i+1:]
	}
	if !doubled && tail == "" {
		return text, rest
	}
	plain := arena.Bytes(len(text) + len(tail))[:0]
	for i := 0; i < len(text); i++ {
		if l.escapes(text, i) {
			i++
		}
		plain = append(plain, text[i])
	}
	return record.View(append(plain, tail...)).Str(), rest
}

// escapes reports whether the byte at i, inside quotes, only makes the next one literal.
func (l *csvLexer) escapes(text string, i int) bool {
	c := text[i]
	return (c == l.quote || c == l.escape) && i+1 < len(text) && (text[i+1] == l.quote || text[i+1] == c)
}

func (l *csvLexer) tag(line []byte, arena *record.Arena) (tag string, _ class) {
	if l.isComment(line) {
		return "", commentLine
	}
	rest := l.text(line)
	for range l.tagCell + 1 {
		tag, rest = l.cell(rest, arena)
	}
	isFiller := func(r rune) bool { return r == ' ' || r == '\t' || r == rune(l.delimiter) }
	if tag = strings.TrimSpace(tag); tag == "" && len(bytes.TrimFunc(line, isFiller)) == 0 {
		return "", blankLine
	}
	return tag, dataLine
}

func (l *csvLexer) cells(line []byte, k *kind, arena *record.Arena) (texts []string, damage string) {
	rest := l.text(line)
	if !utf8.ValidString(rest) {
		rest, damage = strings.ToValidUTF8(rest, "\uFFFD"), "the row has bytes that are not valid text; set the encoding option"
	}
	var text string
	texts = l.texts[:0]
	for range k.fields {
		text, rest = l.cell(rest, arena)
		texts = append(texts, text)
	}
	for position := len(texts) + 1; rest != "" && damage == ""; position++ {
		if text, rest = l.cell(rest, arena); strings.TrimSpace(text) != "" {
			damage = fmt.Sprintf("cell %d holds %.40q, but the type's fields end at cell %d; declare the field, or quote the delimiter",
				position, text, len(texts))
		}
	}
	l.texts = texts
	return texts, damage
}
