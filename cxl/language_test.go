package cxl_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
)

// languageCase is one line of testdata/language/*.jsonl: a program, the record it runs on, and what must come of it.
type languageCase struct {
	CXL    string
	Record json.RawMessage
	// Columns gives fields of the record a type other than Any.
	Columns map[string]string

	Want json.RawMessage
	// Types are those of emitted fields, as typeOf writes them.
	Types map[string]string
	// Warns is a part of the warnings, or empty for none.
	Warns  *string
	Traces []string

	// Error is the failing phase, Says a part of its message or help, and Lines the line of each error.
	Error, Says string
	Lines       []int
}

func languageCases(t testing.TB, each func(name string, c languageCase)) {
	files, err := filepath.Glob("testdata/language/*.jsonl")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		data, err := os.ReadFile(file)
		require.NoError(t, err)
		for i, line := range strings.Split(strings.TrimSpace(string(data)), "\n") {
			var c languageCase
			decoder := json.NewDecoder(strings.NewReader(line))
			decoder.DisallowUnknownFields()
			require.NoError(t, decoder.Decode(&c), "%s:%d", file, i+1)
			each(fmt.Sprintf("%s:%d", filepath.Base(file), i+1), c)
		}
	}
}

func TestLanguage(t *testing.T) {
	languageCases(t, func(name string, c languageCase) { t.Run(name, c.check) })
}

func (c languageCase) check(t *testing.T) {
	t.Log(c.CXL)
	env, row := c.input(t)
	program, diags := cxl.Compile(source(c.CXL), env)
	if diags.HasErrors() {
		var lines []int
		for _, d := range diags {
			require.Equal(t, c.Error, d.Code, d.Error())
			line, _ := d.Span.Position()
			lines = append(lines, line)
		}
		assert.Contains(t, diags.Error(), c.Says)
		if c.Lines != nil {
			assert.Equal(t, c.Lines, lines, diags.Error())
		}
		return
	}
	if c.Warns != nil {
		assert.Equal(t, *c.Warns == "", len(diags) == 0, diags.Error())
		assert.Contains(t, diags.Error(), *c.Warns)
	}
	for _, field := range program.Emits() {
		if want, ok := c.Types[field.Name]; ok {
			assert.Equal(t, want, typeOf(field.Type, field.Exact))
		}
	}

	traces := []string{}
	frame := frameFor(program, row...)
	frame.Trace = func(level cxl.Level, message string) { traces = append(traces, level.String()+" "+message) }
	result, err := runWhole(t, program, frame)
	if c.Traces != nil {
		assert.Equal(t, c.Traces, traces)
	}
	got := show(result)
	switch {
	case err != nil:
		require.Equal(t, c.Error, "eval", "%v", err)
		assert.Contains(t, err.Error(), c.Says)
	case c.Error == "eval":
		// Printing the result as JSON is what fails in these cases.
		assert.Regexp(t, `Float\((NaN|[+-]Inf)\)`, got)
	default:
		require.Empty(t, c.Error, got)
		assert.Equal(t, show(parseJSON(t, string(c.Want))), got)
	}
}

func (c languageCase) input(t testing.TB) (*cxl.Env, []record.Value) {
	env := &cxl.Env{Upstream: []string{"orders"}, Modules: cxl.NewLibrary("testdata/rules")}
	env.System = standaloneSystem(env)
	var row []record.Value
	if c.Record != nil {
		for _, entry := range parseJSON(t, string(c.Record)).Map() {
			field := cxl.Field{Name: entry.Key, Slot: env.NewSlot()}
			if name, ok := c.Columns[entry.Key]; ok {
				field.Type, field.Exact = record.ParseType(name)
			}
			env.Fields, row = append(env.Fields, field), append(row, entry.Value)
		}
	}
	return env, row
}

// standaloneSystem gives the built-in `$` names fixed values, and declares a variable when it is written.
func standaloneSystem(env *cxl.Env) func(cxl.SystemName) (cxl.Binding, *diag.Diagnostic) {
	fixed := map[string]record.Value{
		"pipeline.name": record.String("cxl-eval"), "pipeline.batch_id": record.String("00000000-0000-0000-0000-000000000000"),
		"pipeline.ok_count": record.Int(0), "source.row": record.Int(1),
		"source.file": record.String("<inline>"), "source.name": record.String("<inline>"),
	}
	written := map[string]int{}
	return func(name cxl.SystemName) (cxl.Binding, *diag.Diagnostic) {
		key := name.Namespace + "." + name.Names[0]
		if t, ok := cxl.SystemType(name.Namespace, name.Names[0]); ok {
			return cxl.Constant(t, fixed[key]), nil
		}
		if _, ok := written[key]; !ok {
			if !name.Write {
				return cxl.Binding{}, diag.Errorf("resolve", name.Span, "unknown $%s", key)
			}
			written[key] = env.NewSlot()
		}
		return cxl.InSlot(record.TypeAny, written[key]), nil
	}
}

func FuzzCompileAndRun(f *testing.F) {
	languageCases(f, func(name string, c languageCase) {
		if !strings.HasPrefix(name, "builtins") {
			f.Add(c.CXL)
		}
	})
	input := languageCase{
		Record:  json.RawMessage(`{"xs": [1, 2.5, null], "m": {"k": [1]}, "s": "ab", "i": 7, "f": 0.5, "z": null, "a": 1, "b": "x"}`),
		Columns: map[string]string{"s": "string", "i": "int", "f": "float", "z": "int"},
	}
	f.Fuzz(func(t *testing.T, text string) {
		env, row := input.input(t)
		cxl.Incomplete(text)
		if aggregate, diags := cxl.CompileAggregate(source(text), env, []string{"s"}); aggregate == nil {
			require.True(t, diags.HasErrors())
		}
		program, diags := cxl.Compile(source(text), env)
		require.Equal(t, program == nil, diags.HasErrors())
		if program != nil {
			// runWhole checks that the program keeps its promises, whatever it gives.
			_, _ = runWhole(t, program, frameFor(program, row...))
		}
	})
}
