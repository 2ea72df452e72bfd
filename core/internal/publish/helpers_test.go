package publish

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs"
	"github.com/clinker-go/clinker/core/internal/vfs/vfstest"
)

// tree maps slash-separated paths to contents.
type tree map[string]string

var (
	oldTree = tree{"a/one.csv": "old 1", "b/three.csv": "old 3"}
	newTree = tree{"a/one.csv": "the new 1", "a/two.csv": "the new 2", "b/three.csv": "the new 3", "c/d/four.csv": "the new 4"}
)

// tempDir prefers a RAM disk, since these tests repeat a commit thousands of times.
func tempDir(t testing.TB) string {
	dir, err := os.MkdirTemp("/dev/shm", "publish")
	if err != nil {
		dir = t.TempDir()
	}
	t.Cleanup(func() { require.NoError(t, os.RemoveAll(dir)) })
	dir, err = filepath.EvalSymlinks(dir)
	require.NoError(t, err)
	return dir
}

func (tr tree) plant(t testing.TB, root string) string {
	for name, text := range tr {
		path := filepath.Join(root, name)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
		require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
	}
	return root
}

// read returns every regular file below root, and any control folder as an empty entry.
func read(t testing.TB, root string) tree {
	got := tree{}
	require.NoError(t, filepath.WalkDir(root, func(path string, e fs.DirEntry, err error) error {
		if err == nil && (e.Type().IsRegular() || e.Name() == controlName) {
			data, _ := os.ReadFile(path)
			got[filepath.ToSlash(path[len(root)+1:])] = string(data)
		}
		return err
	}))
	return got
}

func (tr tree) visible() tree {
	tr = maps.Clone(tr)
	maps.DeleteFunc(tr, func(name, _ string) bool { return strings.Contains("/"+name, "/.") })
	return tr
}

// write creates the files in s, suspending each halfway.
func (tr tree) write(s *Set, root string) error {
	for _, name := range slices.Sorted(maps.Keys(tr)) {
		f, err := s.Create(filepath.Join(root, name))
		if err != nil {
			return err
		}
		// A File keeps its first error, so the last call reports for all.
		text := []byte(tr[name])
		_, _ = f.Write(text[:len(text)/2])
		_ = f.Suspend()
		if _, err = f.Write(text[len(text)/2:]); err != nil {
			return err
		}
	}
	return nil
}

func (tr tree) publish(root string, opts Options) error {
	s := Begin(opts)
	defer s.Abort()
	if err := tr.write(s, root); err != nil {
		return err
	}
	return s.Commit()
}

// touch is a later run that reserves some targets and gives up.
func touch(root string, names ...string) (warnings []string, err error) {
	s := Begin(Options{Warn: func(m string) { warnings = append(warnings, m) }})
	defer s.Abort()
	for _, name := range names {
		if _, err := s.Reserve(filepath.Join(root, name)); err != nil {
			return warnings, err
		}
	}
	return warnings, nil
}

// killedAt leaves what a run publishing newTree over oldTree does if killed just before it renames to a name.
func killedAt(t *testing.T, name string, opts Options) (root string) {
	root = oldTree.plant(t, tempDir(t))
	down := false
	opts.FS = vfstest.Wrap(vfs.OS, func(op vfstest.Op) error {
		if down = down || op.Name == "Rename" && filepath.Base(op.Path) == name; down {
			return vfstest.ErrDown
		}
		return nil
	})
	require.ErrorIs(t, newTree.publish(root, opts), vfstest.ErrDown)
	return root
}

func markerOf(t *testing.T, root, dir string) marker {
	markers, err := markersIn(vfs.OS, filepath.Join(root, dir))
	require.NoError(t, err)
	require.Len(t, markers, 1)
	return markers[0]
}

func everywhere(root string) []Place { return []Place{{Target: filepath.Join(root, "x"), Deep: true}} }

func repair(t *testing.T, root string) (kinds []Kind) {
	findings, err := Repair(vfs.OS, everywhere(root))
	require.NoError(t, err)
	for _, f := range findings {
		require.True(t, f.Mended, "%+v", f)
		kinds = append(kinds, f.Kind)
	}
	return kinds
}

func requireFault(t *testing.T, err error, exit int, code string) fault.Error {
	t.Helper()
	var e *fault.Error
	require.ErrorAs(t, err, &e)
	require.Equal(t, exit, e.Exit, e)
	require.Equal(t, code, e.Code, e)
	return *e
}
