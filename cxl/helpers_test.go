package cxl_test

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
)

func source(text string) cxl.Source { return cxl.Source{Text: text} }

// fields reads "name:type name:type" into exact fields, from a slot on.
func fields(firstSlot int, spec string) (fields []cxl.Field) {
	for i, column := range strings.Fields(spec) {
		name, typeName, _ := strings.Cut(column, ":")
		t, _ := record.ParseType(cmp.Or(typeName, "any"))
		fields = append(fields, cxl.Field{Name: name, Type: t, Slot: firstSlot + i, Exact: t != record.TypeAny})
	}
	return fields
}

func envOf(spec string) *cxl.Env {
	env := &cxl.Env{Fields: fields(0, spec)}
	env.Width = len(env.Fields)
	return env
}

func compile(t testing.TB, text string, env *cxl.Env) *cxl.Program {
	t.Helper()
	program, diags := cxl.Compile(source(text), env)
	require.False(t, diags.HasErrors(), diags.Error())
	return program
}

func requireRefusal(t *testing.T, diags diag.List, code, says string) {
	t.Helper()
	require.True(t, diags.HasErrors(), "expected %s: %s", code, says)
	require.Equal(t, code, diags[0].Code, diags.Error())
	require.Contains(t, diags[0].Error(), says)
}

func parseJSON(t testing.TB, text string) record.Value {
	t.Helper()
	v, err := record.ParseJSON(text, nil)
	require.NoError(t, err)
	return v
}

// frameFor returns a Frame whose row has leftovers behind the input, as a reused row has.
func frameFor(p *cxl.Program, input ...record.Value) *cxl.Frame {
	row := append([]record.Value{}, input...)
	for len(row) < p.Width() {
		row = append(row, record.String("stale"))
	}
	return &cxl.Frame{Row: row, Arena: &record.Arena{}}
}

// runWhole runs every segment, and returns the emitted fields as a Map, or an Array of them for `emit each`.
// It checks on the way what CanFail and Exact promise.
func runWhole(t testing.TB, p *cxl.Program, f *cxl.Frame) (record.Value, error) {
	for segment := range p.Segments() {
		if kept, err := p.Run(f, segment); !kept {
			require.True(t, err == nil || p.CanFail(), "failed although it cannot: %v", err)
			return record.Map(nil), err
		}
	}
	emitted := func(valueOf func(i int, field cxl.Field) record.Value) record.Value {
		var entries []record.Entry
		for i, field := range p.Emits() {
			v := valueOf(i, field)
			if base := field.Type.Base(); field.Exact && !v.IsNull() && (base != record.TypeNumeric || !v.IsInt() && !v.IsFloat()) {
				held, _ := record.ParseType(v.Kind().String())
				require.Equal(t, base, held, "exact field %s", field.Name)
			}
			entries = append(entries, record.Entry{Key: field.Name, Value: v})
		}
		return record.Map(entries)
	}
	if !p.Expands() {
		return emitted(func(_ int, field cxl.Field) record.Value { return f.Row[field.Slot] }), nil
	}
	var records []record.Value
	for _, made := range p.Expansions(f.Row) {
		records = append(records, emitted(func(i int, _ cxl.Field) record.Value { return made.Array()[i] }))
	}
	return record.Array(records), nil
}

// show writes a value so that kinds and order count, but a date looks like the String that JSON has for it.
func show(v record.Value) string {
	var parts []string
	switch v.Kind() {
	case record.KindNull:
		return "null"
	case record.KindFloat:
		return fmt.Sprintf("Float(%v)", v.Float())
	case record.KindString, record.KindDate:
		return strconv.Quote(string(record.AppendText(nil, v)))
	case record.KindDateTime:
		return strconv.Quote(strings.Replace(string(record.AppendText(nil, v)), " ", "T", 1))
	case record.KindArray:
		for _, elem := range v.Array() {
			parts = append(parts, show(elem))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case record.KindMap:
		for _, entry := range v.Map() {
			parts = append(parts, entry.Key+": "+show(entry.Value))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return string(record.AppendText(nil, v))
}

func showRun(t *testing.T, p *cxl.Program, f *cxl.Frame) string {
	t.Helper()
	v, err := runWhole(t, p, f)
	require.NoError(t, err)
	return show(v)
}

func showEval(t *testing.T, e *cxl.Expr, row ...record.Value) string {
	t.Helper()
	v, err := e.Eval(&cxl.Frame{Row: row})
	require.NoError(t, err)
	return show(v)
}

// typeOf writes a type, with a ~ before one that is not exact.
func typeOf(t record.Type, exact bool) string {
	if exact {
		return t.String()
	}
	return "~" + t.String()
}
