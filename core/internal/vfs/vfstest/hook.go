// Package vfstest wraps a [vfs.FS] to make it misbehave. [Wrap] calls a hook before each operation, [Inject] fails
// the Nth, and [Machine] cuts the power at the Nth. A test counts the operations of a clean run, and then repeats
// the run once for each.
package vfstest

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"sync"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/vfs"
)

// Op is an operation that is about to happen.
type Op struct {
	N    int    // counted from 1, over the FS and all its files and locks
	Name string // the method, such as "Rename" or "Write"; ReadAt is "Read", WriteAt "Write", TryLock "Lock", and a lock's Remove "Unlock"
	Path string
}

// FS calls a hook before each operation.
type FS struct {
	inner vfs.FS
	hook  func(Op) error
	ops   atomic.Int64
	held  sync.Map // each open *file and *lock, to the func that releases it
}

// Wrap returns inner with a hook, which may be nil, may block, and may be called from several goroutines.
// If it returns an error, the operation fails with it and has no effect, with two exceptions: Close and Unlock
// still release, and under io.ErrShortWrite a Write writes half.
func Wrap(inner vfs.FS, hook func(Op) error) *FS { return &FS{inner: inner, hook: hook} }

// Ops returns the number of operations so far.
func (w *FS) Ops() int { return int(w.ops.Load()) }

// Held returns the number of open files and held locks.
func (w *FS) Held() int {
	n := 0
	for range w.held.Range {
		n++
	}
	return n
}

// Release closes every file and drops every lock, as the death of a process does.
func (w *FS) Release() {
	for key, release := range w.held.Range {
		w.held.Delete(key)
		_ = release.(func() error)()
	}
}

func (w *FS) before(name, path string) error {
	op := Op{int(w.ops.Add(1)), name, path}
	if w.hook == nil {
		return nil
	}
	if err := w.hook(op); err != nil {
		return &fs.PathError{Op: name, Path: path, Err: err}
	}
	return nil
}

func (w *FS) do(name, path string, op func() error) error {
	if err := w.before(name, path); err != nil {
		return err
	}
	return op()
}

func get[T any](w *FS, name, path string, op func(string) (T, error)) (result T, err error) {
	if err := w.before(name, path); err != nil {
		return result, err
	}
	return op(path)
}

func (w *FS) open(name, path string, op func(string) (vfs.File, error)) (vfs.File, error) {
	inner, err := get(w, name, path, op)
	if err != nil {
		return nil, err
	}
	f := &file{w, inner, path}
	w.held.Store(f, inner.Close)
	return f, nil
}

func (w *FS) lock(path string, op func(string) (vfs.Lock, error)) (vfs.Lock, error) {
	inner, err := get(w, "Lock", path, op)
	if err != nil {
		return nil, err
	}
	l := &lock{w, inner, path}
	w.held.Store(l, inner.Unlock)
	return l, nil
}

func (w *FS) Open(name string) (vfs.File, error)   { return w.open("Open", name, w.inner.Open) }
func (w *FS) Append(name string) (vfs.File, error) { return w.open("Append", name, w.inner.Append) }

func (w *FS) Create(name string, perm fs.FileMode) (vfs.File, error) {
	return w.open("Create", name, func(string) (vfs.File, error) { return w.inner.Create(name, perm) })
}

func (w *FS) Truncate(name string, size int64) error {
	return w.do("Truncate", name, func() error { return w.inner.Truncate(name, size) })
}

func (w *FS) Mkdir(name string, perm fs.FileMode) error {
	return w.do("Mkdir", name, func() error { return w.inner.Mkdir(name, perm) })
}

// Rename gives the hook the new name.
func (w *FS) Rename(oldName, newName string) error {
	return w.do("Rename", newName, func() error { return w.inner.Rename(oldName, newName) })
}

func (w *FS) Remove(name string) error {
	return w.do("Remove", name, func() error { return w.inner.Remove(name) })
}

func (w *FS) Chmod(name string, perm fs.FileMode) error {
	return w.do("Chmod", name, func() error { return w.inner.Chmod(name, perm) })
}

func (w *FS) SyncDir(name string) error {
	return w.do("SyncDir", name, func() error { return w.inner.SyncDir(name) })
}

func (w *FS) Touch(name string) error {
	return w.do("Touch", name, func() error { return w.inner.Touch(name) })
}

func (w *FS) Stat(name string) (fs.FileInfo, error)  { return get(w, "Stat", name, w.inner.Stat) }
func (w *FS) Lstat(name string) (fs.FileInfo, error) { return get(w, "Lstat", name, w.inner.Lstat) }
func (w *FS) Readlink(name string) (string, error)   { return get(w, "Readlink", name, w.inner.Readlink) }
func (w *FS) ReadDir(name string) ([]fs.DirEntry, error) {
	return get(w, "ReadDir", name, w.inner.ReadDir)
}
func (w *FS) Volume(name string) (vfs.Volume, error) { return get(w, "Volume", name, w.inner.Volume) }

func (w *FS) TryLock(name string, mode vfs.LockMode, perm fs.FileMode) (vfs.Lock, error) {
	return w.lock(name, func(string) (vfs.Lock, error) { return w.inner.TryLock(name, mode, perm) })
}

func (w *FS) Lock(ctx context.Context, name string, mode vfs.LockMode, perm fs.FileMode) (vfs.Lock, error) {
	return w.lock(name, func(string) (vfs.Lock, error) { return w.inner.Lock(ctx, name, mode, perm) })
}

type file struct {
	w     *FS
	inner vfs.File
	path  string
}

func (f *file) Read(p []byte) (int, error) {
	return get(f.w, "Read", f.path, func(string) (int, error) { return f.inner.Read(p) })
}

func (f *file) ReadAt(p []byte, off int64) (int, error) {
	return get(f.w, "Read", f.path, func(string) (int, error) { return f.inner.ReadAt(p, off) })
}

func (f *file) Write(p []byte) (int, error) { return f.write(p, f.inner.Write) }

func (f *file) WriteAt(p []byte, off int64) (int, error) {
	return f.write(p, func(p []byte) (int, error) { return f.inner.WriteAt(p, off) })
}

func (f *file) write(p []byte, write func([]byte) (int, error)) (n int, err error) {
	if err = f.w.before("Write", f.path); err == nil {
		return write(p)
	}
	if errors.Is(err, io.ErrShortWrite) {
		n, _ = write(p[:len(p)/2])
	}
	return n, err
}

func (f *file) Sync() error { return f.w.do("Sync", f.path, f.inner.Sync) }

func (f *file) Stat() (fs.FileInfo, error) {
	return get(f.w, "Stat", f.path, func(string) (fs.FileInfo, error) { return f.inner.Stat() })
}

func (f *file) Close() error {
	f.w.held.Delete(f)
	return errors.Join(f.inner.Close(), f.w.before("Close", f.path))
}

type lock struct {
	w     *FS
	inner vfs.Lock
	path  string
}

func (l *lock) Unlock() error {
	l.w.held.Delete(l)
	return errors.Join(l.inner.Unlock(), l.w.before("Unlock", l.path))
}

func (l *lock) Remove() error {
	l.w.held.Delete(l)
	defer func() { _ = l.inner.Unlock() }()
	return l.w.do("Unlock", l.path, l.inner.Remove)
}
