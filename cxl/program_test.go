package cxl_test

import (
	"errors"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/cxl"
	"github.com/clinker-go/clinker/cxl/diag"
	"github.com/clinker-go/clinker/record"
)

func TestProgramDescribesItself(t *testing.T) {
	p := compile(t, `filter c > 1 emit y = a emit x = "k" emit y = a == "z"`, envOf("a:string b:int c:int"))
	assert.Equal(t, []int{0, 2}, p.Reads())
	assert.False(t, p.CanFail() || p.Expands() || p.Traces())
	require.Len(t, p.Emits(), 2)
	assert.Equal(t, "y", p.Emits()[0].Name)
	assert.Equal(t, record.TypeBool, p.Emits()[0].Type)
	assert.GreaterOrEqual(t, p.Emits()[0].Slot, 3)

	p = compile(t, `trace b + 1 emit each x in null { emit a = x } emit each x in null { emit c = x }`, envOf("a:string b:int"))
	assert.True(t, p.CanFail() && p.Expands() && p.Traces())
	assert.Equal(t, []int{0, 1}, p.Reads(), "a record that never sets a keeps the input's")
}

func TestStateCrossesADistinctInTheRowAlone(t *testing.T) {
	p := compile(t, `let k = s.upper() emit each x in xs { emit a = x } distinct by k distinct
		let late = k + "!" emit each x in null outer { emit a = late }`, envOf("s:string xs:array other"))
	require.Equal(t, 3, p.Segments())
	assert.Equal(t, []int{0, 1, 2}, p.Reads())

	f := frameFor(p, record.String("a"), parseJSON(t, "[1]"), record.Value{})
	for segment := range 3 {
		kept, err := p.Run(f, segment)
		require.NoError(t, err)
		require.True(t, kept)
		require.NotContains(t, show(record.Array(f.Row)), "stale")
		saved := record.Array(f.Row).Clone().Array()
		f.Arena.Reset()
		f = &cxl.Frame{Row: saved, Arena: f.Arena}
	}
	slot, bare := p.DistinctKey(0)
	require.False(t, bare)
	assert.Equal(t, `"A"`, show(f.Row[slot]))
	_, bare = p.DistinctKey(1)
	assert.True(t, bare)
	assert.Equal(t, `[[1], ["A!"]]`, show(record.Array(p.Expansions(f.Row))))
}

func TestEvalErrorNamesFieldValueAndPlace(t *testing.T) {
	file := &diag.File{Name: "p.yaml", Text: "cxl: |\n  emit n = s.to_int()"}
	p, diags := cxl.Compile(cxl.Source{
		Text: file.Text[9:], At: func(start, end int) diag.Span { return diag.Span{File: file, Start: start + 9, End: end + 9} },
	}, envOf("s:string"))
	require.Empty(t, diags)
	text := []byte("twelve")
	f := frameFor(p, record.View(text))
	_, err := p.Run(f, 0)
	copy(text, "12    ")
	var failure *cxl.EvalError
	require.ErrorAs(t, err, &failure)
	assert.Equal(t, []string{"n", "twelve", "p.yaml:2:14"}, []string{failure.Field, failure.Value, failure.Span.String()})

	f.Row[0] = record.View(text[:2])
	assert.Equal(t, "{n: 12}", showRun(t, p, f), "the frame forgets the failure")
}

func TestExpansionLimitCountsAllBlocks(t *testing.T) {
	env := envOf("xs:array")
	env.MaxExpansion = 4
	p := compile(t, "emit each x in xs { emit v = x } distinct emit each x in xs { emit v = x }", env)
	assert.Equal(t, "[{v: 1}, {v: 2}, {v: 1}, {v: 2}]", showRun(t, p, frameFor(p, parseJSON(t, "[1, 2]"))))
	_, err := runWhole(t, p, frameFor(p, parseJSON(t, "[1, 2, 3]")))
	var failure *cxl.EvalError
	require.ErrorAs(t, err, &failure)
	assert.True(t, failure.ExpansionLimit)
}

func TestWritesAreCheckedAgainstTheDeclaredType(t *testing.T) {
	env := envOf("a")
	slots := map[string]int{"int": env.NewSlot(), "float": env.NewSlot()}
	env.System = func(name cxl.SystemName) (cxl.Binding, *diag.Diagnostic) {
		declared, _ := record.ParseType(name.Names[0])
		return cxl.InSlot(declared, slots[name.Names[0]]), nil
	}
	p := compile(t, "emit $record.int = a emit $record.float = 2 emit v = $record.int + $record.float", env)
	assert.Equal(t, "{v: Float(3)}", showRun(t, p, frameFor(p, record.Int(1))))
	_, err := runWhole(t, p, frameFor(p, record.Float(1)))
	assert.ErrorContains(t, err, "declared as Int")
	for _, value := range []string{"1.5", `"1"`} {
		_, diags := cxl.Compile(source("emit $record.int = "+value), env)
		requireRefusal(t, diags, "typecheck", "declared as Int")
	}
}

