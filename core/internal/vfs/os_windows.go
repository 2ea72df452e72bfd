package vfs

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/windows"
)

// openFile adds FILE_SHARE_DELETE, which package os leaves out. Without it an open file cannot be renamed or removed.
func openFile(name string, flag int, perm fs.FileMode) (*os.File, error) {
	access, how, attributes := uint32(windows.GENERIC_READ), uint32(windows.OPEN_EXISTING), uint32(windows.FILE_ATTRIBUTE_NORMAL)
	switch {
	case flag&os.O_CREATE != 0:
		access, how = windows.GENERIC_READ|windows.GENERIC_WRITE, windows.CREATE_NEW
		if perm&0o200 == 0 {
			attributes = windows.FILE_ATTRIBUTE_READONLY
		}
	case flag&os.O_APPEND != 0:
		access = windows.FILE_GENERIC_WRITE &^ windows.FILE_WRITE_DATA
	}
	path, err := widePath(name)
	if err == nil {
		const share = windows.FILE_SHARE_READ | windows.FILE_SHARE_WRITE | windows.FILE_SHARE_DELETE
		var h windows.Handle
		if h, err = windows.CreateFile(path, access, share, nil, how, attributes, 0); err == nil {
			return os.NewFile(uintptr(h), name), nil
		}
	}
	return nil, &fs.PathError{Op: "open", Path: name, Err: err}
}

// rename retries for about a second, since virus scanners and indexers briefly hold new files open.
func rename(oldName, newName string) error {
	from, fromErr := widePath(oldName)
	to, toErr := widePath(newName)
	err := errors.Join(fromErr, toErr)
	for pause := time.Millisecond; err == nil; pause *= 2 {
		err = windows.MoveFileEx(from, to, windows.MOVEFILE_REPLACE_EXISTING|windows.MOVEFILE_WRITE_THROUGH)
		if err == nil {
			return nil
		}
		if pause < time.Second && isAny(err, windows.ERROR_SHARING_VIOLATION, windows.ERROR_ACCESS_DENIED) {
			time.Sleep(pause)
			err = nil
		}
	}
	return &os.LinkError{Op: "rename", Old: oldName, New: newName, Err: err}
}

// syncDir has nothing to do: Windows cannot flush a folder, and rename writes through instead.
func syncDir(string) error { return nil }

// removeLocked unlocks first, as an open lock file cannot be removed. For the same reason the removal
// fails, harmlessly, if another process has opened the file meanwhile.
func removeLocked(name string, unlock func() error) error {
	if err := unlock(); err != nil {
		return err
	}
	if err := os.Remove(name); !isAny(err, windows.ERROR_SHARING_VIOLATION, fs.ErrNotExist) {
		return err
	}
	return nil
}

func lacksLocks(err error) bool {
	return isAny(err, windows.ERROR_INVALID_FUNCTION, errors.ErrUnsupported)
}

// IsNoSpace reports whether err says that a disk or a quota is full.
func IsNoSpace(err error) bool {
	return isAny(err, windows.ERROR_DISK_FULL, windows.ERROR_HANDLE_DISK_FULL, windows.ERROR_DISK_QUOTA_EXCEEDED, syscall.ENOSPC)
}

// IsBrokenPipe reports whether err says that a pipe's reader has gone.
func IsBrokenPipe(err error) bool {
	return isAny(err, windows.ERROR_BROKEN_PIPE, windows.ERROR_NO_DATA, syscall.EPIPE)
}

func isAny(err error, targets ...error) bool {
	return slices.ContainsFunc(targets, func(target error) bool { return errors.Is(err, target) })
}

// widePath converts a name for the system, in the \\?\ form if it is too long for the plain one.
func widePath(name string) (*uint16, error) {
	const longest = 247
	if abs, err := filepath.Abs(name); err == nil && len(abs) > longest && !strings.HasPrefix(abs, `\\?\`) {
		name = `\\?\` + abs
		if share, ok := strings.CutPrefix(abs, `\\`); ok {
			name = `\\?\UNC\` + share
		}
	}
	return windows.UTF16PtrFromString(name)
}

// ProcessExists reports whether a process of this machine has the id.
func ProcessExists(pid int) bool {
	h, err := windows.OpenProcess(windows.SYNCHRONIZE, false, uint32(pid))
	if err != nil {
		return errors.Is(err, windows.ERROR_ACCESS_DENIED)
	}
	state, err := windows.WaitForSingleObject(h, 0)
	_ = windows.CloseHandle(h)
	return err != nil || state != windows.WAIT_OBJECT_0
}

// OwnedByOther is always false on Windows, where access lists and not owners guard a shared folder.
func OwnedByOther(fs.FileInfo) bool { return false }
