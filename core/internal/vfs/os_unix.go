//go:build unix

package vfs

import (
	"errors"
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

func openFile(name string, flag int, perm fs.FileMode) (*os.File, error) {
	return os.OpenFile(name, flag, perm)
}

func rename(oldName, newName string) error { return os.Rename(oldName, newName) }

func syncDir(name string) error {
	dir, err := os.Open(name)
	if errors.Is(err, fs.ErrPermission) {
		return nil // a drop folder can be written but not opened, so there is no way to sync it
	}
	if err != nil {
		return err
	}
	err = dir.Sync()
	if errors.Is(err, unix.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		err = nil // some network and FUSE filesystems cannot sync a folder
	}
	return errors.Join(err, dir.Close())
}

func removeLocked(name string, unlock func() error) error {
	return errors.Join(os.Remove(name), unlock())
}

func lacksLocks(err error) bool {
	return errors.Is(err, unix.ENOLCK) || errors.Is(err, unix.EINVAL) || errors.Is(err, errors.ErrUnsupported)
}

// IsNoSpace reports whether err says that a disk or a quota is full.
func IsNoSpace(err error) bool { return errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.EDQUOT) }

// IsBrokenPipe reports whether err says that a pipe's reader has gone.
func IsBrokenPipe(err error) bool { return errors.Is(err, unix.EPIPE) }

func statVolume(name string) (st unix.Statfs_t, device uint64, err error) {
	var file unix.Stat_t
	if err = unix.Stat(name, &file); err == nil {
		err = unix.Statfs(name, &st)
	}
	return st, uint64(file.Dev), err
}

// ProcessExists reports whether a process of this machine has the id.
func ProcessExists(pid int) bool { return pid > 0 && !errors.Is(unix.Kill(pid, 0), unix.ESRCH) }

// OwnedByOther reports whether a file belongs to another user than the one running this process.
func OwnedByOther(info fs.FileInfo) bool {
	st, ok := info.Sys().(*syscall.Stat_t)
	return ok && int(st.Uid) != os.Geteuid()
}
