package transform

import (
	"log/slog"
	"time"

	"github.com/clinker-go/clinker/core/internal/bind"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// journal writes a step's log entries in one run.
type journal struct {
	*logBook
	run     *flow.Run
	step    *plan.Step
	started time.Time
	records uint64 // counted only in a step that is ordered
}

// occasion is what a line is about. Any part of it may be missing.
type occasion struct {
	*journal
	when    string
	row     []record.Value
	failure *flow.Failure
}

// placeholder gives null where its value is not known.
type placeholder func(o *occasion) record.Value

func ofTally(get func(*flow.Tally) int64) placeholder {
	return func(o *occasion) record.Value {
		if tally := o.run.Tally(o.step.Node); tally != nil && o.when != "before_transform" {
			return record.Int(get(tally))
		}
		return record.Int(0)
	}
}

func ofOrigin(get func(*flow.Run, plan.Origin) record.Value) placeholder {
	return func(o *occasion) record.Value {
		if o.row == nil {
			return record.Value{}
		}
		return get(o.run, plan.OriginOf(o.row))
	}
}

func ofFailure(get func(*flow.Failure) string) placeholder {
	return func(o *occasion) record.Value {
		if o.failure == nil {
			return record.Value{}
		}
		return record.String(get(o.failure))
	}
}

var placeholders = map[string]placeholder{
	"_source_row": ofOrigin(func(_ *flow.Run, o plan.Origin) record.Value { return record.Int(o.Row()) }),
	"_source_file": ofOrigin(func(r *flow.Run, o plan.Origin) record.Value {
		if o.Is(plan.Aggregated) {
			return record.String(bind.Merged)
		}
		return record.String(r.File(o).Name)
	}),
	"_source_count": func(o *occasion) record.Value {
		if o.when != "after_transform" {
			return record.Value{}
		}
		return record.Int(o.run.RowsOf(o.step.Inputs[0].Port.Sources))
	},
	"_transform_name":         func(o *occasion) record.Value { return record.String(o.step.Node.Name) },
	"_transform_duration_ms":  func(o *occasion) record.Value { return record.Int(time.Since(o.started).Milliseconds()) },
	"_pipeline_total_count":   ofTally(func(t *flow.Tally) int64 { return t.Total }),
	"_pipeline_ok_count":      ofTally(func(t *flow.Tally) int64 { return t.OK }),
	"_pipeline_dlq_count":     ofTally(func(t *flow.Tally) int64 { return t.Failed }),
	"pipeline.name":           func(o *occasion) record.Value { return record.String(o.run.Plan.Config.Settings.Name) },
	"pipeline.execution_id":   func(o *occasion) record.Value { return record.String(o.run.ExecutionID) },
	"_cxl_dlq_error_category": ofFailure(func(f *flow.Failure) string { return string(f.Category) }),
	"_cxl_dlq_error_detail":   ofFailure(func(f *flow.Failure) string { return f.Detail }),
}

// open starts the journal of one of the node's pieces. The first writes the lines that come before any record.
func (b *logBook) open(run *flow.Run, step *plan.Step, first bool) *journal {
	j := &journal{logBook: b, run: run, step: step, started: time.Now()}
	if first {
		j.once("before_transform")
	}
	return j
}

func (j *journal) once(when string) {
	for i := range j.entries {
		if e := &j.entries[i]; e.when == when {
			j.run.LogFor(j.step, e.level, e.line(&occasion{journal: j, when: when}))
		}
	}
}

func (j *journal) produced(w *flow.Worker, f *cxl.Frame, row []record.Value) {
	if len(j.entries) == 0 {
		return
	}
	j.write(w, f, &occasion{journal: j, when: "per_record", row: row})
	if j.counts {
		j.records++
	}
}

func (j *journal) failed(w *flow.Worker, f *cxl.Frame, row []record.Value, failure *flow.Failure) {
	if len(j.entries) > 0 {
		j.write(w, f, &occasion{journal: j, when: "on_error", row: row, failure: failure})
	}
}

func (j *journal) write(w *flow.Worker, f *cxl.Frame, o *occasion) {
	for i := range j.entries {
		e := &j.entries[i]
		if e.when != o.when || !j.run.Logs(e.level) || e.every > 1 && j.records%e.every != 0 {
			continue
		}
		if e.condition != nil {
			// Whether a record is written must not depend on the log level, so a condition that fails only warns.
			holds, err := e.condition.Eval(f)
			if err != nil {
				w.Log(j.step, slog.LevelWarn, j.step.Node.Name+": a log condition failed on "+j.run.Describe(plan.OriginOf(o.row))+": "+err.Error())
			}
			if err != nil || !holds.IsTrue() {
				continue
			}
		}
		w.Log(j.step, e.level, e.line(o))
	}
}

func (e *logEntry) line(o *occasion) string {
	var line []byte
	for _, part := range e.parts {
		v := record.String(part.text)
		if part.slot != 0 {
			v = o.row[part.slot]
		} else if part.placeholder != nil {
			v = part.placeholder(o)
		}
		if line = record.AppendText(line, v); v.IsNull() {
			line = append(line, "null"...)
		}
	}
	return string(line)
}
