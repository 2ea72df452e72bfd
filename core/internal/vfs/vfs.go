// Package vfs is the seam between the engine and the filesystem. Whatever stages, spills or publishes a file goes
// through an [FS], so that tests can fail any one operation or cut the power (see vfstest), and so that the
// differences between Linux, macOS and Windows stay in a few small files.
package vfs

import (
	"context"
	"errors"
	"io"
	"io/fs"
)

// FS is a filesystem. Names are the operating system's, and errors are those of package os. It is safe for concurrent use.
type FS interface {
	// Open opens a file for reading. On every system it can be renamed or removed while it is open.
	Open(name string) (File, error)
	// Create makes a new file, open for reading and writing, with perm less the umask. It fails if the name exists.
	Create(name string, perm fs.FileMode) (File, error)
	// Append opens an existing file, FIFO or device for writing at its end. WriteAt is not available on the result.
	Append(name string) (File, error)
	// Truncate cuts a file to size bytes.
	Truncate(name string, size int64) error
	Mkdir(name string, perm fs.FileMode) error
	// Rename replaces newName atomically.
	Rename(oldName, newName string) error
	// Remove removes a file or an empty folder.
	Remove(name string) error
	Stat(name string) (fs.FileInfo, error)
	Lstat(name string) (fs.FileInfo, error)
	Readlink(name string) (string, error)
	// ReadDir lists a folder in name order.
	ReadDir(name string) ([]fs.DirEntry, error)
	Chmod(name string, perm fs.FileMode) error
	// Touch sets an existing file's modification time to now.
	Touch(name string) error
	// SyncDir makes a folder's entries survive a power cut, where the system offers that.
	SyncDir(name string) error
	// TryLock locks the file called name, or fails at once with [ErrLocked]. A missing file is created with perm;
	// if perm is 0, it is an error instead. The lock is on the file that has the name when TryLock returns,
	// so holders may remove their lock files.
	TryLock(name string, mode LockMode, perm fs.FileMode) (Lock, error)
	// Lock is TryLock, but waits for the lock until ctx ends.
	Lock(ctx context.Context, name string, mode LockMode, perm fs.FileMode) (Lock, error)
	// Volume describes the volume that holds an existing file or folder.
	Volume(name string) (Volume, error)
}

// File is an open file.
type File interface {
	io.ReadWriteCloser
	io.ReaderAt
	io.WriterAt
	// Sync makes the contents, but not the name, survive a power cut.
	Sync() error
	Stat() (fs.FileInfo, error)
}

// LockMode says whom a lock keeps out.
type LockMode uint8

// A file has one Exclusive lock or any number of Shared ones. Two locks in one process exclude each other as two processes' do.
const (
	Exclusive LockMode = iota
	Shared
)

// Lock is a held file lock, which the system releases if the process dies. On Windows it bars other handles
// from the file's first byte, so a lock file should keep nothing there.
type Lock interface {
	// Unlock releases the lock and leaves the file. It does nothing if the lock is already released.
	Unlock() error
	// Remove deletes the file of an Exclusive lock and releases it, such that no one is left holding a deleted file.
	Remove() error
}

var (
	// ErrLocked says that someone else holds the lock.
	ErrLocked = errors.New("locked by another process")
	// ErrCannotLock says that the filesystem has no locks.
	ErrCannotLock = errors.New("the filesystem does not support locks")
)

// Volume is what the engine needs to know about a mounted filesystem.
type Volume struct {
	Device  uint64 // equal for two paths on one volume
	Free    uint64 // bytes that this user can still write
	Type    string // such as "tmpfs" or "nfs"; set at least if InRAM or Network is
	InRAM   bool
	Network bool
}
