package flow

import "github.com/clinker-go/clinker/core/internal/plan"

// JoinStatistics is what a Combine's sketches found out about the keys of a build side that it partitioned.
type JoinStatistics struct {
	Node *plan.Node
	// Input is the build side's qualifier, and Key the text of its side of the equalities.
	Input, Key string
	Rows       int64
	// Distinct is an estimate.
	Distinct int64
	Heavy    []HeavyKey
	// FilterBits and FilterProbes describe the membership filter, and Rejected counts the driver rows that it kept off disk.
	FilterBits, FilterProbes, Rejected int64
}

// HeavyKey is a key that at least Rows build rows have.
type HeavyKey struct {
	Value string
	Rows  int64
}

// NoteJoin adds to the run's statistics, in place of what an earlier pass found for the same input.
func (r *Run) NoteJoin(s JoinStatistics) {
	for i, old := range r.joins {
		if old.Node == s.Node && old.Input == s.Input {
			r.joins[i] = s
			return
		}
	}
	r.joins = append(r.joins, s)
}

// Joins returns what NoteJoin was given.
func (r *Run) Joins() []JoinStatistics { return r.joins }
