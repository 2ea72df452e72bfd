package publish

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/clinker-go/clinker/core/internal/vfs"
)

const (
	controlName   = ".clinker-publish" // in an output folder; holds the markers
	gateName      = "gate"             // in the control folder; locked while a run enters or settles a dispute
	liveName      = "live"             // in the home marker; locked while the run lives
	journalName   = "journal"          // in the home marker, before the commit point
	committedName = "committed"        // the journal, after it
	pointerName   = "home"             // in the other markers
	claimSuffix   = ".lock"
	tempSuffix    = ".tmp"
	draftSuffix   = ".raw" // a temporary file's earlier contents, during Rewrite
)

const idSyntax = `[0-9a-f]{16}(?:-([0-9]{1,9})-([0-9a-f]{8}))?`

var (
	idPattern   = regexp.MustCompile(`^` + idSyntax + `$`)
	tempPattern = regexp.MustCompile(`(?s)^\..+\.clinker-(` + idSyntax + `)\.(?:tmp|raw)$`)
)

// newID names a run. One that takes no lock adds its process and host, the only signs of life that it gives.
func newID(locked bool, host string) string {
	var b [8]byte
	_, _ = rand.Read(b[:]) // never fails
	if locked {
		return fmt.Sprintf("%x", b)
	}
	return fmt.Sprintf("%x-%d-%s", b, os.Getpid(), hostTag(host))
}

func hostTag(host string) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(host))) }

func hostname() string {
	host, _ := os.Hostname() // only ever shown or compared, so an empty one will do
	return host
}

// stub shortens a long name, so that the names made from it stay within 255 bytes.
func stub(name string) string {
	keep := 160
	if len(name) <= keep+20 {
		return name
	}
	for keep > 0 && !utf8.RuneStart(name[keep]) {
		keep--
	}
	sum := sha256.Sum256([]byte(name))
	return fmt.Sprintf("%s~%x", name[:keep], sum[:12])
}

// marker is one run's presence in one output folder.
type marker struct {
	dir string // absolute, with no symlink in it
	id  string
}

func (m marker) path() string             { return filepath.Join(m.dir, controlName, m.id) }
func (m marker) file(name string) string  { return filepath.Join(m.path(), name) }
func (m marker) claim(name string) string { return m.file(stub(name) + claimSuffix) }

func (m marker) temp(name, suffix string) string {
	return filepath.Join(m.dir, "."+stub(name)+".clinker-"+m.id+suffix)
}

// refer spells dir from m's folder, so that a tree can be moved or mounted elsewhere and still be recovered.
func (m marker) refer(dir string) string {
	if rel, err := filepath.Rel(m.dir, dir); err == nil {
		dir = rel
	}
	return filepath.ToSlash(dir)
}

// follow undoes refer.
func (m marker) follow(ref string) marker {
	if ref = filepath.FromSlash(ref); filepath.IsAbs(ref) {
		return marker{filepath.Clean(ref), m.id}
	}
	return marker{filepath.Join(m.dir, ref), m.id}
}

// realPath returns the absolute path that name leads to, with no symlink in it. Its last parts need not exist.
func realPath(fsys vfs.FS, name string) (string, error) {
	const separator = string(filepath.Separator)
	name, err := absolute(name)
	if err != nil {
		return "", err
	}
	done := filepath.VolumeName(name) + separator
	rest := name[len(done)-1:]
	for links := 0; rest != ""; {
		var part string
		part, rest, _ = strings.Cut(rest, separator)
		next := filepath.Join(done, part)
		if next == done {
			continue
		}
		info, err := fsys.Lstat(next)
		if err != nil && !absent(err) {
			return "", err
		}
		if err != nil || info.Mode()&fs.ModeSymlink == 0 {
			done = next
			continue
		}
		if links++; links > 255 {
			return "", errors.New("too many levels of symbolic links")
		}
		link, err := fsys.Readlink(next)
		if err != nil {
			return "", err
		}
		if filepath.IsAbs(link) {
			done = filepath.VolumeName(link) + separator
			link = link[len(done)-1:]
		}
		rest = filepath.FromSlash(link) + separator + rest
	}
	return done, nil
}

// absolute is filepath.Abs without the cleaning, which would take ".." after a symlink to the wrong place.
// Windows itself cleans first.
func absolute(name string) (string, error) {
	if filepath.Separator != '/' {
		return filepath.Abs(name)
	}
	if filepath.IsAbs(name) {
		return name, nil
	}
	cwd, err := os.Getwd()
	return cwd + "/" + name, err
}

func absent(err error) bool { return errors.Is(err, fs.ErrNotExist) }

// unlessAbsent drops the error of a step that someone else has already taken.
func unlessAbsent(err error) error {
	if absent(err) {
		return nil
	}
	return err
}

func exists(fsys vfs.FS, name string) (bool, error) {
	_, err := fsys.Lstat(name)
	return err == nil, unlessAbsent(err)
}
