package exec

import (
	"cmp"
	"time"

	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
)

// Result is what a run did.
type Result struct {
	Total, OK, Written, DeadLetters int64
	// Committing says that the run reached the point from which an interrupt no longer stops it.
	Committing bool

	Sources []SourceResult
	Nodes   []NodeResult
	// Outputs lists the files written.
	Outputs []string
	// Order names the nodes that headed a task, as they ran.
	Order []string
	// Spilled is the bytes spilled by each node, and by the engine's own stores.
	Spilled map[string]int64
	// PeakBytes is the most memory that was accounted at one time, and Pauses how often Sources were held back.
	PeakBytes, Pauses int64
	// Retraction is nil unless the plan retracts.
	Retraction *flow.RetractionCounters
	Joins      []flow.JoinStatistics
}

// SourceResult is what came of one Source.
type SourceResult struct {
	*plan.Source
	Records, DeadLetters int64
	// Cursor is the rollback cursor, or 0.
	Cursor int64
	// Opened is how many of the Source's files were read.
	Opened int
}

// NodeResult is what one node did.
type NodeResult struct {
	*plan.Node
	In, Out, PeakBytes int64
	Busy               time.Duration
	// Used is the strategy that really ran.
	Used string
}

func (e *execution) describe(r *Result) {
	run, counts := e.run, e.letters.Counts()
	r.Total, r.OK, r.DeadLetters = run.Total(), e.ok, counts.Total
	r.Order, r.Spilled, r.PeakBytes, r.Pauses = e.machine.order, run.SpillDir.Spilled(), run.Memory.Peak(), run.Memory.Pauses()
	if r.Joins = run.Joins(); run.Retraction != nil {
		r.Retraction = &run.Retraction.Counters
	}
	read, written := map[*plan.Node]int64{}, map[*plan.Node]int64{}
	for _, output := range run.Outputs() {
		r.Written, r.OK, written[output.Node] = r.Written+output.Rows, r.OK+output.Distinct, output.Rows
		for _, file := range output.Writer.Files() {
			r.Outputs = append(r.Outputs, file.Path)
		}
	}
	for i, source := range run.Sources {
		cursor := run.Cursor(i)
		cursor = min(cursor, cmp.Or(counts.LowestCombineRow[i], cursor))
		if run.Groups != nil {
			cursor = min(cursor, cmp.Or(run.Groups.LowestOversize(i), cursor))
		}
		read[source.Node] = source.Own()
		r.Sources = append(r.Sources, SourceResult{source.Source, source.Own(), counts.BySource[i], cursor, source.Opened})
	}
	for _, node := range e.plan.Nodes {
		r.Nodes = append(r.Nodes, NodeResult{
			Node: node, In: read[node] + e.machine.count(node.Inputs), Out: written[node] + e.machine.count(node.Outputs),
			PeakBytes: run.Memory.NodePeak(node.Name), Busy: e.machine.busy[node], Used: run.Strategy(node),
		})
	}
}

func (m *machine) count(ports []*plan.Port) (rows int64) {
	for _, port := range ports {
		rows += m.rows[port].Load()
	}
	return rows
}
