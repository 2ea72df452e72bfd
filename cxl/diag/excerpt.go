package diag

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// A line of more than maxLine characters is cut to a window of that size, which opens leadIn before the span.
const (
	maxLine = 160
	leadIn  = 60
)

// excerpt is the printable first line of a span, with the terminal cells before the span and within it.
type excerpt struct {
	text           string
	indent, carets int
}

func excerptOf(s Span) excerpt {
	text := s.File.Text
	start := min(s.Start, len(text))
	before, rest := text[strings.LastIndexAny(text[:start], "\r\n")+1:start], text[start:]
	if end := strings.IndexAny(rest, "\r\n"); end >= 0 {
		rest = rest[:end]
	}
	before = strings.TrimPrefix(before, "\ufeff")

	var cutLeft, cutRight string
	lead, tail := utf8.RuneCountInString(before), utf8.RuneCountInString(rest)
	if keep := max(leadIn, maxLine-tail); lead > keep {
		before, lead, cutLeft = before[offsetOf(before, lead-keep):], keep, "..."
	}
	if lead+tail > maxLine {
		rest, cutRight = rest[:offsetOf(rest, maxLine-lead)], "..."
	}

	before = cutLeft + printable(before)
	marked := printable(rest[:min(max(s.End-start, 0), len(rest))])
	return excerpt{text: before + printable(rest) + cutRight, indent: cells(before), carets: max(cells(marked), 1)}
}

// offsetOf returns where character n of s starts.
func offsetOf(s string, n int) int {
	for offset := range s {
		if n == 0 {
			return offset
		}
		n--
	}
	return len(s)
}

// printable turns tabs into spaces and escapes whatever could move the cursor or reorder the line.
func printable(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == '\t':
			b.WriteString("    ")
		case size == 1 && (r == utf8.RuneError || unicode.IsControl(r)):
			fmt.Fprintf(&b, `\x%02x`, s[0])
		case unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp):
			fmt.Fprintf(&b, `\u%04x`, r)
		default:
			b.WriteRune(r)
		}
		s = s[size:]
	}
	return b.String()
}

// cells returns how wide printable text is on a terminal.
func cells(s string) (n int) {
	for _, r := range s {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}
