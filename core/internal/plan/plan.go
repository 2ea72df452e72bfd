// Package plan is where the compiler and the runtime meet: a checked pipeline as data.
//
// A [Node] is what the user wrote. It is carried out by one or more [Step]s, which are wired through [Port]s. Steps
// that hand rows straight to one another are fused into a [Task], in which one worker takes a chunk through all of
// them. The executor runs the tasks in order, and --explain shows the same structures.
package plan

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/outfile"
	"github.com/clinker-go/clinker/record"
)

// Plan is a pipeline that is ready to run. It does not change while it runs.
type Plan struct {
	Config *config.Pipeline
	// Nodes are in dependency order, with ties in file order. A call is followed by the nodes of its body.
	Nodes []*Node
	// Sources are in file order.
	Sources []*Source
	// Outputs are in file order, and Letters says where dead letters go.
	Outputs []*Output
	Letters Letters
	// Steps are in dependency order.
	Steps []*Step
	// Rounds are in running order. The tasks of one round run side by side.
	Rounds [][]*Task
	// Routes names the Route ports by their number in an [Origin]. The first is "", for no port.
	Routes []string
	// Variables are the $pipeline and $source variables that Transforms write.
	Variables []*Variable
	// Fields are the parameters and the resources of all the calls, in file order.
	Fields []Field
	// Relaxed says that the plan has a relaxed Aggregate, and Retracts that it has one or can reject files.
	Relaxed, Retracts bool
	// MayRetract says, before the nodes are planned, that Retracts may turn out true.
	MayRetract bool
	// Channel is the name of the channel applied, or "".
	Channel   string
	Partition Partition

	MemoryLimit int64
	Policy      memory.Policy
	// Threads is the number of workers asked for, and Workers as many of them as fit the limit.
	Threads, Workers int
	BatchSize        int
	// ChunkBytes is the size of the pieces in which input is read and stored rows are handed to workers.
	ChunkBytes int
	// BatchBytes caps the slots of a batch, so that it stays in cache from one step to the next.
	BatchBytes int
}

// Keyed reports whether any Source has a correlation key.
func (p *Plan) Keyed() bool {
	return slices.ContainsFunc(p.Sources, func(s *Source) bool { return len(s.Config().CorrelationKey) > 0 })
}

// Node is one entry of the pipeline file.
type Node struct {
	// Name is unique in the plan. In a composition's body it starts with the aliases of the calls.
	Name   string
	Config *config.Node
	// Call is the composition node whose body the node is in, or nil.
	Call *Node
	// Index is the node's place in the file, with bodies written out.
	Index int
	// Inputs are the ports that the node reads, in the order written, and Outputs those that it offers.
	Inputs, Outputs []*Port
	Steps           []*Step
	// Strategy names the algorithm planned, where there is a choice.
	Strategy string
	// Programs are the node's pieces of CXL, and Emits the columns that they set.
	Programs  []Program
	Emits     []Column
	Predicted Prediction
	// Mentions are the built-in $source members and the counters that the node's CXL reads.
	Mentions []string
	Reach    Reach
	// Dealt says that an Aggregate gets only one part's rows.
	Dealt bool
	// Join is set for a Combine.
	Join *Join
	// Retraction is, for a relaxed Aggregate, "Reversible" or "BufferRequired": how withdrawn records leave its groups.
	Retraction string
}

// Stage returns the node's stage in a dead letter, given the part before the colon.
func (n *Node) Stage(prefix string) string { return prefix + ":" + n.Config.Name.String() }

// Ancestors returns the nodes that the node's rows have come through.
func (n *Node) Ancestors() map[*Node]bool {
	seen := map[*Node]bool{}
	for pending := slices.Clone(n.Inputs); len(pending) > 0; {
		step := pending[len(pending)-1].Step
		pending = pending[:len(pending)-1]
		if step.Node.IsCall() {
			// Each port of a call has its own ancestors.
			for _, in := range step.Inputs {
				pending = append(pending, in.Port)
			}
		} else if !seen[step.Node] {
			pending = append(pending, step.Node.Inputs...)
		}
		seen[step.Node] = true
	}
	return seen
}

// FirstFile is among the Mentions of a node that reads a $source variable through the name of an input.
const FirstFile = "$source.INPUT.NAME"

// Program is a piece of CXL and the key that holds it.
type Program struct{ Key, Text string }

// Prediction is the memory that a node is expected to take, from the sizes of the input files. Zero means unknown.
type Prediction struct {
	// Peak is the volume that the node holds or passes on.
	Peak int64
	// Freed is what it gives back when it has drained.
	Freed int64
	// SubtreeReclaim is the most that it, or a node down its own chain, gives back.
	SubtreeReclaim int64
}

// Source is a node that reads input.
type Source struct {
	Node *Node
	// Index is the Source's number in an [Origin].
	Index int
	Files []discover.File
	// Missing says why there are no Files, in a plan that is only shown.
	Missing string
	// InitOnly says that the Source feeds nothing but the init phase.
	InitOnly bool
	// Deal is how the Source is shared in a partitioned job, and DealSlot the slot that its rows are dealt by, or 0.
	Deal     Deal
	DealSlot int
	// ListsDocuments says that a step needs to know each document inside the Source's files, even one that brings it no row.
	ListsDocuments bool
	// Port carries the rows as they were read.
	Port *Port
}

// Config returns the Source's settings.
func (s *Source) Config() *config.Source { return s.Node.Config.Config.(*config.Source) }

// Bytes returns the size of the Source's files.
func (s *Source) Bytes() int64 {
	var n int64
	for _, f := range s.Files {
		n += f.Size
	}
	return n
}

// ByDocument reports whether a record error rejects the record's whole file.
func (s *Source) ByDocument() bool { return s.Config().Granularity == "document" }

// Output is a node that writes.
type Output struct {
	Node *Node
	Path *outfile.Template
	// Values fill the path. The run adds its start and its ids.
	Values outfile.Values
}

// Config returns the Output's settings.
func (o *Output) Config() *config.Output { return o.Node.Config.Config.(*config.Output) }

// PathValues returns what the plan knows of the tokens in the path of an Output that some Sources feed.
func (p *Plan) PathValues(sources []*Source) outfile.Values {
	v := outfile.Values{Channel: p.Channel, PipelineHash: p.Config.Hash, Partition: p.Partition.Index}
	// Each run sets its own ids. Left empty until then, they would make {batch_id}/out.csv look absolute.
	v.ExecutionID, v.BatchID = "{execution_id}", "{batch_id}"
	for _, s := range sources {
		v.Sources = append(v.Sources, outfile.Source{Name: s.Node.Name, Path: config.Or(s.Config().Path, "")})
	}
	return v
}

// Variable is a scoped variable.
type Variable struct {
	// Scope is "pipeline", "source" or "record".
	Scope, Name string
	Type        record.Type
	Default     record.Value
	// SourceDefaults replaces Default for the files of some Sources, by their index.
	SourceDefaults map[int]record.Value
	// Writer is the node that declares it, or nil for one that a channel adds.
	Writer *Node
	// Column names the lineage column of a $record variable.
	Column string
}

// Task is one producer of chunks, with every step that its rows stream through or into.
type Task struct {
	// Head is a Source's step, or a step that drains what it has held.
	Head *Step
	// Inputs are those that the task feeds, in dependency order.
	Inputs []*Input
	Phase  Phase
}
