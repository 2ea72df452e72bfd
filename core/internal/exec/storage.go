package exec

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/storage"
)

// checkStorage refuses storage settings that cannot work, and warns if the run may spill more than there is room for.
func (e *execution) checkStorage() error {
	e.storage = storage.New(&e.Workspace, storage.Options{FS: e.FS, Warn: func(message string) { e.Logger.Warn(message) }})
	if err := e.storage.Validate(e.inputs()); err != nil {
		return err
	}
	var estimate int64
	for _, node := range e.plan.Nodes {
		if slices.ContainsFunc(node.Steps, func(s *plan.Step) bool { return s.Spills }) {
			estimate += node.Predicted.Peak
		}
	}
	for _, w := range e.storage.Preflight(estimate) {
		e.Logger.Warn(w.Code + ": " + w.Message + "; " + w.Help)
	}
	return nil
}

func (e *execution) inputs() (files []discover.File) {
	for _, source := range e.plan.Sources {
		files = append(files, source.Files...)
	}
	return files
}
