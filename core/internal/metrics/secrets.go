package metrics

import (
	"cmp"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

const (
	mask = "***"
	// A value shorter than this, such as a port, is hidden only where it is a word by itself.
	shortSecret = 6
)

var (
	variable    = regexp.MustCompile(`\$\{([A-Za-z_][A-Za-z0-9_]*)`)
	urlPassword = regexp.MustCompile(`(://[^/:@\s]*:)([^\s]+)@`)
)

// secrets are the values that the environment gave to transports, in each spelling that a message may have, longest first.
type secrets []string

func (r *Run) secrets() (s secrets) {
	nodes := slices.Clone(r.Config.Nodes)
	if r.Plan != nil {
		// These include the bodies of compositions.
		for _, source := range r.Plan.Sources {
			nodes = append(nodes, source.Node.Config)
		}
	}
	for _, node := range nodes {
		s.gather(settingsOf(node).Get("transport"), r.LookupEnv)
	}
	slices.SortFunc(s, func(a, b string) int { return cmp.Or(len(b)-len(a), strings.Compare(a, b)) })
	return slices.Compact(s)
}

// settingsOf returns a node's `config` as it was written, which even a node with faults has.
func settingsOf(node *config.Node) *strictyaml.Node {
	if node == nil {
		return nil
	}
	return node.YAML.Get("config")
}

func (s *secrets) gather(n *strictyaml.Node, lookupEnv func(string) (string, bool)) {
	if n == nil {
		return
	}
	for _, item := range n.Items {
		s.gather(item, lookupEnv)
	}
	for _, entry := range n.Entries {
		s.gather(entry.Value, lookupEnv)
	}
	at := n.Span()
	if n.Text == "" || at.File == nil {
		return
	}
	written := at.File.Text[at.Start:max(at.End, n.Within(0, len(n.Text)).End)]
	for _, m := range variable.FindAllStringSubmatch(written, -1) {
		value, _ := lookupEnv(m[1])
		s.add(value)
		// A variable may hold a whole URL, of which a message shows only a part.
		if m := urlPassword.FindStringSubmatch(value); m != nil {
			s.add(m[2])
		}
		if _, query, ok := strings.Cut(value, "?"); ok {
			for pair := range strings.SplitSeq(query, "&") {
				_, text, _ := strings.Cut(pair, "=")
				s.add(text)
			}
		}
	}
}

func (s *secrets) add(value string) {
	if value == "" {
		return
	}
	quoted := strconv.Quote(value)
	*s = append(*s, value, url.QueryEscape(value), url.PathEscape(value), quoted[1:len(quoted)-1])
	if plain, err := url.PathUnescape(value); err == nil {
		*s = append(*s, plain)
	}
}

// hide masks the secrets in text, and the password of any URL.
func (s secrets) hide(text string) string {
	for _, secret := range s {
		if len(secret) >= shortSecret {
			text = strings.ReplaceAll(text, secret, mask)
		} else if word, err := regexp.Compile(`(^|[^\pL\pN])` + regexp.QuoteMeta(secret) + `($|[^\pL\pN])`); err == nil {
			// Twice, since neighbours share the character between them.
			text = word.ReplaceAllString(word.ReplaceAllString(text, "${1}"+mask+"${2}"), "${1}"+mask+"${2}")
		}
	}
	return urlPassword.ReplaceAllString(text, "${1}"+mask+"@")
}
