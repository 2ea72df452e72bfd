package publish

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

// Place says where to look: in the folder of a target, and in the one that it leads to if it is a symlink.
type Place struct {
	Target string // need not exist
	Deep   bool   // also in every folder below the target's
}

// Kind classifies a [Finding]. Its values are fit for scripts.
type Kind string

// The kinds of Finding.
const (
	UnfinishedCommit Kind = "unfinished_commit" // a run died after its commit point
	DeadRun          Kind = "dead_run"          // a run died before it
	DamagedJournal   Kind = "damaged_journal"   // a commit that cannot safely be finished
	Orphan           Kind = "orphan"            // a temporary file or control folder that no run owns
	Blocked          Kind = "blocked"           // a run's files that Repair cannot deal with; Detail says why
)

// Finding is something that an ended run left in an output folder.
type Finding struct {
	Kind   Kind
	Path   string
	Detail string
	Mended bool // by Repair
}

// Inspect lists what dead runs left in some places. It changes nothing, and passes over live runs.
func Inspect(fsys vfs.FS, places []Place) ([]Finding, error) {
	first, err := survey(fsys, places, false)
	if err != nil || len(first) == 0 {
		return nil, err
	}
	// Without the gate, a run that is just entering or leaving looks dead for a moment.
	time.Sleep(50 * time.Millisecond)
	second, err := survey(fsys, places, false)
	return slices.DeleteFunc(second, func(f Finding) bool { return !slices.Contains(first, f) }), err
}

// Repair mends what Inspect lists, and returns the findings. All is sound if every one is Mended.
// A damaged commit is discarded, and its Detail says that the pipeline should be run again.
func Repair(fsys vfs.FS, places []Place) ([]Finding, error) { return survey(fsys, places, true) }

type surveyor struct {
	fs       vfs.FS
	mend     bool
	seen     map[marker]bool // by home
	findings []Finding
}

func survey(fsys vfs.FS, places []Place, mend bool) ([]Finding, error) {
	s := surveyor{fs: fsys, mend: mend, seen: map[marker]bool{}}
	dirs, err := foldersOf(fsys, places)
	// Runs come first everywhere, since a commit in one folder may want the files in another.
	for _, step := range []func(string) error{s.runs, s.orphans} {
		for _, dir := range dirs {
			if err == nil {
				err = step(dir)
			}
		}
	}
	if err != nil {
		return s.findings, fault.New(fault.IO, "", "cannot check the output folders: %w", err)
	}
	return s.findings, nil
}

func foldersOf(fsys vfs.FS, places []Place) ([]string, error) {
	dirs := map[string]bool{}
	for _, p := range places {
		if info, err := fsys.Stat(p.Target); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
			continue // written in place
		}
		parent, _ := filepath.Split(p.Target)
		dir, dirErr := realPath(fsys, parent+".")
		real, err := realPath(fsys, p.Target)
		if err = errors.Join(dirErr, err); err == nil && p.Deep {
			err = addTree(fsys, dir, dirs)
		}
		if err != nil {
			return nil, err
		}
		dirs[dir], dirs[filepath.Dir(real)] = true, true
	}
	return slices.Sorted(maps.Keys(dirs)), nil
}

func addTree(fsys vfs.FS, dir string, dirs map[string]bool) error {
	entries, err := fsys.ReadDir(dir)
	if absent(err) || errors.Is(err, fs.ErrPermission) {
		return nil
	}
	dirs[dir] = true
	for _, e := range entries {
		if err == nil && e.IsDir() && e.Name() != controlName {
			err = addTree(fsys, filepath.Join(dir, e.Name()), dirs)
		}
	}
	return err
}

func (s *surveyor) runs(dir string) error {
	if err := checkControl(s.fs, dir); err != nil {
		return unlessAbsent(err)
	}
	visit := func() error {
		markers, err := markersIn(s.fs, dir)
		if err == nil && len(markers) == 0 {
			s.report(Orphan, filepath.Join(dir, controlName), "a control folder that no run uses", nil)
		}
		for _, m := range markers {
			s.run(m)
		}
		return err
	}
	if !s.mend {
		return visit()
	}
	defer removeControl(s.fs, dir)
	err := gated(context.Background(), s.fs, dir, visit)
	if errors.Is(err, vfs.ErrCannotLock) {
		return visit()
	}
	return unlessAbsent(err)
}

func (s *surveyor) run(m marker) {
	r, err := examine(s.fs, m)
	if err != nil {
		s.report(Blocked, m.path(), "a run's marker", err)
		return
	}
	if r.state == alive || s.seen[r.home] && !s.mend {
		return
	}
	s.seen[r.home] = true
	who := fmt.Sprintf("a run (%s)", r.owner)
	if r.state == unknown {
		s.report(Blocked, m.path(), who, errors.New("no lock tells whether it is alive; the next run that writes one of its files takes over"))
		return
	}
	p, err := r.plan()
	kind, detail, mend := DeadRun, who+" died before its commit point", r.recover
	switch {
	case errors.Is(err, errDamaged):
		kind, mend = DamagedJournal, func() error { return r.sweep(p) }
		detail = fmt.Sprintf("%v; the outputs of %s may be part old and part new, so run the pipeline again after the repair", err, who)
	case err != nil:
		s.report(Blocked, m.path(), who, err)
		return
	case r.committed:
		kind, detail = UnfinishedCommit, fmt.Sprintf("%s died after its commit point, with %d of %d files still to put in place", who, len(p.moves), len(r.journal.files))
	}
	if err = nil; s.mend {
		err = mend()
	}
	s.report(kind, m.path(), detail, err)
}

// orphans finds temporary files whose marker is gone. A live run makes its marker before them, and removes it after.
func (s *surveyor) orphans(dir string) error {
	temps, err := tempsIn(s.fs, dir)
	for _, id := range slices.Sorted(maps.Keys(temps)) {
		owned, err := exists(s.fs, marker{dir, id}.path())
		if err != nil {
			return err
		}
		if owned {
			continue
		}
		for _, temp := range temps[id] {
			if s.mend {
				err = s.fs.Remove(temp)
			}
			if !absent(err) {
				s.report(Orphan, temp, "a temporary file that no run owns", err)
			}
		}
	}
	return err
}

func (s *surveyor) report(kind Kind, path, detail string, failure error) {
	if failure != nil {
		detail += ": " + failure.Error()
	}
	s.findings = append(s.findings, Finding{kind, path, detail, s.mend && failure == nil})
}
