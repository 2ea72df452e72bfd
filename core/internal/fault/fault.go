// Package fault defines the error that ends a run. It carries all that the command needs to report the failure:
// a diagnostic code, the exit code, the node at fault and a suggested fix. Every engine package returns these.
package fault

import (
	"errors"
	"fmt"
	"runtime/debug"
	"strings"

	"github.com/clinker-go/clinker/cxl/diag"
)

// Exit codes of a run.
const (
	Refused     = 1   // usage, configuration, storage set-up or memory
	DeadLetters = 2   // finished, but some records were dead-lettered
	Data        = 3   // a record error under fail_fast, or too many dead letters
	IO          = 4   // I/O, malformed input, an unwritable value, or spill
	Internal    = 70  // a bug in the engine
	Interrupted = 130 // SIGINT, SIGTERM or a cancelled context
	PipeClosed  = 141 // the reader of standard output went away
)

// Error is a run's fatal error.
type Error struct {
	Code    string // such as "E360"; empty if the failure has no code
	Exit    int
	Node    string // empty if no single node is at fault
	Message string // complete by itself: it already holds the text of Err
	Help    string // what the user can do about it
	Err     error  // the cause, for errors.Is and errors.As
	// Span is the expression that failed, if one did.
	Span diag.Span
	// Others are independent faults that the same check found.
	Others []*Error
}

// New returns an Error with a formatted message. As in [fmt.Errorf], a %w verb sets the cause.
func New(exit int, code, format string, args ...any) *Error {
	err := fmt.Errorf(format, args...)
	e := &Error{Code: code, Exit: exit, Message: err.Error(), Err: errors.Unwrap(err)}
	if _, several := err.(interface{ Unwrap() []error }); several {
		e.Err = err
	}
	return e
}

// Panic returns the internal error for a panic. Call it from the deferred function that has recovered cause.
func Panic(cause any) *Error {
	// Scripts recognise a crash that was not cleaned up by the first line, which names the goroutine.
	_, stack, _ := strings.Cut(string(debug.Stack()), "\n")
	return New(Internal, "", "internal error: %v\n%s", cause, stack).
		Helpf("this is a bug in clinker; please report it with this message and the pipeline file")
}

// Helpf sets the suggested fix and returns e.
func (e *Error) Helpf(format string, args ...any) *Error {
	e.Help = fmt.Sprintf(format, args...)
	return e
}

// In names the node at fault, unless one is named already, and returns e.
func (e *Error) In(node string) *Error {
	if e.Node == "" {
		e.Node = node
	}
	return e
}

// Error gives the code, the node and the message on one line. It leaves out Help.
func (e *Error) Error() string {
	s := e.Message
	if e.Node != "" {
		s = fmt.Sprintf("node %q: %s", e.Node, s)
	}
	if e.Code != "" {
		s = e.Code + ": " + s
	}
	return s
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// From returns the Error in err's chain, or else wraps err in one with the given exit code. err must not be nil.
func From(err error, exit int) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	return New(exit, "", "%w", err)
}

// All is [From] for an [errors.Join]: it returns the first fault, with the rest as its Others.
func All(err error, exit int) *Error {
	joined, ok := err.(interface{ Unwrap() []error })
	if !ok {
		return From(err, exit)
	}
	first := From(joined.Unwrap()[0], exit)
	for _, other := range joined.Unwrap()[1:] {
		first.Others = append(first.Others, From(other, exit))
	}
	return first
}
