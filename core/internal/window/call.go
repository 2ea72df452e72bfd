package window

import (
	"errors"
	"fmt"

	"github.com/clinker-go/clinker/core/internal/fold"
	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/record"
)

// way is how a call's result gets to the program.
type way uint8

const (
	// inRow: the slot holds the result.
	inRow way = iota
	// stored: the slot holds the number of a block that has the partition's result.
	stored
	// revisited: the slot holds the number of a block that lists the partition's rows, and the row's position. The
	// result is worked out when the program asks for it.
	revisited
)

// call is one mention of a function.
type call struct {
	*cxl.WindowCall
	slot int
	way  way
	// offset is how far lead looks ahead, or lag, if negative.
	offset int64
	// fallible says that the argument, and so the result, may be a failure. Such values travel wrapped.
	fallible bool
}

func newCall(wc *cxl.WindowCall, slot int) *call {
	c := &call{WindowCall: wc, slot: slot}
	if wc.Arg != nil {
		checked := c.function() != "" && fold.Known(wc.Arg.Type(), wc.Arg.Exact()) == record.TypeAny
		c.fallible = wc.Arg.CanFail() || checked
	}
	if wc.Func == "collect" || wc.Func == "distinct" {
		c.way = stored
	}
	if wc.Func == "lag" || wc.Func == "lead" {
		c.offset = 1
	}
	if wc.Offset != nil {
		n, constant := wc.Offset.Constant()
		if c.offset = n.Int(); !constant || !n.IsInt() || c.offset < 0 {
			c.way = revisited
		}
	}
	if wc.Func == "lag" {
		c.offset = -c.offset
	}
	if wc.Correlated {
		c.way = revisited
	}
	return c
}

// function returns the aggregate function whose rules the argument must keep, if any.
func (c *call) function() fold.Func {
	switch c.Func {
	case "sum", "avg", "cumulative_sum":
		return fold.Total
	case "min", "max":
		return fold.Func(c.Func)
	}
	return ""
}

// outcome is a value, or the failure to compute one.
type outcome struct {
	value record.Value
	err   *cxl.EvalError
}

func (c *call) failure(err error) outcome {
	if eval, ok := errors.AsType[*cxl.EvalError](err); ok {
		return outcome{err: eval}
	}
	return outcome{err: &cxl.EvalError{Message: fmt.Sprintf("$window.%s: %v", c.Func, err), Span: c.Span}}
}

// checked turns what evaluating the argument gave into an outcome.
func (c *call) checked(v record.Value, err error) outcome {
	if err == nil && c.fallible {
		err = c.function().Check(v)
	}
	if err != nil {
		return c.failure(err)
	}
	return outcome{value: v}
}

// wrap makes one value of an outcome: for a fallible call, an Array of the value alone, or of the failure's two texts.
func (c *call) wrap(o outcome, arena *record.Arena) record.Value {
	switch {
	case !c.fallible:
		return o.value
	case o.err != nil:
		return record.Array([]record.Value{record.String(o.err.Message), record.String(o.err.Value)})
	}
	box := arena.Values(1)
	box[0] = o.value
	return record.Array(box)
}

func (c *call) unwrap(v record.Value) outcome {
	switch {
	case !c.fallible:
		return outcome{value: v}
	case len(v.Array()) == 2:
		parts := v.Clone().Array()
		return outcome{err: &cxl.EvalError{Message: parts[0].Str(), Value: parts[1].Str(), Span: c.Span}}
	}
	return outcome{value: v.Array()[0]}
}

func (o outcome) result() (record.Value, error) {
	if o.err != nil {
		return record.Value{}, o.err
	}
	return o.value, nil
}
