// Package metrics writes what a run did to a spool folder, one file for each run, and gathers such files into one.
//
// Runs never share a file, and each appears under its name only when it is whole, so any number of runs and a
// collector can work side by side without a lock.
package metrics

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/exec"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/plan"
)

// Version is the schema_version of the files. Fields may be added within a version.
const Version = 3

// Run is a run that has ended.
type Run struct {
	Config *config.Pipeline
	// Plan is nil if the pipeline was refused. Result is then empty.
	Plan   *plan.Plan
	Result *exec.Result

	ExecutionID, BatchID string
	Started, Finished    time.Time
	Exit                 int
	// Error is the message of a run that failed.
	Error string
	// LookupEnv is the pipeline's, and tells which values must be kept out of the file.
	LookupEnv func(string) (string, bool)
	// KeyValues lets the file show the values of frequent join keys, which are data.
	KeyValues bool
}

// record is a spool file. The order of its fields is part of the format.
type record struct {
	ExecutionID   string `json:"execution_id"`
	BatchID       string `json:"batch_id"`
	SchemaVersion int    `json:"schema_version"`
	Pipeline      string `json:"pipeline_name"`
	ConfigPath    string `json:"config_path"`
	Hostname      string `json:"hostname"`

	StartedAt  string `json:"started_at"`
	FinishedAt string `json:"finished_at"`
	DurationMS int64  `json:"duration_ms"`
	ExitCode   int    `json:"exit_code"`

	Total       int64 `json:"records_total"`
	OK          int64 `json:"records_ok"`
	Written     int64 `json:"records_written"`
	DeadLetters int64 `json:"records_dlq"`

	Mode    string `json:"execution_mode"`
	PeakRSS *int64 `json:"peak_rss_bytes"`
	Threads int    `json:"thread_count"`

	Inputs  []string `json:"input_files"`
	Outputs []string `json:"output_files"`
	DLQPath *string  `json:"dlq_path"`
	Error   *string  `json:"error"`

	Retraction        retraction       `json:"retraction"`
	SourceRecords     map[string]int64 `json:"per_source_record_counts"`
	SourceDeadLetters map[string]int64 `json:"per_source_dlq_counts"`
	SourceCursors     map[string]int64 `json:"per_source_rollback_cursors"`

	Stages     []stage     `json:"stages"`
	Statistics *statistics `json:"statistics"`
}

type retraction struct {
	GroupsRecomputed     int64 `json:"groups_recomputed"`
	PartitionsDispatched int64 `json:"partitions_dispatched"`
	Iterations           int64 `json:"iterations"`
	// Degraded is always 0: retraction spills where it would have to give up.
	Degraded             int64 `json:"degrade_fallback_count"`
	KeysEmitted          int64 `json:"synthetic_ck_columns_emitted_total"`
	Lookups              int64 `json:"synthetic_ck_fanout_lookups_total"`
	RowsExpanded         int64 `json:"synthetic_ck_fanout_rows_expanded_total"`
	PartitionsRecomputed int64 `json:"partitions_recomputed"`
	ReplayRows           int64 `json:"subdag_replay_rows"`
	OutputRowsRetracted  int64 `json:"output_rows_retracted_total"`
}

type stage struct {
	Name         string  `json:"name"`
	In           int64   `json:"records_in"`
	Out          int64   `json:"records_out"`
	BusyMS       int64   `json:"busy_ms"`
	PeakBytes    int64   `json:"peak_bytes"`
	SpilledBytes int64   `json:"spilled_bytes"`
	Strategy     *string `json:"strategy"`
}

// timeLayout has a fixed width, so that times sort as text.
const timeLayout = "2006-01-02T15:04:05.000000Z"

func (r *Run) record() *record {
	result, secrets := r.Result, r.secrets()
	path, _ := filepath.Abs(r.Config.Path)
	host, _ := os.Hostname()
	_, peak := memory.Resident()
	m := &record{
		ExecutionID: r.ExecutionID, BatchID: r.BatchID, SchemaVersion: Version,
		Pipeline: r.Config.Settings.Name, ConfigPath: cmp.Or(path, r.Config.Path), Hostname: cmp.Or(host, "unknown"),
		StartedAt: r.Started.UTC().Format(timeLayout), FinishedAt: r.Finished.UTC().Format(timeLayout),
		DurationMS: max(r.Finished.Sub(r.Started).Milliseconds(), 0), ExitCode: r.Exit,
		Total: result.Total, OK: result.OK, Written: result.Written, DeadLetters: result.DeadLetters,
		PeakRSS: orNull(peak), Inputs: []string{}, Outputs: []string{}, Error: orNull(secrets.hide(r.Error)),
		SourceRecords: map[string]int64{}, SourceDeadLetters: map[string]int64{}, SourceCursors: map[string]int64{},
		Stages: []stage{}, Statistics: r.statistics(),
	}
	if r.Plan != nil {
		m.Mode, m.Threads, m.DLQPath = r.Plan.Mode(), r.Plan.Workers, orNull(r.Plan.Letters.Path)
	} else {
		m.Mode, m.DLQPath = declaredMode(r.Config), orNull(r.Config.Errors.DLQ.Path.String())
	}
	// A run that fails before its commit has published nothing.
	if result.Committing {
		m.Outputs = append(m.Outputs, result.Outputs...)
	}
	for _, source := range result.Sources {
		m.addSource(source, secrets)
	}
	for _, n := range result.Nodes {
		m.Stages = append(m.Stages, stage{n.Name, n.In, n.Out, n.Busy.Milliseconds(), n.PeakBytes, result.Spilled[n.Name], orNull(n.Used)})
	}
	if c := result.Retraction; c != nil {
		m.Retraction = retraction{
			GroupsRecomputed: c.GroupsRecomputed.Load(), Iterations: c.Iterations.Load(),
			PartitionsDispatched: c.PartitionsDispatched.Load(), PartitionsRecomputed: c.PartitionsRecomputed.Load(),
			KeysEmitted: c.KeysEmitted.Load(), Lookups: c.Lookups.Load(), RowsExpanded: c.RowsExpanded.Load(),
			ReplayRows: c.ReplayRows.Load(), OutputRowsRetracted: c.OutputRowsRetracted.Load(),
		}
	}
	return m
}

func (m *record) addSource(source exec.SourceResult, secrets secrets) {
	name := source.Node.Name
	m.SourceRecords[name] = source.Records
	if source.DeadLetters > 0 {
		m.SourceDeadLetters[name] = source.DeadLetters
	}
	if source.Cursor > 0 {
		m.SourceCursors[name] = source.Cursor
	}
	for _, file := range source.Files[:source.Opened] {
		if source.Config().Transport != nil {
			file.Name = secrets.hide(file.Name)
		}
		m.Inputs = append(m.Inputs, file.Name)
	}
}

// declaredMode is the mode of a pipeline that has no plan.
func declaredMode(p *config.Pipeline) string {
	if slices.ContainsFunc(p.Nodes, func(node *config.Node) bool { return settingsOf(node).Get("analytic_window") != nil }) {
		return plan.TwoPass
	}
	return plan.Streaming
}

func orNull[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}
