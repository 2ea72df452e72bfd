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

// edit says that a range of text stands for a range of the file. A file may have millions.
type edit struct{ start, end, fileStart, fileEnd int32 }

var variable = regexp.MustCompile(`^\$\{([A-Za-z_][A-Za-z0-9_]*)(:-[^}\r\n]*)?\}`)

func (s *source) substitute(lookup func(string) (string, bool), code string) (problems diag.List) {
	raw := s.file.Text
	s.edits = make([]edit, 0, strings.Count(raw, "$$")+strings.Count(raw, "${"))
	var out strings.Builder
	done := 0
	// closer is the next } or line end. Looking there first keeps a line of unclosed ${ from taking quadratic time.
	for at, closer := 0, -1; at+1 < len(raw) && len(problems) < maxProblems && out.Len() <= MaxBytes; at++ {
		if raw[at] != '$' || raw[at+1] != '$' && raw[at+1] != '{' {
			continue
		}
		value, end := "$", at+len("$$")
		if raw[at+1] == '{' {
			for closer < at || closer < len(raw)-1 && !strings.ContainsRune("}\r\n", rune(raw[closer])) {
				closer++
			}
			if raw[closer] != '}' {
				continue
			}
			m := variable.FindStringSubmatch(raw[at : closer+1])
			if m == nil {
				continue
			}
			end = closer + 1
			name, span := m[1], diag.Span{File: s.file, Start: at, End: end}
			var set bool
			switch value, set = lookup(name); {
			case name != strings.ToUpper(name):
				problems = append(problems, diag.Errorf(code, span, "the environment variable name %s has a lower-case letter", name).
					Helpf("write ${%s}, or $${%s} for the text itself", strings.ToUpper(name), name))
			case !set && m[2] == "":
				problems = append(problems, diag.Errorf(code, span, "the environment variable %s is not set", name).
					Helpf("set it, or give a default with ${%s:-text}", name))
			case !set:
				value = m[2][len(":-"):]
			}
		}
		out.WriteString(raw[done:at])
		s.edits = append(s.edits, edit{int32(out.Len()), int32(out.Len() + len(value)), int32(at), int32(end)})
		out.WriteString(value)
		done, at = end, end-1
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
	i := sort.Search(len(s.edits), func(i int) bool { return int(s.edits[i].start) >= offset }) - 1
	switch {
	case i < 0:
	case offset >= int(s.edits[i].end):
		offset += int(s.edits[i].fileEnd - s.edits[i].end)
	case isEnd:
		offset = int(s.edits[i].fileEnd)
	default:
		offset = int(s.edits[i].fileStart)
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
