package publish

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"time"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

// gateWait is generous because a gate is held through the recovery of a dead run.
const gateWait = time.Minute

var errHeld = errors.New("locked by another run")

// claim makes t this run's. Each run writes its claim before it looks for another's, so of two rivals at least one
// sees the other. The gate then lets only one withdraw.
func (s *Set) claim(t *target, dir string) error {
	if s.byDir[dir] == nil {
		if err := s.enter(dir); err != nil {
			s.broken = writeError(t.path, err)
			return s.broken
		}
	}
	t.folder = s.byDir[dir]
	claim := t.folder.claim(t.name)
	t.folder.claims = append(t.folder.claims, t.name)
	// The claim is there already if the filesystem ignores case. Creating the second temporary file will tell.
	if err := s.writeNew(claim, nil); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	if rivals, err := s.rivals(t); err != nil || len(rivals) == 0 {
		return err
	}
	return s.gated(dir, func() error {
		err := s.settle(t)
		if err != nil {
			_ = s.fs.Remove(claim) // tried again when the Set ends
		}
		return err
	})
}

// rivals lists the other runs that claim t.
func (s *Set) rivals(t *target) ([]marker, error) {
	markers, err := markersIn(s.fs, t.folder.dir)
	var rivals []marker
	for _, m := range markers {
		if m.id == s.owner.id {
			continue
		}
		claims, err := exists(s.fs, m.claim(t.name))
		if err != nil {
			return nil, err
		}
		if claims {
			rivals = append(rivals, m)
		}
	}
	return rivals, err
}

// settle gives way to a live rival for t and recovers a dead one.
func (s *Set) settle(t *target) error {
	rivals, err := s.rivals(t)
	if err != nil {
		return err
	}
	for _, m := range rivals {
		r, err := examine(s.fs, m)
		switch {
		case err != nil:
		case r.state == alive && s.opts.NoLock:
			s.warnf("another run (%s) is also writing %s; with lock = false, the later commit wins", r.owner, t.path)
		case r.state == alive:
			return fault.New(fault.Refused, "E360", "%s is %w (%s)", t.path, errHeld, r.owner).
				Helpf("wait for that run to finish, or write to another path")
		default: // a run without a lock was started on the promise that it has no live rival
			err = s.takeOver(r)
		}
		if err != nil {
			e := fault.New(fault.IO, "", "cannot write %s until an earlier run's commit is recovered: %w", t.path, err)
			if errors.Is(err, errDamaged) {
				e.Exit = fault.Refused
			}
			return e.Helpf("run `clinker storage repair` on this pipeline")
		}
	}
	return nil
}

func (s *Set) takeOver(r *run) error {
	if err := r.recover(); err != nil {
		return err
	}
	if r.owner.id != "" {
		s.warnf("took over from a run that died (%s) in %s: %s", r.owner, r.found.dir, r.outcome())
	}
	return nil
}

// enter puts this run's marker in a folder, and recovers the runs that died there.
func (s *Set) enter(dir string) error {
	f := &folder{marker: marker{dir, s.owner.id}, index: len(s.folders)}
	s.folders = append(s.folders, f)
	s.byDir[dir] = f
	if f.index > 0 {
		if _, err := s.journal.Write(appendRecord(nil, folderFormat, s.folders[0].refer(dir))); err != nil {
			return err
		}
	}
	// A run that leaves removes the folders that it finds empty, perhaps just as we come in.
	for attempt := 0; ; attempt++ {
		mode, shared, err := s.makeControl(dir)
		if err == nil {
			f.entered = true
			err = s.gated(dir, func() error {
				err := s.mark(f, mode)
				if err == nil && shared {
					err = s.recoverDead(dir)
				}
				return err
			})
		}
		if !absent(err) || attempt == 100 {
			return err
		}
	}
}

// makeControl makes an output folder and its control folder. It returns the former's mode, and whether the latter was there.
func (s *Set) makeControl(dir string) (mode fs.FileMode, shared bool, err error) {
	info, err := s.fs.Stat(dir)
	if absent(err) {
		var made []string
		made, err = vfs.MkdirAll(s.fs, dir, 0o777)
		if s.made = append(s.made, made...); err == nil {
			info, err = s.fs.Stat(dir)
		}
	}
	if err != nil {
		return 0, false, err
	}
	mode = info.Mode() & modeBits
	if err = s.mkdirLike(filepath.Join(dir, controlName), mode); errors.Is(err, fs.ErrExist) {
		return mode, true, checkControl(s.fs, dir)
	}
	return mode, false, err
}

