package config

import (
	"github.com/clinker-go/clinker/record"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Source is the config of a source node.
type Source struct {
	strictyaml.Place
	Label string           `yaml:"name"`
	Notes *strictyaml.Node `yaml:"_notes"`
	Type  string           `yaml:"type,required" enum:"csv json xml fixed_width edifact x12 hl7 swift sql"`
	// Options are decoded by the format that Type names, and Transport by the transport that its `kind` names.
	Options   *strictyaml.Node `yaml:"options"`
	Transport *strictyaml.Node `yaml:"transport"`

	Path           *string  `yaml:"path"`
	Paths          []string `yaml:"paths"`
	Glob           *string  `yaml:"glob"`
	Regex          *string  `yaml:"regex"`
	Exclude        []string `yaml:"exclude"`
	MinSize        string   `yaml:"min_size"`
	MaxSize        string   `yaml:"max_size"`
	ModifiedAfter  string   `yaml:"modified_after"`
	ModifiedBefore string   `yaml:"modified_before"`
	Files          Files    `yaml:"files"`

	Schema          Schema           `yaml:"schema"`
	FormatSchema    *strictyaml.Node `yaml:"format_schema"`
	SchemaOverrides *strictyaml.Node `yaml:"schema_overrides"`
	OnUnmapped      Unmapped         `yaml:"on_unmapped"`
	ArrayPaths      []ArrayPath      `yaml:"array_paths"`
	SortOrder       []SortField      `yaml:"sort_order"`
	Envelope        *Sections        `yaml:"envelope"`
	Watermark       *Watermark       `yaml:"watermark"`
	CorrelationKey  Names            `yaml:"correlation_key"`
	Granularity     string           `yaml:"dlq_granularity" enum:"record document"`
}

// Files is a Source's `files` block.
type Files struct {
	strictyaml.Place
	Recursive *bool  `yaml:"recursive"`
	SortBy    string `yaml:"sort_by" enum:"name modified created"`
	SortOrder string `yaml:"sort_order" enum:"asc desc"`
	TakeFirst *int   `yaml:"take_first"`
	TakeLast  *int   `yaml:"take_last"`
	OnNoMatch string `yaml:"on_no_match" enum:"error warn skip"`
}

// Schema is a list of columns, or the name of a schema file.
type Schema struct {
	Columns []Column
	File    Text
}

// DecodeYAML implements [strictyaml.Custom].
func (s *Schema) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	if n.Kind == strictyaml.Scalar {
		s.File.Node = n
		return
	}
	d.Decode(n, &s.Columns)
}

// Column is a declared column.
type Column struct {
	strictyaml.Place
	Name   Text `yaml:"name,required"`
	Type   Type `yaml:"type"`
	Format Text `yaml:"format"`
	// LongUnique says that values are long and seldom repeat. Text is never interned here, so it always holds.
	LongUnique bool `yaml:"long_unique"`
}

// DecodeYAML implements [strictyaml.Custom]. The type null is spelt like an absent value.
func (c *Column) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	before := len(d.Problems)
	d.Fields(n, c)
	for _, e := range n.Entries {
		if e.Key.Text == "type" && e.Value.Kind == strictyaml.Null && e.Value.Text == "null" {
			c.Type.DecodeYAML(d, e.Value)
			return
		}
	}
	if !c.Has("type") && len(d.Problems) == before {
		d.Errorf(n, "missing key `type` for the column %q", c.Name).Help = strictyaml.Choices("", TypeNames)
	}
}

// Unmapped is on_unmapped, in its long or its short form.
type Unmapped struct {
	Mode string `yaml:"mode" enum:"auto_widen drop reject"`
}

// DecodeYAML implements [strictyaml.Custom].
func (u *Unmapped) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	if n.Kind != strictyaml.Scalar {
		d.Fields(n, u)
	} else if d.OneOf(n, "auto_widen", "drop", "reject") {
		u.Mode = n.Text
	}
}

// ArrayPath is an entry of array_paths.
type ArrayPath struct {
	strictyaml.Place
	Path      string  `yaml:"path,required"`
	Mode      string  `yaml:"mode" enum:"explode join"`
	Separator *string `yaml:"separator"`
}

// Sections is a Source's `envelope` block.
type Sections struct {
	Sections strictyaml.Map[Section] `yaml:"sections"`
}

// Section is a declared part of a document.
type Section struct {
	strictyaml.Place
	Extract struct {
		strictyaml.Place
		JSONPointer Text `yaml:"json_pointer"`
		XMLPath     Text `yaml:"xml_path"`
		RecordType  Text `yaml:"record_type"`
		Segment     Text `yaml:"segment"`
	} `yaml:"extract,required"`
	Fields strictyaml.Map[Type] `yaml:"fields"`
}

// ColumnsOf returns a section's fields.
func ColumnsOf(fields strictyaml.Map[Type]) []record.Column {
	var columns []record.Column
	for _, field := range fields {
		columns = append(columns, record.Column{Name: field.Key.String(), Type: field.Value.Type})
	}
	return columns
}

// Watermark says where a Source's records have their event time.
type Watermark struct {
	Column      Text     `yaml:"column,required"`
	Delay       Duration `yaml:"delay"`
	IdleTimeout Duration `yaml:"idle_timeout"`
}
