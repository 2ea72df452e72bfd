package config

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/clinker-go/clinker/schema/strictyaml"
)

// Node is an entry of `nodes`.
type Node struct {
	Header
	// Refs are the node's inputs, in the order written.
	Refs []Ref
	// Config points to the type's own struct, such as [Source]. It is nil if the type is unknown.
	Config Config
	// Broken says that the node did not load without faults, so that any part of it may be missing.
	Broken bool
}

// Header is the keys that every node has.
type Header struct {
	strictyaml.Place
	Type        string           `yaml:"type,required"`
	Name        Text             `yaml:"name,required"`
	Description string           `yaml:"description"`
	Notes       *strictyaml.Node `yaml:"_notes"`
}

// Ref is a reference to a node or a port.
type Ref struct {
	Text
	// Label is what the reader calls it: a Combine's qualifier, a composition's port, "body" or "header".
	Label Text
}

// Config is the settings of one type of node.
type Config interface{ isConfig() }

// form is the whole of a node of one type, as YAML spells it.
type form interface{ fill(n *Node) }

// NodeType is a type of node, and the struct whose keys it has.
type NodeType struct {
	Name string
	Form reflect.Type
}

// NodeTypes lists the types of node.
var NodeTypes = []NodeType{
	{"source", reflect.TypeFor[sourceForm]()},
	{"transform", reflect.TypeFor[unary[*Transform]]()},
	{"route", reflect.TypeFor[unary[*Route]]()},
	{"merge", reflect.TypeFor[mergeForm]()},
	{"output", reflect.TypeFor[unary[*Output]]()},
	{"aggregate", reflect.TypeFor[unary[*Aggregate]]()},
	{"combine", reflect.TypeFor[combineForm]()},
	{"reshape", reflect.TypeFor[unary[*Reshape]]()},
	{"cull", reflect.TypeFor[unary[*Cull]]()},
	{"envelope", reflect.TypeFor[envelopeForm]()},
	{"composition", reflect.TypeFor[callForm]()},
}

// DecodeYAML implements [strictyaml.Custom].
func (n *Node) DecodeYAML(d *strictyaml.Decoder, y *strictyaml.Node) {
	if n.Broken = !d.Expect(y, strictyaml.Mapping); n.Broken {
		return
	}
	own := strictyaml.Decoder{Code: d.Code}
	var names []string
	for _, t := range NodeTypes {
		names = append(names, t.Name)
	}
	switch word := y.Get("type"); {
	case word == nil && misspelt(y, "type").Key != nil:
		own.Errorf(misspelt(y, "type").Key, "unknown key `%s`", misspelt(y, "type").Key).Helpf("did you mean `type`?")
	case word == nil:
		own.Errorf(y, "missing key `type`").Help = strictyaml.Choices("", names)
	case !slices.Contains(names, word.Text):
		own.Errorf(word, "unknown node type %q", word.Text).Help = strictyaml.Choices(word.Text, names)
	default:
		f := reflect.New(NodeTypes[slices.Index(names, word.Text)].Form).Interface().(form)
		own.Decode(y, f)
		f.fill(n)
	}
	// A node keeps its name even under a misspelt key, so that its readers are not refused as well.
	name := cmp.Or(y.Get("name"), misspelt(y, "name").Value)
	if n.Broken = len(own.Problems) > 0; n.Broken && name.String() != "" {
		n.Name.Node = name
	}
	advise(y, own.Problems)
	for _, problem := range own.Problems {
		problem.Node = name.String()
	}
	d.Problems = append(d.Problems, own.Problems...)
}

type sourceForm struct {
	Header
	Config *Source `yaml:"config,required"`
}

func (f *sourceForm) fill(n *Node) { n.Header, n.Config = f.Header, f.Config }

type unary[C Config] struct {
	Header
	Input  Text `yaml:"input,required"`
	Config C    `yaml:"config,required"`
}

func (f *unary[C]) fill(n *Node) {
	n.Header, n.Config, n.Refs = f.Header, f.Config, []Ref{{Text: f.Input}}
}

type mergeForm struct {
	Header
	Inputs []Text `yaml:"inputs,required"`
	Config Merge  `yaml:"config"`
}

func (f *mergeForm) fill(n *Node) {
	n.Header, n.Config = f.Header, &f.Config
	for _, input := range f.Inputs {
		n.Refs = append(n.Refs, Ref{Text: input})
	}
}

type combineForm struct {
	Header
	Input  strictyaml.Map[Text] `yaml:"input,required"`
	Config *Combine             `yaml:"config,required"`
}

func (f *combineForm) fill(n *Node) {
	n.Header, n.Config, n.Refs = f.Header, f.Config, labelled(f.Input)
}

func labelled(inputs strictyaml.Map[Text]) []Ref {
	var refs []Ref
	for _, input := range inputs {
		refs = append(refs, Ref{Text: input.Value, Label: input.Key})
	}
	return refs
}

type envelopeForm struct {
	Header
	Body   Text      `yaml:"body,required"`
	Wired  Text      `yaml:"header"`
	Config *Envelope `yaml:"config,required"`
}

func (f *envelopeForm) fill(n *Node) {
	n.Header, n.Config, n.Refs = f.Header, f.Config, []Ref{{Text: f.Body}}
	if f.Wired.Given() {
		n.Refs = append(n.Refs, Ref{Text: f.Wired})
	}
}

type callForm struct {
	Header
	Call
	Input  Text                 `yaml:"input"`
	Inputs strictyaml.Map[Text] `yaml:"inputs"`
}

func (f *callForm) fill(n *Node) {
	n.Header, n.Config, n.Refs = f.Header, &f.Call, labelled(f.Inputs)
	if f.Input.Given() && !slices.ContainsFunc(n.Refs, func(r Ref) bool { return r.String() == f.Input.String() }) {
		n.Refs = append(n.Refs, Ref{Text: f.Input})
	}
}

func (*Source) isConfig()    {}
func (*Transform) isConfig() {}
func (*Route) isConfig()     {}
func (*Merge) isConfig()     {}
func (*Output) isConfig()    {}
func (*Aggregate) isConfig() {}
func (*Combine) isConfig()   {}
func (*Reshape) isConfig()   {}
func (*Cull) isConfig()      {}
func (*Envelope) isConfig()  {}
func (*Call) isConfig()      {}
