package publish

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

// Durability says what a commit must survive.
type Durability uint8

const (
	// Fsync survives a power cut.
	Fsync Durability = iota
	// Relaxed survives a killed process, and syncs nothing.
	Relaxed
)

// Options configures a [Set]. The zero value is the safest.
type Options struct {
	FS          vfs.FS // nil means vfs.OS
	Durability  Durability
	NoLock      bool      // [storage.output] lock = false
	ExecutionID string    // shown to a run that this one keeps out
	Started     time.Time // likewise
	// Warn, if set, is told of takeovers and of failures to clean up. It must not call the Set.
	Warn func(message string)
	// OpenInPlace opens a FIFO or a device for writing. The default is FS.Append, which nothing can interrupt.
	OpenInPlace func(name string) (vfs.File, error)
}

// Set is the files of one run. It is safe for concurrent use, and its errors are *fault.Error.
// It must be ended by Commit or Abort; deferring Abort is always right.
type Set struct {
	fs      vfs.FS
	opts    Options
	owner   owner
	waiting context.Context // ends waits for a gate when the Set is aborted
	stop    context.CancelFunc

	mu       sync.Mutex
	folders  []*folder // the first is the home
	byDir    map[string]*folder
	targets  map[string]*target // by the path as given, and by the real path
	files    []*File
	made     []string // folders that we created, outermost first
	live     vfs.Lock
	journal  vfs.File
	broken   error // set if the journal may have a hole
	deciding bool  // the journal may have passed the commit point, and the renames are not known to be complete
	ended    bool
}

// folder is an output folder that the run has entered.
type folder struct {
	marker
	index   int
	claims  []string
	entered bool // the control folder is known to be ours
}

type target struct {
	path    string  // as first given
	folder  *folder // nil if the target is written in place
	name    string
	created bool
}

func (t *target) real() string { return filepath.Join(t.folder.dir, t.name) }

// Begin starts an empty Set. It touches no file.
func Begin(opts Options) *Set {
	if opts.FS == nil {
		opts.FS = vfs.OS
	}
	if opts.Warn == nil {
		opts.Warn = func(string) {}
	}
	if opts.OpenInPlace == nil {
		opts.OpenInPlace = opts.FS.Append
	}
	host := hostname()
	s := &Set{
		fs: opts.FS, opts: opts, byDir: map[string]*folder{}, targets: map[string]*target{},
		owner: owner{newID(!opts.NoLock, host), os.Getpid(), host, opts.ExecutionID, opts.Started.UTC().Format(time.RFC3339)},
	}
	s.waiting, s.stop = context.WithCancel(context.Background())
	return s
}

// Status says what is at a target's name.
type Status uint8

const (
	// Absent means that nothing is there.
	Absent Status = iota
	// Present means a regular file, which a commit would replace.
	Present
	// InPlace means a FIFO or a device, which is written directly, outside the commit.
	InPlace
)

var (
	errIsFolder = errors.New("it is a folder")
	errEnded    = errors.New("the run's outputs are already committed or discarded")
)

// Reserve locks a target for this run, or fails with E360. It creates missing folders, and first recovers
// whatever dead runs left in the target's folder. A path may be reserved again, and need never be created.
func (s *Set) Reserve(path string) (Status, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, _, err := s.reserve(path); err != nil {
		return Absent, writeError(path, err)
	}
	status, _, err := s.status(path)
	return status, writeError(path, err)
}

// ReserveFree reserves path only if no file has the name and no run, this one included, has reserved it.
// A target that is written in place is always free.
func (s *Set) ReserveFree(path string) (bool, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	status, _, err := s.status(path)
	if status == Present || errors.Is(err, errIsFolder) {
		return false, nil
	}
	if err != nil {
		return false, writeError(path, err)
	}
	t, fresh, err := s.reserve(path)
	if errors.Is(err, errHeld) {
		return false, nil
	}
	if err != nil || !fresh || t.folder == nil {
		return err == nil && t.folder == nil, writeError(path, err)
	}
	// Until the claim was ours, a commit or a recovery could still bring the file.
	if status, _, err = s.status(path); status == Present {
		delete(s.targets, path)
		delete(s.targets, t.real())
		err = s.fs.Remove(t.folder.claim(t.name))
	}
	return err == nil && status != Present, writeError(path, err)
}

// Create reserves a target and starts its new contents. Creating one file twice, by any spelling, is E322.
func (s *Set) Create(path string) (*File, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	t, _, err := s.reserve(path)
	if err != nil {
		return nil, writeError(path, err)
	}
	if t.created && t.folder != nil {
		return nil, fault.New(fault.Refused, "E322", "two outputs of this run write the same file, %s", path).
			Helpf("give each Output and dead-letter file a path of its own")
	}
	t.created = true
	f := &File{set: s, target: t}
	s.files = append(s.files, f)
	if t.folder != nil {
		if err := f.fail(f.createTemp()); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (s *Set) status(path string) (Status, fs.FileMode, error) {
	info, err := s.fs.Stat(path)
	switch {
	case err != nil:
		return Absent, 0, unlessAbsent(err)
	case info.IsDir():
		return Absent, 0, errIsFolder
	case info.Mode().IsRegular():
		return Present, info.Mode() & modeBits, nil
	}
	return InPlace, 0, nil
}

const modeBits = fs.ModePerm | fs.ModeSetgid | fs.ModeSticky

func (s *Set) reserve(path string) (t *target, fresh bool, err error) {
	if s.ended {
		return nil, false, errEnded
	}
	if s.broken != nil {
		return nil, false, s.broken
	}
	if t := s.targets[path]; t != nil {
		return t, false, nil
	}
	if path == "" || os.IsPathSeparator(path[len(path)-1]) {
		return nil, false, errIsFolder
	}
	status, _, err := s.status(path)
	if err != nil {
		return nil, false, err
	}
	t = &target{path: path}
	if status != InPlace {
		real, err := realPath(s.fs, path)
		if err != nil {
			return nil, false, err
		}
		if same := s.targets[real]; same != nil {
			return same, false, nil
		}
		t.name = filepath.Base(real)
		if err := s.claim(t, filepath.Dir(real)); err != nil {
			return nil, false, err
		}
		s.targets[real] = t
	}
	s.targets[path] = t
	return t, true, nil
}

func (s *Set) warnf(format string, args ...any) { s.opts.Warn(fmt.Sprintf(format, args...)) }

// writeError turns a failure on the way to writing path into the run's error. It keeps nil.
func writeError(path string, err error) error {
	if err == nil {
		return nil
	}
	if known, ok := errors.AsType[*fault.Error](err); ok {
		return known
	}
	e := fault.New(fault.IO, "", "cannot write %s: %w", path, err)
	switch {
	case errors.Is(err, vfs.ErrCannotLock):
		return fault.New(fault.Refused, "E360", "cannot lock %s: %w", path, err).
			Helpf("write to another filesystem, or set [storage.output] lock = false in clinker.toml, which is unsafe if two runs ever write the same file")
	case vfs.IsBrokenPipe(err):
		e.Exit = fault.PipeClosed
	case vfs.IsNoSpace(err):
		e.Help = "free some space on that volume; it must hold the old and the new file at once"
	case errors.Is(err, fs.ErrPermission):
		e.Help = "the new file is written beside the old one, so the folder must be writable"
	case errors.Is(err, errIsFolder):
		e.Help = "end the path with a file name"
	}
	return e
}
