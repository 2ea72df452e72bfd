// Package staging copies input files to a local folder before a run reads them, and keeps that folder sound.
//
// A source has an id, the hash of its real path, and three files: ID.staged, the copy; ID.manifest.json, written last,
// without which the copy is never trusted; and ID.lock, which readers share and whoever changes the other two holds
// alone. Every name that is renamed or removed comes from an id or from listing the folder, never from a manifest.
//
// docs/storage.md has the protocol and the stored format.
package staging

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/bmatcuk/doublestar/v4"
	"lukechampine.com/blake3"

	"github.com/clinker-go/clinker/channel/workspace"
	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

const (
	copySuffix     = ".staged"
	manifestSuffix = ".manifest.json"
	lockSuffix     = ".lock"
	// PartialSuffix ends the name of a file that is still being written, which a purge removes if its writer has died.
	PartialSuffix = ".partial"

	ownerOnly = 0o600
)

// Area is a staging folder and its settings, which the caller has validated. Its errors are *fault.Error.
type Area struct {
	workspace.Staging
	FS vfs.FS
	// Root is the workspace's root, where relative patterns may start.
	Root string
	// Warn is told of long waits and of failures to tidy up.
	Warn func(message string)
}

// ValidPattern reports whether an entry of storage.staging.patterns is a glob.
func ValidPattern(pattern string) bool { return pattern != "" && doublestar.ValidatePattern(pattern) }

// Selects reports whether a run stages the file. Streams are always read in place, since they can be read only once.
func (a *Area) Selects(f discover.File) bool {
	if !a.Enabled || f.Path == discover.Stdin || !a.matches(f) {
		return false
	}
	info, err := a.FS.Stat(f.Path)
	return err != nil || info.Mode().IsRegular()
}

func (a *Area) matches(f discover.File) bool {
	match := func(name string) bool {
		for _, pattern := range a.Patterns {
			if name != "" && doublestar.MatchUnvalidated(pattern, filepath.ToSlash(name)) {
				return true
			}
		}
		return false
	}
	belowRoot, _ := filepath.Rel(a.Root, f.Path)
	return match(filepath.Base(f.Path)) || match(f.Path) || match(f.Name) || match(f.Relative) || match(belowRoot) ||
		match(realPath(f.Path))
}

// Predict returns where a selected file's copy goes, and whether a fresh one is there now. It changes nothing.
func (a *Area) Predict(f discover.File) (path string, fresh bool) {
	s := a.sourceAt(f.Path)
	state, err := s.look()
	return s.copyPath(), err == nil && state.fresh
}

func realPath(path string) string {
	if real, err := filepath.EvalSymlinks(path); err == nil {
		return real
	}
	return filepath.Clean(path) // whoever opens it will say what is wrong
}

func (a *Area) warnf(format string, args ...any) {
	if a.Warn != nil {
		a.Warn(fmt.Sprintf(format, args...))
	}
}

// An entry is the files of one id.
type entry struct {
	*Area
	id string
}

func (e entry) copyPath() string     { return filepath.Join(e.Dir, e.id+copySuffix) }
func (e entry) manifestPath() string { return filepath.Join(e.Dir, e.id+manifestSuffix) }
func (e entry) lockPath() string     { return filepath.Join(e.Dir, e.id+lockSuffix) }

var errNotRegular = errors.New("not a regular file")

// tryLock creates the lock file if perm is not 0. It refuses a symlink, which could lead anywhere, and a FIFO.
func (e entry) tryLock(mode vfs.LockMode, perm fs.FileMode) (vfs.Lock, error) {
	if info, err := e.FS.Lstat(e.lockPath()); err == nil && !info.Mode().IsRegular() {
		return nil, &fs.PathError{Op: "lock", Path: e.lockPath(), Err: errNotRegular}
	}
	return e.FS.TryLock(e.lockPath(), mode, perm)
}

// alone runs change under the exclusive lock, or fails with [vfs.ErrLocked]. If that leaves neither a copy nor a
// manifest, the lock file goes too.
func (e entry) alone(change func() error) (err error) {
	lock, err := e.tryLock(vfs.Exclusive, ownerOnly)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, lock.Unlock()) }()
	err = change()
	if hasCopy, hasManifest, statErr := e.halves(); statErr == nil && !hasCopy && !hasManifest {
		err = errors.Join(err, lock.Remove())
	}
	return err
}

func (e entry) halves() (hasCopy, hasManifest bool, err error) {
	_, copyErr := e.FS.Lstat(e.copyPath())
	_, manifestErr := e.FS.Lstat(e.manifestPath())
	return copyErr == nil, manifestErr == nil, errors.Join(unlessAbsent(copyErr), unlessAbsent(manifestErr))
}

// drop removes the pair, the manifest first, so that what a crash leaves is not trusted.
func (e entry) drop() error {
	if err := unlessAbsent(e.FS.Remove(e.manifestPath())); err != nil {
		return err
	}
	return unlessAbsent(e.FS.Remove(e.copyPath()))
}

func unlessAbsent(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// A source is an input file and its entry.
type source struct {
	entry
	path string // real
}

func (a *Area) sourceAt(path string) source {
	path = realPath(path)
	sum := blake3.Sum256([]byte(path))
	return source{entry{a, hex.EncodeToString(sum[:16])}, path}
}

// state is what the folder has for a source.
type state struct {
	size     int64    // of the source
	exists   bool     // there is a copy and a manifest, sound or not
	manifest manifest // zero unless it is sound and the copy has its size
	fresh    bool     // the manifest describes the source as it is now
}

func (s source) look() (state, error) {
	info, err := s.FS.Stat(s.path)
	if err != nil {
		return state{}, err
	}
	st := state{size: info.Size()}
	copied, err := s.FS.Lstat(s.copyPath())
	if err != nil {
		return st, unlessAbsent(err)
	}
	m, err := s.readManifest()
	if err != nil && !errors.Is(err, errDamaged) && !errors.Is(err, errNewer) {
		return st, unlessAbsent(err)
	}
	st.exists = true
	if err == nil && copied.Mode().IsRegular() && !vfs.OwnedByOther(copied) && copied.Size() == m.Size {
		st.manifest, st.fresh = m, m.describes(s.path, info)
	}
	return st, nil
}
