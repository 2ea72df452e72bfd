// Package host stands in for the pipeline around a CXL program: it supplies one record and the `$` names, and reports
// what happens. The program itself runs on the same evaluator as in the engine.
package host

import (
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
)

// ErrReported is returned for a fault in a program, once its diagnostics have been shown.
var ErrReported = errors.New("the program has errors")

// Host runs programs on one record. Each sees what the earlier ones defined.
type Host struct {
	// Record is a Map of the input fields.
	Record record.Value

	file      string
	modules   *cxl.Library
	stderr    io.Writer
	started   record.Value
	session   *cxl.Session
	variables map[string]record.Value
}

// New returns a Host for one program. File is the value of $source.file.
func New(file, rulesPath string, input record.Value, stderr io.Writer) *Host {
	return &Host{
		Record: input, file: file, modules: cxl.NewLibrary(rulesPath), stderr: stderr,
		started: record.DateTime(time.Now().Unix(), 0), variables: map[string]record.Value{},
	}
}

// Interactive makes definitions last from one program to the next, and keeps the values of bare expressions.
func (h *Host) Interactive() *Host {
	h.session = &cxl.Session{}
	return h
}

// Names returns the fields, and all that an interactive Host has kept.
func (h *Host) Names() []string {
	names := h.session.Names()
	for _, field := range h.Record.Map() {
		names = append(names, field.Key)
	}
	return names
}

// Result is what a program made of the record.
type Result struct {
	// Values holds the bare expressions of an interactive program.
	Values []record.Value
	// Emitted is a Map of the emitted fields, or with `emit each` an Array of such Maps.
	Emitted record.Value
	// Emits is false if the program has no field to emit and did not drop the record.
	Emits bool
}

// Run compiles and runs a program. Any error is [ErrReported], and leaves the Host as it was.
func (h *Host) Run(src cxl.Source) (Result, error) {
	program, scope, diags := h.compile(src)
	if err := Report(h.stderr, diags); err != nil {
		return Result{}, err
	}
	frame := &cxl.Frame{Row: scope.row(program), Trace: h.trace}
	kept, err := run(program, frame)
	if err != nil {
		return Result{}, h.reportEval(err)
	}
	if !kept {
		Notify(h.stderr, "note: the record was dropped by `filter`")
		return Result{Emitted: record.Map(nil), Emits: true}, nil
	}

	result := Result{Emitted: emitted(program, frame.Row), Emits: len(program.Emits()) > 0 || program.Expands()}
	for _, bare := range program.Results() {
		result.Values = append(result.Values, frame.Row[bare.Slot])
	}
	if err := checkPrintable(src, result); err != nil {
		return Result{}, h.reportEval(err)
	}
	if h.session != nil {
		h.session.Keep(program, frame.Row)
		scope.keep(frame.Row)
	}
	return result, nil
}

// TypeOf returns the static type of an expression and its value, or null if it fails. The Host must be interactive.
func (h *Host) TypeOf(src cxl.Source) (record.Type, record.Value, error) {
	program, scope, diags := h.compile(src)
	if !diags.HasErrors() && len(program.Results()) != 1 {
		diags = append(diags, diag.Errorf("parse", src.At(0, len(src.Text)), "expected one expression"))
	}
	if err := Report(h.stderr, diags); err != nil {
		return record.TypeAny, record.Value{}, err
	}
	result, frame := program.Results()[0], &cxl.Frame{Row: scope.row(program)}
	if kept, _ := run(program, frame); !kept {
		return result.Type, record.Value{}, nil
	}
	return result.Type, frame.Row[result.Slot], nil
}

// compile makes two passes, because a write anywhere in a program declares a variable, also for the reads before it.
func (h *Host) compile(src cxl.Source) (*cxl.Program, *scope, diag.List) {
	compile := cxl.Compile
	if h.session != nil {
		compile = h.session.Compile
	}
	s := h.newScope()
	_, _ = compile(src, &s.env)
	program, diags := compile(src, &s.env)
	return program, s, diags
}

// run goes through every segment: a lone record is always the first with its key, so no `distinct` drops it.
func run(program *cxl.Program, frame *cxl.Frame) (kept bool, err error) {
	for segment := range program.Segments() {
		if kept, err = program.Run(frame, segment); !kept {
			return false, err
		}
	}
	return true, nil
}

func emitted(program *cxl.Program, row []record.Value) record.Value {
	fields := program.Emits()
	object := func(value func(i int) record.Value) record.Value {
		entries := make([]record.Entry, len(fields))
		for i, field := range fields {
			entries[i] = record.Entry{Key: field.Name, Value: value(i)}
		}
		return record.Map(entries)
	}
	if !program.Expands() {
		return object(func(i int) record.Value { return row[fields[i].Slot] })
	}
	var objects []record.Value
	for _, made := range program.Expansions(row) {
		objects = append(objects, object(func(i int) record.Value { return made.Array()[i] }))
	}
	return record.Array(objects)
}

func (h *Host) trace(level cxl.Level, message string) {
	Notify(h.stderr, "%s: %s (%s, row 1)", level, message, h.file)
}

func (h *Host) reportEval(err error) error {
	d := diag.Errorf("eval", diag.Span{}, "%v", err)
	if failure, ok := errors.AsType[*cxl.EvalError](err); ok {
		d.Span, d.Help = failure.Span, failure.Help
	}
	return Report(h.stderr, diag.List{d})
}

// Report shows diagnostics, and returns [ErrReported] if there is an error among them.
func Report(stderr io.Writer, diags diag.List) error {
	opts := diag.RenderOptions{Style: diag.StyleCXL, Color: IsTerminal(stderr) && os.Getenv("NO_COLOR") == ""}
	for _, d := range diags {
		_ = diag.Render(stderr, d, opts) // a failure of stderr has nowhere to be told
	}
	if diags.HasErrors() {
		return ErrReported
	}
	return nil
}

// Notify writes a line to stderr.
func Notify(stderr io.Writer, format string, args ...any) {
	_, _ = fmt.Fprintf(stderr, format+"\n", args...)
}

// IsTerminal reports whether a reader or a writer is a terminal.
func IsTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// Width returns the columns of a terminal, and 80 for any other stream.
func Width(stream io.Writer) int {
	if file, ok := stream.(*os.File); ok {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
			return width
		}
	}
	return 80
}
