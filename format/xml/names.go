package xml

import (
	"strings"
	"unicode/utf8"
)

// The classes of a byte. Reading takes any byte over 0x7F in a name; writing is exact.
const (
	startsName = 1 << iota
	inName
	space
)

var classes = func() (c [256]uint8) {
	for b := range c {
		switch {
		case b >= utf8.RuneSelf || isNameStart(rune(b)):
			c[b] = startsName | inName
		case isNamePart(rune(b)):
			c[b] = inName
		case b == ' ' || b == '\t' || b == '\n' || b == '\r':
			c[b] = space
		}
	}
	return c
}()

func isNameStart(r rune) bool {
	switch {
	case r < 0xC0:
		return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || r == '_' || r == ':'
	case r < 0x2000:
		return r != 0xD7 && r != 0xF7 && r != 0x37E && (r < 0x300 || r > 0x36F)
	}
	return r == 0x200C || r == 0x200D || 0x2070 <= r && r <= 0x218F || 0x2C00 <= r && r <= 0x2FEF ||
		0x3001 <= r && r <= 0xD7FF || 0xF900 <= r && r <= 0xFDCF || 0xFDF0 <= r && r <= 0xFFFD || 0x10000 <= r && r <= 0xEFFFF
}

func isNamePart(r rune) bool {
	return isNameStart(r) || '0' <= r && r <= '9' || r == '-' || r == '.' || r == 0xB7 ||
		0x300 <= r && r <= 0x36F || r == 0x203F || r == 0x2040
}

// isChar reports whether XML 1.0 allows a character.
func isChar(r rune) bool {
	return r == '\t' || r == '\n' || r == '\r' || 0x20 <= r && r <= 0xD7FF || 0xE000 <= r && r <= 0xFFFD ||
		0x10000 <= r && r <= utf8.MaxRune
}

func isName(s string) bool { return s == toName(s) }

// toName returns the XML name that is nearest to s.
func toName(s string) string {
	s = strings.Map(func(r rune) rune {
		if isNamePart(r) {
			return r
		}
		return '_'
	}, strings.ToValidUTF8(s, "_"))
	if first, _ := utf8.DecodeRuneInString(s); s == "" || !isNameStart(first) {
		return "_" + s
	}
	return s
}

func skipSpace(s string, at int) int {
	for at < len(s) && classes[s[at]] == space {
		at++
	}
	return at
}

func skipName(s string, at int) int {
	for at < len(s) && classes[s[at]]&inName != 0 {
		at++
	}
	return at
}

func trimRight(s string) string {
	for s != "" && classes[s[len(s)-1]] == space {
		s = s[:len(s)-1]
	}
	return s
}
