package publish

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs"
	"github.com/clinker-go/clinker/core/internal/vfs/vfstest"
)

var targets = slices.Sorted(maps.Keys(newTree))

func requireWhole(t *testing.T, root string, where string) {
	for name, text := range read(t, root).visible() {
		require.Contains(t, []string{oldTree[name], newTree[name]}, text, "%s is torn: %s", name, where)
		require.NotEmpty(t, text, where)
	}
}

// recovered runs a later run on one target, checks that the set is all old or all new, and reports which.
func recovered(t *testing.T, root, target, where string) (isNew bool) {
	requireWhole(t, root, where)
	_, err := touch(root, target)
	require.NoError(t, err, where)
	got := read(t, root).visible()
	require.Contains(t, []tree{oldTree, newTree}, got, where)
	return maps.Equal(got, newTree)
}

func requireNextRunLeavesNoDebris(t *testing.T, root, where string) {
	require.NoError(t, newTree.publish(root, Options{Durability: Relaxed}), where)
	require.Equal(t, newTree, read(t, root), where)
}

func TestEveryOperationFailsInTurn(t *testing.T) {
	for _, kind := range vfstest.Faults {
		t.Run(string(kind), func(t *testing.T) {
			for n := 1; ; n++ {
				root := oldTree.plant(t, tempDir(t))
				fsys := vfstest.Inject(vfs.OS, kind, n)
				var err error
				panicked := func() (value any) {
					defer func() { value = recover() }()
					err = newTree.publish(root, Options{FS: fsys})
					return nil
				}() != nil
				op, struck := fsys.Struck()
				if !struck {
					require.NoError(t, err)
					require.Greater(t, n, 10)
					return
				}
				where := fmt.Sprintf("%+v: %v", op, err)
				require.Equal(t, kind == vfstest.Panic, panicked, where)
				require.Zero(t, fsys.Held(), where)
				committed := err == nil || strings.Contains(err.Error(), "are committed")
				if err != nil {
					require.Contains(t, requireFault(t, err, fault.IO, "").Message, root)
				}
				if !committed {
					require.Equal(t, oldTree, read(t, root), where)
				}
				if isNew := recovered(t, root, targets[n%len(targets)], where); !panicked {
					require.Equal(t, committed, isNew, where)
				}
				requireNextRunLeavesNoDebris(t, root, where)
			}
		})
	}
}

func TestKillAtEveryOperation(t *testing.T) {
	for n, down := 1, true; down; n++ {
		root := oldTree.plant(t, tempDir(t))
		m, err := vfstest.NewMachine(root, n)
		require.NoError(t, err)
		err = newTree.publish(root, Options{FS: m, Durability: Relaxed})
		down = m.Down()
		m.Release()
		where := fmt.Sprintf("operation %d: %v", n, err)
		require.True(t, recovered(t, root, targets[n%len(targets)], where) || err != nil, where)
		requireNextRunLeavesNoDebris(t, root, where)
	}
}

func TestPowerCutAtEveryOperation(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, early := range map[string]func(string) bool{
		"only synced entries": nil,
		"all entries":         func(string) bool { return true },
		"some entries":        func(string) bool { return random.IntN(2) == 0 },
	} {
		t.Run(name, func(t *testing.T) {
			for n, down := 1, true; down; n++ {
				root := oldTree.plant(t, tempDir(t))
				m, err := vfstest.NewMachine(root, n)
				require.NoError(t, err)
				err = newTree.publish(root, Options{FS: m})
				down = m.Down()
				require.NoError(t, m.Reboot(early))
				where := fmt.Sprintf("operation %d: %v", n, err)
				if err == nil {
					require.Equal(t, newTree, read(t, root).visible(), where)
				}
				want := oldTree
				if recovered(t, root, targets[n%len(targets)], where) {
					want = newTree
				}
				require.NotContains(t, repair(t, root), DamagedJournal, where)
				require.Equal(t, want, read(t, root), where)
			}
		})
	}
}

func TestPowerCutKeepsALoneFileWhole(t *testing.T) {
	lone := tree{"c/d/four.csv": newTree["c/d/four.csv"]}
	for n, down := 1, true; down; n++ {
		root := tempDir(t)
		m, err := vfstest.NewMachine(root, n)
		require.NoError(t, err)
		err = lone.publish(root, Options{FS: m})
		down = m.Down()
		require.NoError(t, m.Reboot(func(string) bool { return err != nil }))
		if got := read(t, root).visible(); err == nil || len(got) > 0 {
			require.Equal(t, lone, got, "operation %d", n)
		}
	}
}

func TestPowerCutAtEveryOperationOfARecovery(t *testing.T) {
	for n, down := 1, true; down; n++ {
		root := killedAt(t, "two.csv", Options{})
		m, err := vfstest.NewMachine(root, n)
		require.NoError(t, err)
		s := Begin(Options{FS: m, Durability: Relaxed})
		_, err = s.Reserve(root + "/b/three.csv")
		s.Abort()
		down = m.Down()
		require.NoError(t, m.Reboot(func(dir string) bool { return n%2 == 0 || strings.Contains(dir, controlName) }))
		where := fmt.Sprintf("operation %d: %v", n, err)
		require.True(t, recovered(t, root, targets[n%len(targets)], where), where)
	}
}
