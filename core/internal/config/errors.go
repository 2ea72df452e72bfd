package config

import (
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/schema/strictyaml"
)

// ErrorHandling is the `error_handling` block.
type ErrorHandling struct {
	strictyaml.Place
	Strategy           string      `yaml:"strategy" enum:"fail_fast continue best_effort"`
	TypeErrorThreshold *float64    `yaml:"type_error_threshold"`
	MaxGroupBuffer     *uint64     `yaml:"max_group_buffer"`
	Fanout             string      `yaml:"correlation_fanout_policy" enum:"any all primary"`
	DLQ                DeadLetters `yaml:"dlq"`
}

// DeadLetters is the `dlq` block.
type DeadLetters struct {
	LetterFile
	IncludeReason    *bool                      `yaml:"include_reason"`
	IncludeSourceRow *bool                      `yaml:"include_source_row"`
	Excel            bool                       `yaml:"excel"`
	PerSource        strictyaml.Map[LetterFile] `yaml:"per_source"`
}

// LetterFile is a dead-letter file and its limit.
type LetterFile struct {
	strictyaml.Place
	Path       Text     `yaml:"path"`
	MaxRate    *float64 `yaml:"max_rate"`
	MinRecords *uint64  `yaml:"min_records"`
}

// FailFast reports whether the first record error ends the run.
func (e *ErrorHandling) FailFast() bool { return e.Strategy == "" || e.Strategy == "fail_fast" }

// DecodeYAML implements [strictyaml.Custom].
func (e *ErrorHandling) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	d.Fields(n, e)
	for _, problem := range d.Problems {
		if key := n.Key("correlation_key"); key != nil && problem.Span == key.Span() {
			problem.Helpf("correlation_key belongs on a Source: move it into the config of each source node that has the key")
		}
	}
}

func (e *ErrorHandling) check() (problems diag.List) {
	if t := e.TypeErrorThreshold; t != nil && !(*t >= 0 && *t <= 1) {
		problems = append(problems, diag.Errorf("E318", e.At("type_error_threshold"), "type_error_threshold is %g, but must be from 0 to 1", *t).
			Helpf("it is a fraction of the records read: write 0.05 for 5%%"))
	}
	files := []LetterFile{e.DLQ.LetterFile}
	for _, source := range e.DLQ.PerSource {
		files = append(files, source.Value)
	}
	for _, f := range files {
		if rate := f.MaxRate; rate != nil && !(*rate > 0 && *rate <= 1) {
			problems = append(problems, diag.Errorf("E318", f.At("max_rate"), "max_rate is %g, but must be above 0 and at most 1", *rate).
				Helpf("it is a fraction of the records read: write 0.05 for 5%%"))
		}
	}
	return problems
}
