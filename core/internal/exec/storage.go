package exec

import (
	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/storage"
)

// Check makes the checks of the storage settings with which [Run] starts, and nothing more.
func Check(p *plan.Plan, opts Options) error {
	return (&execution{Options: opts, plan: p}).checkStorage()
}

// checkStorage refuses storage settings that cannot work, and warns if the run may spill more than there is room for.
func (e *execution) checkStorage() error {
	e.storage = storage.New(&e.Workspace, storage.Options{FS: e.FS, Warn: func(message string) { e.Logger.Warn(message) }})
	if err := e.storage.Validate(e.inputs()); err != nil {
		return err
	}
	for _, w := range e.storage.Preflight(e.plan.SpillEstimate()) {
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
