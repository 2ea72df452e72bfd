package spill

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"maps"
	"path/filepath"
	"strings"
	"sync"
	"syscall"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

// The names by which a later run finds the folder of a dead one.
const (
	// DirPrefix starts the name of a run's folder.
	DirPrefix = "clinker-spill-"
	// LockName is the file in that folder which is locked while the run lives.
	LockName = ".lock"
	// FileSuffix ends the name of a spill file. None is made before the lock is held.
	FileSuffix = ".spill"
)

// Dir is the private spill folder of one run. Nothing is made on disk until the first spill.
// It is safe for concurrent use.
type Dir struct {
	fs      vfs.FS
	root    string
	diskCap int64
	handles handles

	mu      sync.Mutex
	path    string
	lock    vfs.Lock
	closed  bool
	files   int
	total   int64
	spilled map[string]int64
}

// NewDir returns a folder under root. diskCap limits the bytes that the run writes there in all; 0 means no limit,
// and a negative cap allows none.
func NewDir(fsys vfs.FS, root string, diskCap int64) *Dir {
	d := &Dir{fs: fsys, root: root, diskCap: diskCap, spilled: map[string]int64{}}
	d.handles.released.L = &d.handles.mu
	return d
}

// Path returns the folder's path, or "" if nothing has spilled.
func (d *Dir) Path() string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.path
}

// Spilled returns the bytes written so far for each node that has spilled. It still answers after Close.
func (d *Dir) Spilled() map[string]int64 {
	d.mu.Lock()
	defer d.mu.Unlock()
	return maps.Clone(d.spilled)
}

// Close removes the folder with whatever is left in it. No goroutine may still use one of its files.
func (d *Dir) Close() error {
	d.handles.closeWhere(func(*handle) bool { return true })
	d.mu.Lock()
	defer d.mu.Unlock()
	wasClosed := d.closed
	if d.closed = true; wasClosed || d.path == "" {
		return nil
	}
	var err error
	if d.lock != nil {
		err = d.lock.Unlock() // first, since Windows cannot delete a file that is locked
	}
	if err = errors.Join(err, vfs.RemoveAll(d.fs, d.path)); err != nil {
		return fault.New(fault.IO, "", "cannot remove spill directory %s: %w", d.path, err).Helpf("delete it by hand")
	}
	return nil
}

// reserveName makes the folder if need be, and returns it with a number that no other file has.
func (d *Dir) reserveName() (folder string, number int, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return "", 0, fs.ErrClosed
	}
	if d.path == "" {
		if err := d.create(); err != nil {
			return "", 0, err
		}
	}
	d.files++
	return d.path, d.files, nil
}

// create makes the folder and locks it. Until it is locked it looks like a dead run's, so a repair may take it first.
func (d *Dir) create() error {
	for tries := 1; ; tries++ {
		path := filepath.Join(d.root, DirPrefix+strings.ToLower(rand.Text()[:16]))
		if err := d.fs.Mkdir(path, 0o700); err != nil {
			return err
		}
		d.path = path // so that Close removes it after a panic
		lock, err := d.fs.TryLock(filepath.Join(path, LockName), vfs.Exclusive, 0o600)
		// Where nobody can take a lock, nobody can take this folder for a dead run's either.
		if err == nil || errors.Is(err, vfs.ErrCannotLock) {
			d.lock = lock
			return nil
		}
		d.path = ""
		taken := errors.Is(err, vfs.ErrLocked) || errors.Is(err, fs.ErrNotExist)
		if err = errors.Join(err, vfs.RemoveAll(d.fs, path)); !taken || tries == 10 {
			return err
		}
	}
}

// charge counts bytes that are about to be written, unless they would cross the cap.
func (d *Dir) charge(node string, n int64) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.diskCap != 0 && d.total+n > d.diskCap {
		return fault.New(fault.IO, "E320", "spill cap exceeded: the run needs at least %d bytes of spill files, and storage.spill.disk_cap_bytes allows %d",
			d.total+n, max(d.diskCap, 0)).In(node).
			Helpf("raise storage.spill.disk_cap_bytes, or raise the memory limit so that less spills; the disk itself may have room")
	}
	d.total += n
	d.spilled[node] += n
	return nil
}

// explain turns an error from the filesystem into the fault that names its cure.
func (d *Dir) explain(node string, err error) error {
	switch {
	case vfs.IsNoSpace(err):
		return fault.New(fault.IO, "E321", "spill volume full: no space is left under %s: %w", d.root, err).In(node).
			Helpf("free space on that volume, or point storage.spill.dir at a larger one")
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS),
		errors.Is(err, syscall.ENOTDIR), errors.Is(err, syscall.ESTALE):
		return fault.New(fault.IO, "", "spill directory %s became unavailable mid-run: %w", d.root, err).In(node).
			Helpf("check whether it was unmounted, made read-only, deleted by a cleaner or had its permissions changed")
	default:
		return fault.New(fault.IO, "", "cannot use a spill file under %s: %w", d.root, err).In(node).
			Helpf("check that volume, or point storage.spill.dir at another")
	}
}
