package publish

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/clinker-go/clinker/core/internal/vfs"
)

const (
	journalVersion  = 1
	maxJournalBytes = 256 << 20

	versionFormat = "clinker-journal %d"
	ownerFormat   = "run %q %d %q %q %q"
	homeFormat    = "home %q"
	folderFormat  = "folder %q"
	fileFormat    = "file %d %q %d"
	commitFormat  = "commit %d"
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)

	errDamaged = errors.New("damaged")
	errVersion = errors.New("written by another version of clinker")
)

// owner tells people which run left a marker.
type owner struct {
	id                       string
	pid                      int
	host, execution, started string
}

func (o owner) String() string {
	if o.id == "" {
		return "no details recorded"
	}
	return fmt.Sprintf("pid %d on host %q, execution %q, started %s", o.pid, o.host, o.execution, printable(o.started))
}

func printable(s string) string { return strings.Trim(strconv.Quote(s), `"`) }

// journal is the sound part of a journal or pointer file.
type journal struct {
	owner   owner
	home    string   // in a pointer only
	folders []string // besides the home
	files   []entry
	sealed  bool // it ends with a commit record that counts its files
}

type entry struct {
	folder int // 0 is the home, and n is folders[n-1]
	name   string
	size   int64
}

func appendRecord(dst []byte, format string, args ...any) []byte {
	return appendFrame(dst, fmt.Appendf(nil, format, args...))
}

func appendFrame(dst, payload []byte) []byte {
	return fmt.Appendf(dst, "%d\t%08x\t%s\n", len(payload), crc32.Checksum(payload, castagnoli), payload)
}

func (o owner) header() []byte {
	return appendRecord(appendRecord(nil, versionFormat, journalVersion), ownerFormat, o.id, o.pid, o.host, o.execution, o.started)
}

// parseJournal reads up to the first record that is torn, damaged or out of place.
func parseJournal(data []byte) (journal, error) {
	var j journal
	n := 0
	for line := range bytes.Lines(data) {
		fields := bytes.SplitN(bytes.TrimSuffix(line, []byte("\n")), []byte("\t"), 3)
		if j.sealed || len(fields) != 3 || !bytes.Equal(line, appendFrame(nil, fields[2])) {
			j.sealed = false
			break
		}
		payload := string(fields[2])
		if n++; n == 1 {
			var version int
			if !scan(payload, versionFormat, &version) {
				break
			}
			if version != journalVersion {
				return j, fmt.Errorf("%w (format %d, not %d)", errVersion, version, journalVersion)
			}
		} else if !j.add(payload, n == 2) {
			break
		}
	}
	return j, nil
}

func (j *journal) add(payload string, first bool) bool {
	var (
		o     owner
		e     entry
		ref   string
		count int
	)
	switch {
	case first:
		if !scan(payload, ownerFormat, &o.id, &o.pid, &o.host, &o.execution, &o.started) {
			return false
		}
		j.owner = o
	case scan(payload, fileFormat, &e.folder, &e.name, &e.size):
		if e.folder < 0 || e.folder > len(j.folders) || !plainName(e.name) {
			return false
		}
		j.files = append(j.files, e)
	case scan(payload, folderFormat, &ref) && !strings.Contains(ref, "\x00"):
		j.folders = append(j.folders, ref)
	case scan(payload, homeFormat, &ref) && !strings.Contains(ref, "\x00"):
		j.home = ref
	case scan(payload, commitFormat, &count) && count == len(j.files):
		j.sealed = true
	default:
		return false
	}
	return true
}

func scan(payload, format string, into ...any) bool {
	_, err := fmt.Sscanf(payload, format, into...)
	return err == nil
}

func plainName(name string) bool {
	return filepath.IsLocal(name) && filepath.Base(name) == name && name != "." && !strings.Contains(name, "\x00")
}

// readJournal reads one of a marker's files. One that is not this run's, or not a plain file, reads as empty.
func readJournal(fsys vfs.FS, m marker, name string) (j journal, found bool, err error) {
	path := m.file(name)
	info, err := fsys.Lstat(path)
	if err != nil {
		return j, false, unlessAbsent(err)
	}
	if !info.Mode().IsRegular() || info.Size() > maxJournalBytes {
		return j, true, nil
	}
	data, err := vfs.ReadFile(fsys, path)
	if err != nil {
		return j, false, unlessAbsent(err)
	}
	if j, err = parseJournal(data); err != nil {
		return j, true, fmt.Errorf("%s was %w", path, err)
	}
	if j.owner.id != m.id {
		j = journal{}
	}
	return j, true, nil
}
