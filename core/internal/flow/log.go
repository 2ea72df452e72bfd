package flow

import (
	"context"
	"fmt"
	"log/slog"
	"maps"

	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/spool"
	"github.com/clinker-go/clinker/record"
)

// LevelTrace is the level below debug.
const LevelTrace = slog.LevelDebug - 4

// maxHeldLines is how many log lines a chunk keeps back before it waits for its turn to write them.
const maxHeldLines = 1024

type logLine struct {
	step    *plan.Step
	level   slog.Level
	message string
}

// Logs reports whether lines of this level are written.
func (r *Run) Logs(level slog.Level) bool { return r.Logger.Enabled(context.Background(), level) }

// Logf writes a line at once.
func (r *Run) Logf(level slog.Level, format string, args ...any) {
	if r.Logs(level) {
		r.Logger.Log(context.Background(), level, fmt.Sprintf(format, args...))
	}
}

// Warnf writes a warning at once.
func (r *Run) Warnf(format string, args ...any) { r.Logf(slog.LevelWarn, format, args...) }

// Log writes a line about a record, in record order. The message must not borrow from a batch.
func (w *Worker) Log(step *plan.Step, level slog.Level, message string) {
	if !w.Run.Logs(level) {
		return
	}
	if w.lines = append(w.lines, logLine{step, level, message}); len(w.lines) >= maxHeldLines || len(message) > 4<<10 {
		// An error here is a stop, which the next checkpoint reports.
		_ = w.flushLog()
	}
}

func (w *Worker) flushLog() error {
	if len(w.lines) == 0 {
		return nil
	}
	defer func() {
		clear(w.lines)
		w.lines = w.lines[:0]
	}()
	if err := w.Await(w.Run.logTurn); err != nil {
		return err
	}
	for _, line := range w.lines {
		w.Run.LogFor(line.step, line.level, line.message)
	}
	return nil
}

// LogFor writes a line that comes of a step's work. In a plan that retracts, the work may be done again, so the line
// waits until [Run.ReleaseLogs].
func (r *Run) LogFor(step *plan.Step, level slog.Level, message string) {
	if r.Retraction == nil || !r.Logs(level) {
		r.Logger.Log(context.Background(), level, message)
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.heldLogs[step] == nil {
		r.heldLogs[step] = spool.New(r.Spill(1), step.Node.Name, memory.Buffer)
	}
	r.heldLogs[step].Append([]byte{byte(level)}, []byte(message))
}

// ReleaseLogs writes the lines that have waited, step by step.
func (r *Run) ReleaseLogs() error {
	for _, step := range r.Plan.Steps {
		log := r.heldLogs[step]
		if log == nil {
			continue
		}
		lines, buffer := log.NewReader(), log.NewBuffer()
		for range log.Len() {
			line, err := lines.Next(buffer)
			if err != nil {
				return err
			}
			r.Logger.Log(context.Background(), slog.Level(int8(line[0])), string(line[1:]))
		}
		log.Reset()
	}
	return nil
}

// Forget discards the log lines and the variable writes of a step whose work is to be done again.
func (r *Run) Forget(step *plan.Step) {
	if log := r.heldLogs[step]; log != nil {
		log.Reset()
	}
	if step.Ordered {
		maps.DeleteFunc(r.variables.values, func(key variableKey, _ record.Value) bool { return key.variable.Writer == step.Node })
	}
}
