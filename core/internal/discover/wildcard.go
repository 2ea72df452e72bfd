package discover

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// compileWildcard turns a pattern into an anchored regular expression. Its * crosses a slash, which is what exclude
// needs; a glob is matched one component at a time, so never meets one. Glob libraries cannot do the former, and
// give braces and backslashes a meaning that they do not have here.
func compileWildcard(pattern string) (*regexp.Regexp, error) {
	var out strings.Builder
	out.WriteString(`(?s)\A`)
	text := []rune(pattern)
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case (i == 0 || text[i-1] == '/') && slices.Equal(text[i:min(i+3, len(text))], []rune("**/")):
			out.WriteString(`(?:.*/)?`)
			i += 2
		case c == '*':
			out.WriteString(`.*`)
		case c == '?':
			out.WriteString(`.`)
		case c == '[':
			n, err := writeClass(&out, text[i+1:])
			if err != nil {
				return nil, err
			}
			i += n
		default:
			out.WriteString(regexp.QuoteMeta(string(c)))
		}
	}
	return regexp.Compile(out.String() + `\z`)
}

// writeClass translates what follows a "[" and returns how many characters that took.
func writeClass(out *strings.Builder, text []rune) (int, error) {
	out.WriteByte('[')
	first := 0
	if len(text) > 0 && text[0] == '!' {
		out.WriteByte('^')
		first = 1
	}
	for i := first; i < len(text); i++ {
		low, high := text[i], text[i]
		if low == ']' && i > first {
			out.WriteByte(']')
			return i + 1, nil
		}
		if i+2 < len(text) && text[i+1] == '-' && text[i+2] != ']' {
			high = text[i+2]
			i += 2
		}
		if high < low {
			return 0, fmt.Errorf("the range %c-%c runs backwards", low, high)
		}
		fmt.Fprintf(out, `\x{%x}-\x{%x}`, low, high)
	}
	return 0, errors.New(`a "[" is never closed`)
}

func badGlob(key, pattern string, cause error) *Error {
	return &Error{Code: "E212", Key: key, Message: fmt.Sprintf(`bad %s pattern "%s": %v`, key, pattern, cause),
		Help: "the wildcards are *, ?, [a-z], [!a] and **/ for any folders; [[] matches a bracket"}
}
