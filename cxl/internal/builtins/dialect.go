package builtins

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"strconv"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"
)

// translator rewrites a CXL pattern in Go's syntax. It knows only the forms that differ, and copies the rest for
// package regexp to judge.
type translator struct {
	rest  string
	out   strings.Builder
	flags regexFlags
	outer []regexFlags // what each open group restores
}

// regexFlags are the flags that Go lacks.
type regexFlags struct{ ascii, verbose bool }

func translateRegex(pattern string) (string, error) {
	t := &translator{rest: pattern}
	for t.skipIgnored(); t.rest != ""; t.skipIgnored() {
		var err error
		switch t.rest[0] {
		case '\\':
			err = t.escape(false)
		case '[':
			err = t.class()
		case '(':
			err = t.group()
		case ')':
			if last := len(t.outer) - 1; last >= 0 {
				t.flags, t.outer = t.outer[last], t.outer[:last]
			}
			t.copy(1)
		default:
			t.copyChar()
		}
		if err != nil {
			return "", err
		}
	}
	return t.out.String(), nil
}

func (t *translator) copy(n int) { t.replace(n, t.rest[:n]) }

func (t *translator) replace(n int, with string) {
	t.out.WriteString(with)
	t.rest = t.rest[n:]
}

func (t *translator) copyChar() {
	_, size := utf8.DecodeRuneInString(t.rest)
	t.copy(size)
}

// copyThrough copies up to and including end, or all that is left.
func (t *translator) copyThrough(end string) {
	_, after, _ := strings.Cut(t.rest, end)
	t.copy(len(t.rest) - len(after))
}

func (t *translator) at(prefix string) bool { return strings.HasPrefix(t.rest, prefix) }

func (t *translator) skipIgnored() {
	for t.flags.verbose {
		if t.rest = strings.TrimLeftFunc(t.rest, unicode.IsSpace); !t.at("#") {
			return
		}
		_, t.rest, _ = strings.Cut(t.rest, "\n")
	}
}

var (
	flagGroup  = lazyRegexp(`^\(\?([a-zA-Z]*)(?:-([a-zA-Z]+))?([:)])`)
	posixClass = lazyRegexp(`^\[:\^?[a-z]+:\]`)
	codePoint  = lazyRegexp(`^\\(?:u([[:xdigit:]]{4})|U([[:xdigit:]]{8})|[uU]\{([[:xdigit:]]+)\})`)
)

func lazyRegexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

func (t *translator) group() error {
	if t.at("(?=") || t.at("(?!") || t.at("(?<=") || t.at("(?<!") {
		return errors.New("look-around is not supported")
	}
	m := flagGroup().FindStringSubmatch(t.rest)
	if m == nil || m[3] == ":" {
		t.outer = append(t.outer, t.flags)
	}
	if m == nil {
		t.copy(1)
		return nil
	}
	flags := t.takeFlags(m[1], true)
	if off := t.takeFlags(m[2], false); off != "" {
		flags += "-" + off
	}
	if flags != "" || m[3] == ":" {
		t.replace(len(m[0]), "(?"+flags+m[3])
		return nil
	}
	// The group vanishes, so a repetition after it must not fall to the item before it.
	t.replace(len(m[0]), "")
	if t.skipIgnored(); t.rest != "" && strings.IndexByte("*+?", t.rest[0]) >= 0 {
		return fmt.Errorf("`%s` cannot be repeated", m[0])
	}
	return nil
}

// takeFlags applies the letters that Go lacks and returns the others.
func (t *translator) takeFlags(letters string, on bool) string {
	return strings.Map(func(letter rune) rune {
		switch letter {
		case 'u':
			t.flags.ascii = !on
		case 'x':
			t.flags.verbose = on
		default:
			return letter
		}
		return -1
	}, letters)
}

func (t *translator) class() error {
	t.copy(1)
	if t.skipIgnored(); t.at("^") {
		t.copy(1)
	}
	if t.skipIgnored(); t.at("]") {
		t.copy(1)
	}
	for t.skipIgnored(); t.rest != "" && !t.at("]"); t.skipIgnored() {
		switch {
		case t.at(`\`):
			if err := t.escape(true); err != nil {
				return err
			}
		case t.at("["):
			if !posixClass().MatchString(t.rest) {
				return errors.New("nested classes are not supported; write `\\[` for a bracket")
			}
			t.copyThrough("]")
		case t.at("&&") || t.at("--") || t.at("~~"):
			return fmt.Errorf("the set operation `%s` is not supported", t.rest[:2])
		default:
			t.copyChar()
		}
	}
	t.copyThrough("]")
	return nil
}

func (t *translator) escape(inClass bool) error {
	if len(t.rest) < 2 {
		t.copy(1)
		return nil
	}
	switch letter := t.rest[1]; {
	case strings.IndexByte("dDsSwW", letter) >= 0:
		members := perlClasses()[letter].unicode
		if t.flags.ascii {
			members = perlClasses()[letter].ascii
		}
		if !inClass {
			members = "[" + members + "]"
		}
		t.replace(2, members)
	case letter == 'u' || letter == 'U':
		return t.codePoint()
	case letter == '<' || letter == '>':
		return fmt.Errorf("`%s` is not supported; use `\\b`", t.rest[:2])
	case t.at(`\b{`):
		return errors.New("`\\b{…}` is not supported; use `\\b`")
	case letter == 'Q' && !inClass:
		t.copyThrough(`\E`)
	default:
		t.copy(1)
		t.copyChar()
	}
	return nil
}

func (t *translator) codePoint() error {
	m := codePoint().FindStringSubmatch(t.rest)
	if m == nil {
		return errors.New("a code point is written `\\uHHHH`, `\\u{H…}` or `\\UHHHHHHHH`")
	}
	n, err := strconv.ParseInt(m[1]+m[2]+m[3], 16, 32)
	if err != nil || !utf8.ValidRune(rune(n)) {
		return fmt.Errorf("`%s` is not a character", m[0])
	}
	t.replace(len(m[0]), fmt.Sprintf(`\x{%x}`, n))
	return nil
}

// perlClass is what \d and its like stand for, as members of a bracketed class.
type perlClass struct{ ascii, unicode string }

var perlClasses = sync.OnceValue(func() map[byte]perlClass {
	const (
		space = `\t-\r\x{85}\pZ`
		word  = `\pL\pM\p{Nd}\p{Nl}\p{Pc}\x{200c}\x{200d}`
		// An empty class on either side keeps a neighbouring "-" from making a range, as in [\w-.].
		fence = `\P{Any}`
	)
	return map[byte]perlClass{
		'd': {`[:digit:]`, `\p{Nd}`},
		'D': {`[:^digit:]`, `\P{Nd}`},
		's': {`[:space:]`, fence + space},
		'S': {`[:^space:]`, fence + complement(space) + fence},
		'w': {`[:word:]`, word + fence},
		'W': {`[:^word:]`, fence + complement(word) + fence},
	}
})

// complement spells out the ranges that members leave out, since a class cannot hold a negated union.
func complement(members string) string {
	class, err := syntax.Parse("[^"+members+"]", syntax.Perl)
	if err != nil {
		panic(err)
	}
	var b strings.Builder
	for i := 0; i < len(class.Rune); i += 2 {
		fmt.Fprintf(&b, `\x{%x}-\x{%x}`, class.Rune[i], class.Rune[i+1])
	}
	return b.String()
}
