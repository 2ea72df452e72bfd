package publish

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/clinker-go/clinker/core/internal/vfs"
)

type liveness uint8

const (
	alive liveness = iota
	dead
	unknown // it ran on another host without a lock, or its lock cannot be tested from here
)

// processExists is replaced by tests, whose dead runs share the process with their live ones.
var processExists = vfs.ProcessExists

// run is another run, as seen through one of its markers.
//
// Recovery takes no lock on it. Every step can be repeated, and nothing is removed before all renames are done,
// so any number of processes may recover one run at once, or die trying.
type run struct {
	fs        vfs.FS
	found     marker
	home      marker
	lost      bool // found has a pointer that leads to no home
	owner     owner
	state     liveness
	committed bool
	journal   journal
}

// examine finds out who left a marker and whether they live. It changes nothing.
func examine(fsys vfs.FS, m marker) (*run, error) {
	r := &run{fs: fsys, found: m, home: m}
	pointer, isPointer, err := readJournal(fsys, m, pointerName)
	if err != nil {
		return nil, err
	}
	if r.lost = isPointer && pointer.home == ""; isPointer && !r.lost {
		r.home = m.follow(pointer.home)
		// Only a home has the lock, so a pointer to another pointer would make a live run look dead.
		if r.lost, err = exists(fsys, r.home.file(pointerName)); err != nil {
			return nil, err
		}
		if r.lost {
			r.home = m
		}
	}
	// The journal is read after the probe, because only a dead run's holds still.
	if r.state, err = probe(fsys, r.home); err != nil {
		return nil, err
	}
	r.journal, r.committed, err = readJournal(fsys, r.home, committedName)
	if err == nil && !r.committed {
		r.journal, _, err = readJournal(fsys, r.home, journalName)
	}
	if err != nil {
		return nil, err
	}
	if r.owner = r.journal.owner; r.owner.id == "" && isPointer {
		if still, _ := exists(fsys, m.file(pointerName)); still { // if not, the run has just left in good order
			r.owner = pointer.owner
		}
	}
	return r, nil
}

func takesLock(id string) bool { return !strings.Contains(id, "-") }

func probe(fsys vfs.FS, home marker) (liveness, error) {
	if !takesLock(home.id) {
		parts := idPattern.FindStringSubmatch(home.id)
		pid, _ := strconv.Atoi(parts[1]) // at most nine digits
		switch {
		case parts[2] != hostTag(hostname()):
			return unknown, nil
		case processExists(pid):
			return alive, nil
		}
		return dead, nil
	}
	name := home.file(liveName)
	if info, err := fsys.Lstat(name); err != nil || !info.Mode().IsRegular() {
		return dead, unlessAbsent(err)
	}
	lock, err := fsys.TryLock(name, vfs.Shared, 0)
	switch {
	case err == nil:
		return dead, lock.Unlock()
	case errors.Is(err, vfs.ErrLocked):
		return alive, nil
	case errors.Is(err, vfs.ErrCannotLock):
		return unknown, nil
	}
	return dead, unlessAbsent(err)
}

func (r *run) outcome() string {
	if r.committed {
		return "finished its commit"
	}
	return "removed its temporary files"
}

// plan is what recovering a run will do.
type plan struct {
	markers []marker // verified to be the run's, home first
	strays  []marker // listed in the journal, but not pointing back to it
	moves   []move
}

type move struct{ temp, target string }

// plan checks the whole recovery before any of it is done. With errDamaged it still returns the markers.
func (r *run) plan() (plan, error) {
	var p plan
	listed := []marker{r.home}
	for _, ref := range r.journal.folders {
		listed = append(listed, r.home.follow(ref))
	}
	ours := map[marker]bool{}
	for _, m := range append(slices.Clip(listed), r.found) {
		if _, seen := ours[m]; seen {
			continue
		}
		present, belongs, err := r.verify(m)
		if err != nil {
			return p, err
		}
		if ours[m] = belongs; belongs {
			p.markers = append(p.markers, m)
		} else if present {
			p.strays = append(p.strays, m)
		}
	}
	if r.lost {
		temps, err := tempsIn(r.fs, r.found.dir)
		if err == nil && len(temps[r.found.id]) > 0 {
			err = fmt.Errorf("%s is %w", r.found.file(pointerName), errDamaged)
		}
		return p, err
	}
	if !r.committed {
		return p, nil
	}
	if !r.journal.sealed {
		return p, r.damaged("it is cut short or fails its checksums")
	}
	if !slices.Contains(listed, r.found) {
		return p, r.damaged("it does not list " + r.found.dir)
	}
	for _, e := range r.journal.files {
		m := listed[e.folder]
		mv := move{m.temp(e.name, tempSuffix), filepath.Join(m.dir, e.name)}
		info, err := r.fs.Lstat(mv.temp)
		if absent(err) {
			continue // already in place
		}
		if err == nil {
			err = r.checkMove(m, e, info, ours[m])
		}
		if err != nil {
			return p, err
		}
		p.moves = append(p.moves, mv)
	}
	return p, nil
}

