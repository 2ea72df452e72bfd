package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const streamedQuery = `pipeline: {name: streamed, memory: {limit: 64M}}
nodes:
  - type: source
    name: db
    config:
      type: sql
      transport: {kind: sql, url: "${DATABASE}", query: "SELECT id, 'a note that makes the result large' AS note FROM %s"}
      schema: [{name: id, type: int}, {name: note, type: string}]
  - {type: transform, name: few, input: db, config: {cxl: filter id %% 1000000 == 0}}
  - {type: output, name: out, input: few, config: {type: csv, path: out.csv}}
`

func TestFiveMillionRowsStreamFromEachDatabaseInside64M(t *testing.T) {
	needsTrueMemory(t)
	for _, c := range []struct{ name, variable, numbers string }{
		{"PostgreSQL", "CLINKER_TEST_POSTGRES", "(SELECT generate_series(1, 5000000) AS id) AS n"},
		{"MariaDB", "CLINKER_TEST_MYSQL", "(SELECT seq AS id FROM seq_1_to_5000000) AS n"},
		{"SQLite", "", "(WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 4999) " +
			"SELECT a.i * 5000 + b.i + 1 AS id FROM n AS a CROSS JOIN n AS b WHERE a.i < 1000)"},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir, url := t.TempDir(), os.Getenv(c.variable)
			if c.variable == "" {
				url = "sqlite:empty.db"
				writeFile(t, filepath.Join(dir, "empty.db"), nil)
			} else if url == "" {
				require.Empty(t, os.Getenv("CI"), "%s is not set, and CI must test %s", c.variable, c.name)
				t.Skipf(`left out: this test against %s; start the servers with eval "$(scripts/test-databases.sh start)"`, c.name)
			}
			t.Setenv("DATABASE", url)
			writeFile(t, filepath.Join(dir, "p.yaml"), fmt.Appendf(nil, streamedQuery, c.numbers))
			got := execute(t, dir, binary("clinker"), "run", "p.yaml", "--metrics-spool-dir", "metrics")
			require.Zero(t, got.exit, got.said)
			rows := readFile(t, filepath.Join(dir, "out.csv"))
			assert.Equal(t, 6, bytes.Count(rows, []byte("\n")))
			assert.Contains(t, string(rows), "\n5000000,a note")

			files := filesUnder(t, filepath.Join(dir, "metrics"))
			require.Len(t, files, 1)
			text := readFile(t, filepath.Join(dir, "metrics", files[0]))
			assert.NotContains(t, string(text)+got.said, "://")
			var metrics struct {
				Peak int64 `json:"peak_rss_bytes"`
			}
			require.NoError(t, json.Unmarshal(text, &metrics))
			if t.Logf("peak RSS: %d MiB", metrics.Peak>>20); runtime.GOOS == "linux" {
				assert.Positive(t, metrics.Peak)
			}
			assert.LessOrEqual(t, metrics.Peak, int64(64<<20))
		})
	}
}
