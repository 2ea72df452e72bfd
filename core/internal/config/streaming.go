package config

import "github.com/clinker-go/clinker/schema/strictyaml"

// Transform is the config of a transform node.
type Transform struct {
	strictyaml.Place
	CXL          Text          `yaml:"cxl,required"`
	Validations  []Validation  `yaml:"validations"`
	Log          []LogEntry    `yaml:"log"`
	MaxExpansion *uint32       `yaml:"max_expansion"`
	BatchSize    Positive      `yaml:"batch_size"`
	Window       *Window       `yaml:"analytic_window"`
	Declares     []Declaration `yaml:"declares"`
	Phase        string        `yaml:"phase" enum:"runtime init"`
}

// Validation is a check on the records that a Transform makes.
type Validation struct {
	strictyaml.Place
	Check    Text                 `yaml:"check,required"`
	Field    Text                 `yaml:"field"`
	Args     strictyaml.Map[Text] `yaml:"args"`
	Severity string               `yaml:"severity" enum:"error warn"`
	Name     string               `yaml:"name"`
	Message  string               `yaml:"message"`
}

// LogEntry is a line that a Transform logs. Its rule may supply any of its keys.
type LogEntry struct {
	LogRule
	Rule Text `yaml:"log_rule"`
}

// LogRule is some of the keys of a [LogEntry].
type LogRule struct {
	strictyaml.Place
	Level     string  `yaml:"level" enum:"trace debug info warn error"`
	Message   Text    `yaml:"message"`
	When      string  `yaml:"when" enum:"before_transform after_transform per_record on_error"`
	Every     *uint64 `yaml:"every"`
	Condition Text    `yaml:"condition"`
	Fields    []Text  `yaml:"fields"`
}

// LogRules is the named rules, or the file that holds them.
type LogRules struct {
	Rules strictyaml.Map[LogRule] `yaml:"rules,required"`
	Notes *strictyaml.Node        `yaml:"_notes"`
	File  Text
}

// DecodeYAML implements [strictyaml.Custom].
func (r *LogRules) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	if n.Kind == strictyaml.Scalar {
		r.File.Node = n
		return
	}
	d.Decode(n, &r.Rules)
}

// Window is a Transform's analytic_window.
type Window struct {
	strictyaml.Place
	GroupBy   []Text      `yaml:"group_by,required"`
	SortBy    []SortField `yaml:"sort_by"`
	Source    Text        `yaml:"source"`
	On        Text        `yaml:"on"`
	Recompute bool        `yaml:"requires_buffer_recompute"`
}

// Route is the config of a route node.
type Route struct {
	Conditions strictyaml.Map[Text] `yaml:"conditions,required"`
	Default    Text                 `yaml:"default,required"`
	Mode       string               `yaml:"mode" enum:"exclusive inclusive"`
}

// Merge is the config of a merge node.
type Merge struct {
	strictyaml.Place
	Mode string  `yaml:"mode" enum:"concat interleave"`
	Seed *uint64 `yaml:"interleave_seed"`
}

// Output is the config of an output node.
type Output struct {
	strictyaml.Place
	Label string           `yaml:"name"`
	Notes *strictyaml.Node `yaml:"_notes"`
	Type  string           `yaml:"type,required" enum:"csv json xml fixed_width edifact x12 hl7 swift"`
	Path  Text             `yaml:"path,required"`
	// Options are decoded by the format that Type names.
	Options *strictyaml.Node `yaml:"options"`
	Schema  *strictyaml.Node `yaml:"schema"`

	IncludeUnmapped *bool                `yaml:"include_unmapped"`
	Exclude         []Text               `yaml:"exclude"`
	Mapping         strictyaml.Map[Text] `yaml:"mapping"`
	SortOrder       []SortField          `yaml:"sort_order"`
	IncludeHeader   *bool                `yaml:"include_header"`
	PreserveNulls   bool                 `yaml:"preserve_nulls"`
	Split           *Split               `yaml:"split"`
	IfExists        string               `yaml:"if_exists" enum:"overwrite error unique_suffix"`
	SuffixWidth     uint8                `yaml:"unique_suffix_width"`
	WriteMeta       bool                 `yaml:"write_meta"`
	IncludeKeys     bool                 `yaml:"include_correlation_keys"`
	Fanout          string               `yaml:"correlation_fanout_policy" enum:"any all primary"`
	Reconstruct     bool                 `yaml:"reconstruct_envelope"`
}

// Split cuts an Output into parts.
type Split struct {
	MaxRecords   Positive `yaml:"max_records"`
	MaxBytes     Positive `yaml:"max_bytes"`
	GroupKey     Text     `yaml:"group_key"`
	Oversize     string   `yaml:"oversize_group" enum:"warn allow error"`
	Naming       string   `yaml:"naming"`
	RepeatHeader *bool    `yaml:"repeat_header"`
}
