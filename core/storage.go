package core

import (
	"context"

	"github.com/clinker-go/clinker/channel/workspace"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/publish"
	"github.com/clinker-go/clinker/core/internal/storage"
)

// Storage is the folders in which runs can leave something behind: a workspace's staging folder, its spill folder if one
// is configured, and perhaps one pipeline's output folders.
type Storage struct {
	workspace *workspace.Workspace
	outputs   []publish.Place
}

// FindStorage returns the storage of the workspace that dir is in, with no output folders. baseDir is as in [PlanOptions].
func FindStorage(dir, baseDir string) (*Storage, error) {
	w, err := findWorkspace(dir, baseDir)
	if err != nil {
		return nil, public(err, fault.Refused)
	}
	return &Storage{workspace: w}, nil
}

// Storage returns the storage of the plan's workspace, with the folders of its Outputs and dead-letter files.
func (p *Plan) Storage() *Storage {
	s := &Storage{workspace: p.workspace}
	for _, output := range p.plan.Outputs {
		if !output.Path.Stdout() {
			s.outputs = append(s.outputs, output.Path.Place(output.Values))
		}
	}
	addLetters := func(path string) {
		if path != "" && path != "-" {
			s.outputs = append(s.outputs, publish.Place{Target: path})
		}
	}
	addLetters(p.plan.Letters.Path)
	for _, source := range p.plan.Letters.Sources {
		addLetters(source.Path)
	}
	return s
}

// StorageReport is the result of [Storage.Verify] or [Storage.Repair]. It marshals as `clinker storage --json` prints it.
type StorageReport struct {
	// Sound says that no finding is left unmended.
	Sound bool `json:"sound"`
	// CopiesChecked counts the staged copies that were compared with their manifests.
	CopiesChecked int              `json:"copies_checked"`
	Findings      []StorageFinding `json:"findings"`
}

// StorageFinding is one thing that is wrong, or was until it was mended.
type StorageFinding struct {
	// Area is "staging", "spill" or "output".
	Area string `json:"area"`
	// Kind is "corrupt_copy", "orphan", "dead_run", "unfinished_commit", "damaged_journal", or "blocked" for what can be
	// neither checked nor mended.
	Kind   string `json:"kind"`
	Path   string `json:"path"`
	Detail string `json:"detail"`
	Mended bool   `json:"mended"`
}

// Verify hashes the staged copies, and lists what dead runs left. It changes nothing, and works beside live runs.
// It fails only if ctx ends.
func (s *Storage) Verify(ctx context.Context) (*StorageReport, error) {
	return newStorageReport(storage.New(s.workspace, storage.Options{}).Verify(ctx, s.outputs))
}

// Repair mends what [Storage.Verify] lists: it finishes or discards commits, removes orphans, and sets corrupt copies
// aside. It leaves the files of live runs alone.
func (s *Storage) Repair(ctx context.Context) (*StorageReport, error) {
	return newStorageReport(storage.New(s.workspace, storage.Options{}).Repair(ctx, s.outputs))
}

func newStorageReport(found storage.Report, err error) (*StorageReport, error) {
	if err != nil {
		return nil, public(err, fault.IO)
	}
	report := &StorageReport{found.Sound, found.CopiesChecked, make([]StorageFinding, len(found.Findings))}
	for i, f := range found.Findings {
		report.Findings[i] = StorageFinding{string(f.Area), string(f.Kind), f.Path, f.Detail, f.Mended}
	}
	return report, nil
}
