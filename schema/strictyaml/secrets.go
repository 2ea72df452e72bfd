package strictyaml

import (
	"regexp"
	"strings"
	"sync"
)

// secretPatterns find credentials by the look of the text, so that they also serve a file that does not parse.
var secretPatterns = sync.OnceValue(func() (p struct{ inURL, token, auth, entry, variable *regexp.Regexp }) {
	p.inURL = regexp.MustCompile(`://[^:/\s]*:(\S+)@|(?i:[?&][\w.-]*(?:pass|pwd|token|key|secret|sig|auth|credential)[\w.-]*=)([^&\s"']+)`)
	p.token = regexp.MustCompile(`(?m)^[ \t]*token:[ \t]+([^\s{[].*)`)
	p.auth = regexp.MustCompile(`\bauth["']?[ \t]*:`)
	p.entry = regexp.MustCompile(`(\w+)["']?[ \t]*:[ \t]+("(?:\\.|[^"\n])*"?|'(?:''|[^'\n])*'?|(?:\$\{[^}\n]*\}|[^\s{&])(?:\$\{[^}\n]*\}|[^,}\n])*)`)
	p.variable = regexp.MustCompile(`\$\{\w+(?:\}|:-)`)
	return p
})

// hideSecrets returns a file's text as diagnostics may show it: with a star for each byte of a password or a token
// that is written out in a transport. Places in the text stay as they were.
func hideSecrets(text string) string {
	if !strings.Contains(text, "://") && !strings.Contains(text, "auth") || !strings.Contains(text, "transport") {
		return text
	}
	p, shown := secretPatterns(), []byte(text)
	hide := func(start, end int) {
		if start < 0 {
			return
		}
		for i := start; i < end; i++ {
			if !strings.ContainsRune("\"'}\r\n", rune(text[i])) {
				shown[i] = '*'
			}
		}
		// The name of a variable is no secret, though its default may be.
		for _, m := range p.variable.FindAllStringIndex(text[start:end], -1) {
			copy(shown[start+m[0]:], text[start+m[0]:start+m[1]])
		}
	}
	for _, m := range p.inURL.FindAllStringSubmatchIndex(text, -1) {
		hide(m[2], m[3])
		hide(m[4], m[5])
	}
	// This catches a token whose fault is that it is not indented under `auth`.
	for _, m := range p.token.FindAllStringSubmatchIndex(text, -1) {
		hide(m[2], m[3])
	}
	end := 0
	for _, key := range p.auth.FindAllStringIndex(text, -1) {
		start := key[0]
		if start < end {
			continue
		}
		end = endOfEntry(text, start, key[1])
		// Every value but these two is hidden, since a fault may well be that the key of the token is misspelt.
		for _, m := range p.entry.FindAllStringSubmatchIndex(text[start:end], -1) {
			if name := text[start+m[2] : start+m[3]]; name != "scheme" && name != "name" {
				hide(start+m[4], start+m[5])
			}
		}
	}
	return string(shown)
}

// endOfEntry returns where the value of a key ends: at its closing brace, or with the last line indented below the key.
func endOfEntry(text string, key, value int) int {
	if strings.HasPrefix(strings.TrimLeft(text[value:], " \t\r\n"), "{") {
		var quote byte
		for i, depth := value, 0; i < len(text); i++ {
			switch c := text[i]; {
			case quote != 0:
				if c == quote || c == '\n' {
					quote = 0
				}
			case c == '"' || c == '\'':
				quote = c
			case c == '{':
				depth++
			case c == '}':
				if depth--; depth == 0 {
					return i
				}
			}
		}
		return len(text)
	}
	indent, end := key-strings.LastIndexByte(text[:key], '\n')-1, value
	for line := range strings.Lines(text[value:]) {
		if body := strings.TrimLeft(line, " \t"); end > value && len(line)-len(body) <= indent && strings.TrimSpace(body) != "" {
			break
		}
		end += len(line)
	}
	return end
}
