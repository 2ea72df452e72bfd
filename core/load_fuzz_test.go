package core

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/codes"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/cxl/diag"
)

// seedPipelines returns pipelines that have most keys between them, and a folder with the composition that they call.
func seedPipelines(t testing.TB) (seeds []string, dir string) {
	sound, err := os.ReadFile(filepath.Join("testdata", "mistakes", "orders.yaml"))
	require.NoError(t, err)
	seeds, dir = []string{string(sound)}, t.TempDir()
	for _, page := range codes.All() {
		seeds = append(seeds, page.Files[0].Text)
	}
	for _, file := range codes.Find("E152").Files {
		require.NoError(t, os.WriteFile(filepath.Join(dir, file.Name), []byte(file.Text), 0o600))
	}
	return seeds, dir
}

// plansOrRefuses checks that a file gives no internal error, and that what is reported can be shown.
func plansOrRefuses(t *testing.T, dir, text string) {
	path := filepath.Join(dir, "job.yaml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	pipeline, err := Load(path, LoadOptions{LookupEnv: func(name string) (string, bool) { return "https://shop.example", name == "API_URL" }})
	if err == nil {
		_, err = pipeline.Plan(PlanOptions{TolerateMissingInputs: true})
	}
	if err == nil {
		return
	}
	assert.Equal(t, fault.Refused, ExitCode(nil, err), "%s\n%v", text, err)
	for _, d := range Diagnostics(err) {
		require.NoError(t, diag.Render(&strings.Builder{}, d, diag.RenderOptions{}))
	}
}

// A fuzzer that changes bytes seldom makes sound YAML of the wrong shape, so each value is given those in turn.
func TestValuesOfTheWrongShapeAreRefusedCleanly(t *testing.T) {
	seeds, dir := seedPipelines(t)
	value := regexp.MustCompile(`([\w]+: )(\[[^][]*\]|\{[^{}]*\}|[\w.]+)`)
	tried := map[string]bool{}
	for _, seed := range seeds {
		for at := 0; ; {
			m := value.FindStringSubmatchIndex(seed[at:])
			if m == nil {
				break
			}
			entry, start, end := seed[at+m[0]:at+m[1]], at+m[4], at+m[5]
			if at = start; tried[entry] {
				continue
			}
			tried[entry] = true
			for _, other := range []string{"null", `""`, "[]", "{}", "[null]", "{a: null}"} {
				plansOrRefuses(t, dir, seed[:start]+other+seed[end:])
			}
		}
	}
	for _, nodes := range []string{"[null]", "[[]]", "[{}]", "[{name: a}, {name: a}]", "[{type: merge, name: a, inputs: [null]}]"} {
		plansOrRefuses(t, dir, "pipeline: {name: a}\nnodes: "+nodes)
	}
}

// leavesFolder matches text that might name files outside the test's folder.
var leavesFolder = regexp.MustCompile(`\.\.|(^|\W)/|\\[/xuU]`)

func FuzzLoadAndPlan(f *testing.F) {
	seeds, dir := seedPipelines(f)
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if leavesFolder.MatchString(strings.NewReplacer("json_pointer: /head", "", "${API_URL}/", "").Replace(text)) {
			t.Skip()
		}
		plansOrRefuses(t, dir, text)
	})
}
