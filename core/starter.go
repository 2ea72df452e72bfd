package core

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/sample"
)

// StarterOptions say how a first pipeline is written.
type StarterOptions struct {
	// Path is where the pipeline will be saved, since its Source's path starts from that folder. The default is a file in
	// the working directory.
	Path string
}

// Starter samples a CSV, JSON, NDJSON or XML file, and returns the text of a commented pipeline that reads it and
// writes its records out again. It writes no file. The error is an [*Error].
func Starter(file string, opts StarterOptions) ([]byte, error) {
	refuse := func(cause error) error {
		if path, ok := errors.AsType[*fs.PathError](cause); ok {
			cause = path.Err
		}
		return &Error{
			Exit: fault.Refused, Message: fmt.Sprintf("cannot make a pipeline for %s: %v", file, cause),
			Help: "name a CSV, JSON, NDJSON or XML file that has some records", cause: &fault.Error{Err: cause},
		}
	}
	info, err := os.Stat(file)
	if file == discover.Stdin || err == nil && !info.Mode().IsRegular() {
		return nil, refuse(errors.New("it is not a regular file"))
	}
	findings, err := sample.Take(func() (io.ReadCloser, error) { return os.Open(file) })
	if err != nil {
		return nil, refuse(err)
	}
	place, err := placeOf(file, opts.Path)
	if err != nil {
		return nil, refuse(err)
	}
	return findings.Pipeline(place), nil
}

// placeOf finds the way from a pipeline's folder to a file.
func placeOf(file, pipeline string) (sample.Place, error) {
	dir, dirErr := filepath.Abs(filepath.Dir(pipeline))
	absolute, err := filepath.Abs(file)
	place := sample.Place{Path: absolute, Outside: true, Pipeline: pipeline}
	if relative, err := filepath.Rel(dir, absolute); err == nil {
		place.Outside = discover.CheckPath(relative, dir, false) != nil
		// Above a folder that is a link, ".." leads elsewhere than the names suggest.
		_, lost := os.Stat(dir + string(filepath.Separator) + relative)
		if !place.Outside || !filepath.IsAbs(file) && lost == nil {
			place.Path = relative
		}
	}
	return place, errors.Join(dirErr, err)
}
