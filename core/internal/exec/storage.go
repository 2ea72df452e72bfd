package exec

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/storage"
	"github.com/clinker-go/clinker/cxl/diag"
)

// Check makes the checks of the storage settings with which [Run] starts, and nothing more.
func Check(p *plan.Plan, opts Options) error {
	return (&execution{Options: opts, plan: p}).checkStorage()
}

// checkStorage refuses storage settings that cannot work, and warns if the run may spill more than there is room for.
func (e *execution) checkStorage() error {
	e.storage = storage.New(&e.Workspace, storage.Options{FS: e.FS, Warn: func(message string) { e.Logger.Warn(message) }})
	if err := e.storage.Validate(e.inputs()); err != nil {
		return fault.All(err, fault.Refused)
	}
	for _, w := range e.storage.Preflight(e.plan.SpillEstimate()) {
		warning := &diag.Diagnostic{Warning: true, Code: w.Code, Message: w.Message, Help: w.Help}
		if e.Warn != nil {
			e.Warn(warning)
		} else {
			e.Logger.Warn(warning.Error())
		}
	}
	return nil
}

func (e *execution) inputs() (files []discover.File) {
	for _, source := range e.plan.Sources {
		files = append(files, source.Files...)
	}
	// What a transport reads has no path, and is never staged.
	return slices.DeleteFunc(files, func(f discover.File) bool { return f.Path == "" })
}
