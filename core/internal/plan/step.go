package plan

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/memory"
)

// Step is one operator of the plan.
type Step struct {
	Node *Node
	// Kind says what the step does, for people: "sort", "distinct", "hash aggregate".
	Kind    string
	Op      Operator
	Inputs  []*Input
	Outputs []*Port
	// Drains says that the step makes rows of its own once all its inputs are complete, as a Source or a sort does.
	Drains bool
	// Delays says that a row which streams through may leave later than the batch that it came in.
	Delays bool
	// Ordered says that the step's stages must see rows one worker at a time, and in order. The executor arranges that.
	// With Counts it also hands them over one by one, and keeps the node's tally of what became of the earlier ones.
	Ordered, Counts bool
	// Fresh says that the batches which the step pushes are its own, so that no slot which is dead on its port is live elsewhere.
	Fresh bool
	// Mixes says that the tasks which feed the step should run side by side, so that none waits for another.
	Mixes bool
	// Fails says that the step can raise record errors.
	Fails bool
	// Tolerates says that some of those make dead letters even under fail_fast.
	Tolerates bool
	// Local says that what the step makes of a record depends on that record alone, and that it has no other effect.
	// Withdrawing a record then only means dropping its rows, so such a step never needs replaying for its own sake.
	Local bool
	// Retains says that the step keeps its input for the whole run, and takes withdrawn records out by itself. An
	// operator sets it if it can do that; the planner clears it unless only local steps lie upstream.
	Retains bool
	// IfRetracts marks a step without outputs that the planner drops unless the plan retracts.
	IfRetracts bool
	// Once says that the step takes its rows from the first pass, and is left out of replays.
	Once bool
	// Phase is the earliest in which the step may drain.
	Phase Phase
	// Spills says that the step's state grows with its input and can spill, at the rank of Priority.
	Spills   bool
	Priority memory.Priority
}

// Phase is a part of a run. All the tasks of one are over before any of the next starts.
type Phase int

// The phases.
const (
	// Init runs the Transforms of phase init, and all that feeds them.
	Init Phase = iota - 1
	// Main runs all that no other phase claims.
	Main
	// Deferred runs what lies downstream of a relaxed Aggregate, once no more records fail before it.
	Deferred
	// Commit releases the rows that wait for the verdict on their correlation groups.
	Commit
)

// Operator is the planner's side of a step's behaviour. Package flow adds the executor's.
type Operator interface {
	// Need marks, with [Port.Need], the slots of the step's inputs that it reads. The step's own ports are settled by
	// then, so it can leave out what only their dead slots depend on.
	Need(step *Step)
}

// Input is one edge into a step.
type Input struct {
	Step *Step
	// Index is the edge's place in Step.Inputs.
	Index int
	Port  *Port
	// Streams says that rows go on through the step to its outputs within the task that brought them.
	Streams bool
	// After lists earlier inputs of the step, and Await lists ports of earlier steps, that must be complete before this
	// input gets its first row. Where no order of tasks can give that, the scheduler puts a buffer on this edge.
	After []int
	Await []*Port
}

// Port is a step's output.
type Port struct {
	Layout
	Step *Step
	// Name is "" for a node's main output.
	Name      string
	Consumers []*Input

	live []bool
}

// Need marks slots as read by a consumer.
func (p *Port) Need(slots ...int) {
	if p.live == nil {
		p.live = make([]bool, p.Width)
	}
	for _, slot := range slots {
		p.live[slot] = true
	}
}

// IsLive reports whether a consumer reads a slot. Any other slot of a row may hold anything, and must not be touched.
func (p *Port) IsLive(slot int) bool {
	return slot == OriginSlot || p.live != nil && p.live[slot]
}

// Live returns, in ascending order, the slots that consumers read. The first is always [OriginSlot].
func (p *Port) Live() []int {
	var slots []int
	for slot := range p.Width {
		if p.IsLive(slot) {
			slots = append(slots, slot)
		}
	}
	return slots
}

// Connect makes port feed the input, in place of any other.
func (in *Input) Connect(port *Port) {
	if old := in.Port; old != nil {
		old.Consumers = slices.DeleteFunc(old.Consumers, func(c *Input) bool { return c == in })
	}
	in.Port = port
	port.Consumers = append(port.Consumers, in)
}

// Read adds an input that ends in the step, and returns it.
func (s *Step) Read(port *Port) *Input {
	in := &Input{Step: s, Index: len(s.Inputs)}
	in.Connect(port)
	s.Inputs = append(s.Inputs, in)
	return in
}

// Stream adds an input whose rows go on through the step, and returns it.
func (s *Step) Stream(port *Port) *Input {
	in := s.Read(port)
	in.Streams = true
	return in
}

// Offer adds an output, and returns it.
func (s *Step) Offer(name string, layout Layout) *Port {
	port := &Port{Layout: layout, Step: s, Name: name}
	s.Outputs = append(s.Outputs, port)
	return port
}

// NeedOutputs marks on the step's first input every slot that is live on one of its outputs. It is the whole of
// [Operator.Need] for a step that passes rows on unchanged.
func (s *Step) NeedOutputs() {
	for _, out := range s.Outputs {
		s.Inputs[0].Port.Need(out.Live()...)
	}
}

// SpillColumns returns the width by which the step's spill compression is decided.
func (s *Step) SpillColumns() int {
	if len(s.Outputs) > 0 {
		return len(s.Outputs[0].Columns)
	}
	return len(s.Inputs[0].Port.Columns)
}

// Holds marks the step as one that keeps all its input, spilling if it must, and then drains.
func (s *Step) Holds(priority memory.Priority) {
	s.Drains, s.Spills, s.Priority = true, true, priority
}

// BufferKind is the Kind of a step that only holds rows back until others have passed.
const BufferKind = "buffer"
