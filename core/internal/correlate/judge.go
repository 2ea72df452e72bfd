package correlate

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/keyset"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/record"
)

// Judge decides which rows of one layout are held back. It is for one goroutine, once the groups are settled.
type Judge struct {
	keying *keying
	policy string
	facts  *keyset.Finder
	none   bool
	group  []byte
	err    error
}

// NewJudge returns a judge under a correlation_fanout_policy. l must be the layout of one of the plan's ports, or nil
// for a judge that is only asked about sizes.
func (g *Groups) NewJudge(l *plan.Layout, policy string) *Judge {
	return &Judge{keying: g.keyings[l], policy: policy, facts: g.facts.NewFinder(), none: g.facts.Len() == 0}
}

// HeldBy returns the name of the failed group that holds a row back, or nil. It is valid until the next call.
func (j *Judge) HeldBy(row []record.Value) ([]byte, error) {
	if j.none {
		return nil, nil
	}
	keys := j.keying.keys
	switch {
	case j.policy == "primary":
		keys = keys[:min(len(keys), 1)]
	case j.policy == "all" && len(keys) > 1:
		j.group = j.keying.whole.appendGroup(j.group[:0], row)
		carried := j.has(carriedByTrigger)
		if j.group = keys[0].appendGroup(j.group[:0], row); carried || j.has(oversize) {
			return j.group, j.err
		}
		return nil, j.err
	}
	origin := plan.OriginOf(row)
	for i, k := range keys {
		// A build side's key is null on a miss, and the origin by which it would stand alone is the driver's.
		if i > 0 && k.allNull(row) {
			continue
		}
		j.group = k.appendGroup(j.group[:0], row)
		failed := j.has(failedForSome) && (origin.Is(plan.Merged) || j.has(failedForAll) || j.has(uint16(origin.Source())))
		if failed {
			return j.group, j.err
		}
		if k.partial && j.has(failedInPart) {
			j.group = k.appendName(j.group[:0], row, endOfPart)
			return j.group, j.err
		}
	}
	return nil, j.err
}

// IsOversize reports whether a group has too many records.
func (j *Judge) IsOversize(group []byte) (bool, error) {
	j.group = append(j.group[:0], group...)
	return j.has(oversize), j.err
}

func (j *Judge) has(fact uint16) bool {
	j.group = slices.Grow(j.group, 2)
	found, err := j.facts.Contains(appendFact(j.group, fact))
	if err != nil {
		j.err = err
	}
	return found
}
