package staging

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

// CorruptDir is the folder, within the staging folder, to which Repair moves corrupt copies.
const CorruptDir = "corrupt"

// Kind classifies a [Finding].
type Kind string

// The kinds of Finding.
const (
	Corrupt Kind = "corrupt_copy" // a copy that its manifest does not vouch for
	Orphan  Kind = "orphan"
	Blocked Kind = "blocked" // a copy that cannot be checked
)

// Finding is a fault in the staging folder.
type Finding struct {
	Kind         Kind
	Path, Detail string
	Mended       bool // by Repair
}

// Inspect hashes every committed copy, and returns their number with what is wrong. It changes nothing, and holds no
// lock for longer than it takes to see whether a run has it.
func (a *Area) Inspect(ctx context.Context) (copies int, findings []Finding, err error) {
	return a.survey(ctx, false)
}

// Repair removes orphans of any age and sets corrupt copies aside, unless a live run holds them.
func (a *Area) Repair(ctx context.Context) (copies int, findings []Finding, err error) {
	return a.survey(ctx, true)
}

func (a *Area) survey(ctx context.Context, mend bool) (copies int, findings []Finding, err error) {
	listings, err := a.list()
	if err != nil {
		return 0, nil, fault.New(fault.IO, "", "cannot check storage.staging.dir: %w", err)
	}
	r := &reader{ctx: ctx, fs: a.FS}
	var suspects []Finding
	for _, l := range listings {
		if orphans := l.orphans(0); len(orphans) > 0 && mend {
			findings = append(findings, l.mendOrphans(orphans)...)
		} else if len(orphans) > 0 && !l.held() {
			suspects = append(suspects, asFindings(orphans, "", false)...)
		}
		if l.paired() {
			copies++
			findings = append(findings, l.checkPair(r, mend)...)
		}
		if ctx.Err() != nil {
			return 0, nil, interrupted(ctx)
		}
	}
	return copies, append(findings, a.confirm(suspects)...), nil
}

// confirm looks again, because a run that is just taking or giving up a lock looks dead for a moment.
func (a *Area) confirm(suspects []Finding) []Finding {
	if len(suspects) == 0 {
		return nil
	}
	time.Sleep(50 * time.Millisecond)
	listings, err := a.list()
	if err != nil {
		return suspects
	}
	still := map[string]bool{}
	for _, l := range listings {
		for _, o := range l.orphans(0) {
			still[o.path] = !l.held()
		}
	}
	return slices.DeleteFunc(suspects, func(f Finding) bool { return !still[f.Path] })
}

func (e entry) held() bool {
	lock, err := e.tryLock(vfs.Exclusive, 0)
	if err == nil {
		_ = lock.Unlock() // which releases it even if it fails
	}
	return errors.Is(err, vfs.ErrLocked)
}

func (l *listing) mendOrphans(orphans []orphan) []Finding {
	reaped, err := l.reap(orphans)
	if err != nil && !errors.Is(err, vfs.ErrLocked) {
		return asFindings(orphans, ": "+err.Error(), false)
	}
	return asFindings(reaped, "", true)
}

func asFindings(orphans []orphan, note string, mended bool) (findings []Finding) {
	for _, o := range orphans {
		findings = append(findings, Finding{Orphan, o.path, o.why + note, mended})
	}
	return findings
}

// checkPair returns at most one finding. Runs may replace the pair at any time, so a fault counts only if the manifest
// is still the file that was listed: a copy never changes while its manifest stays.
func (l *listing) checkPair(r *reader, mend bool) []Finding {
	kind, detail := l.diagnose(r)
	if kind == "" || !l.unchanged() {
		return nil
	}
	f := Finding{Kind: kind, Path: l.copyPath(), Detail: detail}
	if mend && kind == Corrupt {
		where := "replaced by a run meanwhile"
		err := l.alone(func() (err error) {
			if l.unchanged() {
				where, err = l.setAside()
			}
			return err
		})
		if errors.Is(err, vfs.ErrLocked) {
			where = "a live run is using it, so repair again once that has ended"
		} else if err != nil {
			where = err.Error()
		}
		f.Detail, f.Mended = detail+"; "+where, err == nil
	}
	return []Finding{f}
}

func (l *listing) unchanged() bool {
	now, err := l.FS.Lstat(l.manifestPath())
	if err != nil {
		return !errors.Is(err, fs.ErrNotExist)
	}
	return now.Size() == l.manifest.Size() && now.ModTime().Equal(l.manifest.ModTime())
}

func (l *listing) diagnose(r *reader) (Kind, string) {
	m, err := l.readManifest()
	switch {
	case errors.Is(err, errDamaged):
		return Corrupt, err.Error()
	case err != nil:
		return Blocked, err.Error()
	case !l.copied.Mode().IsRegular():
		return Corrupt, fmt.Sprintf("the copy of %q is not a regular file", m.Source)
	}
	sum, size, err := r.digest(l.copyPath(), nil)
	switch {
	case err != nil:
		return Blocked, err.Error()
	case size != m.Size:
		return Corrupt, fmt.Sprintf("the copy of %q has %d bytes, but its manifest says %d", m.Source, size, m.Size)
	case !strings.EqualFold(sum, m.Blake3):
		return Corrupt, fmt.Sprintf("the copy of %q does not have the BLAKE3 in its manifest", m.Source)
	}
	return "", ""
}

// setAside moves the pair to corrupt/, beside any that went there before. The copy goes first: a purge would delete it
// if a crash left it here alone.
func (e entry) setAside() (note string, err error) {
	dir := filepath.Join(e.Dir, CorruptDir)
	if err := e.FS.Mkdir(dir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return "", err
	}
	if info, err := e.FS.Lstat(dir); err != nil {
		return "", err
	} else if !info.IsDir() {
		return "", fmt.Errorf("%s is not a folder", dir)
	}
	stem := filepath.Join(dir, e.id)
	for n := 2; ; n++ {
		if _, err := e.FS.Lstat(stem + copySuffix); errors.Is(err, fs.ErrNotExist) {
			break
		} else if err != nil {
			return "", err
		}
		stem = filepath.Join(dir, fmt.Sprintf("%s-%d", e.id, n))
	}
	if err := e.FS.Rename(e.copyPath(), stem+copySuffix); err != nil {
		return "", err
	}
	if err := e.FS.Rename(e.manifestPath(), stem+manifestSuffix); err != nil {
		return "", err
	}
	return "moved to " + stem + copySuffix, errors.Join(e.FS.SyncDir(dir), e.FS.SyncDir(e.Dir))
}
