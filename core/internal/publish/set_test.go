package publish

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs"
	"github.com/clinker-go/clinker/core/internal/vfs/vfstest"
)

func TestFoldersMadeForNothingAreRemoved(t *testing.T) {
	root := tempDir(t)
	s := Begin(Options{})
	require.NoError(t, newTree.write(s, root))
	s.Abort()
	s = Begin(Options{})
	_, err := s.Reserve(root + "/dead/letters.csv")
	require.NoError(t, err)
	require.NoError(t, s.Commit())
	entries, err := os.ReadDir(root)
	require.NoError(t, err)
	require.Empty(t, entries)
}

func TestOneFileUnderTwoSpellingsIsRefused(t *testing.T) {
	root := tempDir(t)
	require.NoError(t, os.Symlink("out.csv", root+"/link.csv"))
	requireFault(t, tree{"out.csv": "a", "link.csv": "b"}.publish(root, Options{}), fault.Refused, "E322")
}

func TestUnusableTargetsAreNamed(t *testing.T) {
	root := oldTree.plant(t, tempDir(t))
	require.NoError(t, os.Symlink("loop", root+"/loop"))
	require.NoError(t, os.Symlink("../a", root+"/b/"+controlName))
	for _, name := range []string{"a", "a/one.csv/x", "loop", "b/x"} {
		_, err := touch(root, name)
		require.Contains(t, requireFault(t, err, fault.IO, "").Message, filepath.Join(root, name))
	}
	require.Equal(t, oldTree, read(t, root).visible())
}

func TestLongestNamesArePublished(t *testing.T) {
	root := tempDir(t)
	long := tree{strings.Repeat("é", 127) + "a": "a", strings.Repeat("é", 127) + "b": "b"}
	require.NoError(t, long.publish(root, Options{}))
	require.Equal(t, long, read(t, root))
}

func TestNoOutputFolderIsListedUnlessARunDied(t *testing.T) {
	root := oldTree.plant(t, tempDir(t))
	neighbour := Begin(Options{})
	defer neighbour.Abort()
	require.NoError(t, tree{"a/other": "x", "b/other": "x"}.write(neighbour, root))
	require.NoError(t, newTree.publish(root, Options{Durability: Relaxed, FS: vfstest.Wrap(vfs.OS, func(op vfstest.Op) error {
		assert.False(t, op.Name == "ReadDir" && filepath.Base(op.Path) != controlName || strings.HasPrefix(op.Name, "Sync"), op)
		return nil
	})}))
}

func TestTakenNamesAreNotFree(t *testing.T) {
	root := oldTree.plant(t, tempDir(t))
	s, other := Begin(Options{}), Begin(Options{})
	defer s.Abort()
	defer other.Abort()
	_, err := other.Reserve(root + "/locked")
	require.NoError(t, err)
	for i, name := range []string{"new", "new", "locked", "a", "a/one.csv"} {
		free, err := s.ReserveFree(filepath.Join(root, name))
		require.NoError(t, err)
		require.Equal(t, i == 0, free, name)
	}
}

func TestExactlyOneOfManyRivalsWins(t *testing.T) {
	root := tempDir(t)
	for range 20 {
		var wins atomic.Int32
		var tried, done sync.WaitGroup
		tried.Add(6)
		for range 6 {
			done.Go(func() {
				s := Begin(Options{Warn: func(m string) { t.Error(m) }})
				defer s.Abort()
				if _, err := s.Reserve(root + "/out"); err == nil {
					wins.Add(1)
				} else {
					assert.ErrorIs(t, err, errHeld)
				}
				tried.Done()
				tried.Wait()
			})
		}
		done.Wait()
		require.EqualValues(t, 1, wins.Load())
		require.Empty(t, read(t, root))
	}
}

func TestNeighboursAndRepairsDoNotDisturbEachOther(t *testing.T) {
	root := tempDir(t)
	var wg sync.WaitGroup
	for i := range 6 {
		wg.Go(func() {
			mine := tree{fmt.Sprint("a/", i): "x", fmt.Sprint("b/", i): "y"}
			for range 100 {
				assert.NoError(t, mine.publish(root, Options{Warn: func(m string) { t.Error(m) }}))
			}
		})
	}
	for range 100 {
		_, err := Repair(vfs.OS, everywhere(root))
		assert.NoError(t, err)
	}
	wg.Wait()
	require.Len(t, read(t, root), 12)
}

func TestFilesystemWithoutLocksNeedsLockFalse(t *testing.T) {
	root := oldTree.plant(t, tempDir(t))
	lockless := vfstest.Wrap(vfs.OS, func(op vfstest.Op) error {
		if op.Name == "Lock" {
			return vfs.ErrCannotLock
		}
		return nil
	})
	err := newTree.publish(root, Options{FS: lockless})
	require.Contains(t, requireFault(t, err, fault.Refused, "E360").Help, "[storage.output] lock = false")
	require.Equal(t, oldTree, read(t, root))
	require.NoError(t, newTree.publish(root, Options{FS: lockless, NoLock: true}))
	require.Equal(t, newTree, read(t, root))
}

func TestRunWithoutALockIsRecoveredOnceItsProcessIsGone(t *testing.T) {
	root := killedAt(t, "two.csv", Options{NoLock: true})
	require.Empty(t, repair(t, root))
	processExists = func(int) bool { return false }
	defer func() { processExists = vfs.ProcessExists }()
	s := Begin(Options{NoLock: true})
	_, err := s.Reserve(root + "/b/unrelated")
	require.NoError(t, err)
	s.Abort()
	require.Equal(t, newTree, read(t, root))
}

func BenchmarkOneSmallOutput(b *testing.B) {
	for name, durability := range map[string]Durability{"relaxed": Relaxed, "fsync": Fsync} {
		b.Run(name, func(b *testing.B) {
			root := b.TempDir()
			for b.Loop() {
				require.NoError(b, tree{"out.csv": "id\n1\n"}.publish(root, Options{Durability: durability}))
			}
		})
	}
}
