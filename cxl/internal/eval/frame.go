// Package eval turns checked CXL into closures, and runs them.
//
// Each closure is chosen for the static types and the shape of its operands, tries the case that those promise, and
// falls back on one general routine for everything else: null, another kind, overflow. So a type that turns out to be
// inexact costs time, never correctness.
//
// Closures return only a value. The first failure is noted in the [Frame] and null stands in for the result; whatever
// loops or has an effect looks at the Frame first, and each statement does so when it ends.
package eval

import (
	"errors"
	"fmt"

	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/builtins"
	"github.com/clinker-go/clinker/cxl/internal/ir"
	"github.com/clinker-go/clinker/record"
)

// Frame is the state of one goroutine that runs compiled code.
type Frame struct {
	// Row is the row to work on.
	Row []record.Value
	// Arena holds every string, array and map that is made. Nil means the heap.
	Arena *record.Arena
	// Trace, if set, takes the output of `trace` and debug(). The message is valid only during the call.
	Trace func(level ir.Level, message string)
	// Host is for the host's own bindings.
	Host any

	err error
	// locals holds parameters, arguments and each `it`. Nothing recurses, so each has a fixed place.
	locals []record.Value
	// current is the row being processed while Row is one that a window visits.
	current []record.Value
	// pending is a stack of the elements of arrays whose length is not yet known.
	pending []record.Value
	text    []byte
}

// HostFunc computes a value that the host supplies.
type HostFunc func(*Frame) (record.Value, error)

// IsHost makes a HostFunc an [ir.Host].
func (HostFunc) IsHost() {}

// Error is the failure of an expression on one row.
type Error struct {
	Message, Help  string
	Field          string
	Value          string
	Span           diag.Span
	ExpansionLimit bool
}

func (e *Error) Error() string {
	if e.Field == "" {
		return e.Message
	}
	return fmt.Sprintf("field `%s`: %s", e.Field, e.Message)
}

var null record.Value

// fail notes e as the failure of n, unless something failed before, and returns the value that stands in.
func (f *Frame) fail(n *ir.Node, e *Error) record.Value {
	if f.err == nil {
		e.Span = n.At.Span()
		f.err = e
	}
	return null
}

func (f *Frame) failf(n *ir.Node, help, format string, args ...any) record.Value {
	return f.fail(n, &Error{Message: fmt.Sprintf(format, args...), Help: help})
}

func (f *Frame) failCall(n *ir.Node, err error) record.Value {
	e := &Error{Message: err.Error()}
	if cause, ok := errors.AsType[*builtins.Error](err); ok {
		if e.Help = cause.Help; cause.Conversion {
			e.Value = cause.Value
		}
	}
	return f.fail(n, e)
}

func (f *Frame) takeError() error {
	err := f.err
	f.err = nil
	return err
}

// blame names the field that was being emitted when the failure arose.
func (f *Frame) blame(field string) {
	if e, ok := errors.AsType[*Error](f.err); ok && e.Field == "" {
		// A host may hand out one error for many rows, so it is not changed in place.
		named := *e
		named.Field = field
		f.err = &named
	}
}

func (f *Frame) reserve(locals int) {
	if len(f.locals) < locals {
		f.locals = append(f.locals, make([]record.Value, locals-len(f.locals))...)
	}
}

// maxKeptPending keeps one huge Array from staying resident in the frame.
const maxKeptPending = 32 << 10

// popArray moves the pending elements from base on into an Array.
func (f *Frame) popArray(base int) record.Value {
	elems := f.Arena.Values(len(f.pending) - base)
	copy(elems, f.pending[base:])
	clear(f.pending[base:])
	if f.pending = f.pending[:base]; base == 0 && cap(f.pending) > maxKeptPending {
		f.pending = nil
	}
	return record.Array(elems)
}
