package publish

import (
	"path/filepath"
	"slices"

	"github.com/clinker-go/clinker/core/internal/fault"
)

// Commit gives every created File its final name, and ends the Set whether it succeeds or not.
// After a failure the targets are untouched, unless the error says that the commit point was passed.
func (s *Set) Commit() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ended {
		return fault.New(fault.Internal, "", "%w", errEnded)
	}
	published := false
	defer func() { s.end(published) }()
	if s.broken != nil {
		return s.broken
	}
	var files []*File
	for _, f := range s.files {
		if err := f.Close(); err != nil {
			return err
		}
		if !f.InPlace() {
			files = append(files, f)
		}
	}
	var err error
	switch len(files) {
	case 0:
	case 1:
		err = s.commitOne(files[0])
	default:
		err = s.commitAll(files)
	}
	published = err == nil
	return err
}

// Abort discards the files and releases the locks. It waits for a Commit under way, and does nothing once the Set has ended.
func (s *Set) Abort() {
	s.stop()
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.ended {
		s.end(false)
	}
}

func (s *Set) commitOne(f *File) error {
	t := f.target
	if err := s.fs.Rename(f.temp(), t.real()); err != nil {
		return writeError(t.path, err)
	}
	if err := s.sync(append(s.parentsOfMade(), t.folder.dir)...); err != nil {
		return fault.New(fault.IO, "", "%s is in place, but may not survive a power cut: %w", t.path, err)
	}
	return nil
}

func (s *Set) commitAll(files []*File) error {
	home := s.folders[0]
	var dirs []string
	for _, f := range s.folders {
		dirs = append(dirs, f.dir)
	}
	if err := s.prepare(files, dirs); err != nil {
		return writeError("the commit journal in "+home.dir, err)
	}
	// The commit point is a name, not a record, so that no damage can make a committed journal look uncommitted.
	s.deciding = true
	if err := s.fs.Rename(home.file(journalName), home.file(committedName)); err != nil {
		return writeError("the commit journal in "+home.dir, err)
	}
	err := s.sync(home.path())
	for _, f := range files {
		if err == nil {
			err = s.fs.Rename(f.temp(), f.target.real())
		}
	}
	if err == nil {
		err = s.sync(dirs...)
	}
	if err != nil {
		return fault.New(fault.IO, "", "the outputs are committed, but putting them in place failed: %w", err).
			Helpf("remove the cause; the next run, or `clinker storage repair`, then completes the set")
	}
	s.deciding = false
	return nil
}

// prepare lists the files in the journal, and makes all that recovery needs durable.
func (s *Set) prepare(files []*File, dirs []string) error {
	var records []byte
	for _, f := range files {
		records = appendRecord(records, fileFormat, f.target.folder.index, f.target.name, f.size)
	}
	if _, err := s.journal.Write(appendRecord(records, commitFormat, len(files))); err != nil {
		return err
	}
	if s.opts.Durability == Fsync {
		if err := s.journal.Sync(); err != nil {
			return err
		}
	}
	if err := s.closeJournal(); err != nil {
		return err
	}
	// Markers go first, so that no temporary file outlasts the marker that leads to it.
	for _, f := range s.folders {
		if err := s.sync(f.path(), filepath.Dir(f.path())); err != nil {
			return err
		}
	}
	return s.sync(append(s.parentsOfMade(), dirs...)...)
}

func (s *Set) closeJournal() error {
	journal := s.journal
	if s.journal = nil; journal == nil {
		return nil
	}
	return journal.Close()
}

func (s *Set) parentsOfMade() []string {
	var parents []string
	for _, dir := range s.made {
		parents = append(parents, filepath.Dir(dir))
	}
	slices.Sort(parents)
	return slices.Compact(parents)
}

func (s *Set) sync(dirs ...string) error {
	if s.opts.Durability == Relaxed {
		return nil
	}
	for _, dir := range dirs {
		if err := s.fs.SyncDir(dir); err != nil {
			return err
		}
	}
	return nil
}

// end cleans up. Where it stops short, what is left looks like a dead run's, and the next run recovers it.
func (s *Set) end(published bool) {
	s.ended = true
	s.stop()
	defer func() {
		if s.live != nil {
			_ = s.live.Unlock() // the system releases it at exit in any case
		}
	}()
	// Nothing that is still open will be published, so errors of closing do not matter.
	_ = s.closeJournal()
	for _, f := range s.files {
		if !published {
			_ = f.fail(errEnded)
			_ = f.release()
		}
	}
	if s.deciding {
		if committed, err := exists(s.fs, s.folders[0].file(committedName)); committed || err != nil {
			return
		}
	}
	if err := s.removeOwn(published); err != nil {
		s.warnf("could not clean up: %v; the next run or `clinker storage repair` will", err)
	}
}

func (s *Set) removeOwn(published bool) error {
	var err error
	remove := func(name string) {
		if err == nil {
			err = unlessAbsent(s.fs.Remove(name))
		}
	}
	for _, f := range s.files {
		if !published && !f.InPlace() {
			remove(f.temp())
			remove(f.target.folder.temp(f.target.name, draftSuffix))
		}
	}
	for _, f := range slices.Backward(s.folders) { // the home goes last
		if !f.entered {
			continue
		}
		for _, name := range f.claims {
			remove(f.claim(name))
		}
		if f.index > 0 {
			remove(f.file(pointerName))
		} else {
			remove(f.file(journalName))
			remove(f.file(committedName))
			if err == nil && s.live != nil {
				err = unlessAbsent(s.live.Remove())
			}
			remove(f.file(liveName)) // there if locking it failed
		}
		if remove(f.path()); err == nil {
			removeControl(s.fs, f.dir)
		}
	}
	for _, dir := range slices.Backward(s.made) {
		_ = s.fs.Remove(dir) // fails, as it should, if the folder holds anything
	}
	return err
}
