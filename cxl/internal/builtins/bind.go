package builtins

import (
	"fmt"
	"math"
	"strings"

	"github.com/clinker-go/clinker/record"
)

// Bind typechecks a call and returns it ready to run. A step without parentheses is a call with no arguments.
func (m *Method) Bind(receiver Operand, args []Operand) (*Call, *Problem) {
	overloads := m.shaped(args)
	if len(overloads) == 0 {
		return nil, m.CheckShape(args)
	}
	// Every overload is made runnable, even one that the static types rule out, since those may be inexact.
	run := &dispatch{name: m.Name, receivers: receiversOf(overloads)}
	var call *Call
	var firstProblem *Problem
	for _, o := range overloads {
		problem := o.checkTypes(args)
		if bad := run.add(o, args); problem == nil {
			problem = bad
		}
		switch {
		case o.Receivers&kindsOf(receiver.Type) == 0:
		case problem == nil:
			call = widen(call, o, receiver, args)
		case firstProblem == nil:
			firstProblem = problem
		}
	}
	switch {
	case call == nil && firstProblem != nil:
		return nil, firstProblem
	case call == nil:
		return nil, &Problem{
			Arg:     -1,
			Message: receiverMismatch(m.Name, run.receivers, typeName(receiver.Type)),
			Help:    conversionHelp("receiver", run.receivers),
		}
	}
	call.method = m
	if !receiver.Exact && len(overloads) > 1 && overloads[0].result != overloads[1].result {
		call.Exact = false
	}
	if call.Form == Eager {
		call.Func = run.call
		if len(args) == 0 {
			call.Unary = run.unary(overloads)
		}
	}
	return call, nil
}

// widen makes call cover one more overload that its operands may select.
func widen(call *Call, o *Overload, receiver Operand, args []Operand) *Call {
	t, exact := o.resultType(receiver, args)
	canFail := o.CanFail || !surelyIn(receiver, o.Receivers)
	for i, arg := range args {
		canFail = canFail || !surelyIn(arg, o.param(i).Kinds)
	}
	if call == nil {
		return &Call{Type: t, Exact: exact, CanFail: canFail, Form: o.Form}
	}
	if call.Type.Base() != t.Base() {
		call.Type, call.Exact = record.TypeAny, false
	} else if t.IsNullable() {
		call.Type = t
	}
	call.CanFail = call.CanFail || canFail
	return call
}

func surelyIn(operand Operand, kinds Kinds) bool {
	return kinds&kValue == kValue || operand.Exact && kindsOf(operand.Type)&^kinds == 0
}

// dispatch applies the rules that all calls share, and then runs the overload for the receiver's kind.
type dispatch struct {
	name      string
	receivers Kinds
	byKind    [len(kindNames)]*target
}

// target is an overload bound to the arguments of a call.
type target struct {
	overload *Overload
	fn       Func
	// ready holds, for each argument, the kinds that reach fn as they are.
	ready []Kinds
}

func (d *dispatch) add(o *Overload, args []Operand) (problem *Problem) {
	t := &target{overload: o, fn: o.fn, ready: make([]Kinds, len(args))}
	switch {
	case o.prepare != nil:
		t.fn, problem = o.prepare(args)
	case o.unary != nil:
		t.fn = func(a *record.Arena, v record.Value, _ []record.Value) (record.Value, error) { return o.unary(a, v) }
	}
	for i := range args {
		if t.ready[i] = o.param(i).Kinds; !o.param(i).nullGivesNull() {
			t.ready[i] |= kNull
		}
	}
	for kind := range d.byKind {
		if o.Receivers.Has(record.Kind(kind)) {
			d.byKind[kind] = t
		}
	}
	return problem
}

func (d *dispatch) call(a *record.Arena, receiver record.Value, args []record.Value) (record.Value, error) {
	t := d.byKind[receiver.Kind()]
	if t == nil {
		return null, d.reject(receiver)
	}
	for i, kinds := range t.ready {
		if !kinds.Has(args[i].Kind()) {
			return t.adapt(a, receiver, args)
		}
	}
	return t.fn(a, receiver, args)
}

