package strictyaml

import (
	"regexp"
	"sort"
	"strings"

	"github.com/clinker-go/clinker/cxl/diag"
	"gopkg.in/yaml.v3"
)

var yamlPrefix = regexp.MustCompile(`^yaml: (line \d+: )?`)

func causeOf(err error) string { return yamlPrefix.ReplaceAllString(err.Error(), "") }

// explain turns a syntax error into a diagnostic. The YAML library tends to name the line on which the enclosing block
// starts, so the line at fault is sought anew: it is the first with which the file fails in the same way.
func (s *source) explain(code string, err error) *diag.Diagnostic {
	cause := causeOf(err)
	s.offset(1, 1)
	lines := len(s.lines)
	number := min(1+sort.Search(lines, func(i int) bool {
		text, start := s.line(i + 1)
		err := yaml.Unmarshal([]byte(s.text[:start+len(text)]+"\n"), new(yaml.Node))
		return err != nil && causeOf(err) == cause
	}), lines)
	text, start := s.line(number)
	indent := len(text) - len(strings.TrimLeft(text, " "))
	d := diag.Errorf(code, s.span(start+indent, start+len(text)), "bad YAML: %s", cause)
	colons := strings.Count(text+" ", ": ")
	switch {
	case strings.HasPrefix(text[indent:], "\t"):
		d.Span, d.Message = s.span(start+indent, start+indent+1), "bad YAML: this line is indented with a tab"
		d.Help = "indent with spaces"
	case strings.Contains(cause, "mapping values") && colons > 1:
		d.Help = `a value that holds ": " must be in quotes, or in a block that starts with |`
	case strings.Contains(cause, "end of stream"):
		d.Help = "close the quote that opens here"
	case strings.Contains(cause, "expected ','"):
		d.Help = "close each { and [, separate their items with commas, and put text that holds any of {}[],: in quotes"
	case strings.Contains(cause, "expected ':'"):
		d.Help = `write "key: value", with a space after the colon, or indent the line to continue the value above`
	case strings.Contains(cause, "unknown escape"):
		d.Help = `inside double quotes a backslash starts an escape: write \\, or use single quotes`
	case strings.Contains(cause, "cannot start any token") || strings.Contains(cause, "anchor") || strings.Contains(cause, "alphabetic"):
		d.Help = "put a value that starts with one of @ ` % * & in quotes"
	case strings.Contains(cause, "UTF-8"):
		d.Help = "save the file as UTF-8"
	case strings.Contains(cause, "mapping values") || strings.Contains(cause, "did not find expected"):
		d.Help = "check this line's indentation: keys of one map, and items of one list, must start in the same column"
	}
	return d
}
