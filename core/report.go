package core

import (
	"time"

	"github.com/clinker-go/clinker/core/internal/exec"
	"github.com/clinker-go/clinker/core/internal/plan"
)

// Report is what a run did.
type Report struct {
	ExecutionID, BatchID string
	Started, Finished    time.Time

	// Total counts the records read, from all Sources, good or bad.
	Total int64
	// Written counts the rows written, over all Outputs, and OK the source records that they came from.
	Written, OK int64
	// DeadLetters counts the entries of every kind, whether or not a file took them.
	DeadLetters int64

	// Sources are in file order, and Stages in dependency order.
	Sources []SourceReport
	Stages  []StageReport
	// OutputFiles are the files and parts written.
	OutputFiles []string
	// Spilled is the bytes written to spill files, by node. The engine's own stores, such as "dead_letters", are in it too.
	Spilled    map[string]int64
	Retraction RetractionReport

	plan   *plan.Plan
	result *exec.Result
}

// SourceReport is what came of one Source.
type SourceReport struct {
	Name                 string
	Records, DeadLetters int64
	// Files are those that were read, as $source.file spells them.
	Files []string
	// RollbackCursor is the highest row that passed a Transform or a Route, or entered a group, without error. It is
	// lowered to the first row of an oversize correlation group or of a failure in a Combine, and is 0 if there is none.
	RollbackCursor int64
}

// StageReport is what one node did.
type StageReport struct {
	Name                  string
	RecordsIn, RecordsOut int64
	// Busy is the time of the tasks that the node was part of, so fused nodes have the same.
	Busy                    time.Duration
	PeakBytes, SpilledBytes int64
	// Strategy is the algorithm that ran, where there is a choice.
	Strategy string
}

// RetractionReport counts the work of taking failed records out of totals. It is all zero for a plan with no relaxed Aggregate.
type RetractionReport struct {
	// Iterations counts the times that records were withdrawn.
	Iterations int64
	// GroupsRecomputed counts the groups that had rows subtracted, or were folded again.
	GroupsRecomputed int64
	// PartitionsDispatched counts the window partitions that replays looked at, and PartitionsRecomputed those that had changed.
	PartitionsDispatched, PartitionsRecomputed int64
	// ReplayRows counts the kept rows that were given out again, and OutputRowsRetracted those taken back from an Output.
	ReplayRows, OutputRowsRetracted int64
	// KeysEmitted counts the synthetic keys put on aggregate rows, Lookups the failed rows that were traced back through
	// theirs, and RowsExpanded the rows found behind those.
	KeysEmitted, Lookups, RowsExpanded int64
}

func newReport(p *plan.Plan, terms *exec.Options, result *exec.Result) *Report {
	r := &Report{
		ExecutionID: terms.ExecutionID, BatchID: terms.BatchID, Started: terms.Started, Finished: time.Now().UTC(),
		Total: result.Total, Written: result.Written, OK: result.OK, DeadLetters: result.DeadLetters,
		OutputFiles: result.Outputs, Spilled: result.Spilled, plan: p, result: result,
	}
	for _, s := range result.Sources {
		source := SourceReport{Name: s.Node.Name, Records: s.Records, DeadLetters: s.DeadLetters, RollbackCursor: s.Cursor}
		for _, file := range s.Files[:s.Opened] {
			source.Files = append(source.Files, file.Name)
		}
		r.Sources = append(r.Sources, source)
	}
	for _, n := range result.Nodes {
		r.Stages = append(r.Stages, StageReport{
			Name: n.Name, RecordsIn: n.In, RecordsOut: n.Out, Busy: n.Busy, PeakBytes: n.PeakBytes, SpilledBytes: result.Spilled[n.Name], Strategy: n.Used,
		})
	}
	if c := result.Retraction; c != nil {
		r.Retraction = RetractionReport{
			Iterations: c.Iterations.Load(), GroupsRecomputed: c.GroupsRecomputed.Load(),
			PartitionsDispatched: c.PartitionsDispatched.Load(), PartitionsRecomputed: c.PartitionsRecomputed.Load(),
			ReplayRows: c.ReplayRows.Load(), OutputRowsRetracted: c.OutputRowsRetracted.Load(),
			KeysEmitted: c.KeysEmitted.Load(), Lookups: c.Lookups.Load(), RowsExpanded: c.RowsExpanded.Load(),
		}
	}
	return r
}
