package strictyaml

import (
	"regexp"
	"sort"
	"strings"
	"unicode/utf8"

	"github.com/clinker-go/clinker/cxl/diag"
)

// source is a file and its text after substitution. Diagnostics show the file, so a secret that came from the
// environment is never printed.
type source struct {
	file  *diag.File
	text  string
	edits []edit
	lines []int32
	// cursor is the last place looked up. Nodes come in order, so a long line is walked only once.
	cursor struct{ line, column, offset int }
}

// edit says that a range of text stands for a range of the file.
type edit struct{ start, end, fileStart, fileEnd int }

var variable = regexp.MustCompile(`\$\$|\$\{([A-Za-z_][A-Za-z0-9_]*)(:-[^}\r\n]*)?\}`)

func (s *source) substitute(lookup func(string) (string, bool), code string) (problems diag.List) {
	raw := s.file.Text
	var out strings.Builder
	done := 0
	for len(problems) < maxProblems {
		m := variable.FindStringSubmatchIndex(raw[done:])
		if m == nil {
			break
		}
		for i := range m {
			if m[i] >= 0 {
				m[i] += done
			}
		}
		value := "$"
		if m[2] >= 0 {
			name, at := raw[m[2]:m[3]], diag.Span{File: s.file, Start: m[0], End: m[1]}
			var set bool
			switch value, set = lookup(name); {
			case name != strings.ToUpper(name):
				problems = append(problems, diag.Errorf(code, at, "the environment variable name %s has a lower-case letter", name).
					Helpf("write ${%s}, or $${%s} for the text itself", strings.ToUpper(name), name))
			case !set && m[4] < 0:
				problems = append(problems, diag.Errorf(code, at, "the environment variable %s is not set", name).
					Helpf("set it, or give a default with ${%s:-text}", name))
			case !set:
				value = raw[m[4]+len(":-") : m[5]]
			}
		}
		out.WriteString(raw[done:m[0]])
		s.edits = append(s.edits, edit{out.Len(), out.Len() + len(value), m[0], m[1]})
		out.WriteString(value)
		if done = m[1]; out.Len() > MaxBytes {
			break
		}
	}
	out.WriteString(raw[done:])
	s.text = out.String()
	return problems
}

func (s *source) span(start, end int) diag.Span {
	from := s.inFile(start, false)
	return diag.Span{File: s.file, Start: from, End: max(from, s.inFile(end, true))}
}

// inFile maps an offset. One inside a substituted value goes to the start or the end of its ${}.
func (s *source) inFile(offset int, isEnd bool) int {
	i := sort.Search(len(s.edits), func(i int) bool { return s.edits[i].start >= offset }) - 1
	switch {
	case i < 0:
	case offset >= s.edits[i].end:
		offset += s.edits[i].fileEnd - s.edits[i].end
	case isEnd:
		offset = s.edits[i].fileEnd
	default:
		offset = s.edits[i].fileStart
	}
	return min(offset, len(s.file.Text))
}

// offset returns where a line and a column, in characters and both from 1, are in text.
func (s *source) offset(line, column int) int {
	if s.lines == nil {
		s.lines = make([]int32, 1, strings.Count(s.text, "\n")+1)
		for i, r := range s.text {
			if r == '\n' || r == '\u0085' || r == '\u2028' || r == '\u2029' || r == '\r' && !strings.HasPrefix(s.text[i+1:], "\n") {
				s.lines = append(s.lines, int32(i+utf8.RuneLen(r)))
			}
		}
	}
	c := &s.cursor
	if line = min(max(line, 1), len(s.lines)); line != c.line || column < c.column {
		c.line, c.column, c.offset = line, 1, int(s.lines[line-1])
	}
	for ; c.column < column && c.offset < len(s.text); c.column++ {
		_, size := utf8.DecodeRuneInString(s.text[c.offset:])
		c.offset += size
	}
	return c.offset
}

// line returns a line's text without its end, and where it starts.
func (s *source) line(number int) (text string, start int) {
	start = s.offset(number, 1)
	text = s.text[start:]
	if end := strings.IndexAny(text, "\r\n"); end >= 0 {
		text = text[:end]
	}
	return text, start
}