// mkdirLike makes a folder that whoever can write to a folder of the given mode can write to as well.
func (s *Set) mkdirLike(name string, mode fs.FileMode) error {
	err := s.fs.Mkdir(name, 0o777)
	if err == nil && mode&0o022 != 0 {
		_ = s.fs.Chmod(name, mode|0o755) // filesystems without modes refuse, and need none
	}
	return err
}

// checkControl refuses a control folder or gate that would lead elsewhere or block.
func checkControl(fsys vfs.FS, dir string) error {
	control := filepath.Join(dir, controlName)
	info, err := fsys.Lstat(control)
	if err != nil {
		return err
	}
	if info.IsDir() {
		if info, err = fsys.Lstat(filepath.Join(control, gateName)); err != nil || info.Mode().IsRegular() {
			return unlessAbsent(err)
		}
	}
	return fmt.Errorf("%s was not made by clinker, and is in the way", control)
}

func (s *Set) mark(f *folder, mode fs.FileMode) (err error) {
	if mode&fs.ModeSticky != 0 {
		mode = 0 // users of such a folder may not touch each other's files
	}
	if err := s.mkdirLike(f.path(), mode); err != nil {
		return err
	}
	if f.index > 0 {
		return s.writeNew(f.file(pointerName), appendRecord(s.owner.header(), homeFormat, f.refer(s.folders[0].dir)))
	}
	if !s.opts.NoLock {
		// This waits only for an Inspect that is probing the new file.
		if s.live, err = waitForLock(s.waiting, s.fs, f.file(liveName)); err != nil {
			return err
		}
	}
	if s.journal, err = s.fs.Create(f.file(journalName), 0o666); err == nil {
		_, err = s.journal.Write(s.owner.header())
	}
	return err
}

func (s *Set) writeNew(name string, data []byte) (err error) {
	f, err := s.fs.Create(name, 0o666)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	if len(data) > 0 {
		if _, err = f.Write(data); err == nil && s.opts.Durability == Fsync {
			err = f.Sync()
		}
	}
	return err
}

// recoverDead only warns of a run that it cannot recover: that is an error once we want one of its files.
func (s *Set) recoverDead(dir string) error {
	markers, err := markersIn(s.fs, dir)
	for _, m := range markers {
		// Without the gate, a run that is about to take its lock would look dead.
		if m.id == s.owner.id || s.opts.NoLock && takesLock(m.id) {
			continue
		}
		r, err := examine(s.fs, m)
		if err == nil && r.state == dead {
			err = s.takeOver(r)
		}
		if err != nil {
			s.warnf("cannot recover what an earlier run left in %s: %v", dir, err)
		}
	}
	return err
}

func (s *Set) gated(dir string, do func() error) error {
	if s.opts.NoLock {
		return do()
	}
	return gated(s.waiting, s.fs, dir, do)
}

func gated(ctx context.Context, fsys vfs.FS, dir string, do func() error) error {
	gate, err := waitForLock(ctx, fsys, filepath.Join(dir, controlName, gateName))
	if err != nil {
		return err
	}
	defer func() { _ = gate.Remove() }() // a gate that stays is removed with the control folder
	return do()
}

func waitForLock(ctx context.Context, fsys vfs.FS, name string) (vfs.Lock, error) {
	ctx, cancel := context.WithTimeout(ctx, gateWait)
	defer cancel()
	lock, err := fsys.Lock(ctx, name, vfs.Exclusive, 0o666)
	if errors.Is(err, context.DeadlineExceeded) {
		return nil, fault.New(fault.Refused, "E360", "another run has held %s for over %v", name, gateWait).
			Helpf("look for a clinker process that is stopped or stuck")
	}
	return lock, err
}

// markersIn lists the runs present in a folder.
func markersIn(fsys vfs.FS, dir string) ([]marker, error) {
	entries, err := fsys.ReadDir(filepath.Join(dir, controlName))
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return !e.IsDir() || !idPattern.MatchString(e.Name()) })
	markers := make([]marker, len(entries))
	for i, e := range entries {
		markers[i] = marker{dir, e.Name()}
	}
	return markers, unlessAbsent(err)
}

// removeControl removes a control folder unless a run is using it. It is only tidiness, so it cannot fail.
func removeControl(fsys vfs.FS, dir string) {
	control := filepath.Join(dir, controlName)
	if unlessAbsent(fsys.Remove(control)) == nil || checkControl(fsys, dir) != nil {
		return
	}
	name := filepath.Join(control, gateName)
	if gate, err := fsys.TryLock(name, vfs.Exclusive, 0); err == nil {
		_ = gate.Remove()
	} else if errors.Is(err, vfs.ErrCannotLock) {
		_ = fsys.Remove(name)
	}
	_ = fsys.Remove(control)
}
