package syntax

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/clinker-go/clinker/record"
)

type tokenKind uint8

const (
	tokEOF tokenKind = iota
	tokName
	tokQuotedName
	tokKeyword
	tokSymbol
	tokSystem
	tokLiteral
	// tokMinInt is 9223372036854775808, which is legal only after a minus sign.
	tokMinInt
	// tokIllegal carries a message, which is shown if the parser gets that far.
	tokIllegal
)

type token struct {
	Range
	kind      tokenKind
	opensLine bool
	// text is the meaning of a name, the spelling of a keyword or symbol, or the message of an illegal token.
	text, help string
	value      record.Value
}

var keywords = wordSet("and as by distinct else emit false filter fn if it let match not now null or then trace true use")

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

var pairSymbols = wordSet("== != <= >= => ?? ::")

const singleSymbols = "+-*/%<>=()[]{},."

// foreignSymbols maps what other languages write to the CXL way. Pairs come first.
var foreignSymbols = [][2]string{
	{"&&", "write `and`"}, {"||", "write `or`, or `+` to join strings"}, {"<>", "write `!=`"},
	{"//", "a comment starts with `#`"}, {"!", "write `not`"}, {";", "statements need no separator"},
	{"?", "write `if a then b else c`, or `a ?? b` for a default"},
}

type lexer struct {
	text     string
	pos      int
	comments []Range
}

func tokenize(text string) (tokens []token, comments []Range) {
	if at := firstInvalidByte(text); at >= 0 {
		bad := illegal("save the file as UTF-8", "the text is not valid UTF-8")
		bad.Range = Range{at, at + 1}
		return []token{bad, {Range: Range{len(text), len(text)}}}, nil
	}
	l := &lexer{text: text, pos: len(text) - len(strings.TrimPrefix(text, byteOrderMark))}
	// Counting first keeps a huge program from taking several times the memory of its tokens as the list grows.
	count := 1
	for counter := *l; ; count++ {
		if counter.skipSpace(); counter.token().kind == tokEOF {
			break
		}
	}
	tokens = make([]token, 0, count)
	for {
		opensLine := l.skipSpace() || len(tokens) == 0
		start := l.pos
		t := l.token()
		t.Range, t.opensLine = Range{start, l.pos}, opensLine
		if tokens = append(tokens, t); t.kind == tokEOF {
			return tokens, l.comments
		}
	}
}

func firstInvalidByte(text string) int {
	for i, r := range text {
		if r == utf8.RuneError && !strings.HasPrefix(text[i:], string(utf8.RuneError)) {
			return i
		}
	}
	return -1
}

func illegal(help, format string, args ...any) token {
	return token{kind: tokIllegal, text: fmt.Sprintf(format, args...), help: help}
}

func isDigit(c byte) bool    { return '0' <= c && c <= '9' }
func isNameByte(c byte) bool { return c == '_' || isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'z' }
func inLine(c byte) bool     { return c != '\n' && c != '\r' }

// peek returns the byte that lies n ahead. Past the end it is a line break.
func (l *lexer) peek(n int) byte {
	if l.pos+n < len(l.text) {
		return l.text[l.pos+n]
	}
	return '\n'
}

func (l *lexer) take(wanted func(byte) bool) string {
	start := l.pos
	for wanted(l.peek(0)) {
		l.pos++
	}
	return l.text[start:l.pos]
}

func (l *lexer) skipSpace() (sawBreak bool) {
	for l.pos < len(l.text) {
		switch c := l.peek(0); {
		case c == ' ' || c == '\t' || !inLine(c):
			sawBreak = sawBreak || !inLine(c)
			l.pos++
		case c == '#' && !isDigit(l.peek(1)):
			start := l.pos
			l.take(inLine)
			l.comments = append(l.comments, Range{start, l.pos})
		default:
			return sawBreak
		}
	}
	return sawBreak
}

func (l *lexer) token() token {
	switch c := l.peek(0); {
	case l.pos == len(l.text):
		return token{kind: tokEOF}
	case isDigit(c):
		return l.number()
	case isNameByte(c):
		return l.word()
	case c == '"' || c == '\'':
		return l.string(c)
	case c == '`':
		return l.quotedName()
	case c == '#':
		return l.date()
	case c == '$':
		l.pos++
		return token{kind: tokSystem, text: l.take(isNameByte)}
	}
	return l.symbol()
}

func (l *lexer) word() token {
	switch word := l.take(isNameByte); {
	case word == "_":
		return token{kind: tokSymbol, text: word}
	case keywords[word]:
		return token{kind: tokKeyword, text: word}
	default:
		return token{kind: tokName, text: word}
	}
}

