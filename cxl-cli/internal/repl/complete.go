package repl

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/cxl"
)

var (
	keywords   = strings.Fields("and distinct each else emit false filter fn if let match not now null or outer then trace true use")
	namespaces = strings.Fields("$doc. $meta. $pipeline. $record. $source.")
)

func inName(r rune) bool {
	return r == '_' || '0' <= r && r <= '9' || 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z'
}

// complete returns what may replace the word that ends at the cursor, which counts characters, and the text around it.
func (r *repl) complete(line string, cursor int) (head string, words []string, tail string) {
	chars := []rune(line)
	typed, tail := string(chars[:cursor]), string(chars[cursor:])
	head, candidates := r.candidates(typed)
	for _, candidate := range candidates {
		// A name that needs backticks is found with or without the first one.
		if word := typed[len(head):]; strings.HasPrefix(candidate, word) || strings.HasPrefix(candidate, "`"+word) {
			words = append(words, candidate)
		}
	}
	slices.Sort(words)
	return head, slices.Compact(words), tail
}

// candidates returns the text before the last word, and all that could stand there.
func (r *repl) candidates(typed string) (head string, words []string) {
	head = strings.TrimRightFunc(typed, inName)
	switch path, loading := strings.CutPrefix(typed, ":load "); {
	case loading:
		return ":load ", filesBeside(path)
	case head == ":":
		return "", commandNames
	case head == ":help ":
		return head, methodNames()
	case strings.Count(typed, "`")%2 == 1:
		head = typed[:strings.LastIndexByte(typed, '`')]
	case strings.HasSuffix(head, "$"):
		return head[:len(head)-1], namespaces
	case strings.HasSuffix(head, "."):
		owner := head[:len(head)-1]
		if before := strings.TrimRightFunc(owner, inName); strings.HasSuffix(before, "$") {
			return head, r.host.Members(owner[len(before):])
		}
		return head, methodCalls()
	}
	for _, name := range r.host.Names() {
		words = append(words, cxl.QuoteName(name))
	}
	if head != typed {
		words = append(words, keywords...)
	}
	return head, words
}

// methodCalls returns each method up to where its arguments go.
func methodCalls() (calls []string) {
	for _, m := range cxl.Methods() {
		if m.Signature == m.Name+"()" {
			calls = append(calls, m.Signature)
		} else {
			calls = append(calls, m.Name+"(")
		}
	}
	return calls
}

func filesBeside(path string) (paths []string) {
	dir, _ := filepath.Split(path)
	entries, _ := os.ReadDir(filepath.Clean(dir)) // a folder that cannot be read offers nothing
	for _, entry := range entries {
		if entry.IsDir() {
			paths = append(paths, dir+entry.Name()+string(filepath.Separator))
		} else {
			paths = append(paths, dir+entry.Name())
		}
	}
	return paths
}
