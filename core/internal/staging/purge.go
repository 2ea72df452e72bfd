package staging

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/clinker-go/clinker/core/internal/vfs"
)

// Grace is how long a purge leaves alone something that its maker may be about to lock.
const Grace = 30 * time.Second

// A listing is an entry's files as the folder showed them, without a lock.
type listing struct {
	entry
	copied, manifest, lock fs.FileInfo
	partials               []fs.FileInfo
}

func (l *listing) paired() bool { return l.copied != nil && l.manifest != nil }

// list groups the folder's files by id. It leaves out folders, other users' files, and lock files that hold data,
// since none of those is ours.
func (a *Area) list() ([]*listing, error) {
	names, err := a.FS.ReadDir(a.Dir)
	if err != nil {
		return nil, err
	}
	byID := map[string]*listing{}
	for _, name := range names {
		id, _, _ := strings.Cut(name.Name(), ".")
		info, err := name.Info()
		if err != nil || id == "" || info.IsDir() || vfs.OwnedByOther(info) {
			continue
		}
		l := cmp.Or(byID[id], &listing{entry: entry{a, id}})
		switch suffix := name.Name()[len(id):]; {
		case suffix == copySuffix:
			l.copied = info
		case suffix == manifestSuffix:
			l.manifest = info
		case suffix == lockSuffix && info.Mode().IsRegular() && info.Size() == 0:
			l.lock = info
		case strings.HasSuffix(suffix, PartialSuffix):
			l.partials = append(l.partials, info)
		default:
			continue
		}
		byID[id] = l
	}
	return slices.SortedFunc(maps.Values(byID), func(a, b *listing) int { return cmp.Compare(a.id, b.id) }), nil
}

// An orphan is a file that serves no purpose, unless a live run holds its entry's lock.
type orphan struct{ path, why string }

// orphans returns the entry's orphans, leaving out partial and lock files that are younger than minAge.
func (l *listing) orphans(minAge time.Duration) []orphan {
	aged := func(info fs.FileInfo) bool { return minAge == 0 || time.Since(info.ModTime()) >= minAge }
	var found []orphan
	for _, info := range l.partials {
		if aged(info) {
			found = append(found, orphan{filepath.Join(l.Dir, info.Name()), "an interrupted copy"})
		}
	}
	switch {
	case l.paired():
	case l.copied != nil:
		found = append(found, orphan{l.copyPath(), "a copy with no manifest"})
	case l.manifest != nil:
		found = append(found, orphan{l.manifestPath(), "a manifest with no copy"})
	case l.lock != nil && aged(l.lock):
		found = append(found, orphan{l.lockPath(), "a lock with no copy to guard"})
	}
	return found
}

// reap removes orphans under the exclusive lock, and returns those that still were orphans by then.
func (l *listing) reap(orphans []orphan) (reaped []orphan, err error) {
	err = l.alone(func() error {
		hasCopy, hasManifest, err := l.halves()
		if err != nil {
			return err
		}
		for _, o := range orphans {
			switch {
			case hasCopy && hasManifest && !strings.HasSuffix(o.path, PartialSuffix):
				continue // its run has finished the pair since the listing
			case o.path != l.lockPath(): // which goes with the lock
				if err := l.FS.Remove(o.path); errors.Is(err, fs.ErrNotExist) {
					continue
				} else if err != nil {
					return err
				}
			}
			reaped = append(reaped, o)
		}
		return nil
	})
	return reaped, err
}

// purge reaps what dead runs left. The sources that this run wants get no grace, so that a rerun straight after a crash
// has the room and leaves no debris; the lock alone makes that safe.
func (a *Area) purge(wanted map[string]bool) {
	listings, err := a.list()
	if err != nil {
		a.warnf("cannot look for orphans in the staging folder: %v", err)
	}
	for _, l := range listings {
		minAge := Grace
		if wanted[l.id] {
			minAge = 0
		}
		if orphans := l.orphans(minAge); len(orphans) > 0 {
			if _, err := l.reap(orphans); err != nil && !errors.Is(err, vfs.ErrLocked) {
				a.warnf("cannot remove the orphan %s: %v", orphans[0].path, err)
			}
		}
	}
}

// evict brings the kept copies within cache_max_bytes, as far as those that no run holds allow.
func (a *Area) evict() {
	if a.CacheMaxBytes == nil {
		return
	}
	listings, err := a.list()
	if err != nil {
		a.warnf("cannot apply storage.staging.cache_max_bytes: %v", err)
	}
	listings = slices.DeleteFunc(listings, func(l *listing) bool { return !l.paired() })
	var total int64
	for _, l := range listings {
		total += l.copied.Size()
	}
	lastUse := func(l *listing) time.Time {
		if l.copied.Size() > *a.CacheMaxBytes {
			return time.Time{} // it can never stay, so it should not push the others out
		}
		return cmp.Or(l.lock, l.manifest).ModTime()
	}
	slices.SortStableFunc(listings, func(a, b *listing) int { return lastUse(a).Compare(lastUse(b)) })
	for _, l := range listings {
		if total > *a.CacheMaxBytes && l.discard() {
			total -= l.copied.Size()
		}
	}
}
