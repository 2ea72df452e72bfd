package outfile

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/publish"
)

// lane takes the records of one filled path.
type lane struct {
	path string
	file SourceFile // any one that fills the template to path
	part *part      // nil before the first record, and between parts
	seq  int        // parts started
	next string     // the next part's path, if it is reserved already

	// The current run of equal group keys.
	key          []byte
	groupRecords int64
	groupBytes   int64
	oversize     bool
}

// maxOversizeWarnings keeps a badly chosen group_key from flooding the log.
const maxOversizeWarnings = 20

// laneFor returns the lane of a record's input file.
func (w *Writer) laneFor(file *SourceFile) *lane {
	if !w.perFile {
		return w.lanes[0]
	}
	var from SourceFile
	if file != nil {
		from = *file
	}
	if w.last != nil && w.last.file == from {
		return w.last
	}
	l := w.byInput[from]
	if l == nil {
		path := w.opts.Path.Fill(w.opts.Values, &SourceFile{from.Path}) // a copy, or from would be allocated for every record
		key := filepath.Clean(path)
		if l = w.byPath[key]; l == nil {
			l = &lane{path: path, file: from}
			w.byPath[key], w.lanes = l, append(w.lanes, l)
		}
		w.byInput[from] = l
		w.remember(path)
	}
	w.last = l
	return l
}

func (w *Writer) remember(path string) { w.memory.Add(entryBytes + 4*int64(len(path))) }

// candidate returns the path of a lane's next part under a unique_suffix counter, which is 0 for the plain path.
func (w *Writer) candidate(l *lane, counter int) string {
	name := func(counter string) string {
		path := fill(w.opts.Path.pieces, filling{&w.opts.Values, &l.file, counter})
		if w.naming != nil {
			return w.naming.part(path, l.seq+1)
		}
		return path
	}
	plain := name("")
	if counter == 0 {
		return plain
	}
	digits := fmt.Sprintf("%0*d", w.opts.SuffixWidth, counter)
	if counted := name(digits); counted != plain {
		return counted
	}
	dir, stem, ext := cutName(plain)
	return dir + stem + "-" + digits + ext
}

func (w *Writer) checkPath(path string) error {
	if path == "" || os.IsPathSeparator(path[len(path)-1]) {
		return refusal("path %q gives %q, which names no file", w.opts.Path, path)
	}
	if w.opts.CheckPath != nil {
		if err := w.opts.CheckPath(path); err != nil {
			return fault.From(err, fault.Refused)
		}
	}
	return nil
}

// reserve chooses and locks the path of a lane's next part, and that of its sidecar.
func (w *Writer) reserve(l *lane) error {
	if l.next != "" {
		return nil
	}
	if err := w.checkPath(l.path); err != nil {
		return err
	}
	var path string
	for counter, free := 0, false; !free; counter++ {
		path = w.candidate(l, counter)
		err := w.checkPath(path)
		if free = true; err == nil && w.opts.IfExists == UniqueSuffix {
			free, err = w.set.ReserveFree(path)
		}
		if err != nil {
			return err
		}
	}
	status, err := w.set.Reserve(path)
	if err == nil && status == publish.InPlace && w.naming == nil {
		err = w.opts.checkStream(path + ", which is not a regular file")
	}
	if err == nil && w.opts.WriteMeta {
		if err = w.checkPath(path + sidecarSuffix); err == nil {
			_, err = w.set.Reserve(path + sidecarSuffix)
		}
	}
	l.next = path
	return err
}

// protect applies if_exists: error to a reserved path.
func (w *Writer) protect(path string) error {
	if w.opts.IfExists != Refuse || w.opts.Force {
		return nil
	}
	status, err := w.set.Reserve(path)
	if status == publish.Present {
		return fault.New(fault.Refused, "E-SEC-001", "%s already exists, and if_exists is error", path).
			Helpf("pass --force to overwrite it, or set if_exists to overwrite or unique_suffix")
	}
	return err
}

// startPart opens a lane's next part.
func (w *Writer) startPart(l *lane) error {
	p := &part{index: len(w.files), dst: w.stream}
	p.header = !w.opts.NoHeader && (l.seq == 0 || !w.opts.Split.HeaderOnce)
	path := l.path
	if w.stream == nil {
		if err := w.createFile(l, p); err != nil {
			return err
		}
		path, l.next = l.next, ""
	}
	l.part = p
	l.seq++
	w.files = append(w.files, File{Path: path})
	w.remember(path)
	return w.keepOpen(p)
}

func (w *Writer) createFile(l *lane, p *part) (err error) {
	if err := w.reserve(l); err != nil {
		return err
	}
	if err := w.protect(l.next); err != nil {
		return err
	}
	if p.file, err = w.set.Create(l.next); err != nil {
		return err
	}
	p.dst = p.file
	switch c := cmp.Or(codecFor(l.next), codecFor(l.path)); {
	case c == nil:
	case w.perFile && !p.file.InPlace():
		p.late = c // a compressor for each of any number of files would not fit in memory
	default:
		p.zip, err = w.compressorTo(c, p.file)
		p.dst = p.zip
	}
	return err
}

// applySplit ends a full part before a record of size bytes, unless the record's group keeps it open.
func (w *Writer) applySplit(l *lane, size int, group []byte, keyText func() string) error {
	s, p := w.opts.Split, l.part
	if p != nil && s.GroupKey != "" && bytes.Equal(group, l.key) {
		alone := s.fills(l.groupRecords, p.opening+l.groupBytes)
		l.groupRecords++
		l.groupBytes += int64(len(w.separator) + size)
		if !alone || l.oversize || s.Oversize == OversizeAllow {
			return nil
		}
		l.oversize = true
		if keyText == nil {
			return w.reportOversize(p, string(group))
		}
		return w.reportOversize(p, keyText())
	}
	l.key, l.groupRecords, l.groupBytes, l.oversize = append(l.key[:0], group...), 1, int64(size), false
	if p != nil && s.fills(p.records, p.bytes) {
		return w.finish(l)
	}
	return nil
}

func (w *Writer) reportOversize(p *part, key string) error {
	s := w.opts.Split
	message := fmt.Sprintf("the group with %s = %q is too big for one part", s.GroupKey, key)
	if s.Oversize == OversizeError {
		return fault.New(fault.IO, "", "%s, and oversize_group is error", message).
			Helpf("raise the split limit, or set oversize_group to warn or allow")
	}
	switch w.oversized++; {
	case w.opts.Warn == nil:
	case w.oversized <= maxOversizeWarnings:
		w.opts.Warn(fmt.Sprintf("output %q: %s, so %s goes over the split limit", w.opts.Name, message, w.files[p.index].Path))
	case w.oversized == maxOversizeWarnings+1:
		w.opts.Warn(fmt.Sprintf("output %q: more groups are too big for one part; they are not listed", w.opts.Name))
	}
	return nil
}
