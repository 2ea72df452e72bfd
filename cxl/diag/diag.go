// Package diag describes what is wrong with a source file, and where.
//
// A place is a range of bytes in a [File]. Lines and columns are worked out only when a diagnostic is shown, so
// carrying places costs next to nothing.
package diag

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// File is a named source text.
type File struct {
	Name string
	Text string
}

// Span is the bytes from Start up to End of a file. The zero Span is no place.
type Span struct {
	File       *File
	Start, End int
}

// Position returns the line and the column, in characters, at which the span starts. Both count from 1, and both are
// 0 for the zero Span. LF, CRLF and CR end a line.
func (s Span) Position() (line, column int) {
	if s.File == nil {
		return 0, 0
	}
	before := s.File.Text[:min(s.Start, len(s.File.Text))]
	line = 1 + strings.Count(before, "\n") + strings.Count(before, "\r") - strings.Count(before, "\r\n")
	return line, 1 + utf8.RuneCountInString(before[strings.LastIndexAny(before, "\r\n")+1:])
}

// String returns "file:line:column", or "" for the zero Span.
func (s Span) String() string {
	if s.File == nil {
		return ""
	}
	line, column := s.Position()
	return fmt.Sprintf("%s:%d:%d", s.File.Name, line, column)
}

// Diagnostic is one error or warning.
type Diagnostic struct {
	// Warning is true if the work can go on.
	Warning bool
	// Code is a pipeline code such as "E200", or a CXL phase such as "parse". A warning may have none.
	Code string
	// Message gives the cause, and Help the fix.
	Message, Help string
	// Span is the place at fault.
	Span Span
	// Node names the pipeline node at fault, if there is one.
	Node string
	// Notes are further lines of context.
	Notes []string
}

// Errorf returns an error diagnostic.
func Errorf(code string, at Span, format string, args ...any) *Diagnostic {
	return &Diagnostic{Code: code, Span: at, Message: fmt.Sprintf(format, args...)}
}

// Warnf returns a warning.
func Warnf(code string, at Span, format string, args ...any) *Diagnostic {
	d := Errorf(code, at, format, args...)
	d.Warning = true
	return d
}

// Helpf sets the diagnostic's help and returns the diagnostic.
func (d *Diagnostic) Helpf(format string, args ...any) *Diagnostic {
	d.Help = fmt.Sprintf(format, args...)
	return d
}

// Error returns the diagnostic on one line.
func (d *Diagnostic) Error() string {
	var parts []string
	for _, part := range []string{d.Span.String(), d.Code} {
		if part != "" {
			parts = append(parts, part)
		}
	}
	if d.Node != "" {
		parts = append(parts, fmt.Sprintf("node %q", d.Node))
	}
	text := strings.Join(append(parts, d.Message), ": ")
	if d.Help != "" {
		text += " (" + d.Help + ")"
	}
	return text
}

// List is diagnostics in the order in which they were found.
type List []*Diagnostic

// HasErrors reports whether the list holds anything but warnings.
func (l List) HasErrors() bool {
	return slices.ContainsFunc(l, func(d *Diagnostic) bool { return !d.Warning })
}

// Error returns the diagnostics, one on each line.
func (l List) Error() string {
	lines := make([]string, len(l))
	for i, d := range l {
		lines[i] = d.Error()
	}
	return strings.Join(lines, "\n")
}
