package flow

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
)

// Category is the kind of a dead letter, as its file spells it.
type Category string

// The categories.
const (
	MalformedRecord   Category = "malformed_record"
	CoercionFailure   Category = "type_coercion_failure"
	MissingField      Category = "missing_required_field"
	ValidationFailure Category = "validation_failure"
	ExpansionLimit    Category = "expansion_limit_exceeded"
	AggregateFinalize Category = "aggregate_finalize"
	AggregateType     Category = "aggregate_type_error"
	CombineRow        Category = "combine_output_row"
	LateRecord        Category = "late_record"
	MutationConflict  Category = "mutation_conflict"
	GroupSizeExceeded Category = "group_size_exceeded"
	Correlated        Category = "correlated"
	DocumentRejected  Category = "document_rejected"
	StructuralFailure Category = "structural_validation"
)

// tolerated reports whether the category makes a dead letter even under fail_fast.
func (c Category) tolerated() bool {
	return c == LateRecord || c == MutationConflict || c == GroupSizeExceeded
}

// Failure is a record error. Nothing in it is kept after the call that it is passed to.
type Failure struct {
	Node *plan.Node
	// Row is the row that failed, as it reached the step, and Layout describes it. Only the slots of [FailureSlots] are
	// read, and the planner keeps those live on the inputs of a step that fails.
	Row    []record.Value
	Layout *plan.Layout
	// Stage and Category are as the dead-letter file spells them.
	Stage    string
	Category Category
	// Field and Value are the column and the text at fault, if known.
	Field, Value string
	Detail       string
	// At is the expression that failed, if one did.
	At diag.Span
	// Exit is the exit code under fail_fast. Zero means fault.Data.
	Exit int
	// Group is the failed correlation group that holds back a collateral.
	Group []byte
	// Alone says that the row's correlation key could not be read, so that it fails no group.
	Alone bool
}

// FailureSlots returns the slots that a dead letter reads from a row.
func FailureSlots(l *plan.Layout) []int {
	slots := append([]int{plan.OriginSlot}, l.Slots(plan.Key)...)
	if l.Aggregate != nil {
		slots = append(slots, l.Slots(plan.Data)...)
	}
	if group, ok := l.Find(plan.Lineage, plan.Group); ok {
		slots = append(slots, group.Slot)
	}
	return slots
}

// Because fills in the failure from a CXL evaluation error, and returns it.
func (f *Failure) Because(err error) *Failure {
	f.Detail = err.Error()
	if eval, ok := errors.AsType[*cxl.EvalError](err); ok {
		if f.Field, f.Value, f.At = eval.Field, eval.Value, eval.Span; eval.Help != "" {
			f.Detail += "; " + eval.Help
		}
		if eval.ExpansionLimit {
			f.Category = ExpansionLimit
		}
	}
	return f
}

// Letters collects a run's dead letters.
type Letters interface {
	// Add takes a row that failed or, if follows is set, one that the worker's last such row takes along.
	Add(w *Worker, f *Failure, follows bool) error
	// Count returns the entries of each category that a node made. It is complete once the run is about to commit.
	Count(node *plan.Node) map[string]int64
}

// Fail applies the error strategy. If it returns nil the row has become a dead letter, and the stage goes on with the
// next. Otherwise the stage returns the error. It may spill, so the caller must hold no lock.
func (w *Worker) Fail(f *Failure) error {
	r := w.Run
	w.failed++
	if !r.FailFast || f.Category.tolerated() {
		return cmp.Or(r.Retraction.note(f), r.Letters.Add(w, f, false))
	}
	exit := f.Exit
	if exit == 0 {
		exit = fault.Data
	}
	err := fault.New(exit, "", "%s: %s", r.Describe(plan.OriginOf(f.Row)), f.Detail).In(f.Node.Name).
		Helpf("to write such records to a dead-letter file and go on, set error_handling.strategy to continue and error_handling.dlq.path")
	err.Err, err.Span = errRecord, f.At
	return err
}

// TakeAlong dead-letters a row that is not at fault, directly behind the one in the worker's last call of Fail.
func (w *Worker) TakeAlong(f *Failure) error { return w.Run.Letters.Add(w, f, true) }

// FailEval is Fail for an error from CXL, unless that is a fault of the whole run, which it returns as it is.
func (w *Worker) FailEval(f Failure, err error) error {
	if fatal, ok := errors.AsType[*fault.Error](err); ok {
		return fatal
	}
	return w.Fail(f.Because(err))
}

var errRecord = errors.New("record error")

func isRecordError(err error) bool { return errors.Is(err, errRecord) }

// Describe says for people where a row came from.
func (r *Run) Describe(origin plan.Origin) string {
	if origin.Row() == 0 {
		return "the row for no input"
	}
	source := r.Sources[origin.Source()]
	return fmt.Sprintf("source %q, row %d (%s)", source.Node.Name, origin.Row(), r.File(origin).Name)
}
