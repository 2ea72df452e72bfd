package spill_test

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/memory"
	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/spill/spilltest"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

// setUp returns a context whose folder is under the returned root.
func setUp(t *testing.T, fsys vfs.FS, diskCap int64) (ctx spill.Context, root string) {
	ctx, root = spilltest.New(t, 1<<20, 32), t.TempDir()
	dir := spill.NewDir(fsys, root, diskCap)
	t.Cleanup(func() { assert.NoError(t, dir.Close()) })
	ctx.Dir = dir
	return ctx, root
}

func write(ctx spill.Context, f *spill.File, parts ...[]byte) (int64, error) {
	scratch := ctx.NewScratch("node", memory.Buffer)
	defer scratch.Close()
	w := f.NewWriter(scratch)
	offset := w.Offset()
	_ = w.Block(parts...) // Close repeats the error
	return offset, w.Close()
}

func requireFault(t *testing.T, err error, code, text string) {
	t.Helper()
	var f *fault.Error
	require.ErrorAs(t, err, &f)
	assert.Equal(t, code, f.Code)
	assert.Equal(t, fault.IO, f.Exit)
	assert.Equal(t, "node", f.Node)
	assert.Contains(t, f.Message, text)
	assert.NotEmpty(t, f.Help)
}

func TestBlocksOfAnySizeComeBack(t *testing.T) {
	noise := make([]byte, 200_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	blocks := [][]byte{{}, {1}, noise[:17], noise[:64<<10], noise, bytes.Repeat([]byte("row,"), 1<<18)}
	written := map[bool]int64{}
	for _, compress := range []bool{false, true} {
		ctx, _ := setUp(t, vfs.OS, 0)
		ctx.Compress = compress
		f := ctx.NewFile("node")
		var next int64
		for _, want := range blocks {
			offset, err := write(ctx, f, want[:len(want)/3], nil, want[len(want)/3:])
			require.NoError(t, err)
			require.Equal(t, next, offset)
			var got []byte
			got, next, err = f.ReadBlock(offset, new(spill.Buffer))
			require.NoError(t, err)
			require.True(t, bytes.Equal(want, got))
		}
		assert.Equal(t, map[string]int64{"node": next}, ctx.Dir.Spilled())
		written[compress] = next
	}
	assert.Less(t, written[true], written[false]/3)
}

func TestTheFolderIsLazyPrivateLockedAndRemoved(t *testing.T) {
	ctx, root := setUp(t, vfs.OS, 0)
	f := ctx.NewFile("node")
	entries := func() []string {
		names, err := filepath.Glob(filepath.Join(root, "clinker-spill-*"))
		require.NoError(t, err)
		return names
	}
	assert.Empty(t, entries())
	_, err := write(ctx, f, []byte("x"))
	require.NoError(t, err)
	require.Equal(t, []string{ctx.Dir.Path()}, entries())
	if info, err := os.Stat(ctx.Dir.Path()); assert.NoError(t, err) && runtime.GOOS != "windows" {
		assert.Equal(t, fs.FileMode(0o700), info.Mode().Perm())
	}
	_, err = vfs.OS.TryLock(filepath.Join(ctx.Dir.Path(), ".lock"), vfs.Exclusive, 0)
	assert.ErrorIs(t, err, vfs.ErrLocked)
	require.NoError(t, ctx.Dir.Close())
	assert.Empty(t, entries())
}

func TestDamagedAndShortBlocksAreE361(t *testing.T) {
	ctx, _ := setUp(t, vfs.OS, 0)
	f := ctx.NewFile("node")
	_, err := write(ctx, f, make([]byte, 100))
	require.NoError(t, err)
	spilltest.Damage(t, ctx)
	_, _, err = f.ReadBlock(0, new(spill.Buffer))
	requireFault(t, err, "E361", "checksum")
	require.NoError(t, os.Truncate(spilltest.Files(t, ctx)[0], 50))
	_, _, err = f.ReadBlock(0, new(spill.Buffer))
	requireFault(t, err, "E361", "ends inside")
}

func TestTheCapCountsDeletedFilesToo(t *testing.T) {
	ctx, _ := setUp(t, vfs.OS, 2*(100+spill.BlockOverhead))
	f := ctx.NewFile("node")
	for range 2 {
		_, err := write(ctx, f, make([]byte, 100))
		require.NoError(t, err)
		f.Remove()
	}
	_, err := write(ctx, f, []byte("x"))
	requireFault(t, err, "E320", "disk_cap_bytes allows 232")
}

// watchedFS counts open files, and can fail their writes.
type watchedFS struct {
	vfs.FS
	writeErr error

	mu         sync.Mutex
	open, peak int
}

type watchedFile struct {
	vfs.File
	fs *watchedFS
}

func (w *watchedFS) count(n int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.open += n
	w.peak = max(w.peak, w.open)
}

func (w *watchedFS) watch(f vfs.File, err error) (vfs.File, error) {
	if err != nil {
		return nil, err
	}
	w.count(1)
	return watchedFile{f, w}, nil
}

func (w *watchedFS) Open(name string) (vfs.File, error)   { return w.watch(w.FS.Open(name)) }
func (w *watchedFS) Append(name string) (vfs.File, error) { return w.watch(w.FS.Append(name)) }
func (w *watchedFS) Create(name string, perm fs.FileMode) (vfs.File, error) {
	return w.watch(w.FS.Create(name, perm))
}

func (f watchedFile) Close() error {
	f.fs.count(-1)
	return f.File.Close()
}

func (f watchedFile) Write(p []byte) (int, error) {
	if f.fs.writeErr != nil {
		return 0, f.fs.writeErr
	}
	return f.File.Write(p)
}

func TestEachWriteFailureHasItsOwnFault(t *testing.T) {
	for _, c := range []struct {
		cause      error
		code, text string
	}{
		{syscall.ENOSPC, "E321", "no space is left"},
		{syscall.EROFS, "", "became unavailable mid-run"},
		{syscall.EIO, "", "cannot use a spill file"},
	} {
		ctx, _ := setUp(t, &watchedFS{FS: vfs.OS, writeErr: c.cause}, 0)
		_, err := write(ctx, ctx.NewFile("node"), []byte("x"))
		requireFault(t, err, c.code, c.text)
		assert.ErrorIs(t, err, c.cause)
	}
}

func TestAVanishedFolderIsNamed(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a folder with a locked file cannot be deleted")
	}
	ctx, root := setUp(t, vfs.OS, 0)
	open := ctx.NewFile("node")
	_, err := write(ctx, open, []byte("x"))
	require.NoError(t, err)
	require.NoError(t, os.RemoveAll(ctx.Dir.Path()))
	for _, f := range []*spill.File{open, ctx.NewFile("node")} {
		_, err = write(ctx, f, []byte("x"))
		requireFault(t, err, "", "spill directory "+root+" became unavailable mid-run")
	}
}

