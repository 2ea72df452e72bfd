package staging

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/channel/workspace"
	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

// unsynced keeps the tests quick. Those of power cuts have their own model of syncing.
type unsynced struct{ vfs.FS }

type unsyncedFile struct{ vfs.File }

func (unsyncedFile) Sync() error      { return nil }
func (unsynced) SyncDir(string) error { return nil }

func (u unsynced) Create(name string, perm os.FileMode) (vfs.File, error) {
	f, err := u.FS.Create(name, perm)
	return unsyncedFile{f}, err
}

// cacheIn returns a persistent cache of the CSV files in root.
func cacheIn(root string) *Area {
	return &Area{FS: unsynced{vfs.OS}, Root: root, Staging: workspace.Staging{
		Enabled: true, Dir: filepath.Join(root, "stage"), Patterns: []string{"*.csv"},
		OnExisting: workspace.OnExistingReuse, Cleanup: workspace.CleanupNever,
	}}
}

func newCache(t *testing.T) *Area {
	t.Helper()
	a := cacheIn(realPath(t.TempDir()))
	a.Warn = func(message string) { t.Errorf("unexpected warning: %s", message) }
	require.NoError(t, os.Mkdir(a.Dir, 0o700))
	return a
}

func (a *Area) on(fsys vfs.FS) *Area {
	other := *a
	other.FS, other.Warn = fsys, nil
	return &other
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

func age(t *testing.T, path string, by time.Duration) {
	t.Helper()
	require.NoError(t, os.Chtimes(path, time.Time{}, time.Now().Add(-by)))
}

func input(t *testing.T, a *Area, name, text string) discover.File {
	t.Helper()
	return discover.File{Name: name, Relative: name, Path: write(t, filepath.Join(a.Root, name), text)}
}

func hold(t *testing.T, a *Area, files ...discover.File) *Copies {
	t.Helper()
	c, err := a.Stage(t.Context(), files)
	require.NoError(t, err)
	t.Cleanup(func() { c.Release(false) })
	return c
}

// run stages the files, checks the copies, ends cleanly and returns the bytes copied.
func run(t *testing.T, a *Area, files ...discover.File) int64 {
	t.Helper()
	c := hold(t, a, files...)
	for _, f := range files {
		require.Equal(t, a.Dir, filepath.Dir(c.Path(f)))
		require.Equal(t, read(t, f.Path), read(t, c.Path(f)))
	}
	c.Release(true)
	return c.Copied()
}

func names(t *testing.T, dir string) (list []string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	for _, e := range entries {
		list = append(list, e.Name())
	}
	return list
}

// entriesOf returns the names that a cache of exactly these files has.
func entriesOf(a *Area, files ...discover.File) (list []string) {
	for _, f := range files {
		id := a.sourceAt(f.Path).id
		list = append(list, id+lockSuffix, id+manifestSuffix, id+copySuffix)
	}
	slices.SortFunc(list, strings.Compare)
	return list
}

func refusal(t *testing.T, a *Area, code string, files ...discover.File) {
	t.Helper()
	_, err := a.Stage(t.Context(), files)
	var failure *fault.Error
	require.ErrorAs(t, err, &failure)
	require.Equal(t, code, failure.Code, failure.Message)
	require.Equal(t, fault.Refused, failure.Exit)
	require.Contains(t, failure.Message, ".csv")
	require.NotEmpty(t, failure.Help)
}

func kinds(findings []Finding) (list []Kind) {
	for _, f := range findings {
		list = append(list, f.Kind)
	}
	return list
}
