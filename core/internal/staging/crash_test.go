package staging

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/channel/workspace"
	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs/vfstest"
)

// usedCache returns a cache with a stale copy, a fresh one, one to evict and an orphan, and files that include a new one.
func usedCache(t *testing.T) (*Area, []discover.File) {
	a := newCache(t)
	stale, fresh := input(t, a, "stale.csv", "old"), input(t, a, "fresh.csv", "same")
	age(t, stale.Path, time.Hour)
	run(t, a, input(t, a, "unused.csv", "unused"), stale, fresh)
	write(t, stale.Path, "new")
	write(t, entry{a, "orphan"}.copyPath(), "x")
	a.DiskCapBytes, a.CacheMaxBytes = new(int64(100)), new(int64(12))
	return a, []discover.File{stale, fresh, input(t, a, "first.csv", "first")}
}

// requireRecovery checks that no committed copy is wrong, and that the next run reads the truth and leaves no debris.
func requireRecovery(t *testing.T, a *Area, files []discover.File, when any) {
	t.Helper()
	listings, err := a.list()
	require.NoError(t, err)
	for _, l := range listings {
		if l.paired() {
			require.Empty(t, l.checkPair(&reader{ctx: t.Context(), fs: a.FS, buf: make([]byte, 64)}, false), when)
		}
		if l.lock != nil {
			age(t, l.lockPath(), time.Hour)
		}
	}
	run(t, a, files...)
	require.Equal(t, entriesOf(a, files...), names(t, a.Dir), when)
}

func TestEveryOperationMayFail(t *testing.T) {
	for _, kind := range []vfstest.Fault{
		vfstest.NoSpace, vfstest.IOError, vfstest.ShortWrite, vfstest.FailedSync, vfstest.FailedClose,
	} {
		failures := 0
		for n := 1; ; n++ {
			a, files := usedCache(t)
			fsys := vfstest.Inject(a.FS, kind, n)
			faulty := a.on(fsys)
			faulty.Cleanup, faulty.CacheMaxBytes = workspace.CleanupOnSuccess, new(int64(0))
			c, err := faulty.Stage(t.Context(), files)
			for _, f := range files {
				require.Equal(t, read(t, f.Path), read(t, c.Path(f)))
			}
			c.Release(true)
			op, struck := fsys.Struck()
			if err != nil {
				failures++
				var failure *fault.Error
				require.ErrorAs(t, err, &failure, op)
				require.Equal(t, fault.IO, failure.Exit, op)
				require.Regexp(t, `^cannot stage .*\.csv in .*stage: `, failure.Message, op)
				require.NotEmpty(t, failure.Help, op)
				for _, name := range names(t, a.Dir) {
					require.NotContains(t, name, PartialSuffix, op)
				}
			}
			require.Zero(t, fsys.Held(), op)
			requireRecovery(t, a, files, op)
			if !struck {
				break
			}
		}
		require.Positive(t, failures, kind)
	}
}

func TestKillOrPowerCutAtEveryOperation(t *testing.T) {
	for name, crash := range map[string]func(*vfstest.Machine) error{
		"kill":                func(m *vfstest.Machine) error { m.Release(); return nil },
		"power cut":           func(m *vfstest.Machine) error { return m.Reboot(nil) },
		"names without bytes": func(m *vfstest.Machine) error { return m.Reboot(func(string) bool { return true }) },
	} {
		t.Run(name, func(t *testing.T) {
			for n, down := 1, true; down; n++ {
				a, files := usedCache(t)
				m, err := vfstest.NewMachine(a.Dir, n)
				require.NoError(t, err)
				c, err := a.on(m).Stage(t.Context(), files)
				c.Release(true)
				down = m.Down()
				require.NoError(t, crash(m))
				for _, f := range files {
					_, fresh := a.Predict(f)
					require.True(t, fresh || err != nil, "a copy that was handed out was lost at operation %d", n)
				}
				requireRecovery(t, a, files, n)
			}
		})
	}
}