func TestManyFilesShareFewDescriptors(t *testing.T) {
	fsys := &watchedFS{FS: vfs.OS}
	ctx, _ := setUp(t, fsys, 0)
	files := make([]*spill.File, 100)
	for i := range files {
		files[i] = ctx.NewFile("node")
	}
	for round := range 3 {
		require.NoError(t, ctx.Parallel(len(files), func(i int) error {
			if _, err := write(ctx, files[i], fmt.Appendf(nil, "%d %d", i, round)); err != nil {
				return err
			}
			var next int64
			for r := range round + 1 {
				block, after, err := files[i].ReadBlock(next, new(spill.Buffer))
				if next = after; err != nil {
					return err
				}
				assert.Equal(t, fmt.Sprint(i, r), string(block))
			}
			return nil
		}))
	}
	assert.Equal(t, 16, fsys.peak)
	require.NoError(t, ctx.Dir.Close())
	assert.Zero(t, fsys.open)
}

func TestParallelReportsPanicsAndInterrupts(t *testing.T) {
	ctx := spilltest.New(t, 1<<20, 2)
	err := ctx.Parallel(5, func(int) error { panic("boom") })
	require.ErrorContains(t, err, "boom")
	assert.Equal(t, fault.Internal, fault.From(err, 0).Exit)

	stopped, stop := context.WithCancel(t.Context())
	ctx.Ctx = stopped
	err = ctx.Parallel(1<<30, func(int) error { stop(); return nil })
	require.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, fault.Interrupted, fault.From(err, 0).Exit)
}

func TestAutoCompressesOnlyLargeBatches(t *testing.T) {
	assert.True(t, spill.Auto.Applies(1, 1024))
	assert.False(t, spill.Auto.Applies(500, 1023))
	assert.False(t, spill.Auto.Applies(0, 2048))
	assert.True(t, spill.On.Applies(1, 1))
	assert.False(t, spill.Off.Applies(500, 2048))
}

func TestAWorkerSpillsItsOwnShardOnlyIfThatIsWorthIt(t *testing.T) {
	sizes := []int64{100, 60, 5}
	for worker, want := range []int{0, 1, 0} {
		shard, size := spill.Victim(worker, len(sizes), func(i int) int64 { return sizes[i] })
		assert.Equal(t, want, shard)
		assert.Equal(t, sizes[want], size)
	}
}
