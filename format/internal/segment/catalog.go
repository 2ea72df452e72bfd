package segment

import (
	"fmt"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/format"
	"github.com/clinker-go/clinker/record"
)

type catalog struct {
	*Dialect
	width int
	// sections has the declared ones, as if they were renamed, and then the supplied ones.
	sections []Supplied
	declared int
}

// NewCatalog checks the declared sections of a format that has positions.
func NewCatalog(declared []format.Section, config Config) (format.Catalog, error) {
	width, err := config.CheckWidth(config.MaxWidth)
	if err != nil {
		return nil, err
	}
	c := &catalog{Dialect: config.Dialect, width: width, declared: len(declared)}
	for _, s := range declared {
		key := "envelope.sections." + s.Name
		if s.Extract != c.Header {
			return nil, BadOption(key, "a section cannot be taken from %q; %s allows only `extract: { segment: %s }`, and supplies %s",
				s.Extract, c.Name, c.Header, names(config.Supplied))
		}
		c.sections = append(c.sections, Supplied{Name: s.Name, Key: key, Fields: s.Fields})
	}
	c.sections = append(c.sections, config.Supplied...)
	for _, s := range c.sections {
		if s.Name == "" {
			return nil, BadOption(s.Key, "`name` is required, as in { name: grp, fields: { %s: int } }", c.PositionName(6))
		}
		for i, field := range s.Fields {
			if c.exactPosition(field.Name) == 0 {
				return nil, BadOption(s.Key, "%s", c.notPosition(field.Name))
			}
			if slices.ContainsFunc(s.Fields[:i], func(o record.Column) bool { return o.Name == field.Name }) {
				return nil, BadOption(s.Key, "field %q is listed twice; remove one", field.Name)
			}
		}
	}
	return c, nil
}

func (c *catalog) notPosition(field string) string {
	return fmt.Sprintf("field %q is not a position; write it as in %s", field, c.PositionName(max(1, c.Position(field))))
}

func names(sections []Supplied) string {
	var list []string
	for _, s := range sections {
		list = append(list, s.Name)
	}
	return strings.Join(list, ", ")
}

func (c *catalog) Supplied() []format.Section {
	var sections []format.Section
	for _, s := range c.sections[c.declared:] {
		fields := slices.Clone(s.Fields)
		for position := 1; position <= c.width && s.Key == ""; position++ {
			fields = append(fields, record.Column{Name: c.PositionName(position), Type: record.TypeString})
		}
		sections = append(sections, format.Section{Name: s.Name, Fields: fields})
	}
	return sections
}

// Field looks at every level that has the name, because a file may lack the innermost.
func (c *catalog) Field(section, field string) (record.Type, error) {
	missing := fmt.Errorf("the %s source has no section %q; it has %s", c.Name, section, names(c.sections))
	var types []record.Type
	for _, s := range c.sections {
		if s.Name != section {
			continue
		}
		if t, err := c.fieldOf(s, field); err != nil {
			missing = err
		} else {
			types = append(types, t)
		}
	}
	switch types = slices.Compact(types); len(types) {
	case 0:
		return record.TypeAny, missing
	case 1:
		return types[0], nil
	}
	return record.TypeAny, nil
}

func (c *catalog) fieldOf(s Supplied, field string) (record.Type, error) {
	if s.Key != "" {
		if i := slices.IndexFunc(s.Fields, func(o record.Column) bool { return o.Name == field }); i >= 0 {
			return s.Fields[i].Type, nil
		}
		return record.TypeAny, fmt.Errorf("section %q does not list the field %q; add it to %s.fields", s.Name, field, s.Key)
	}
	switch position := c.exactPosition(field); {
	case position == 0:
		return record.TypeAny, fmt.Errorf("section %q: %s", s.Name, c.notPosition(field))
	case position > c.width:
		return record.TypeAny, fmt.Errorf("section %q: field %q is past the last position, %s; raise %s",
			s.Name, field, c.PositionName(c.width), c.WidthKey)
	}
	return record.TypeString, nil
}
