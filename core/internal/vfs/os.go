package vfs

import (
	"io/fs"
	"os"
	"time"
)

// OS is the real filesystem.
var OS FS = osFS{}

type osFS struct{}

func (osFS) Open(name string) (File, error) { return asFile(openFile(name, os.O_RDONLY, 0)) }

func (osFS) Create(name string, perm fs.FileMode) (File, error) {
	return asFile(openFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, perm))
}

func (osFS) Append(name string) (File, error) {
	return asFile(openFile(name, os.O_WRONLY|os.O_APPEND, 0))
}

// asFile keeps a nil *os.File from becoming a non-nil File. The Sync of an os.File is F_FULLFSYNC on macOS.
func asFile(f *os.File, err error) (File, error) {
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (osFS) Truncate(name string, size int64) error     { return os.Truncate(name, size) }
func (osFS) Mkdir(name string, perm fs.FileMode) error  { return os.Mkdir(name, perm) }
func (osFS) Rename(oldName, newName string) error       { return rename(oldName, newName) }
func (osFS) Remove(name string) error                   { return os.Remove(name) }
func (osFS) Stat(name string) (fs.FileInfo, error)      { return os.Stat(name) }
func (osFS) Lstat(name string) (fs.FileInfo, error)     { return os.Lstat(name) }
func (osFS) Readlink(name string) (string, error)       { return os.Readlink(name) }
func (osFS) ReadDir(name string) ([]fs.DirEntry, error) { return os.ReadDir(name) }
func (osFS) Chmod(name string, perm fs.FileMode) error  { return os.Chmod(name, perm) }
func (osFS) Touch(name string) error                    { return os.Chtimes(name, time.Time{}, time.Now()) }
func (osFS) SyncDir(name string) error                  { return syncDir(name) }

func (osFS) Volume(name string) (Volume, error) {
	v, err := volume(name)
	if err != nil {
		return Volume{}, &fs.PathError{Op: "inspect the volume of", Path: name, Err: err}
	}
	return v, nil
}