func (l *lexer) symbol() token {
	rest := l.text[l.pos:]
	if len(rest) >= 2 && pairSymbols[rest[:2]] {
		l.pos += 2
		return token{kind: tokSymbol, text: rest[:2]}
	}
	for _, foreign := range foreignSymbols {
		if strings.HasPrefix(rest, foreign[0]) {
			l.pos += len(foreign[0])
			return illegal(foreign[1], "CXL has no `%s`", foreign[0])
		}
	}
	r, size := utf8.DecodeRuneInString(rest)
	l.pos += size
	switch {
	case strings.ContainsRune(singleSymbols, r):
		return token{kind: tokSymbol, text: rest[:1]}
	case unicode.IsLetter(r):
		return illegal("put a name with such letters in backticks", "unexpected character %q", r)
	}
	return illegal("", "unexpected character %q", r)
}

const intTooLarge = "this number does not fit a 64-bit Int"

func (l *lexer) number() token {
	start := l.pos
	l.take(isDigit)
	isFloat := l.peek(0) == '.' && isDigit(l.peek(1))
	if isFloat {
		l.pos++
		l.take(isDigit)
	}
	if l.take(isNameByte) != "" {
		return illegal("write digits, with no exponent, hex or `_`; a name that starts with a digit needs backticks",
			"`%s` is not a number", shorten(l.text[start:l.pos]))
	}
	digits := l.text[start:l.pos]
	if isFloat {
		f, err := strconv.ParseFloat(digits, 64)
		if err != nil {
			return illegal("", "this number is too large for a Float")
		}
		return token{kind: tokLiteral, value: record.Float(f)}
	}
	switch n, err := strconv.ParseUint(digits, 10, 64); {
	case err != nil || n > 1<<63:
		return illegal("add `.0` to make it a Float", intTooLarge)
	case n == 1<<63:
		return token{kind: tokMinInt}
	default:
		return token{kind: tokLiteral, value: record.Int(int64(n))}
	}
}

var escapes = map[byte]byte{'\\': '\\', '"': '"', '\'': '\'', 'n': '\n', 't': '\t', 'r': '\r'}

func (l *lexer) string(quote byte) token {
	var text []byte
	for l.pos++; inLine(l.peek(0)); l.pos++ {
		c := l.peek(0)
		if c == quote {
			l.pos++
			return token{kind: tokLiteral, value: record.String(string(text))}
		}
		if c == '\\' && escapes[l.peek(1)] != 0 {
			l.pos++
			c = escapes[l.peek(0)]
		}
		text = append(text, c)
	}
	return illegal("close it with "+string(quote)+` on the same line; a line break is written \n`, "this string is never closed")
}

func (l *lexer) quotedName() token {
	var text []byte
	for l.pos++; inLine(l.peek(0)); l.pos++ {
		if l.peek(0) == '`' {
			if l.pos++; l.peek(0) != '`' {
				if len(text) == 0 {
					return illegal("", "a name in backticks cannot be empty")
				}
				return token{kind: tokQuotedName, text: string(text)}
			}
		}
		text = append(text, l.peek(0))
	}
	return illegal("close it with a backtick on the same line", "this name is never closed")
}

var dateLiteral = regexp.MustCompile(`^(\d{4})-(\d\d?)-(\d\d?)$`)

func (l *lexer) date() token {
	l.pos++
	text := l.take(func(c byte) bool { return inLine(c) && c != '#' })
	closed := l.peek(0) == '#'
	if closed {
		l.pos++
	}
	parts := dateLiteral.FindStringSubmatch(text)
	if !closed || parts == nil {
		return illegal("write a date as #2031-05-06#, or put a space after the `#` of a comment", "malformed date")
	}
	number := func(digits string) int {
		n, _ := strconv.Atoi(digits) // the pattern admits only a few digits
		return n
	}
	days, ok := record.DaysOf(number(parts[1]), number(parts[2]), number(parts[3]))
	if !ok {
		return illegal("the order is year, month, day, in the years 1 to 9999", "there is no such day as %s", text)
	}
	return token{kind: tokLiteral, value: record.Date(days)}
}

// shorten cuts source text that is quoted in a message.
func shorten(text string) string {
	const longest = 40
	if len(text) <= longest {
		return text
	}
	return strings.ToValidUTF8(text[:longest], "") + "…"
}

// Quote returns a name as it must be written, which is in backticks unless it is a plain word.
func Quote(name string) string {
	l := lexer{text: name}
	if t := l.token(); t.kind == tokName && l.pos == len(name) {
		return name
	}
	return "`" + strings.ReplaceAll(name, "`", "``") + "`"
}