func (r *run) damaged(why string) error {
	return fmt.Errorf("the journal %s is %w: %s", r.home.file(committedName), errDamaged, why)
}

// verify reports whether m is a real folder, and whether it is one of the run's.
func (r *run) verify(m marker) (present, belongs bool, err error) {
	for _, dir := range []string{m.dir, filepath.Dir(m.path()), m.path()} {
		if info, err := r.fs.Lstat(dir); err != nil || !info.IsDir() {
			return false, false, unlessAbsent(err)
		}
	}
	if m == r.home {
		return true, true, nil
	}
	pointer, _, err := readJournal(r.fs, m, pointerName)
	return true, pointer.home != "" && m.follow(pointer.home) == r.home, err
}

func (r *run) checkMove(m marker, e entry, temp fs.FileInfo, ours bool) error {
	target := filepath.Join(m.dir, e.name)
	if !ours {
		return r.damaged(m.dir + " has no marker that points to it")
	}
	if !temp.Mode().IsRegular() || temp.Size() != e.size {
		return r.damaged("the temporary file for " + target + " is not the one it lists")
	}
	if vfs.OwnedByOther(temp) {
		dir, err := r.fs.Lstat(m.dir)
		if err != nil {
			return err
		}
		if dir.Mode()&fs.ModeSticky != 0 { // its owner could not have replaced our file, so we must not do it for them
			return r.damaged("the temporary file for " + target + " belongs to another user")
		}
	}
	old, err := r.fs.Lstat(target)
	if err == nil && !old.Mode().IsRegular() {
		return fmt.Errorf("%s is in the way: it is no longer a regular file", target)
	}
	return unlessAbsent(err)
}

// recover finishes a committed run or discards an uncommitted one, and removes its every trace.
func (r *run) recover() error {
	p, err := r.plan()
	if err != nil {
		return err
	}
	if r.committed {
		if err := r.finish(p); err != nil {
			return err
		}
	}
	return r.sweep(p)
}

// finish syncs whatever the durability, since the dead run may have promised it.
func (r *run) finish(p plan) error {
	if err := unlessAbsent(r.fs.SyncDir(r.home.path())); err != nil {
		return err
	}
	for _, mv := range p.moves {
		if err := unlessAbsent(r.fs.Rename(mv.temp, mv.target)); err != nil {
			return err
		}
	}
	for _, m := range p.markers {
		if err := unlessAbsent(r.fs.SyncDir(m.dir)); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) sweep(p plan) error {
	for _, m := range p.markers {
		temps, err := tempsIn(r.fs, m.dir)
		if err != nil {
			return err
		}
		for _, temp := range temps[m.id] {
			if err := unlessAbsent(r.fs.Remove(temp)); err != nil {
				return err
			}
		}
	}
	for _, m := range p.strays {
		// The run died entering this folder, unless the marker has claims. Then it is left to be judged on its own.
		if entries, err := r.fs.ReadDir(m.path()); err == nil && !slices.ContainsFunc(entries, notPointer) {
			p.markers = append(p.markers, m)
		}
	}
	for _, m := range slices.Backward(p.markers) {
		if err := removeMarker(r.fs, m); err != nil {
			return err
		}
		if m.dir != r.found.dir { // there our caller holds the gate
			removeControl(r.fs, m.dir)
		}
	}
	return nil
}

func notPointer(e fs.DirEntry) bool { return e.Name() != pointerName }

func removeMarker(fsys vfs.FS, m marker) error {
	entries, err := fsys.ReadDir(m.path())
	if err != nil {
		return unlessAbsent(err)
	}
	var names []string
	for _, e := range entries {
		if strings.HasSuffix(e.Name(), claimSuffix) {
			names = append(names, e.Name())
		}
	}
	for _, name := range append(names, pointerName, journalName, committedName, liveName, ".") {
		if err := unlessAbsent(fsys.Remove(m.file(name))); err != nil {
			return err
		}
	}
	return nil
}

// tempsIn lists a folder's temporary files by run id.
func tempsIn(fsys vfs.FS, dir string) (map[string][]string, error) {
	entries, err := fsys.ReadDir(dir)
	temps := map[string][]string{}
	for _, e := range entries {
		if parts := tempPattern.FindStringSubmatch(e.Name()); parts != nil && e.Type().IsRegular() {
			temps[parts[1]] = append(temps[parts[1]], filepath.Join(dir, e.Name()))
		}
	}
	return temps, unlessAbsent(err)
}
