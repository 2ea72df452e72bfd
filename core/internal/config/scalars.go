package config

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Positive is a whole number of at least 1. It is 0 if it was not given.
type Positive int

// DecodeYAML implements [strictyaml.Custom].
func (p *Positive) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	before := len(d.Problems)
	if d.Decode(n, (*int)(p)); *p < 1 && len(d.Problems) == before {
		d.Errorf(n, "%s must be at least 1, not %s", d.Subject(), n).Helpf("raise it, or remove the key")
	}
}

// Size is a memory size in bytes. It is 0 if it was not given.
type Size int64

const sizeHelp = "write bytes, or a whole number and K, M or G, such as 512M"

var sizePattern = regexp.MustCompile(`^(\d+) ?(?:([KMG])(?:I?B)?|B)?$`)

// ParseSize reads the syntax of memory.limit.
func ParseSize(text string) (Size, error) {
	if m := sizePattern.FindStringSubmatch(strings.ToUpper(strings.TrimSpace(text))); m != nil {
		shift := 10 * strings.Index(" KMG", m[2])
		if n, err := strconv.ParseInt(m[1], 10, 64); err == nil && n > 0 && n <= math.MaxInt64>>shift>>3 {
			return Size(n << shift), nil
		}
	}
	return 0, fmt.Errorf("%q is not a size: %s", text, sizeHelp)
}

// DecodeYAML implements [strictyaml.Custom].
func (s *Size) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	var err error
	if *s, err = ParseSize(n.Text); d.Expect(n, strictyaml.Scalar) && err != nil {
		d.Errorf(n, "memory.limit: %q is not a size", n.Text).Helpf(sizeHelp)
	}
}

// Duration is a length of event time.
type Duration struct {
	time.Duration
	Text Text
}

var (
	durationPattern = regexp.MustCompile(`^(\d+)(ms|s|m|h|d)$`)
	durationUnits   = map[string]time.Duration{"ms": time.Millisecond, "s": time.Second, "m": time.Minute, "h": time.Hour, "d": 24 * time.Hour}
)

// DecodeYAML implements [strictyaml.Custom].
func (t *Duration) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	if d.Decode(n, &t.Text); !t.Text.Given() {
		return
	}
	if m := durationPattern.FindStringSubmatch(n.Text); m != nil {
		if count, err := strconv.ParseInt(m[1], 10, 64); err == nil && count <= math.MaxInt64/int64(durationUnits[m[2]]) {
			t.Duration = time.Duration(count) * durationUnits[m[2]]
			return
		}
	}
	d.Errorf(n, "%s takes a duration, not %q", d.Subject(), n.Text).
		Helpf("write a whole number and ms, s, m, h or d, such as 30s, for up to 292 years")
}

// Type is a column's type.
type Type struct{ record.Type }

// TypeNames are the spellings of a [Type].
var TypeNames = []string{"string", "int", "float", "numeric", "bool", "date", "date_time", "array", "map", "any", "null"}

var foreignTypes = map[string]string{
	"integer": "int", "long": "int", "bigint": "int", "int64": "int", "double": "float", "decimal": "float", "number": "numeric",
	"str": "string", "text": "string", "varchar": "string", "boolean": "bool", "timestamp": "date_time", "object": "map", "list": "array",
}

// DecodeYAML implements [strictyaml.Custom].
func (t *Type) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	if inner := n.Key("nullable"); inner != nil && len(n.Entries) == 1 {
		t.DecodeYAML(d, n.Entries[0].Value)
		t.Type = t.Nullable()
		return
	}
	var ok bool
	if t.Type, ok = record.ParseType(n.Text); !ok && d.Expect(n, strictyaml.Scalar) {
		problem := d.Errorf(n, "unknown type %q", n.Text)
		if problem.Help = strictyaml.Choices(n.Text, TypeNames); foreignTypes[strings.ToLower(n.Text)] != "" {
			problem.Helpf("write `%s`", foreignTypes[strings.ToLower(n.Text)])
		}
	}
}

// Names is a name, or a list of names.
type Names []Text

// DecodeYAML implements [strictyaml.Custom].
func (s *Names) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	if n.Kind == strictyaml.Scalar {
		*s = Names{{Node: n}}
		return
	}
	d.Decode(n, (*[]Text)(s))
}

// SortField is a term of an order: a bare name, or a map.
type SortField struct {
	strictyaml.Place
	Field     Text   `yaml:"field,required"`
	Order     string `yaml:"order" enum:"asc desc"`
	NullOrder string `yaml:"null_order" enum:"first last drop"`
}

// DecodeYAML implements [strictyaml.Custom].
func (f *SortField) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	if n.Kind == strictyaml.Scalar {
		f.Field.Node = n
		return
	}
	d.Fields(n, f)
}
