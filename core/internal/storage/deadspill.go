package storage

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/clinker-go/clinker/core/internal/spill"
	"github.com/clinker-go/clinker/core/internal/staging"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

// spillFolders lists this user's run folders in the configured spill root. A symlink is not one.
func (s *Storage) spillFolders() (paths []string, err error) {
	entries, err := s.fs.ReadDir(s.settings.Spill.Dir)
	for _, e := range entries {
		if !e.IsDir() || !strings.HasPrefix(e.Name(), spill.DirPrefix) {
			continue
		}
		if info, err := e.Info(); err == nil && !vfs.OwnedByOther(info) {
			paths = append(paths, filepath.Join(s.settings.Spill.Dir, e.Name()))
		}
	}
	return paths, err
}

func (s *Storage) purgeSpill() {
	paths, err := s.spillFolders()
	if err != nil {
		s.warn(fmt.Sprintf("cannot look for dead runs' folders in %s: %v", spillKey, err))
	}
	for _, path := range paths {
		if _, err := s.reapSpill(path, staging.Grace, true); err != nil {
			s.warn(fmt.Sprintf("cannot remove the spill folder %s: %v", path, err))
		}
	}
}

// reapSpill reports whether a folder's run is dead, and if so and remove is set, removes it.
//
// A folder younger than grace may belong to a run that has yet to lock it, unless it has a spill file, which comes only
// after the lock. Should such a run lose its empty folder all the same, it makes another.
func (s *Storage) reapSpill(path string, grace time.Duration, remove bool) (dead bool, err error) {
	info, err := s.fs.Lstat(path)
	var entries []fs.DirEntry
	if err == nil {
		entries, err = s.fs.ReadDir(path)
	}
	if err != nil {
		return false, unless(err, fs.ErrNotExist)
	}
	spilled := slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return strings.HasSuffix(e.Name(), spill.FileSuffix) })
	if !spilled && grace > 0 && time.Since(info.ModTime()) < grace {
		return false, nil
	}
	var lock vfs.Lock
	isLock := func(e fs.DirEntry) bool { return e.Name() == spill.LockName && e.Type().IsRegular() }
	if slices.ContainsFunc(entries, isLock) {
		if lock, err = s.fs.TryLock(filepath.Join(path, spill.LockName), vfs.Exclusive, 0); err != nil {
			return false, unless(err, vfs.ErrLocked, vfs.ErrCannotLock, fs.ErrNotExist)
		}
		defer func() { err = errors.Join(err, lock.Unlock()) }()
	}
	if !remove {
		return true, nil
	}
	for _, e := range slices.DeleteFunc(entries, isLock) {
		if err := vfs.RemoveAll(s.fs, filepath.Join(path, e.Name())); err != nil {
			return true, err
		}
	}
	if lock != nil {
		if err := unless(lock.Remove(), fs.ErrNotExist); err != nil {
			return true, err
		}
	}
	if err = s.fs.Remove(path); errors.Is(err, fs.ErrExist) { // not empty: its run is alive, and has just locked it
		return false, nil
	}
	return true, unless(err, fs.ErrNotExist)
}

func (s *Storage) surveySpill(mend bool) (findings []Finding, err error) {
	paths, err := s.spillFolders()
	if err != nil {
		return nil, err
	}
	// Look twice, since a run that is just making or removing its folder looks dead for a moment.
	paths = slices.DeleteFunc(paths, func(path string) bool {
		dead, err := s.reapSpill(path, 0, false)
		return !dead && err == nil
	})
	if len(paths) > 0 {
		time.Sleep(50 * time.Millisecond)
	}
	for _, path := range paths {
		if dead, err := s.reapSpill(path, 0, mend); err != nil {
			findings = append(findings, Finding{InSpill, Blocked, path, err.Error(), false})
		} else if dead {
			findings = append(findings, Finding{InSpill, DeadRun, path, "the spill folder of a run that died", mend})
		}
	}
	return findings, nil
}

// unless returns err, or nil if it is one of the harmless errors.
func unless(err error, harmless ...error) error {
	if slices.ContainsFunc(harmless, func(target error) bool { return errors.Is(err, target) }) {
		return nil
	}
	return err
}
