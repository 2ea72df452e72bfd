package config

import (
	"strings"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Composition is a .comp.yaml file. Once it is loaded, the short form has been rewritten as the long one.
type Composition struct {
	strictyaml.Place
	Signature *Signature `yaml:"_compose"`
	// Respelt is the signature under its other key.
	Respelt         *Signature       `yaml:"composition"`
	Nodes           []*Node          `yaml:"nodes"`
	Transformations []Transformation `yaml:"transformations"`
	Notes           *strictyaml.Node `yaml:"_notes"`
}

// Signature is all that a caller sees of a composition.
type Signature struct {
	strictyaml.Place
	Name        Text                       `yaml:"name,required"`
	Description string                     `yaml:"description"`
	Version     string                     `yaml:"version"`
	Inputs      strictyaml.Map[InputPort]  `yaml:"inputs"`
	Outputs     strictyaml.Map[OutputPort] `yaml:"outputs"`
	Parameters  strictyaml.Map[Parameter]  `yaml:"config_schema"`
	Resources   strictyaml.Map[Resource]   `yaml:"resources_schema"`
	ScopedVars  struct {
		Pipeline strictyaml.Map[ScopedVar] `yaml:"pipeline"`
		Source   strictyaml.Map[ScopedVar] `yaml:"source"`
		Record   strictyaml.Map[ScopedVar] `yaml:"record"`
	} `yaml:"scoped_vars"`
	Notes *strictyaml.Node `yaml:"_notes"`

	// These belong to the short form, whose contract may also sit directly in the signature.
	Contract
	Nested *Contract        `yaml:"contract"`
	Params []NamedParameter `yaml:"params"`
}

// InputPort is an entry of `inputs`. Its Schema is nil if the body may name every column.
type InputPort struct {
	Schema      []PortColumn `yaml:"schema"`
	Required    bool         `yaml:"required"`
	Description string       `yaml:"description"`
}

// PortColumn is a column that a port promises.
type PortColumn struct {
	Name Text `yaml:"name,required"`
	Type Type `yaml:"type,required"`
}

// OutputPort is an entry of `outputs`: a bare reference, or a map.
type OutputPort struct {
	Ref         Text   `yaml:"ref,required"`
	Description string `yaml:"description"`
}

// DecodeYAML implements [strictyaml.Custom].
func (p *OutputPort) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	if n.Kind == strictyaml.Scalar {
		p.Ref.Node = n
		return
	}
	d.Fields(n, p)
}

// Resource is an entry of resources_schema.
type Resource struct {
	Kind        string `yaml:"kind" enum:"file"`
	Required    bool   `yaml:"required"`
	Description string `yaml:"description"`
}

// ResourceFile is what a call or a channel binds to a resource: a bare path, or a map.
type ResourceFile struct {
	Kind string `yaml:"kind" enum:"file"`
	Path Text   `yaml:"path,required"`
}

// DecodeYAML implements [strictyaml.Custom].
func (f *ResourceFile) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	if n.Kind == strictyaml.Scalar {
		f.Path.Node = n
		return
	}
	d.Fields(n, f)
}

// ScopedVar is a variable of the caller that the body may read.
type ScopedVar struct {
	Type string `yaml:"type,required" enum:"string int float bool date datetime date_time"`
}

// LoadComposition parses a composition file. The composition is nil if the list holds an error.
func LoadComposition(path string, data []byte) (*Composition, diag.List) {
	doc, problems := strictyaml.Parse(path, data, strictyaml.Options{Code: "E101"})
	if doc == nil {
		return nil, problems
	}
	c, d := &Composition{}, &strictyaml.Decoder{Code: "E101"}
	d.Decode(doc.Root, c)
	// Each stage counts on the ones before it.
	for _, stage := range []func(*strictyaml.Decoder){c.chooseSignature, c.lengthen, c.checkSignature, c.checkBody} {
		if !d.Problems.HasErrors() {
			stage(d)
		}
	}
	if d.Problems.HasErrors() {
		return nil, d.Problems
	}
	return c, d.Problems
}

func (c *Composition) chooseSignature(d *strictyaml.Decoder) {
	switch {
	case c.Signature != nil && c.Respelt != nil:
		d.Errorf(c.YAML.Key("composition"), "the file has both `_compose` and `composition`").Helpf("they mean the same; keep one")
	case c.Respelt != nil:
		c.Signature = c.Respelt
	case c.Signature == nil:
		d.Errorf(c.YAML, "missing key `_compose`").Helpf("a composition starts with `_compose: {name: …, inputs: …, outputs: …}`")
	}
}

func (c *Composition) checkSignature(d *strictyaml.Decoder) {
	s := c.Signature
	doubt := func(at Text, format string) *diag.Diagnostic {
		problem := d.Errorf(at.Node, format, at)
		problem.Code, problem.Warning = "W102", true
		return problem
	}
	checkName := func(port Text) {
		if port.Text == "" || strings.Contains(port.Text, ".") {
			d.Errorf(port.Node, "%q cannot be the name of a port", port).Helpf("give it a name without a dot")
		}
	}
	for _, port := range s.Inputs {
		if checkName(port.Key); !port.Value.Required && port.Value.Schema == nil {
			doubt(port.Key, "the optional port %q has no schema, so it has no columns when it is left unbound").
				Helpf("give it a schema, or `required: true`")
		}
	}
	if len(s.Outputs) == 0 && len(c.Transformations) == 0 && c.YAML.Key("transformations") == nil {
		d.Errorf(s.Name.Node, "the composition %q has no output port", s.Name).Helpf("add `outputs: {result: NODE}` to its signature")
	}
	for _, port := range s.Outputs {
		if checkName(port.Key); !port.Value.Ref.Given() {
			d.Errorf(port.Key.Node, "the output port %q has no reference", port.Key).Helpf("name the node whose records leave through it")
		}
	}
	for i, p := range s.Parameters {
		if s.Parameters[i].Value.resolve(d, p.Key); p.Value.Required && p.Value.Written != nil {
			doubt(p.Key, "the parameter %q is required, but has a default").Helpf("remove one of the two; as it is, a call may leave it out")
		}
	}
	for _, listed := range []strictyaml.Map[ScopedVar]{s.ScopedVars.Pipeline, s.ScopedVars.Source, s.ScopedVars.Record} {
		for _, v := range listed {
			if v.Value.Type == "" {
				d.Errorf(v.Key.Node, "the variable %q has no type", v.Key).Helpf("write {type: …}, as the caller declares it")
			}
		}
	}
}

func (c *Composition) checkBody(d *strictyaml.Decoder) {
	if len(c.Nodes) == 0 {
		d.Errorf(c.Signature.Name.Node, "the composition %q has an empty body", c.Signature.Name).
			Helpf("list its nodes under `nodes`, or its steps under `transformations`").Code = "E111"
	}
	for _, node := range c.Nodes {
		switch own := node.Config.(type) {
		case *Output:
			d.Errorf(node.Name.Node, "the node %q is an output, which a composition cannot hold", node.Name).
				Helpf("offer its records through an output port, and write them in the pipeline")
		case *Source:
			if own.Has("correlation_key") {
				d.Errorf(own.YAML.Key("correlation_key"), "the source %q is in a composition, so it cannot declare a correlation_key", node.Name).
					Helpf("move the source to the pipeline, and feed it in through a port")
			}
		}
	}
}
