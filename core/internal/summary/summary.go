// Package summary evaluates expressions over a whole group of rows, for nodes that keep the rows themselves.
//
// As a row arrives, [Summary.AppendArguments] encodes what the aggregate calls take from it. The node stores that
// beside the row, and later gives it to a [Folder], one group at a time.
package summary

import (
	"slices"

	"github.com/clinker-go/clinker/core/internal/fold"
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/rowcodec"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// The slots of the row that a Folder folds.
const (
	arrivalSlot = plan.OriginSlot + 1 + iota
	firstArgument
)

// Summary is a list of expressions over a group. The zero Summary has none.
type Summary struct {
	formulas []formula
	calls    []fold.Call
	args     []argument
	reads    []int
}

type formula struct {
	label  string
	result *cxl.Expr
	// calls has, for each slot of the row that result runs on, the call that fills it, or -1 for a key that is not read.
	calls []int
}

// argument is an expression or, if there is none, the key column in a slot.
type argument struct {
	expr *cxl.Expr
	slot int
	// checked is the function that may refuse a value, if the type does not rule that out.
	checked fold.Func
	label   string
}

// Add appends an expression that was compiled with these keys. label stands in front of its errors.
func (s *Summary) Add(label string, compiled *cxl.Aggregate, keys []plan.Column) {
	f := formula{label: label, result: compiled.Result}
	for i, key := range keys {
		if !slices.Contains(f.result.Reads(), i) {
			f.calls = append(f.calls, -1)
			continue
		}
		f.calls, s.reads = append(f.calls, len(s.calls)), append(s.reads, key.Slot)
		s.calls = append(s.calls, fold.Call{Func: fold.First, Args: []int{s.addArgument(argument{slot: key.Slot})}})
	}
	for _, call := range compiled.Calls {
		bound := fold.Call{Func: fold.Func(call.Func)}
		for i, expr := range call.Args {
			arg, known := argument{expr: expr, label: label}, fold.Known(expr.Type(), expr.Exact())
			if known == record.TypeAny {
				arg.checked = bound.Func
			}
			if i == 0 {
				bound.Type = known
			}
			bound.Args, s.reads = append(bound.Args, s.addArgument(arg)), append(s.reads, expr.Reads()...)
		}
		f.calls, s.calls = append(f.calls, len(s.calls)), append(s.calls, bound)
	}
	s.formulas = append(s.formulas, f)
}

func (s *Summary) addArgument(arg argument) (slot int) {
	s.args = append(s.args, arg)
	return firstArgument + len(s.args) - 1
}

// Reads returns the slots that the arguments read.
func (s *Summary) Reads() []int { return s.reads }

// Ordered reports whether the outcome may depend on the order in which a group's rows are folded.
func (s *Summary) Ordered() bool {
	return slices.ContainsFunc(s.calls, func(c fold.Call) bool {
		// The two zeros are equal Floats, and the earlier one wins.
		signed := (c.Func == fold.Min || c.Func == fold.Max) && c.Type == record.TypeFloat
		return signed || !c.Mergeable() || c.Func == fold.Any || c.Func == fold.First
	})
}

// FailsLate reports whether a [Folder] may return an error.
func (s *Summary) FailsLate() bool {
	return slices.ContainsFunc(s.calls, func(c fold.Call) bool { return c.CanFail() || !c.Mergeable() }) ||
		slices.ContainsFunc(s.formulas, func(f formula) bool { return f.result.CanFail() })
}

// FailsEarly reports whether [Summary.AppendArguments] may return an error.
func (s *Summary) FailsEarly() bool {
	return slices.ContainsFunc(s.args, func(a argument) bool { return a.checked != "" || a.expr != nil && a.expr.CanFail() })
}

// Traces reports whether an argument may write to the log.
func (s *Summary) Traces() bool {
	return slices.ContainsFunc(s.args, func(a argument) bool { return a.expr != nil && a.expr.Traces() })
}

// AppendArguments appends what the calls take from the frame's row.
func (s *Summary) AppendArguments(dst []byte, frame *cxl.Frame) ([]byte, error) {
	for i := range s.args {
		arg := &s.args[i]
		if arg.expr == nil {
			dst = rowcodec.AppendValue(dst, frame.Row[arg.slot])
			continue
		}
		v, err := arg.expr.Eval(frame)
		if err == nil && arg.checked != "" {
			err = arg.checked.Check(v)
		}
		if err != nil {
			return dst, labelled(arg.label, err)
		}
		dst = rowcodec.AppendValue(dst, v)
	}
	return dst, nil
}
