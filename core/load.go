package core

import (
	"os"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/flow"
	"github.com/clinker-go/clinker/cxl/diag"
)

// LoadOptions say how a pipeline file is read.
type LoadOptions struct {
	// LookupEnv supplies the values of ${NAME}. The default is [os.LookupEnv].
	LookupEnv func(name string) (string, bool)
}

// Pipeline is a pipeline file that has been read.
type Pipeline struct {
	config    *config.Pipeline
	lookupEnv func(string) (string, bool)
	problems  diag.List

	// chunkBytes is set by tests.
	chunkBytes int
}

// Load reads a pipeline file. It fails, with a [diag.List], only if the file cannot be read as YAML. All other faults
// are reported together by [Pipeline.Plan].
func Load(path string, opts LoadOptions) (*Pipeline, error) {
	p := &Pipeline{lookupEnv: opts.LookupEnv}
	if p.lookupEnv == nil {
		p.lookupEnv = os.LookupEnv
	}
	if err := flow.Guard(func() error {
		p.config, p.problems = config.Load(path, p.lookupEnv)
		return nil
	}); err != nil {
		return nil, public(err, fault.Internal)
	}
	if p.config == nil {
		return nil, p.problems
	}
	return p, nil
}

// Name returns pipeline.name.
func (p *Pipeline) Name() string { return p.config.Settings.Name }

// ParseSize reads a size in the syntax of memory.limit, such as "512M".
func ParseSize(text string) (int64, error) {
	size, err := config.ParseSize(text)
	return int64(size), err
}
