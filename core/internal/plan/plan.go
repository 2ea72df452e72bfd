// Package plan is where the compiler and the runtime meet: a checked pipeline as data.
//
// A [Node] is what the user wrote. It is carried out by one or more [Step]s, which are wired through [Port]s. Steps
// that hand rows straight to one another are fused into a [Task], in which one worker takes a chunk through all of
// them. The executor runs the tasks in order, and --explain shows the same structures.
package plan

import (
	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/record"
)

// Plan is a pipeline that is ready to run. It does not change while it runs.
type Plan struct {
	Config *config.Pipeline
	// Nodes are in dependency order, with ties in file order.
	Nodes []*Node
	// Sources are in file order.
	Sources []*Source
	// Steps are in dependency order.
	Steps []*Step
	// Rounds are in running order. The tasks of one round run side by side.
	Rounds [][]*Task
	// Routes names the Route ports by their number in an [Origin]. The first is "", for no port.
	Routes []string
	// Variables are the $pipeline and $source variables that Transforms write.
	Variables []*Variable
	// Retracts says that the plan has a relaxed Aggregate.
	Retracts bool
	// Hash is the BLAKE3 hash of the pipeline's text, in hex.
	Hash string

	MemoryLimit int64
	Policy      memory.Policy
	Workers     int
	BatchSize   int
	// ChunkBytes is the size of the pieces in which input is read and stored rows are handed to workers.
	ChunkBytes int
	// BatchBytes caps the slots of a batch, so that it stays in cache from one step to the next.
	BatchBytes int
}

// Node is one entry of the pipeline file.
type Node struct {
	Name   string
	Config *config.Node
	// Index is the node's place in the file.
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
	// Retraction is, for a relaxed Aggregate, "Reversible" or "BufferRequired": how withdrawn records leave its groups.
	Retraction string
}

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
	// Port carries the rows as they were read.
	Port *Port
}

// Bytes returns the size of the Source's files.
func (s *Source) Bytes() int64 {
	var n int64
	for _, f := range s.Files {
		n += f.Size
	}
	return n
}

// Variable is a scoped variable.
type Variable struct {
	// Scope is "pipeline", "source" or "record".
	Scope, Name string
	Type        record.Type
	Default     record.Value
	// Writer is the node that declares it.
	Writer *Node
}

// Task is one producer of chunks, with every step that its rows stream through or into.
type Task struct {
	// Head is a Source's step, or a step that drains what it has held.
	Head *Step
	// Inputs are those that the task feeds, in dependency order.
	Inputs []*Input
	Phase  Phase
}
