package publish

import (
	"errors"
	"io"
	"io/fs"
	"sync"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

// File is the new contents of one target. It is unbuffered, and for one goroutine at a time, though the Set may be
// aborted meanwhile. Its first failure is returned by every later call, and by Commit.
type File struct {
	set    *Set
	target *target

	mu       sync.Mutex // never held while writing, since a FIFO can block for ever
	handle   vfs.File   // nil while suspended
	size     int64
	mode     fs.FileMode
	replaces bool
	closed   bool
	err      error
}

// InPlace reports whether the target is a FIFO or a device. It is then opened by the first Write or by Close.
func (f *File) InPlace() bool { return f.target.folder == nil }

// Size returns the number of bytes written.
func (f *File) Size() int64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.size
}

func (f *File) temp() string { return f.target.folder.temp(f.target.name, tempSuffix) }

func (f *File) createTemp() error {
	status, mode, err := f.set.status(f.target.real())
	if err != nil {
		return err
	}
	f.mode, f.replaces = mode, status == Present
	perm := fs.FileMode(0o666)
	if f.replaces {
		perm = mode.Perm() | 0o600 // never open to more people than the old file, and open to us until Close
	}
	f.handle, err = f.set.fs.Create(f.temp(), perm)
	if errors.Is(err, fs.ErrExist) {
		return fault.New(fault.Refused, "E322", "%s is the same file as another output of this run on this filesystem", f.target.path).
			Helpf("use names that differ by more than letter case")
	}
	return err
}

// fail records a first error and returns the recorded one, if any.
func (f *File) fail(err error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.err == nil {
		f.err = writeError(f.target.path, err)
	}
	return f.err
}

// open returns the descriptor, opening one if need be.
func (f *File) open() (vfs.File, error) {
	f.mu.Lock()
	h, closed, err := f.handle, f.closed, f.err
	f.mu.Unlock()
	switch {
	case err != nil || h != nil:
		return h, err
	case closed:
		return nil, f.fail(fs.ErrClosed)
	case f.InPlace():
		h, err = f.set.opts.OpenInPlace(f.target.path)
	default:
		h, err = f.set.fs.Append(f.temp())
	}
	if err != nil {
		return nil, f.fail(err)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.err != nil { // aborted while we waited
		_ = h.Close()
		return nil, f.err
	}
	f.handle = h
	return h, nil
}

// Write appends p.
func (f *File) Write(p []byte) (int, error) {
	h, err := f.open()
	if err != nil {
		return 0, err
	}
	n, err := h.Write(p)
	if err == nil && n < len(p) {
		err = io.ErrShortWrite
	}
	f.mu.Lock()
	f.size += int64(n)
	f.mu.Unlock()
	return n, f.fail(err)
}

// Suspend gives up the descriptor until the next Write. An in-place target keeps it, or its reader would see an end.
func (f *File) Suspend() error {
	if f.InPlace() {
		return nil
	}
	return f.fail(f.release())
}

func (f *File) release() error {
	f.mu.Lock()
	h := f.handle
	f.handle = nil
	f.mu.Unlock()
	if h == nil {
		return nil
	}
	return h.Close()
}

// Rewrite replaces what has been written by what convert makes of it. It is not for in-place targets.
func (f *File) Rewrite(convert func(dst io.Writer, src io.Reader) error) error {
	if err := f.Suspend(); err != nil {
		return err
	}
	draft := f.target.folder.temp(f.target.name, draftSuffix)
	if err := f.startOver(draft); err != nil {
		return f.fail(err)
	}
	src, err := f.set.fs.Open(draft)
	if err != nil {
		return f.fail(err)
	}
	err = convert(f, src)
	return f.fail(errors.Join(err, src.Close(), f.set.fs.Remove(draft)))
}

// startOver holds the Set's mutex, so that no file appears after an Abort has cleaned up.
func (f *File) startOver(draft string) error {
	f.set.mu.Lock()
	defer f.set.mu.Unlock()
	if f.set.ended {
		return errEnded
	}
	if err := f.set.fs.Rename(f.temp(), draft); err != nil {
		return err
	}
	f.size = 0
	return f.createTemp()
}

// Close completes the contents: it sets the mode, syncs under [Fsync], and gives up the descriptor.
// The target changes only at Commit, which closes any File that is still open.
func (f *File) Close() error {
	f.mu.Lock()
	closed, err := f.closed, f.err
	f.mu.Unlock()
	if closed || err != nil {
		return err
	}
	durable := !f.InPlace() && f.set.opts.Durability == Fsync
	var h vfs.File
	if durable || f.InPlace() {
		h, err = f.open()
	}
	if err == nil && f.replaces {
		err = f.keepMode()
	}
	if err == nil && durable {
		err = h.Sync()
	}
	err = f.fail(errors.Join(err, f.release()))
	f.mu.Lock()
	defer f.mu.Unlock()
	f.closed = true
	return err
}

// keepMode skips a chmod that would change nothing, since filesystems without modes refuse even that.
func (f *File) keepMode() error {
	info, err := f.set.fs.Lstat(f.temp())
	if err != nil || info.Mode()&modeBits == f.mode {
		return err
	}
	return f.set.fs.Chmod(f.temp(), f.mode)
}
