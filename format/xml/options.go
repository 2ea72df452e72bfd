// Package xml reads records out of XML documents of any size, and writes records as XML.
//
// [NewReader] and [NewWriter] handle one record at a time. [NewInput] and [NewEncoder] are the chunked paths.
//
// A record is an element, and its fields are its attributes and descendants under dotted names, such as "@id" and
// "price.@unit". The cutter follows the document's outline down to the records, and inside one it only looks for the
// tag that closes it. Decoders check and convert the rest in parallel.
//
// Only the five built-in entities and character references are expanded. A DOCTYPE is stepped over, so an entity that
// it declares is an error where it is used, and nothing is ever fetched.
package xml

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/format/internal/textio"
)

// ReadOptions says how to read. The zero value reads the root element as the one record. Each comment starts with the
// option's key in a pipeline file, by which errors call it.
type ReadOptions struct {
	// RecordPath (record_path) is element names joined by "/", from the root down to the record. It may start with "/",
	// or with "//" to start at any depth, and "*" is any name.
	RecordPath string
	// AttributePrefix (attribute_prefix) is put before the names of attributes. Nil means "@".
	AttributePrefix *string
	// NamespaceHandling (namespace_handling) is "strip", the default, which drops the prefixes of names, or "qualify".
	NamespaceHandling string
	// Encoding (encoding) is a WHATWG label or cpNNN. It overrides the XML declaration, and a byte-order mark both.
	Encoding string
	// ArrayPaths (array_paths) explode or join repeated elements, in order.
	ArrayPaths []format.ArrayPath
	// MaxIndexBytes (max_index_bytes) caps the text kept for the sections of one file. Zero means 64,000,000.
	MaxIndexBytes int64
}

// WriteOptions says how to write. The zero value writes Record elements in a Root, and leaves nulls out.
type WriteOptions struct {
	// RootElement (root_element) and RecordElement (record_element) are XML names.
	RootElement, RecordElement string
	// PreserveNulls (preserve_nulls) writes a null as an empty element.
	PreserveNulls bool
}

// OptionError is an option that cannot be honoured.
type OptionError struct {
	// Key is the option's key in a pipeline file, such as "record_path".
	Key string
	// Reason gives the value, what is wrong with it, and what is allowed.
	Reason string
}

func (e *OptionError) Error() string { return e.Key + ": " + e.Reason }

func badOption(key, reason string, args ...any) error {
	return &OptionError{Key: key, Reason: fmt.Sprintf(reason, args...)}
}

const (
	// textField is the field that holds an element's own text where the element has no name of its own.
	textField = "_text"

	defaultMaxIndexBytes = 64_000_000
	// A field's name repeats those of all elements around it, so without these limits a small file could fill memory.
	maxDepth     = 256
	maxNameBytes = 2048
)

func (o *ReadOptions) check() error {
	if err := textio.CheckEncoding(o.Encoding); err != nil {
		return badOption("encoding", "%v", err)
	}
	if !slices.Contains([]string{"", "strip", "qualify"}, o.NamespaceHandling) {
		return badOption("namespace_handling", "%q is unknown; use strip or qualify", o.NamespaceHandling)
	}
	if o.MaxIndexBytes < 0 {
		return badOption("max_index_bytes", "%d is negative; give a size such as 64MB", o.MaxIndexBytes)
	}
	return nil
}

// naming turns the names in a document into those of fields.
type naming struct {
	strip  bool
	prefix string
}

func (o *ReadOptions) naming() naming {
	n := naming{strip: o.NamespaceHandling != "qualify", prefix: "@"}
	if o.AttributePrefix != nil {
		n.prefix = *o.AttributePrefix
	}
	return n
}

func (n naming) local(raw string) string {
	if i := strings.IndexByte(raw, ':'); n.strip && i >= 0 && i+1 < len(raw) {
		return raw[i+1:]
	}
	return raw
}

func isDeclaration(attribute string) bool {
	return attribute == "xmlns" || strings.HasPrefix(attribute, "xmlns:")
}

// path selects elements.
type path struct {
	text  string
	steps []string
	// anywhere lets the first step stand at any depth.
	anywhere bool
}

func (n naming) parsePath(text string) (path, error) {
	p := path{text: text}
	rest, anywhere := strings.CutPrefix(text, "//")
	if p.anywhere = anywhere; !anywhere {
		rest = cmp.Or(strings.TrimPrefix(rest, "/"), "*")
	}
	for step := range strings.SplitSeq(strings.TrimSuffix(rest, "/"), "/") {
		if step != "*" && (!isName(step) || strings.Contains(step, "::")) {
			return p, fmt.Errorf("%q has the step %q, which is not an element's name; join names or * with /, "+
				"and start with // for any depth, since no other XPath is supported", text, step)
		}
		p.steps = append(p.steps, n.local(step))
	}
	return p, nil
}

// matches reports whether the innermost of the open elements is on the path.
func (p *path) matches(o *outline, n naming) bool {
	above := o.depth() - len(p.steps)
	if above < 0 || above > 0 && !p.anywhere {
		return false
	}
	for i := len(p.steps) - 1; i >= 0; i-- {
		if step := p.steps[i]; step != "*" && step != n.local(o.name(above+i)) {
			return false
		}
	}
	return true
}

// arrayStep is an entry of array_paths.
type arrayStep struct {
	name, separator string
	join            bool
}

func (n naming) parseArrayPaths(paths []format.ArrayPath) ([]arrayStep, error) {
	var steps []arrayStep
	for _, p := range paths {
		step := arrayStep{separator: ",", join: p.Join}
		parts := strings.Split(strings.ReplaceAll(strings.Trim(strings.TrimPrefix(p.Path, "$."), "/"), "/", "."), ".")
		for i, part := range parts {
			if part == "" || strings.ContainsAny(part, "[]*() ") {
				return nil, badOption("array_paths", "the path %q is not a field's name; join the names of elements below the record with . or /", p.Path)
			}
			if !strings.HasPrefix(part, "@") {
				parts[i] = n.local(part)
			}
		}
		if step.name = strings.Join(parts, "."); p.Separator != nil {
			step.separator = *p.Separator
		}
		steps = append(steps, step)
	}
	return steps, nil
}
