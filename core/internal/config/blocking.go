package config

import "github.com/clinker-go/clinker/schema/strictyaml"

// Aggregate is the config of an aggregate node.
type Aggregate struct {
	strictyaml.Place
	GroupBy    []Text      `yaml:"group_by,required"`
	CXL        Text        `yaml:"cxl,required"`
	Per        string      `yaml:"per" enum:"document run"`
	Strategy   string      `yaml:"strategy" enum:"auto hash streaming"`
	TimeWindow *TimeWindow `yaml:"time_window"`
	Lateness   Duration    `yaml:"allowed_lateness"`
}

// TimeWindow holds exactly one kind of window.
type TimeWindow struct {
	Tumbling *struct {
		Size Duration `yaml:"size,required"`
	} `yaml:"tumbling"`
	Hopping *struct {
		Size  Duration `yaml:"size,required"`
		Slide Duration `yaml:"slide,required"`
	} `yaml:"hopping"`
	Session *struct {
		Gap Duration `yaml:"gap,required"`
	} `yaml:"session"`
}

// DecodeYAML implements [strictyaml.Custom].
func (w *TimeWindow) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	before := len(d.Problems)
	if d.Fields(n, w); len(d.Problems) == before && (len(n.Entries) != 1 || n.Entries[0].Value.Kind == strictyaml.Null) {
		d.Errorf(n, "time_window takes exactly one of tumbling, hopping and session").Helpf("for example: tumbling: {size: 1h}")
	}
}

// Combine is the config of a combine node.
type Combine struct {
	strictyaml.Place
	Where     Text      `yaml:"where,required"`
	CXL       Text      `yaml:"cxl"`
	Match     string    `yaml:"match" enum:"first all collect"`
	OnMiss    string    `yaml:"on_miss" enum:"null_fields skip error"`
	Drive     Text      `yaml:"drive"`
	Strategy  string    `yaml:"strategy" enum:"auto grace_hash"`
	Propagate Propagate `yaml:"propagate_ck,required"`
	Fanout    string    `yaml:"correlation_fanout_policy" enum:"any all primary"`
}

// Propagate is propagate_ck: "driver", "all", or "named" and the fields.
type Propagate struct {
	Mode  string
	Named []Text `yaml:"named,required"`
}

// DecodeYAML implements [strictyaml.Custom].
func (p *Propagate) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	if n.Kind != strictyaml.Scalar {
		p.Mode = "named"
		d.Fields(n, p)
	} else if d.OneOf(n, "driver", "all") {
		p.Mode = n.Text
	}
}

// Partitioning is the keys that Reshape and Cull share.
type Partitioning struct {
	strictyaml.Place
	PartitionBy []Text      `yaml:"partition_by,required"`
	OrderBy     []SortField `yaml:"order_by"`
}

// Reshape is the config of a reshape node.
type Reshape struct {
	Partitioning
	Rules []ReshapeRule `yaml:"rules,required"`
}

// ReshapeRule changes the rows that trigger it, or adds rows for them.
type ReshapeRule struct {
	Name   Text `yaml:"name,required"`
	When   Text `yaml:"when,required"`
	Mutate struct {
		Set strictyaml.Map[Text] `yaml:"set"`
	} `yaml:"mutate"`
	Synthesize *struct {
		strictyaml.Place
		CopyFrom  string               `yaml:"copy_from,required" enum:"trigger none"`
		Overrides strictyaml.Map[Text] `yaml:"overrides"`
	} `yaml:"synthesize"`
}

// Cull is the config of a cull node.
type Cull struct {
	Partitioning
	Rules []struct {
		Name Text `yaml:"name,required"`
		When Text `yaml:"drop_group_when,required"`
	} `yaml:"rules,required"`
	RemovedTo Text `yaml:"removed_to,required"`
}

// Envelope is the config of an envelope node.
type Envelope struct {
	strictyaml.Place
	Strategy string                               `yaml:"strategy" enum:"preserve concat"`
	Header   strictyaml.Map[strictyaml.Map[Text]] `yaml:"header"`
	Footer   strictyaml.Map[strictyaml.Map[Text]] `yaml:"footer"`
}

// Call is the keys of a composition node.
type Call struct {
	Use       Text                             `yaml:"use,required"`
	Alias     Text                             `yaml:"alias"`
	Config    strictyaml.Map[*strictyaml.Node] `yaml:"config"`
	Resources strictyaml.Map[*strictyaml.Node] `yaml:"resources"`
	Outputs   strictyaml.Map[Text]             `yaml:"outputs"`
}
