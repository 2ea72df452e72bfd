package envelope

import (
	"slices"
	"strings"

	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// When one name is both a header and a footer, a row's sections hold each under the name with one of these endings.
const (
	headerEnding = "\x00header"
	footerEnding = "\x00footer"
)

// nameOf returns the name of the section that is stored under a key.
func nameOf(key string) string {
	name, _, _ := strings.Cut(key, "\x00")
	return name
}

// section is one that the node makes.
type section struct {
	name   string
	fields []record.Column
}

func find(sections []section, name string) *section {
	if i := slices.IndexFunc(sections, func(s section) bool { return s.name == name }); i >= 0 {
		return &sections[i]
	}
	return nil
}

// catalog is the [plan.Catalog] of the node's output. It changes only while the plan is made.
type catalog struct {
	upstream         []plan.Catalog
	headers, footers []section
	// wanted has the fields of incoming sections that the header or later nodes use, and written the sections that Outputs name.
	wanted  map[string][]string
	written map[string]bool
	// used has the keys and fields of the node's own sections that later nodes use, and each such key with "".
	used map[[2]string]bool
}

func newCatalog(documents []plan.Documents) *catalog {
	c := &catalog{wanted: map[string][]string{}, written: map[string]bool{}, used: map[[2]string]bool{}}
	for _, d := range documents {
		if d.Catalog != nil {
			c.upstream = append(c.upstream, d.Catalog)
		}
	}
	return c
}

// replaces reports whether the node makes a section of this name.
func (c *catalog) replaces(name string) bool {
	return find(c.headers, name) != nil || find(c.footers, name) != nil
}

// Field implements [plan.Catalog].
func (c *catalog) Field(name, field string) *diag.Diagnostic {
	if !c.replaces(name) {
		return c.incomingField(name, field)
	}
	var known []string
	for _, s := range slices.Concat(c.headers, c.footers) {
		for _, column := range s.fields {
			if s.name == name {
				known = append(known, column.Name)
			}
		}
	}
	if slices.Contains(known, field) {
		c.used[[2]string{name, field}], c.used[[2]string{name}] = true, true
		return nil
	}
	problem := diag.Errorf("E341", diag.Span{}, "an envelope node upstream replaces the section %q, and gives it no field %q", name, field)
	problem.Help = strictyaml.Choices(field, known)
	return problem
}

// incomingCatalog is what the node's own header sees: the sections as they arrive.
type incomingCatalog struct{ *catalog }

func (c incomingCatalog) Field(name, field string) *diag.Diagnostic {
	return c.incomingField(name, field)
}

func (c *catalog) incomingField(name, field string) *diag.Diagnostic {
	if len(c.upstream) == 0 {
		return diag.Errorf("E341", diag.Span{}, "nothing upstream provides $doc.%s.%s", name, field).
			Helpf("declare the section under a source's `envelope`, or make it in the envelope node")
	}
	for _, other := range c.upstream {
		if problem := other.Field(name, field); problem != nil {
			return problem
		}
	}
	c.wanted[name] = append(c.wanted[name], field)
	return nil
}

// Section implements [plan.Catalog].
func (c *catalog) Section(name string, footer bool) (key string, fields []record.Column, ok bool) {
	switch header, trailer := find(c.headers, name), find(c.footers, name); {
	case header != nil && trailer != nil && footer:
		return c.use(name+footerEnding, trailer)
	case header != nil && trailer != nil:
		return c.use(name+headerEnding, header)
	case header != nil:
		return c.use(name, header)
	case trailer != nil:
		return c.use(name, trailer)
	}
	// Every catalog is asked, since that is what makes its reader keep the section.
	for _, other := range c.upstream {
		if theirKey, theirFields, has := other.Section(name, footer); has {
			for _, column := range theirFields {
				c.wanted[theirKey] = append(c.wanted[theirKey], column.Name)
			}
			if c.written[theirKey] = true; !ok {
				key, fields, ok = theirKey, theirFields, true
			}
		}
	}
	return key, fields, ok
}

// use notes that an Output writes one of the node's own sections, and returns what Section does.
func (c *catalog) use(key string, s *section) (string, []record.Column, bool) {
	c.used[[2]string{key}] = true
	for _, column := range s.fields {
		c.used[[2]string{key, column.Name}] = true
	}
	return key, s.fields, true
}

// Uses implements [plan.Usage].
func (c *catalog) Uses(key, field string) bool {
	if c.replaces(nameOf(key)) {
		return c.used[[2]string{key, field}]
	}
	return c.usesIncoming(key, field)
}

func (c *catalog) usesIncoming(key, field string) bool {
	return slices.ContainsFunc(c.upstream, func(other plan.Catalog) bool {
		usage, known := other.(plan.Usage)
		return known && usage.Uses(key, field)
	})
}
