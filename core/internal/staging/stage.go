package staging

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/clinker-go/clinker/channel/workspace"
	"github.com/clinker-go/clinker/core/internal/discover"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

// Copies is the staged files of one run, which no other run will replace or remove until Release.
// It is safe for concurrent use. A nil *Copies holds none.
type Copies struct {
	area     *Area
	paths    map[string]string // from a File's Path to its copy
	held     []holding
	copied   int64
	released sync.Once
}

type holding struct {
	entry
	lock vfs.Lock
}

// Stage purges what dead runs left, and then copies or reuses the selected files. It may wait for other runs, until ctx
// ends. A run must stage all its files in one call: that takes the locks in one order, so runs cannot deadlock.
func (a *Area) Stage(ctx context.Context, files []discover.File) (*Copies, error) {
	c := &Copies{area: a, paths: map[string]string{}}
	var sources []source
	wanted := map[string]bool{}
	for _, f := range files {
		if !a.Selects(f) {
			continue
		}
		s := a.sourceAt(f.Path)
		if c.paths[f.Path] = s.copyPath(); !wanted[s.id] {
			sources, wanted[s.id] = append(sources, s), true
		}
	}
	a.purge(wanted)
	if err := a.foresee(sources); err != nil {
		return nil, err
	}
	complete := false
	defer func() {
		if !complete {
			c.Release(false)
		}
	}()
	slices.SortFunc(sources, func(a, b source) int { return cmp.Compare(a.id, b.id) })
	r := &reader{ctx: ctx, fs: a.FS}
	for _, s := range sources {
		claim := claim{source: s, reader: r, room: a.diskCap() - c.copied}
		lock, err := claim.acquire()
		if err != nil {
			if claim.copies > 0 && a.Cleanup == workspace.CleanupAlways {
				s.discard() // made but never held, so Release does not know of it
			}
			return nil, s.explain(err)
		}
		c.held, c.copied = append(c.held, holding{s.entry, lock}), c.copied+claim.made.Size
		if err := a.FS.Touch(s.lockPath()); err != nil {
			a.warnf("cannot record the use of %s, so it may leave the cache early: %v", s.copyPath(), err)
		}
	}
	complete = true
	return c, nil
}

func (a *Area) diskCap() int64 {
	if a.DiskCapBytes == nil {
		return math.MaxInt64
	}
	return *a.DiskCapBytes
}

// foresee refuses, before a byte is copied, a run that the cap or on_existing would stop part of the way through.
func (a *Area) foresee(sources []source) error {
	if a.DiskCapBytes == nil && a.OnExisting != workspace.OnExistingError {
		return nil
	}
	var need int64
	for _, s := range sources {
		st, err := s.look()
		switch {
		case err != nil:
			return s.explain(err)
		case st.exists && a.OnExisting == workspace.OnExistingError:
			return s.alreadyExists()
		case st.fresh && a.OnExisting == workspace.OnExistingReuse:
			continue
		}
		if need += st.size; need > a.diskCap() {
			return s.capExceeded(need)
		}
	}
	return nil
}

// Path returns what to open in order to read f: its copy, or f.Path if it was not staged.
func (c *Copies) Path(f discover.File) string {
	if c == nil {
		return f.Path
	}
	return cmp.Or(c.paths[f.Path], f.Path)
}

// Copied returns the bytes that this run copied. Reused copies do not count.
func (c *Copies) Copied() int64 {
	if c == nil {
		return 0
	}
	return c.copied
}

// Release gives up the locks, and applies cleanup and cache_max_bytes. clean says that the run succeeded with no dead
// letters. Only the first call counts, so defer Release(false). Failures are warnings, since the run's result stands.
func (c *Copies) Release(clean bool) {
	if c == nil {
		return
	}
	c.released.Do(func() {
		a := c.area
		for _, h := range c.held {
			if err := h.lock.Unlock(); err != nil {
				a.warnf("cannot unlock %s: %v", h.lockPath(), err)
			}
		}
		if a.Cleanup == workspace.CleanupAlways || a.Cleanup == workspace.CleanupOnSuccess && clean {
			for _, h := range c.held {
				h.discard()
			}
		}
		a.evict()
	})
}

// discard removes a pair, unless a run holds it, and reports whether it did.
func (e entry) discard() bool {
	err := e.alone(e.drop)
	if err != nil && !errors.Is(err, vfs.ErrLocked) {
		e.warnf("cannot remove the staged copy %s: %v", e.copyPath(), err)
	}
	return err == nil
}

// A claim is one run's attempt to hold a usable copy of one source.
type claim struct {
	source
	reader *reader
	room   int64
	made   manifest // of the last copy that this claim made
	copies int
}

const (
	// maxCopies ends the work of a run whose copies vanish as fast as it makes them.
	maxCopies = 10
	// patience is how long a run waits for another before it says so.
	patience = 5 * time.Second
)

// acquire returns the shared lock on a usable copy.
//
// It never queues for the exclusive lock: whoever has that will hold the shared one next, for a whole run, and the copy
// it makes may be all that is needed. No portable call turns one kind of lock into the other, so even a copy that was
// made here is checked again under the shared lock.
func (c *claim) acquire() (vfs.Lock, error) {
	var waited time.Duration
	for pause := time.Millisecond; c.reader.ctx.Err() == nil; {
		lock, err := c.share()
		if lock != nil {
			return lock, nil
		}
		if err == nil {
			err = c.alone(c.renew)
		}
		if err == nil {
			continue
		}
		if !errors.Is(err, vfs.ErrLocked) {
			return nil, err
		}
		if waited < patience && waited+pause >= patience {
			c.warnf("waiting for another run to finish with the staged copy of %s (it holds %s)", c.path, c.lockPath())
		}
		select {
		case <-c.reader.ctx.Done():
		case <-time.After(pause/2 + rand.N(pause)): // the jitter keeps two waiters from barring each other in step
		}
		waited, pause = waited+pause, min(2*pause, 50*time.Millisecond)
	}
	return nil, interrupted(c.reader.ctx)
}

// share returns the shared lock if the copy is usable, and otherwise nil.
func (c *claim) share() (kept vfs.Lock, err error) {
	lock, err := c.tryLock(vfs.Shared, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	defer func() {
		if kept == nil {
			err = errors.Join(err, lock.Unlock())
		}
	}()
	if _, usable, err := c.judge(); !usable {
		return nil, err
	}
	return lock, nil
}

func (c *claim) judge() (st state, usable bool, err error) {
	switch st, err = c.look(); {
	case err != nil:
		return st, false, err
	case c.copies > 0:
		return st, st.fresh || st.manifest == c.made, nil
	case st.exists && c.OnExisting == workspace.OnExistingError:
		return st, false, c.alreadyExists()
	default:
		return st, st.fresh && c.OnExisting == workspace.OnExistingReuse, nil
	}
}

// renew copies the source, unless another run has just done so. The caller holds the exclusive lock.
func (c *claim) renew() error {
	st, usable, err := c.judge()
	if usable || err != nil {
		return err
	}
	if c.copies++; c.copies > maxCopies {
		return errors.New("something keeps removing or changing the copy")
	}
	c.made, err = c.restage(c.reader, st.exists, c.room)
	return err
}
