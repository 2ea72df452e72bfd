package strictyaml

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"sort"
	"strings"

	"github.com/clinker-go/clinker/cxl/diag"
	"gopkg.in/yaml.v3"
)

var (
	yamlPrefix = regexp.MustCompile(`^yaml: (line \d+: )?`)
	// keyPrefix matches a line up to where its value starts, and tightKey one whose colon has no space behind it.
	keyPrefix = regexp.MustCompile(`^ *(?:- +)*([\w.$-]+): +`)
	tightKey  = regexp.MustCompile(`^ *(?:- +)*([\w.$-]+):(\S.*)`)
)

func causeOf(err error) string { return yamlPrefix.ReplaceAllString(err.Error(), "") }

// causeUpTo returns why the text up to the end of a line is not YAML, or "" if it is.
func (s *source) causeUpTo(number int) string {
	text, start := s.line(number)
	decoder, _ := newDecoder(s.text[:start+len(text)] + "\n")
	// The second document is read only to be refused, but a fault may be in it.
	for range 2 {
		if err := decoder.Decode(new(yaml.Node)); err != nil && !errors.Is(err, io.EOF) {
			return causeOf(err)
		}
	}
	return ""
}

// explain turns a syntax error into a diagnostic. The YAML library tends to name the line on which the enclosing block
// starts, so the line at fault is sought anew: it is the first with which the file fails in the same way.
func (s *source) explain(code string, err error) *diag.Diagnostic {
	cause := causeOf(err)
	s.offset(1, 1)
	lines := len(s.lines)
	number := min(1+sort.Search(lines, func(i int) bool { return s.causeUpTo(i+1) == cause }), lines)
	if open := s.openQuote(number); open > 0 && !strings.Contains(cause, "escape") {
		number, cause = open, "found unexpected end of stream"
	}
	text, start := s.line(number)
	indent := len(text) - len(strings.TrimLeft(text, " "))
	d := diag.Errorf(code, s.span(start+indent, start+len(text)), "bad YAML: %s", cause)
	key, value := "", ""
	if m := keyPrefix.FindStringSubmatch(text); m != nil {
		key, value = m[1], text[len(m[0]):]
	}
	atValue := s.span(start+len(text)-len(value), start+len(text))
	misplaced := strings.Contains(cause, "mapping values") || strings.Contains(cause, "did not find expected")
	switch tight := tightKey.FindStringSubmatchIndex(text); {
	case strings.HasPrefix(text[indent:], "\t"):
		d.Span, d.Message = s.span(start+indent, start+indent+1), "bad YAML: this line is indented with a tab"
		d.Help = "indent with spaces"
	case strings.Contains(cause, "end of stream"):
		if quote := strings.IndexAny(text, `"'`); quote >= 0 {
			d.Span = s.span(start+quote, start+len(text))
		}
		d.Message, d.Help = "bad YAML: a quote on this line is not closed", "close it"
	case strings.Contains(cause, "unknown escape") || strings.Contains(cause, "hexdecimal"):
		d.Help = `inside double quotes a backslash starts an escape: write \\, or use single quotes`
	case strings.Contains(cause, "UTF-8") || strings.Contains(cause, "control characters"):
		d.Help = "save the file as plain text in UTF-8"
	case strings.Contains(cause, "expected ','"):
		d.Help = "close each { and [, separate their items with commas, and put text that holds any of {}[],: in quotes"
	case value != "" && !strings.Contains(cause, "max depth") && !standsAlone(value):
		// The file's own text is quoted, since the substituted one may hold a secret.
		written := strings.TrimSpace(atValue.File.Text[atValue.Start:atValue.End])
		d.Span, d.Message = atValue, fmt.Sprintf("bad YAML: the value of `%s` needs quotes (%s)", key, cause)
		d.Help = "put it in quotes, or on a line of its own below `" + key + ": |`"
		if len(written) <= 80 {
			d.Help = fmt.Sprintf("write %s: '%s'", key, strings.ReplaceAll(written, "'", "''"))
		}
		if strings.Contains(cause, "unknown anchor") {
			d.Help += ", or define the anchor above"
		}
	case tight != nil:
		d.Span, d.Message = s.span(start+tight[3], start+tight[3]+1), "bad YAML: this colon has no space after it"
		d.Help = `write "key: value"`
	case strings.Contains(cause, "expected ':'"):
		d.Help = `indent this line further if it belongs to the value above, or else write it as "key: value"`
	case strings.Contains(cause, "cannot start any token") || strings.Contains(cause, "anchor") || strings.Contains(cause, "alphabetic"):
		d.Help = "put a value that starts with one of @ ` % * & in quotes"
	case misplaced:
		d.Message = fmt.Sprintf("bad YAML: this line's indentation does not fit the lines above (%s)", cause)
		d.Help = "keys of one map, and items of one list, must start in the same column"
		s.blameAbove(d, number)
	}
	return d
}

// standsAlone reports whether the text after a key is YAML by itself, or the sound start of a longer value.
func standsAlone(value string) bool {
	decoder, _ := newDecoder("key: " + value + "\n")
	return decoder.Decode(new(yaml.Node)) == nil
}

// openQuote returns the line that opens a quote which is still open where a line starts, or 0. The next quote in the
// file closes it, so the library finds the fault far from its cause.
func (s *source) openQuote(number int) int {
	inQuote := func(line int) bool { return strings.Contains(s.causeUpTo(line), "end of stream") }
	if number < 2 || !inQuote(number-1) {
		return 0
	}
	return 1 + sort.Search(number-1, func(i int) bool { return inQuote(i + 1) })
}

// blameAbove says where the nearest key above a misplaced line starts. If the line above was meant as a key and is not
// one, it moves the diagnostic there.
func (s *source) blameAbove(d *diag.Diagnostic, number int) {
	for above := number - 1; above > 0; above-- {
		text, start := s.line(above)
		if trimmed := strings.TrimSpace(text); trimmed == "" || trimmed[0] == '#' {
			continue
		}
		if m := tightKey.FindStringSubmatchIndex(text); m != nil {
			d.Span, d.Message = s.span(start+m[3], start+m[3]+1), "bad YAML: this colon has no space after it"
			d.Help = `write "key: value"`
		} else if m := keyPrefix.FindStringSubmatchIndex(text + " "); m != nil {
			d.Help += fmt.Sprintf("; the key on line %d starts in column %d", above, m[2]+1)
		}
		return
	}
}
