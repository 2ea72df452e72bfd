package vfs

import (
	"context"
	"io/fs"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSharedLocksExcludeOnlyExclusiveOnes(t *testing.T) {
	name := filepath.Join(t.TempDir(), "lock")
	_, err := OS.TryLock(name, Shared, 0)
	require.ErrorIs(t, err, fs.ErrNotExist)
	for range 2 {
		l, err := OS.TryLock(name, Shared, 0o600)
		require.NoError(t, err)
		t.Cleanup(func() { assert.NoError(t, l.Unlock()) })
	}
	_, err = OS.TryLock(name, Exclusive, 0)
	require.ErrorIs(t, err, ErrLocked)
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Millisecond)
	defer cancel()
	_, err = OS.Lock(ctx, name, Exclusive, 0)
	require.ErrorIs(t, err, context.DeadlineExceeded)
}

func TestLockStaysExclusiveWhileHoldersRemoveItsFile(t *testing.T) {
	name := filepath.Join(t.TempDir(), "lock")
	var holders atomic.Int32
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			for range 200 {
				l, err := OS.Lock(t.Context(), name, Exclusive, 0o600)
				if !assert.NoError(t, err) {
					return
				}
				assert.EqualValues(t, 1, holders.Add(1))
				assert.FileExists(t, name)
				holders.Add(-1)
				assert.NoError(t, l.Remove())
			}
		})
	}
	wg.Wait()
	require.NoFileExists(t, name)
}

func TestMkdirAllReportsWhatItMade(t *testing.T) {
	a := filepath.Join(t.TempDir(), "a")
	b := filepath.Join(a, "b")
	for _, want := range [][]string{{a, b}, nil} {
		made, err := MkdirAll(OS, b, 0o777)
		require.NoError(t, err)
		require.Equal(t, want, made)
	}
	require.NoError(t, RemoveAll(OS, a))
	require.NoDirExists(t, a)
}

func TestVolumeIsSharedByNeighbours(t *testing.T) {
	a, err := OS.Volume(t.TempDir())
	require.NoError(t, err)
	b, err := OS.Volume(t.TempDir())
	require.NoError(t, err)
	require.Equal(t, a.Device, b.Device)
	require.Positive(t, a.Free)
	_, err = OS.Volume(filepath.Join(t.TempDir(), "missing"))
	require.ErrorIs(t, err, fs.ErrNotExist)
}
