package storage

import (
	"fmt"

	"github.com/clinker-go/clinker/channel/workspace"
	"github.com/clinker-go/clinker/core/internal/discover"
)

// StagingEnabled reports storage.staging.enabled.
func (s *Storage) StagingEnabled() bool { return s.staging.Enabled }

// Reuse predicts whether a run would use an existing copy.
type Reuse string

// The predictions.
const (
	Hit      Reuse = "hit"
	Miss     Reuse = "miss"
	NotTried Reuse = "n/a" // on_existing is not "reuse"
)

// FilePlan is what a run would do about one input file. It marshals as an entry of staging.sources[].files.
type FilePlan struct {
	SourcePath string `json:"source_path"`
	Staged     bool   `json:"staged"`
	StagedPath string `json:"staged_path,omitempty"`
	Reuse      Reuse  `json:"reuse,omitempty"`
}

// String returns the file's line in the Staging Plan section, without indentation.
func (p FilePlan) String() string {
	switch {
	case p.SourcePath == discover.Stdin:
		return "- → staged: no (standard input, reads in place)"
	case !p.Staged:
		return p.SourcePath + " → staged: no (no pattern match, reads in place)"
	case p.Reuse == NotTried:
		return fmt.Sprintf("%s → staged: yes, path: %s", p.SourcePath, p.StagedPath)
	default:
		return fmt.Sprintf("%s → staged: yes, path: %s, reuse: %s", p.SourcePath, p.StagedPath, p.Reuse)
	}
}

// Plan returns one entry for each file, in order, and never nil. It takes no lock and changes nothing.
func (s *Storage) Plan(files []discover.File) []FilePlan {
	plans := make([]FilePlan, len(files))
	for i, f := range files {
		plans[i].SourcePath = f.Name
		if !s.staging.Selects(f) {
			continue
		}
		path, fresh := s.staging.Predict(f)
		reuse := Miss
		if s.staging.OnExisting != workspace.OnExistingReuse {
			reuse = NotTried
		} else if fresh {
			reuse = Hit
		}
		plans[i] = FilePlan{f.Name, true, path, reuse}
	}
	return plans
}
