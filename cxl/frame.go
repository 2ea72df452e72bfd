package cxl

import (
	"errors"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/cxl/internal/eval"
	"github.com/clinker-go/clinker/cxl/internal/ir"
)

// Frame is the state of one goroutine that runs compiled code. The zero Frame is ready, and one Frame serves any
// number of Programs and Exprs in turn. The host sets these fields:
//
//	Row   []record.Value                    // the row to work on
//	Arena *record.Arena                     // holds every string, array and map made; nil means the heap
//	Trace func(level Level, message string) // takes `trace` and debug() output, which it must copy to keep; may be nil
//	Host  any                               // for the host's own bindings
type Frame = eval.Frame

// Level is the level of a trace message. Its String method gives the word used in CXL.
type Level = ir.Level

// The levels, from the least severe.
const (
	LevelTrace = ir.LevelTrace
	LevelDebug = ir.LevelDebug
	LevelInfo  = ir.LevelInfo
	LevelWarn  = ir.LevelWarn
	LevelError = ir.LevelError
)

// EvalError is the failure of an expression on one row. It borrows no memory.
type EvalError struct {
	// Message gives the cause, and Help, if any, the fix.
	Message, Help string
	// Field is the target of the failing emit, or empty.
	Field string
	// Value is the text that failed to convert, or the offset that was out of range, or empty.
	Value string
	Span  diag.Span
	// ExpansionLimit is true if `emit each` made more records than Env.MaxExpansion.
	ExpansionLimit bool
}

// Error returns the message, with the field if there is one.
func (e *EvalError) Error() string { return (*eval.Error)(e).Error() }

func publicError(err error) error {
	if e, ok := errors.AsType[*eval.Error](err); ok {
		return (*EvalError)(e)
	}
	return err
}

func internalError(err error) error {
	if e, ok := errors.AsType[*EvalError](err); ok {
		return (*eval.Error)(e)
	}
	return err
}