func TestHostResolvesSystemNames(t *testing.T) {
	errDisk := errors.New("disk full")
	env := envOf("k")
	env.System = func(name cxl.SystemName) (cxl.Binding, *diag.Diagnostic) {
		if name.ComputedIndex {
			return cxl.Binding{}, diag.Errorf("E340", name.Span, "computed index")
		}
		if name.Namespace == "pipeline" {
			return cxl.Computed(record.TypeInt, func(*cxl.Frame) (record.Value, error) { return record.Value{}, errDisk }), nil
		}
		b := cxl.InSlot(record.TypeAny, env.NewSlot())
		b.Names = 2
		return b, nil
	}
	p := compile(t, `let n = 1 emit v = $doc.end.tills.first[0]["who"].upper() emit w = n`, env)
	assert.Equal(t, []int{1}, p.Reads())
	assert.Equal(t, `{v: "AL", w: 1}`, showRun(t, p, frameFor(p, record.Int(0), parseJSON(t, `{"first": [{"who": "al"}]}`))))

	_, diags := cxl.Compile(source(`emit v = $doc.a.b[-1].c[k] emit w = 1 + "a"`), env)
	requireRefusal(t, diags, "E340", "computed")
	assert.Len(t, diags, 1)

	p = compile(t, "emit v = $pipeline.n", env)
	_, err := p.Run(frameFor(p), 0)
	assert.Same(t, errDisk, err)
}

func TestSingleExpressions(t *testing.T) {
	env := envOf("a n:int")
	env.Constants = map[string]record.Value{"limit": record.Int(5)}
	e, diags := cxl.CompileCondition(source("n\n> limit # why"), env)
	require.Empty(t, diags)
	assert.Equal(t, "true", showEval(t, e, record.Value{}, record.Int(6)))
	assert.False(t, e.CanFail())

	e, _ = cxl.CompileExpr(source("(n)"), env)
	slot, ok := e.Slot()
	assert.True(t, ok && slot == 1)

	e, _ = cxl.CompileCondition(source("a"), env)
	_, err := e.Eval(&cxl.Frame{Row: []record.Value{record.Int(1), {}}})
	assert.ErrorContains(t, err, "must be Bool")

	for text, code := range map[string]string{"n": "typecheck", "": "parse", "true true": "parse", "emit a = 1": "parse", "x": "resolve"} {
		_, diags = cxl.CompileCondition(source(text), env)
		requireRefusal(t, diags, code, "")
	}
}

func TestFreeNamesAndModulesCheckWithoutASchema(t *testing.T) {
	compile(t, `filter a.b > 1 emit v = xs.map(it => it + k)`, &cxl.Env{FreeNames: true})
	_, diags := cxl.Compile(source("fn f() = k"), &cxl.Env{FreeNames: true})
	requireRefusal(t, diags, "resolve", "`k`")

	module := source("let A = B let B = 1 fn f(x) = x + A")
	assert.True(t, cxl.IsModule(module))
	assert.Empty(t, cxl.CheckModule(module))
	assert.False(t, cxl.IsModule(source("emit v = 1")))
	requireRefusal(t, cxl.CheckModule(source(`fn f(x) = x - "a"`)), "typecheck", "String")
}

func TestSourceEncodings(t *testing.T) {
	for _, data := range []string{"\xef\xbb\xbf'😀'", "\xff\xfe'\x00\x3d\xd8\x00\xde'\x00", "\xfe\xff\x00'\xd8\x3d\xde\x00\x00'"} {
		assert.Equal(t, "'😀'", cxl.NewSource("a.cxl", []byte(data)).Text)
	}
	for _, data := range []string{"'\xff'", "\xff\xfe1\x00\x3d\xd8", "\xff\xfe1\x002"} {
		_, diags := cxl.CompileExpr(cxl.NewSource("a.cxl", []byte(data)), &cxl.Env{})
		requireRefusal(t, diags, "parse", "a.cxl:1:2")
	}
}

func TestIncompleteInput(t *testing.T) {
	for _, text := range []string{"emit v =", "1 +", "f(1,", "if a then", "match a {\n 1 => 2", "emit each x in xs {\n emit v = x", "a.", "let"} {
		assert.True(t, cxl.Incomplete(text), text)
	}
	for _, text := range []string{"", "# note", "if a then 1", `"open`, "1 + * (", "1)"} {
		assert.False(t, cxl.Incomplete(text), text)
	}
}

func TestSessionCarriesDefinitions(t *testing.T) {
	var session cxl.Session
	env := &cxl.Env{Modules: cxl.NewLibrary("testdata/rules")}
	var last string
	for _, text := range []string{"let a = 500", "use geo.units", "fn f(x) = 0", "fn g(x) = f(x)", "fn f(x) = units::to_km(x)", "emit b = a * 2", "let a = a + b", "g(a)"} {
		p, diags := session.Compile(source(text), env)
		require.Empty(t, diags, text)
		f := frameFor(p)
		last = showRun(t, p, f)
		for _, result := range p.Results() {
			last += " " + result.Type.String() + " " + show(f.Row[result.Slot])
		}
		session.Keep(p, f.Row)
	}
	assert.Equal(t, "{} float Float(1.5)", last)
	assert.Equal(t, []string{"a", "b", "f", "g", "units"}, session.Names())
}

func TestGoroutinesShareAProgram(t *testing.T) {
	p := compile(t, "fn f(x) = x * 2 emit v = xs.map(it => f(it) + n).join(n.to_string())", envOf("xs:array n:int"))
	xs := parseJSON(t, "[0, 0]")
	var group sync.WaitGroup
	for n, want := range []string{"000", "111", "222", "333"} {
		group.Go(func() {
			f := frameFor(p, xs, record.Int(int64(n)))
			for range 500 {
				_, err := p.Run(f, 0)
				assert.NoError(t, err)
				assert.Equal(t, want, f.Row[p.Emits()[0].Slot].Str())
			}
		})
	}
	group.Wait()
}
