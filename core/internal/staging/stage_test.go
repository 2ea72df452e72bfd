package staging

import (
	"context"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/channel/workspace"
	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs/vfstest"
)

func TestPatternsSelectFiles(t *testing.T) {
	f := discover.File{Name: "jobs/in/2024/a.csv", Relative: "in/2024/a.csv", Path: "/mnt/nfs/jobs/in/2024/a.csv"}
	for pattern, want := range map[string]bool{
		"*.csv": true, "*.{xml,csv}": true, "/mnt/nfs/**": true, "in/*/a.csv": true, "jobs/**": true, "nfs/**": true,
		"*.xml": false, "/mnt/nfs/*": false, "in/*.csv": false, "/mnt/*.csv": false,
	} {
		a := cacheIn("/mnt")
		a.Patterns = []string{pattern}
		assert.Equal(t, want, a.Selects(f), pattern)
	}
	a := cacheIn("/mnt")
	a.Patterns = []string{"**"}
	assert.False(t, a.Selects(discover.File{Name: "-", Path: discover.Stdin}))
	assert.False(t, a.Selects(discover.File{Path: os.DevNull}))
	a.Enabled = false
	assert.False(t, a.Selects(f))
}

func TestEachSelectedFileIsCopiedOnceAndPrivately(t *testing.T) {
	a := newCache(t)
	a.OnExisting = workspace.OnExistingOverwrite
	big, empty := input(t, a, "big.csv", strings.Repeat("0123456", chunkBytes/3)), input(t, a, "empty.csv", "")
	link := discover.File{Path: filepath.Join(a.Root, "link.csv")}
	require.NoError(t, os.Symlink(big.Path, link.Path))
	assert.EqualValues(t, chunkBytes/3*7, run(t, a, big, empty, link, big))
	require.Equal(t, entriesOf(a, big, empty), names(t, a.Dir))
	for _, name := range names(t, a.Dir) {
		info, err := os.Stat(filepath.Join(a.Dir, name))
		require.NoError(t, err)
		assert.True(t, runtime.GOOS == "windows" || info.Mode() == 0o600, name)
	}
	m, err := a.sourceAt(empty.Path).readManifest()
	require.NoError(t, err)
	assert.Equal(t, "af1349b9f5f9a1a6a0404dea36dcc9499bcb25c9adc112b7cc9a93cae41f3262", m.Blake3)

	other := input(t, a, "other.json", "{}")
	assert.Equal(t, other.Path, hold(t, a, other).Path(other))
}

func TestOnExisting(t *testing.T) {
	a := newCache(t)
	f := input(t, a, "a.csv", "one")
	fresh := func() bool { _, fresh := a.Predict(f); return fresh }
	assert.False(t, fresh())
	assert.Empty(t, names(t, a.Dir))
	assert.EqualValues(t, 3, run(t, a, f))
	assert.True(t, fresh())
	assert.Zero(t, run(t, a, f))

	s := a.sourceAt(f.Path)
	for name, spoil := range map[string]func(){
		"new time":         func() { age(t, write(t, f.Path, "two"), time.Hour) },
		"short copy":       func() { write(t, s.copyPath(), "t") },
		"damaged manifest": func() { write(t, s.manifestPath(), "{") },
		"newer manifest":   func() { write(t, s.manifestPath(), `{"version": 2}`) },
	} {
		spoil()
		assert.False(t, fresh(), name)
		assert.EqualValues(t, 3, run(t, a, f), name)
	}
	require.NoError(t, os.Remove(s.lockPath()))
	assert.Zero(t, run(t, a, f))

	a.OnExisting = workspace.OnExistingOverwrite
	assert.EqualValues(t, 3, run(t, a, f))

	a.OnExisting, a.Cleanup = workspace.OnExistingError, workspace.CleanupAlways
	refusal(t, a, "E337", input(t, a, "b.csv", "b"), f)
	assert.Equal(t, entriesOf(a, f), names(t, a.Dir))
	require.NoError(t, os.Remove(s.copyPath()))
	assert.EqualValues(t, 3, run(t, a, f))
}

