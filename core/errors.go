package core

import (
	"errors"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/cxl/diag"
)

// Error is a failure that ends a run, or that keeps it from starting. Faults in a pipeline's own files come as a
// [diag.List] instead.
type Error struct {
	// Code is such as "E360", or empty.
	Code string
	// Exit is the exit code of the command.
	Exit int
	// Node names the node at fault, if one is.
	Node string
	// Message gives the cause, and Help the fix.
	Message, Help string

	cause *fault.Error
}

// Error returns the code, the node and the message on one line.
func (e *Error) Error() string {
	return (&fault.Error{Code: e.Code, Node: e.Node, Message: e.Message}).Error()
}

// Unwrap returns the underlying error, if there is one.
func (e *Error) Unwrap() error {
	if e.cause == nil {
		return nil
	}
	return e.cause.Err
}

// public turns an error from the engine into an [*Error].
func public(err error, exit int) error {
	if err == nil {
		return nil
	}
	f := fault.From(err, exit)
	return &Error{Code: f.Code, Exit: f.Exit, Node: f.Node, Message: f.Message, Help: f.Help, cause: f}
}

// Diagnostics returns an error from this package in the form that [diag.Render] shows.
// An [*Error] gives several if one check found several faults.
func Diagnostics(err error) diag.List {
	if list, ok := errors.AsType[diag.List](err); ok {
		return list
	}
	if e, ok := errors.AsType[*Error](err); ok {
		list := diag.List{{Code: e.Code, Node: e.Node, Message: e.Message, Help: e.Help}}
		if e.cause != nil {
			list[0].Span = e.cause.Span
			for _, f := range e.cause.Others {
				list = append(list, &diag.Diagnostic{Code: f.Code, Node: f.Node, Message: f.Message, Help: f.Help})
			}
		}
		return list
	}
	return diag.List{{Message: err.Error()}}
}

// ExitCode returns the exit code of the command for what [Plan.Run] returned, or for an error from an earlier call.
// It is 0 for a clean run, and 2 for one that finished with dead letters.
func ExitCode(report *Report, err error) int {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Exit
	}
	switch {
	case err != nil:
		return fault.Refused
	case report != nil && report.DeadLetters > 0:
		return fault.DeadLetters
	}
	return 0
}
