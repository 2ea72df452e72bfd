package flow

import (
	"fmt"
	"log/slog"

	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// NewFrame returns the frame in which a stage of a step runs CXL. The stage sets its Row before each evaluation.
func (w *Worker) NewFrame(step *plan.Step, arena *record.Arena) *cxl.Frame {
	f := &cxl.Frame{Arena: arena, Host: w}
	f.Trace = func(level cxl.Level, message string) { w.Trace(step, plan.OriginOf(f.Row), level, message) }
	return f
}

// Trace logs a message that CXL made of a row.
func (w *Worker) Trace(step *plan.Step, origin plan.Origin, level cxl.Level, message string) {
	if at := Level(level.String()); w.Run.Logs(at) {
		w.Log(step, at, fmt.Sprintf("%s: %s: %s", step.Node.Name, w.Run.Describe(origin), message))
	}
}

// WorkerOf returns the worker that a frame belongs to.
func WorkerOf(f *cxl.Frame) *Worker { return f.Host.(*Worker) }

// Level returns the log level that CXL or a pipeline file names.
func Level(name string) slog.Level {
	switch name {
	case "trace":
		return LevelTrace
	case "debug":
		return slog.LevelDebug
	case "warn":
		return slog.LevelWarn
	case "error":
		return slog.LevelError
	}
	return slog.LevelInfo
}
