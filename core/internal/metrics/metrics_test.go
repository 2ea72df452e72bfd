package metrics

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/exec"
)

func TestErrorsShowNothingThatTheEnvironmentGaveATransport(t *testing.T) {
	env := map[string]string{"TOKEN": "t0k/en +x", "DSN": "postgres://ann:p%40ss-word@db.example/x?key=hunter22", "PIN": "42", "DIR": "exports"}
	lookupEnv := func(name string) (string, bool) { return env[name], true }
	path := filepath.Join(t.TempDir(), "p.yaml")
	require.NoError(t, os.WriteFile(path, []byte(`pipeline: {name: p}
nodes:
- type: source
  name: s
  config:
    type: json
    path: ${DIR}
    transport:
      url: ${DSN}
      headers: [{value: "Bearer ${TOKEN}"}]
      pin: >
        pin
        ${PIN}
`), 0o600))
	pipeline, _ := config.Load(path, lookupEnv)
	for message, want := range map[string]string{
		"sent t0k/en +x, as ?t=t0k%2Fen+%2Bx":    "sent ***, as ?t=***",
		"cannot reach " + env["DSN"]:             "cannot reach ***",
		"password p@ss-word or hunter22 refused": "password *** or *** refused",
		"pin 42 42 at row 1420 of exports":       "pin *** *** at row 1420 of exports",
		"GET https://bob:typed@host.example/a":   "GET https://bob:***@host.example/a",
	} {
		run := Run{Config: pipeline, Result: &exec.Result{}, LookupEnv: lookupEnv, Error: message}
		assert.Equal(t, want, *run.record().Error)
	}
}

func TestCollectOrdersSkipsAndKeepsLinesWhole(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.Mkdir("folder.json", 0o700))
	for name, text := range map[string]string{
		"a.json":     "{\n  \"schema_version\": 3,\n  \"execution_id\": \"2\"\n}\n",
		"b.json":     `{"execution_id":"1","schema_version":3,"later":1.50}`,
		"old.json":   `{"execution_id":"0","schema_version":2}`,
		"list.json":  `[3]`,
		"c.json.tmp": `{"execution_id":"3","schema_version":3}`,
		"all.json":   `{"cut`,
	} {
		require.NoError(t, os.WriteFile(name, []byte(text), 0o600))
	}
	files, skipped, err := Scan(".", "all.json")
	require.NoError(t, err)
	require.Len(t, skipped, 2)
	assert.ErrorContains(t, skipped[0], "list.json")
	assert.ErrorContains(t, skipped[1], "old.json was not collected: its schema_version is 2")

	require.Error(t, Append("all.json", append(files[:1:1], File{Path: "gone.json"})))
	require.NoError(t, Append("all.json", files))
	got, err := os.ReadFile("all.json")
	require.NoError(t, err)
	assert.Equal(t, `{"cut`+"\n"+`{"execution_id":"1","schema_version":3,"later":1.50}`+"\n"+`{"schema_version":3,"execution_id":"2"}`+"\n", string(got))
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{`{"schema_version":3,"execution_id":"a"}`, `{"schema_version":"3"}`, `null`, `{"half":`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if file, err := parse(data); err == nil {
			require.True(t, json.Valid(data))
			require.NotEmpty(t, file.ExecutionID)
		}
	})
}
