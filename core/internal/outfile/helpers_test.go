package outfile

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/publish"
	"github.com/clinker-go/clinker/record"
)

// listEncoder writes H[a,b], with H as the header, so that every piece of a document shows.
type listEncoder struct{}

func (listEncoder) Begin(dst []byte, header bool) []byte {
	if header {
		dst = append(dst, 'H')
	}
	return append(dst, '[')
}
func (listEncoder) Record(dst []byte, _ []record.Value) ([]byte, error) { return dst, nil }
func (listEncoder) Separator() string                                   { return "," }
func (listEncoder) End(dst []byte) []byte                               { return append(dst, ']') }
func (e listEncoder) Empty(dst []byte, header bool) []byte {
	return append(e.Begin(dst, header), "none]"...)
}

var values = Values{
	Sources: []Source{{"scans", "in/day.one.csv"}}, PipelineHash: strings.Repeat("0123456789abcdef", 4),
	Started: time.Date(2031, 5, 6, 9, 8, 9, 0, time.FixedZone("", 7200)), ExecutionID: "exec", BatchID: `a/b\c`,
}

type tree map[string]string

// enter moves to a new folder that holds the files.
func (tr tree) enter(t testing.TB) {
	t.Chdir(t.TempDir())
	for name, text := range tr {
		require.NoError(t, os.WriteFile(name, []byte(text), 0o666))
	}
}

func read(t testing.TB) tree {
	got := tree{}
	require.NoError(t, filepath.WalkDir(".", func(path string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		got[filepath.ToSlash(path)] = string(data)
		return err
	}))
	return got
}

func parse(t testing.TB, path string) *Template {
	template, err := ParseTemplate(path)
	require.NoError(t, err)
	return template
}

func begin(t testing.TB) *publish.Set {
	set := publish.Begin(publish.Options{Durability: publish.Relaxed})
	t.Cleanup(set.Abort)
	return set
}

func start(t testing.TB, set *publish.Set, path string, opts Options) *Writer {
	opts.Name, opts.Path, opts.Values = "out", parse(t, path), values
	w, err := Open(set, opts)
	require.NoError(t, err)
	require.NoError(t, w.Start(listEncoder{}))
	return w
}

// run publishes records that are separated by spaces. A record's first byte is its group, and "@path" gives its input file.
func run(t testing.TB, path string, opts Options, records string) error {
	set := begin(t)
	defer set.Abort()
	opts.Name, opts.Path, opts.Values = "out", parse(t, path), values
	w, err := Open(set, opts)
	if err != nil {
		return err
	}
	_ = w.Start(listEncoder{}) // a Writer keeps its first error
	for field := range strings.FieldsSeq(records) {
		rec, from, _ := strings.Cut(field, "@")
		_ = w.WriteRecord([]byte(rec), &SourceFile{from}, []byte(rec[:1]), func() string { return "key " + rec[:1] })
	}
	_ = w.Close()
	err = w.WriteSidecars(Meta{PipelinePath: "p&q.yaml", Version: "1.2.3", Finished: values.Started.Add(1500 * time.Millisecond)})
	if err != nil {
		return err
	}
	return set.Commit()
}

func requireFault(t *testing.T, err error, exit int, code, says string) {
	t.Helper()
	var e *fault.Error
	require.ErrorAs(t, err, &e)
	require.Equal(t, exit, e.Exit, e)
	require.Equal(t, code, e.Code, e)
	require.Contains(t, e.Error(), says)
}
