// Package csv reads and writes delimited text.
package csv

import (
	"errors"

	"github.com/clinker-go/clinker/format"
)

// NewInput returns the chunked reading path. A bad option is an [*OptionError].
func NewInput(shape format.Shape, opts Options) (format.Input, error) {
	if _, err := opts.dialect(); err != nil {
		return nil, err
	}
	return nil, errors.ErrUnsupported
}

// NewEncoder returns the chunked writing path. A bad option is an [*OptionError].
func NewEncoder(fields []format.Field, opts WriteOptions) (format.Encoder, error) {
	return nil, errors.ErrUnsupported
}
