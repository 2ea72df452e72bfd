package flow

import (
	"slices"
	"sync"

	"github.com/clinker-go/clinker/core/internal/plan"
)

// Rejection is why a file of a Source under `dlq_granularity: document` is left out.
type Rejection struct {
	// Earliest is the lowest record that failed, or 0 if none did.
	Earliest plan.Origin
	// Broken, if not empty, describes a fault of structure, which came before the record numbered BrokenAt.
	Broken   string
	BrokenAt int64

	// pass is the first pass that runs without the file.
	pass int
}

// rejections is the files that are withdrawn whole.
type rejections struct {
	mu sync.RWMutex
	// files has an item for each file of each Source that is judged by document.
	files [][]Rejection
	// pass counts the times that something was withdrawn. latest is the highest pass of any rejection.
	pass, latest int
}

func (r *rejections) reject(source, file int, why func(*Rejection)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	rejection := &r.files[source][file]
	if why(rejection); rejection.pass == 0 {
		rejection.pass, r.latest = r.pass+1, r.pass+1
	}
}

// RejectBroken rejects a file for a fault of its structure.
func (r *Retraction) RejectBroken(source, file int, before int64, detail string) {
	r.rejected.reject(source, file, func(why *Rejection) { why.Broken, why.BrokenAt = detail, before })
}

// rejectFileOf reports false if the record is not one that takes its file along.
func (r *Retraction) rejectFileOf(origin plan.Origin) bool {
	if r.rejected.files[origin.Source()] == nil || origin.Is(plan.Aggregated) {
		return false
	}
	r.rejected.reject(origin.Source(), r.run.Sources[origin.Source()].fileOf(origin), func(why *Rejection) {
		if why.Earliest == 0 || origin.Record() < why.Earliest {
			why.Earliest = origin.Record()
		}
	})
	return true
}

// Rejection returns why a file is rejected, if it is. It may be called on a nil Retraction.
func (r *Retraction) Rejection(source, file int) (Rejection, bool) {
	if r == nil || r.rejected.files[source] == nil {
		return Rejection{}, false
	}
	r.rejected.mu.RLock()
	defer r.rejected.mu.RUnlock()
	why := r.rejected.files[source][file]
	return why, why.pass > 0
}

// AnyRejected reports whether any file of a Source is rejected.
func (r *Retraction) AnyRejected(source int) bool {
	r.rejected.mu.RLock()
	defer r.rejected.mu.RUnlock()
	return slices.ContainsFunc(r.rejected.files[source], func(why Rejection) bool { return why.pass > 0 })
}

// JustRejected reports whether the last Advance withdrew a file.
func (r *Retraction) JustRejected() bool {
	return r.rejected.latest > 0 && r.rejected.latest == r.rejected.pass
}

// Pass returns the number of passes before the one in hand.
func (r *Retraction) Pass() int { return r.rejected.pass }

// fileVerdict remembers the answer for the file that was asked about last.
type fileVerdict struct {
	fileRange
	gone bool
}

func (m *Members) hasFile(origin plan.Origin) bool {
	r := m.retraction
	if origin = origin.Record(); r.rejected.files[origin.Source()] == nil || origin.Row() == 0 {
		return false
	}
	if origin < m.verdict.first || origin > m.verdict.last {
		source := r.run.Sources[origin.Source()]
		m.verdict.fileRange = source.rangeOf(source.fileOf(origin))
		why, rejected := r.Rejection(origin.Source(), m.verdict.file)
		m.verdict.gone = rejected && why.pass <= r.rejected.pass && why.pass >= m.since
	}
	return m.verdict.gone
}
