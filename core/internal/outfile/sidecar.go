package outfile

import (
	"encoding/json"
	"time"
)

const sidecarSuffix = ".meta.json"

// Meta is what a sidecar says beyond the Output's [Values] and the file's own counts.
type Meta struct {
	PipelinePath string // as typed
	Version      string
	Finished     time.Time
	DLQCounts    map[string]int64 // by category, for the records that this Output dead-lettered
}

type sidecar struct {
	PipelinePath string           `json:"pipeline_path"`
	Hash         string           `json:"pipeline_hash"`
	HashShort    string           `json:"pipeline_hash_short"`
	Channel      string           `json:"channel,omitempty"`
	Version      string           `json:"clinker_version"`
	Started      time.Time        `json:"run_started_at"`
	Finished     time.Time        `json:"run_finished_at"`
	ElapsedMS    int64            `json:"elapsed_total_ms"`
	ExecutionID  string           `json:"execution_id"`
	BatchID      string           `json:"batch_id"`
	OutputName   string           `json:"output_name"`
	Path         string           `json:"resolved_path"`
	Records      int64            `json:"record_count"`
	Bytes        int64            `json:"bytes_written"`
	DLQCounts    map[string]int64 `json:"dlq_counts,omitempty"`
}

// WriteSidecars adds each file's sidecar to the Set, after Close. It does nothing without WriteMeta, or in a preview.
func (w *Writer) WriteSidecars(meta Meta) error {
	if w.err != nil || !w.opts.WriteMeta || w.stream != nil {
		return w.err
	}
	if !w.closed {
		return w.misuse("WriteSidecars was called before Close")
	}
	v := w.opts.Values
	s := sidecar{
		PipelinePath: meta.PipelinePath, Hash: v.PipelineHash, HashShort: firstN(v.PipelineHash, 8), Channel: v.Channel,
		Version: meta.Version, Started: v.Started.UTC(), Finished: meta.Finished.UTC(),
		ElapsedMS: meta.Finished.Sub(v.Started).Milliseconds(), ExecutionID: v.ExecutionID, BatchID: v.BatchID,
		OutputName: w.opts.Name, DLQCounts: meta.DLQCounts,
	}
	for _, f := range w.files {
		s.Path, s.Records, s.Bytes = f.Path, f.Records, f.Bytes
		if err := w.writeSidecar(&s); err != nil {
			return w.fail(err)
		}
	}
	return nil
}

func (w *Writer) writeSidecar(s *sidecar) error {
	file, err := w.set.Create(s.Path + sidecarSuffix)
	if err != nil {
		return err
	}
	enc := json.NewEncoder(file)
	enc.SetIndent("", "  ")
	enc.SetEscapeHTML(false)
	if err := enc.Encode(s); err != nil {
		return err
	}
	return file.Close()
}
