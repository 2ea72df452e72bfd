// Package jobs is the catalogue of benchmark jobs. A job is a pipeline with generators for its inputs, and is the
// same for the Go benchmarks, the race and a profiler.
package jobs

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
)

// PipelineFile is the name of a job's pipeline in its folder. A run from that folder writes only under OutDir.
const (
	PipelineFile = "pipeline.yaml"
	OutDir       = "out"
)

// Job is one benchmark.
type Job struct {
	// Name is GROUP/NAME, and About says in a line what the job does.
	Name, About string
	Inputs      []Input
	// Rejects says that some records are bad, so that a run has dead letters and exits 2.
	Rejects bool

	nodes     []string
	settings  string // more keys of `pipeline`
	workspace string // clinker.toml
}

// Input is a file, or a folder of them. Jobs whose inputs have the same Name share the same bytes.
type Input struct {
	Name  string
	write func(path string, rows int) error
}

// All returns every job.
func All() []Job {
	return slices.Concat(Race(), Reads(), Writes(), Shapes(), Keyed(), []Job{Tiny()}, Sweep())
}

// Find returns the job of a name.
func Find(name string) (Job, bool) {
	for _, job := range All() {
		if job.Name == name {
			return job, true
		}
	}
	return Job{}, false
}

// Pipeline returns the text of the job's pipeline.
func (j Job) Pipeline() string {
	text := fmt.Sprintf("# %s\npipeline:\n  name: benchmark\n%s", j.About, j.settings)
	if j.Rejects {
		text += "error_handling: { strategy: continue, dlq: { path: out/rejected.csv } }\n"
	}
	text += "nodes:\n"
	for _, node := range j.nodes {
		text += node
	}
	return text
}

// Write puts the pipeline and its inputs in dir, which it creates. The main input gets that many rows.
func (j Job) Write(dir string, rows int) error {
	if err := j.WritePipeline(dir); err != nil {
		return err
	}
	for _, input := range j.Inputs {
		if err := input.Write(dir, rows); err != nil {
			return err
		}
	}
	return nil
}

// WritePipeline is Write without the inputs. It always writes a workspace file, so that none further up applies.
func (j Job) WritePipeline(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	return errors.Join(
		os.WriteFile(filepath.Join(dir, PipelineFile), []byte(j.Pipeline()), 0o666),
		os.WriteFile(filepath.Join(dir, "clinker.toml"), []byte(j.workspace), 0o666),
	)
}

// Write generates the input in dir.
func (in Input) Write(dir string, rows int) error { return in.write(filepath.Join(dir, in.Name), rows) }

// file is an Input of one file. The writer is buffered and keeps its first error, so fill need not check each write.
func file(name string, fill func(w io.Writer, rows int) error) Input {
	return Input{name, func(path string, rows int) error {
		f, err := os.Create(path)
		if err != nil {
			return err
		}
		w := bufio.NewWriter(f)
		return errors.Join(fill(w, rows), w.Flush(), f.Close())
	}}
}
