package builtins

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/record"
)

var (
	str      = record.String
	aDate    = record.Date(22405)
	anArray  = record.Array([]record.Value{record.Int(1), null, str("a")})
	aMap     = record.Map([]record.Entry{{Key: "a", Value: anArray}})
	awkwards = []record.Value{
		null, record.Bool(true), record.Int(2), record.Int(math.MinInt64), record.Int(math.MaxInt64), record.Float(-1.5),
		record.Float(math.NaN()), record.Float(math.MaxFloat64), str(""), str("a[0]"), str("%é\xff("), aDate,
		record.Date(record.MaxDays), record.DateTime(record.MinDays*secondsPerDay, 1), anArray, aMap,
	}
)

func exactly(v record.Value) Operand {
	t, _ := record.ParseType(v.Kind().String())
	return Operand{Type: t, Exact: true}
}

func bind(name string, receiver Operand, args []record.Value, describe func(record.Value) Operand) (*Call, *Problem) {
	operands := make([]Operand, len(args))
	for i, v := range args {
		operands[i] = describe(v)
	}
	return Lookup(name).Bind(receiver, operands)
}

// The compiler specialises code on what a Call promises, so every promise must hold for all operands.
func TestCallsKeepTheirPromises(t *testing.T) {
	argLists := [][]record.Value{nil}
	for _, x := range awkwards {
		argLists = append(argLists, []record.Value{x})
		for _, y := range awkwards {
			argLists = append(argLists, []record.Value{x, y})
		}
	}
	unknown := func(record.Value) Operand { return Operand{} }
	for _, name := range Names() {
		for _, args := range argLists {
			if Lookup(name).CheckShape(make([]Operand, len(args))) != nil {
				continue
			}
			for _, receiver := range awkwards {
				for _, describe := range []func(record.Value) Operand{exactly, unknown} {
					if call, _ := bind(name, describe(receiver), args, describe); call != nil && call.Form == Eager {
						require.Empty(t, brokenPromise(call, receiver, args), "%s.%s(%v)", receiver, name, args)
					}
				}
			}
		}
	}
}

func brokenPromise(call *Call, receiver record.Value, args []record.Value) string {
	v, err := call.Func(nil, receiver, args)
	_, isError := errors.AsType[*Error](err)
	switch {
	case err != nil && (!call.CanFail || !isError):
		return "unforeseen error: " + err.Error()
	case err == nil && v.IsNull() && !mayBeNull(call.Type):
		return "unforeseen null"
	case !v.IsNull() && call.Exact && !kindsOf(call.Type).Has(v.Kind()):
		return fmt.Sprintf("%s is no %s", describe(v), call.Type)
	case len(args) == 0:
		if w, err2 := call.Unary(nil, receiver); describe(v) != describe(w) || (err == nil) != (err2 == nil) {
			return "Unary differs from Func"
		}
	}
	return ""
}

func constant(v record.Value) Operand {
	o := exactly(v)
	o.Const, o.Value = true, v
	return o
}

// commonCalls gives a receiver, and then the arguments.
var commonCalls = map[string][]record.Value{
	"upper": {str("north-7")}, "trim": {str(" a ")}, "concat": {str("a"), record.Int(1234), aDate},
	"replace": {str("a-b-c"), str("-"), str("+")}, "split": {str("a,b"), str(",")}, "left": {str("abc"), record.Float(2)},
	"pad_left": {str("7"), record.Int(5), str("0")}, "matches": {str("ann@example.org"), str(`^\w+@\w+\.\w+$`)},
	"round": {record.Float(1.2345), record.Int(2)}, "add_months": {aDate, record.Int(3)},
	"format_date": {aDate, str("%d/%m/%Y")}, "to_date": {str("06/05/2031"), str("%d/%m/%Y")},
	"try_date": {str("soon")}, "try_int": {str("x")}, "to_string": {record.Float(1234.5)},
	"format": {record.Float(1234.5), str("%08.2f")}, "set": {aMap, str("a[0]"), aDate}, "merge": {aMap, aMap},
	"join": {anArray, str(",")},
}

func runner(t testing.TB, name string) func() {
	receiver, args := commonCalls[name][0], commonCalls[name][1:]
	call, problem := bind(name, exactly(receiver), args, constant)
	require.Nil(t, problem)
	var arena record.Arena
	return func() {
		var err error
		if call.Unary != nil {
			_, err = call.Unary(&arena, receiver)
		} else {
			_, err = call.Func(&arena, receiver, args)
		}
		if err != nil {
			t.Fatal(err)
		}
		if arena.Size() > 512 {
			arena.Reset()
		}
	}
}

func TestCommonCallsDoNotAllocate(t *testing.T) {
	for name := range commonCalls {
		assert.Zero(t, testing.AllocsPerRun(200, runner(t, name)), name)
	}
}

func BenchmarkCalls(b *testing.B) {
	for _, name := range Names() {
		if commonCalls[name] != nil {
			b.Run(name, func(b *testing.B) {
				for run := runner(b, name); b.Loop(); {
					run()
				}
			})
		}
	}
}

func TestErrorOwnsTheOffendingValue(t *testing.T) {
	borrowed := []byte("12x")
	call, _ := bind("to_int", Operand{}, nil, exactly)
	_, err := call.Unary(nil, record.View(borrowed))
	clear(borrowed)
	assert.Equal(t, &Error{
		Message: `cannot convert String "12x" to Int`, Help: "use .try_int() to get null instead", Value: "12x", Conversion: true,
	}, err)
}

func TestMergeOfLargeMapsKeepsOrder(t *testing.T) {
	numbered := func(from, to int, v record.Value) (entries []record.Entry) {
		for i := from; i < to; i++ {
			entries = append(entries, record.Entry{Key: fmt.Sprint(i), Value: v})
		}
		return entries
	}
	got, err := merge(nil, record.Map(numbered(0, 100, aDate)), []record.Value{record.Map(numbered(50, 200, null))})
	require.NoError(t, err)
	assert.Equal(t, record.Map(append(numbered(0, 50, aDate), numbered(50, 200, null)...)).String(), got.String())
}