func (d *dispatch) unary(overloads []*Overload) Unary {
	if len(overloads) > 1 || overloads[0].unary == nil {
		return func(a *record.Arena, receiver record.Value) (record.Value, error) { return d.call(a, receiver, nil) }
	}
	fn, kinds := overloads[0].unary, d.receivers
	return func(a *record.Arena, receiver record.Value) (record.Value, error) {
		if kinds.Has(receiver.Kind()) {
			return fn(a, receiver)
		}
		return null, d.reject(receiver)
	}
}

// reject returns the error for a receiver that no overload takes, or nil if the result is just null.
func (d *dispatch) reject(receiver record.Value) error {
	if receiver.IsNull() || d.receivers == kMap {
		return nil
	}
	return wrongReceiver(d.name, d.receivers, receiver)
}

func wrongReceiver(name string, wanted Kinds, receiver record.Value) *Error {
	return fail(receiver, "%s", receiverMismatch(name, wanted, describe(receiver))).help(conversionHelp("receiver", wanted))
}

// adapt is the slow path of a call: some argument is null, a Float given for an Int, or of a wrong kind.
func (t *target) adapt(a *record.Arena, receiver record.Value, args []record.Value) (record.Value, error) {
	for i, arg := range args {
		if arg.IsNull() && t.ready[i]&kNull == 0 {
			return null, nil
		}
	}
	adapted := a.Values(len(args))
	for i, arg := range args {
		switch p := t.overload.param(i); {
		case t.ready[i].Has(arg.Kind()):
			adapted[i] = arg
		case p.accepted().Has(arg.Kind()):
			n, ok := truncate(arg.Float())
			if !ok {
				return null, fail(arg, "argument `%s` of `%s` does not fit an Int: %s", p.Name, t.overload.Name, describe(arg))
			}
			adapted[i] = record.Int(n)
		default:
			return null, fail(arg, "%s", t.overload.argumentMismatch(p, describe(arg))).help(conversionHelp("argument", p.Kinds))
		}
	}
	return t.fn(a, receiver, adapted)
}

// Elements returns the elements that a closure-taking call runs over, or the error for a receiver that is no Array.
// The caller deals with a null receiver first.
func (c *Call) Elements(receiver record.Value) ([]record.Value, error) {
	if receiver.Kind() != record.KindArray {
		return nil, wrongReceiver(c.method.Name, kArray, receiver)
	}
	return receiver.Array(), nil
}

// Truth reads what the closure of filter, find or any gave: null is false, and anything but a Bool is an error.
func (c *Call) Truth(v record.Value) (bool, error) {
	if (kBool | kNull).Has(v.Kind()) {
		return v.IsTrue(), nil
	}
	return false, fail(v, "%s", closureMismatch(c.method.Name, describe(v)))
}

var null record.Value

// truncate drops the fraction of f. It reports false for NaN and for a value beyond Int.
func truncate(f float64) (int64, bool) { return int64(f), f >= math.MinInt64 && f < -math.MinInt64 }

// optional returns argument i, or null if it was omitted.
func optional(args []record.Value, i int) record.Value {
	if i < len(args) {
		return args[i]
	}
	return null
}

func fail(offender record.Value, format string, args ...any) *Error {
	return &Error{Message: fmt.Sprintf(format, args...), Value: strings.Clone(offender.String())}
}

func (e *Error) help(text string) *Error {
	e.Help = text
	return e
}

// describe names a value and its kind for a message.
func describe(v record.Value) string {
	text := shorten(v.String())
	if v.Kind() == record.KindString {
		return fmt.Sprintf("String %q", text)
	}
	return kindNames[v.Kind()] + " " + text
}

func shorten(text string) string {
	const longest = 200
	if end := skipChars(text, longest); end < len(text) {
		return text[:end] + "…"
	}
	return text
}