func TestCleanupFollowsTheOutcome(t *testing.T) {
	for _, c := range []struct {
		cleanup     workspace.Cleanup
		clean, kept bool
	}{
		{workspace.CleanupOnSuccess, true, false}, {workspace.CleanupOnSuccess, false, true},
		{workspace.CleanupAlways, true, false}, {workspace.CleanupAlways, false, false},
		{workspace.CleanupNever, true, true}, {workspace.CleanupNever, false, true},
	} {
		a := newCache(t)
		a.Cleanup = c.cleanup
		hold(t, a, input(t, a, "a.csv", "a")).Release(c.clean)
		assert.Equal(t, c.kept, len(names(t, a.Dir)) > 0, c)
	}
}

func TestDiskCapCountsOnlyWhatIsCopied(t *testing.T) {
	a := newCache(t)
	a.DiskCapBytes = new(int64(5))
	x, y := input(t, a, "x.csv", "12345"), input(t, a, "y.csv", "123")
	refusal(t, a, "E336", x, y)
	assert.Empty(t, names(t, a.Dir))
	run(t, a, x)
	assert.EqualValues(t, 3, run(t, a, x, y))
}

// changing returns a cache whose source gets new text just before the nth time that it is opened.
func changing(t *testing.T, a *Area, f discover.File, n int, text string) *Area {
	return a.on(vfstest.Wrap(a.FS, func(op vfstest.Op) error {
		if op.Name == "Open" && op.Path == f.Path {
			if n--; n == 0 {
				write(t, f.Path, text)
			}
		}
		return nil
	}))
}

func TestSourceThatChangesUnderTheCopy(t *testing.T) {
	a := newCache(t)
	f := input(t, a, "a.csv", "before")
	refusal(t, changing(t, a, f, 2, "after!"), "E335", f)
	assert.Empty(t, names(t, a.Dir))

	a.Verify = workspace.VerifyNone
	refusal(t, changing(t, a, f, 1, "cut"), "E335", f)
	a.DiskCapBytes = new(int64(6))
	refusal(t, changing(t, a, f, 1, "far too long"), "E336", f)
	assert.Empty(t, names(t, a.Dir))

	write(t, f.Path, "one")
	assert.EqualValues(t, 5, run(t, changing(t, a, f, 1, "grown"), f))
	assert.EqualValues(t, 5, run(t, changing(t, a, f, 2, "unseen"), f), "verify = none reads the source once")
}

func TestReaderIsNeverDisturbed(t *testing.T) {
	a := newCache(t)
	a.Cleanup = workspace.CleanupAlways
	f := input(t, a, "a.csv", "old")
	reader := hold(t, a, f)
	assert.Zero(t, run(t, a, f))
	write(t, f.Path, "newer")

	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Millisecond)
	defer cancel()
	_, err := a.Stage(ctx, []discover.File{f})
	assert.Equal(t, fault.Interrupted, fault.From(err, 0).Exit)
	assert.Equal(t, "old", read(t, reader.Path(f)))

	time.AfterFunc(10*time.Millisecond, func() { reader.Release(true) })
	assert.EqualValues(t, 5, run(t, a, f))
	reader.Release(true)
	assert.Empty(t, names(t, a.Dir))
}

func TestOverwritersOfTheSameFilesDoNotDeadlock(t *testing.T) {
	a := newCache(t)
	a.OnExisting = workspace.OnExistingOverwrite
	x, y := input(t, a, "x.csv", "x"), input(t, a, "y.csv", "y")
	done := make(chan error)
	for _, files := range [][]discover.File{{x, y}, {y, x}} {
		go func() {
			var err error
			for i := 0; i < 20 && err == nil; i++ {
				var c *Copies
				c, err = a.on(a.FS).Stage(t.Context(), files)
				c.Release(true)
			}
			done <- err
		}()
	}
	require.NoError(t, <-done)
	require.NoError(t, <-done)
}

func TestCacheDropsTheLeastRecentlyUsedThatNoRunHolds(t *testing.T) {
	a := newCache(t)
	a.CacheMaxBytes = new(int64(25))
	ten := strings.Repeat("x", 10)
	x, y, z := input(t, a, "x.csv", ten), input(t, a, "y.csv", ten), input(t, a, "z.csv", ten)
	for _, f := range []discover.File{x, y, x, z} {
		run(t, a, f)
	}
	assert.Equal(t, entriesOf(a, x, z), names(t, a.Dir))

	run(t, a, input(t, a, "huge.csv", ten+ten+ten))
	assert.Equal(t, entriesOf(a, x, z), names(t, a.Dir))

	hold(t, a, x)
	run(t, a, z)
	run(t, a, y)
	assert.Equal(t, entriesOf(a, x, y), names(t, a.Dir))
}
