// Package config holds the files that describe a job, as the user wrote them: the pipeline and its compositions.
//
// Loading checks all that one value shows by itself: its key, its type and its spelling. What takes the other nodes,
// the columns or the filesystem is checked when the plan is made. Every struct remembers its place in the file.
package config

import (
	"encoding/hex"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record/datefmt"
	"github.com/clinker-go/clinker/schema/strictyaml"
	"lukechampine.com/blake3"
)

// Text is a scalar with its place in the file.
type Text = strictyaml.Text

// Pipeline is a pipeline file.
type Pipeline struct {
	strictyaml.Place
	Settings Settings         `yaml:"pipeline,required"`
	Nodes    []*Node          `yaml:"nodes,required"`
	Errors   ErrorHandling    `yaml:"error_handling"`
	Notes    *strictyaml.Node `yaml:"_notes"`

	// Path is the file as it was typed, and Hash the BLAKE3 of its text after substitution, in hex.
	Path, Hash string
}

// Settings is the `pipeline` block.
type Settings struct {
	strictyaml.Place
	Name        string `yaml:"name,required"`
	Description string `yaml:"description"`
	Memory      struct {
		Limit        Size   `yaml:"limit"`
		Backpressure string `yaml:"backpressure" enum:"pause spill both"`
	} `yaml:"memory"`
	BatchSize   Positive `yaml:"batch_size"`
	Concurrency struct {
		Threads   Positive `yaml:"threads"`
		ChunkSize Positive `yaml:"chunk_size"`
	} `yaml:"concurrency"`
	DateFormats       []Text              `yaml:"date_formats"`
	DateLocale        Text                `yaml:"date_locale"`
	IncludeProvenance *bool               `yaml:"include_provenance"`
	LogRules          LogRules            `yaml:"log_rules"`
	Vars              strictyaml.Map[Var] `yaml:"vars"`
	RulesPath         Text                `yaml:"rules_path"`
	Metrics           struct {
		SpoolDir string `yaml:"spool_dir"`
	} `yaml:"metrics"`
}

// Dir returns the pipeline's folder as it was typed, which is "" for a bare file name.
func (p *Pipeline) Dir() string {
	dir, _ := filepath.Split(p.Path)
	if trimmed := strings.TrimRightFunc(dir, func(r rune) bool { return r == '/' || r == filepath.Separator }); trimmed != "" {
		return trimmed
	}
	return dir
}

// Load reads a pipeline file. With faults in the list, the pipeline is nil if the file is not YAML, and otherwise
// holds what could be made out.
func Load(path string, lookupEnv func(string) (string, bool)) (*Pipeline, diag.List) {
	data, err := strictyaml.ReadFile(path)
	if err != nil {
		return nil, diag.List{Unreadable("E000", diag.Span{}, "pipeline", path, err)}
	}
	doc, problems := strictyaml.Parse(path, data, strictyaml.Options{LookupEnv: lookupEnv})
	if doc == nil {
		return nil, problems
	}
	hash := blake3.Sum256([]byte(doc.Text))
	p := &Pipeline{Path: path, Hash: hex.EncodeToString(hash[:])}
	if doc.Root.Kind != strictyaml.Mapping {
		return nil, diag.List{diag.Errorf("E000", doc.Root.Span(), "%s is not a pipeline: it holds %s", path, doc.Root.Kind).
			Helpf("a pipeline file has the keys `pipeline` and `nodes`; `clinker init FILE` prints one")}
	}
	problems = strictyaml.Decode(doc.Root, p, "E000")
	return p, append(problems, p.check()...)
}

// Unreadable returns the diagnostic for a file of some kind that cannot be read.
func Unreadable(code string, at diag.Span, kind, path string, err error) *diag.Diagnostic {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return diag.Errorf(code, at, "cannot read the %s file %s: %v", kind, path, err).Helpf("check the path and its permissions")
}

func (p *Pipeline) check() (problems diag.List) {
	s := &p.Settings
	// A bad pattern is dropped once it is reported, or each Source would report it again as a fault of its own.
	s.DateFormats = slices.DeleteFunc(s.DateFormats, func(pattern Text) bool {
		_, err := datefmt.Compile(pattern.String())
		if err != nil {
			problems = append(problems, diag.Errorf("E000", pattern.Span(), "date_formats: %v", err))
		}
		return err != nil
	})
	if locale := s.DateLocale.String(); s.DateLocale.Given() && locale != "en" && !strings.HasPrefix(locale, "en-") && !strings.HasPrefix(locale, "en_") {
		problems = append(problems, diag.Errorf("E000", s.DateLocale.Span(), "date_locale %q is not available: month and day names are English", locale).
			Helpf("write en, or remove the key"))
	}
	return append(problems, p.Errors.check()...)
}

// Strings returns the texts without their places.
func Strings(texts []Text) []string {
	var plain []string
	for _, t := range texts {
		plain = append(plain, t.String())
	}
	return plain
}

// Or returns the value of an optional key, or its default.
func Or[T any](value *T, otherwise T) T {
	if value == nil {
		return otherwise
	}
	return *value
}
