package vfs

import (
	"errors"
	"io"
	"io/fs"
	"path/filepath"
)

// MkdirAll makes a folder and its missing parents. It returns those that it made, outermost first, even if it then fails.
func MkdirAll(fsys FS, name string, perm fs.FileMode) (made []string, err error) {
	if info, err := fsys.Stat(name); err == nil && info.IsDir() {
		return nil, nil
	}
	err = fsys.Mkdir(name, perm)
	if parent := filepath.Dir(name); errors.Is(err, fs.ErrNotExist) && parent != name {
		if made, err = MkdirAll(fsys, parent, perm); err == nil {
			err = fsys.Mkdir(name, perm)
		}
	}
	if err == nil {
		return append(made, name), nil
	}
	if errors.Is(err, fs.ErrExist) {
		if info, statErr := fsys.Stat(name); statErr == nil && info.IsDir() {
			err = nil // someone else made it just now
		}
	}
	return made, err
}

// RemoveAll removes a file, or a folder with all that it holds. It follows no symlink, and a missing name is no error.
func RemoveAll(fsys FS, name string) error {
	info, err := fsys.Lstat(name)
	if err == nil && info.IsDir() {
		var entries []fs.DirEntry
		entries, err = fsys.ReadDir(name)
		for _, e := range entries {
			if failed := RemoveAll(fsys, filepath.Join(name, e.Name())); err == nil {
				err = failed
			}
		}
	}
	if err == nil {
		err = fsys.Remove(name)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// ReadFile returns a file's contents.
func ReadFile(fsys FS, name string) (data []byte, err error) {
	f, err := fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	return io.ReadAll(f)
}
