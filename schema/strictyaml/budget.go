package strictyaml

import (
	"errors"
	"reflect"
	"strings"

	"gopkg.in/yaml.v3"
)

const tooManyNodes = "the file has more than the limit of 100,000 YAML nodes, counted with its aliases expanded"

// maxTokens is more than any file within MaxNodes has: a node takes at most an anchor, a tag, two brackets, and its
// share of a comma, a ? and a colon.
const maxTokens = 6 * MaxNodes

// meter feeds a decoder, and stops once that has met too many tokens. The YAML library builds its whole tree before
// any of it can be counted, which for a large file of tiny nodes takes gigabytes. It has no limit to set, so this reads
// its private counters. Should they go, files are still refused, only later, and a test fails.
type meter struct {
	text           *strings.Reader
	parsed, queued reflect.Value
	exceeded       bool
}

func newDecoder(text string) (*yaml.Decoder, *meter) {
	m := &meter{text: strings.NewReader(text)}
	decoder := yaml.NewDecoder(m)
	scanner := private(private(reflect.ValueOf(decoder), "parser"), "parser")
	m.parsed, m.queued = private(scanner, "tokens_parsed"), private(scanner, "tokens")
	return decoder, m
}

func private(v reflect.Value, name string) reflect.Value {
	if v = reflect.Indirect(v); v.Kind() != reflect.Struct {
		return reflect.Value{}
	}
	return v.FieldByName(name)
}

// Read is called for every few hundred bytes.
func (m *meter) Read(p []byte) (int, error) {
	if m.parsed.CanInt() && m.queued.Kind() == reflect.Slice && max(int(m.parsed.Int()), m.queued.Len()) > maxTokens {
		m.exceeded = true
		return 0, errors.New(tooManyNodes)
	}
	return m.text.Read(p)
}

// offset returns how much of the text has been read.
func (m *meter) offset() int { return int(m.text.Size()) - m.text.Len() }
