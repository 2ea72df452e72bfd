package storage

import (
	"context"
	"slices"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/publish"
	"github.com/clinker-go/clinker/core/internal/staging"
)

// Area says which kind of folder a [Finding] is in.
type Area string

// The areas.
const (
	InStaging Area = "staging"
	InSpill   Area = "spill"
	InOutput  Area = "output"
)

// Kind classifies a [Finding].
type Kind string

// The kinds of Finding.
const (
	CorruptCopy      = Kind(staging.Corrupt)          // a staged copy that its manifest does not vouch for
	Orphan           = Kind(publish.Orphan)           // a file that no run owns
	DeadRun          = Kind(publish.DeadRun)          // a dead run's spill folder or uncommitted outputs
	UnfinishedCommit = Kind(publish.UnfinishedCommit) // a run died after its commit point
	DamagedJournal   = Kind(publish.DamagedJournal)   // a commit that cannot safely be finished
	Blocked          = Kind(publish.Blocked)          // something that cannot be checked or mended; Detail says why
)

// Finding is one thing that is, or was, wrong.
type Finding struct {
	Area   Area   `json:"area"`
	Kind   Kind   `json:"kind"`
	Path   string `json:"path"`
	Detail string `json:"detail"`
	Mended bool   `json:"mended"` // by Repair
}

// Report is the result of [Storage.Verify] or [Storage.Repair].
type Report struct {
	// Sound says that no finding is left unmended.
	Sound bool `json:"sound"`
	// CopiesChecked counts the staged copies that were compared with their manifests.
	CopiesChecked int       `json:"copies_checked"`
	Findings      []Finding `json:"findings"` // never nil
}

// Verify checks the staging folder, a configured spill root and the folders of some outputs (none, if no pipeline was
// named). It changes nothing, passes over live runs, and needs no Validate. A folder that cannot be checked is a Blocked
// finding, so the only error is the end of ctx.
func (s *Storage) Verify(ctx context.Context, outputs []publish.Place) (Report, error) {
	return s.survey(ctx, outputs, false)
}

// Repair is Verify, but mends what it finds.
func (s *Storage) Repair(ctx context.Context, outputs []publish.Place) (Report, error) {
	return s.survey(ctx, outputs, true)
}

func (s *Storage) survey(ctx context.Context, outputs []publish.Place, mend bool) (Report, error) {
	surveyStaging, surveyOutputs := s.staging.Inspect, publish.Inspect
	if mend {
		surveyStaging, surveyOutputs = s.staging.Repair, publish.Repair
	}
	r := Report{Findings: []Finding{}}
	if dir := s.staging.Dir; s.staging.Enabled || dir != "" {
		if _, refusal := s.existing(stagingKey, dir); refusal == nil {
			copies, found, err := surveyStaging(ctx)
			r.CopiesChecked = copies
			for _, f := range found {
				r.Findings = append(r.Findings, Finding{InStaging, Kind(f.Kind), f.Path, f.Detail, f.Mended})
			}
			r.block(InStaging, dir, err)
		} else if s.staging.Enabled {
			r.block(InStaging, dir, refusal)
		}
	}
	if ctx.Err() != nil {
		return Report{}, fault.From(context.Cause(ctx), fault.Interrupted)
	}
	if dir := s.settings.Spill.Dir; dir != "" {
		if _, refusal := s.existing(spillKey, dir); refusal == nil {
			found, err := s.surveySpill(mend)
			r.Findings = append(r.Findings, found...)
			r.block(InSpill, dir, err)
		} else {
			r.block(InSpill, dir, refusal)
		}
	}
	found, err := surveyOutputs(s.fs, outputs)
	for _, f := range found {
		r.Findings = append(r.Findings, Finding{InOutput, Kind(f.Kind), f.Path, f.Detail, f.Mended})
	}
	r.block(InOutput, "", err)
	r.Sound = !slices.ContainsFunc(r.Findings, func(f Finding) bool { return !f.Mended })
	return r, nil
}

func (r *Report) block(area Area, path string, err error) {
	if err != nil {
		r.Findings = append(r.Findings, Finding{area, Blocked, path, err.Error(), false})
	}
}
