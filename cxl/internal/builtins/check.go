package builtins

import (
	"fmt"
	"slices"
	"strings"

	"github.com/clinker-go/clinker/record"
)

// Signature returns the overload as it is called, such as "substring(start, [count])".
func (o *Overload) Signature() string {
	params := make([]string, len(o.Params))
	for i, p := range o.Params {
		switch {
		case p.Closure:
			params[i] = "it => " + p.Name
		case p.Variadic:
			params[i] = p.Name + ", …"
		case p.Optional:
			params[i] = "[" + p.Name + "]"
		default:
			params[i] = p.Name
		}
	}
	return o.Name + "(" + strings.Join(params, ", ") + ")"
}

// Result returns the overload's result type in words.
func (o *Overload) Result() string { return o.result.String() }

// param returns the parameter that argument i is given for.
func (o *Overload) param(i int) *Param { return &o.Params[min(i, len(o.Params)-1)] }

func (o *Overload) takes(count int) bool {
	if count < len(o.Params) {
		return o.Params[count].Optional || o.Params[count].Variadic
	}
	return count == len(o.Params) || len(o.Params) > 0 && o.param(count).Variadic
}

func (o *Overload) arity() string {
	required := len(o.Params)
	for required > 0 && o.takes(required-1) {
		required--
	}
	switch {
	case len(o.Params) == 0:
		return "no arguments"
	case required < len(o.Params):
		return fmt.Sprintf("%d or %d arguments", required, len(o.Params))
	case required == 1:
		return "1 argument"
	}
	return fmt.Sprintf("%d arguments", required)
}

func (o *Overload) checkShape(args []Operand) *Problem {
	if !o.takes(len(args)) {
		return o.problem(-1, "`%s` takes %s, but got %d", o.Name, o.arity(), len(args))
	}
	for i, arg := range args {
		switch wanted := o.param(i).Closure; {
		case wanted && !arg.Closure:
			return o.problem(i, "`%s` needs a closure", o.Name)
		case !wanted && arg.Closure:
			return o.problem(i, "`%s` does not take a closure", o.Name)
		}
	}
	return nil
}

func (o *Overload) problem(arg int, format string, args ...any) *Problem {
	return &Problem{Arg: arg, Message: fmt.Sprintf(format, args...), Help: "write `." + o.Signature() + "`"}
}

// CheckShape returns the resolve error, if any, of a call with these arguments. It reads only their Closure fields.
func (m *Method) CheckShape(args []Operand) *Problem {
	if len(m.shaped(args)) > 0 {
		return nil
	}
	return m.Overloads[0].checkShape(args)
}

func (m *Method) shaped(args []Operand) []*Overload {
	return slices.DeleteFunc(slices.Clone(m.Overloads), func(o *Overload) bool { return o.checkShape(args) != nil })
}

// StepKinds returns the receivers that the method takes with no arguments, and so as a step without parentheses.
// It is 0 if the method always needs arguments, and holds KindNull only for the methods that look at a null.
func (m *Method) StepKinds() Kinds { return receiversOf(m.shaped(nil)) }

// Accepts reports whether a receiver of a static type may suit some overload.
func (m *Method) Accepts(t record.Type) bool { return receiversOf(m.Overloads)&kindsOf(t) != 0 }

func receiversOf(overloads []*Overload) (kinds Kinds) {
	for _, o := range overloads {
		kinds |= o.Receivers
	}
	return kinds
}

// accepted returns the kinds of argument that are not an error: a Float may stand for an Int.
func (p *Param) accepted() Kinds {
	if p.Kinds&kInt != 0 {
		return p.Kinds | kFloat
	}
	return p.Kinds
}

func (o *Overload) checkTypes(args []Operand) *Problem {
	for i, arg := range args {
		if p := o.param(i); !p.Closure && p.accepted()&kindsOf(arg.Type) == 0 {
			return &Problem{Arg: i, Message: o.argumentMismatch(p, typeName(arg.Type)), Help: conversionHelp("argument", p.Kinds)}
		}
	}
	if len(args) == 1 && args[0].Closure && o.Form != Map && o.Form != FlatMap && kindsOf(args[0].Type)&kBool == 0 {
		return &Problem{Message: closureMismatch(o.Name, typeName(args[0].Type)), Help: "compare the value, as in `it => it > 0`"}
	}
	return nil
}

func (o *Overload) argumentMismatch(p *Param, got string) string {
	return fmt.Sprintf("argument `%s` of `%s` must be %s, not %s", p.Name, o.Name, p.Kinds, got)
}

func receiverMismatch(name string, wanted Kinds, got string) string {
	return fmt.Sprintf("the receiver of `%s` must be %s, not %s", name, wanted, got)
}

func closureMismatch(name, got string) string {
	return fmt.Sprintf("the closure of `%s` must give Bool, not %s", name, got)
}

func conversionHelp(operand string, wanted Kinds) string {
	var methods []string
	for _, kind := range []record.Kind{record.KindString, record.KindInt, record.KindFloat, record.KindDate, record.KindDateTime} {
		if wanted.Has(kind) {
			methods = append(methods, ".to_"+kind.String()+"()")
		}
	}
	if methods == nil {
		return ""
	}
	return "convert the " + operand + " with " + strings.Join(methods, " or ")
}

// resultType returns the static type that the overload gives for these operands.
func (o *Overload) resultType(receiver Operand, args []Operand) (t record.Type, exact bool) {
	t, exact = o.result.typ, true
	if o.result.asReceiver {
		t, exact = receiver.Type.Base(), receiver.Exact
		if kindsOf(t) == kValue && o.Receivers == kNumber {
			t, exact = record.TypeNumeric, true
		}
	}
	nullable := o.result.nullFor&kindsOf(receiver.Type) != 0 || o.Receivers&kNull == 0 && mayBeNull(receiver.Type)
	for i, arg := range args {
		nullable = nullable || o.param(i).nullGivesNull() && mayBeNull(arg.Type)
	}
	if nullable {
		t = t.Nullable()
	}
	return t, exact && t != record.TypeAny
}

func (p *Param) nullGivesNull() bool { return !p.Optional && !p.TakesNull && !p.Closure }
