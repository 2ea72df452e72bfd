package spill

import (
	"errors"
	"io"
	"path/filepath"
	"strconv"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/vfs"
)

// File is a sequence of blocks on disk. It is made at its first write, and holds no descriptor of its own.
// One [Writer] at a time appends to it, while any number of goroutines read what earlier writers have finished.
type File struct {
	ctx     Context
	node    string
	path    string // set once, under the lock of the handles
	size    int64
	err     error        // the failure that left the file's end unknown
	resting int          // the bytes to write before compressing again
	largest atomic.Int64 // no block is longer, so a damaged header cannot ask for more memory than this
}

// NewFile returns an empty file whose bytes are reported under node.
func (c Context) NewFile(node string) *File { return &File{ctx: c, node: node} }

// Remove deletes the file, and leaves it empty and ready for new blocks. Nobody may be using it.
// A file that cannot be deleted is left for [Dir.Close], which reports it if it still cannot.
func (f *File) Remove() {
	if f.path != "" {
		dir := f.ctx.Dir
		dir.handles.closeWhere(func(h *handle) bool { return h.owner == f })
		_ = dir.fs.Remove(f.path)
	}
	f.path, f.size, f.err = "", 0, nil
}

func (f *File) open(need access) (vfs.File, access, error) {
	dir := f.ctx.Dir
	if f.path == "" {
		folder, number, err := dir.reserveName()
		if err != nil {
			return nil, 0, err
		}
		path := filepath.Join(folder, strconv.Itoa(number)+FileSuffix)
		file, err := dir.fs.Create(path, 0o600)
		if err == nil {
			f.path = path
		}
		return file, reading | appending, err
	}
	reopen := dir.fs.Open
	if need == appending {
		reopen = dir.fs.Append
	}
	file, err := reopen(f.path)
	return file, need, err
}

func (f *File) append(p []byte) error {
	dir := f.ctx.Dir
	if err := f.ctx.Err(); err != nil {
		return err
	}
	if err := dir.charge(f.node, int64(len(p))); err != nil {
		return err
	}
	h, err := dir.handles.acquire(f, appending)
	if err != nil {
		return dir.explain(f.node, err)
	}
	defer dir.handles.release(h)
	if _, err := h.Write(p); err != nil {
		return dir.explain(f.node, err)
	}
	f.size += int64(len(p))
	return nil
}

// ReadBlock reads the block at offset into buf, and returns it with the offset of the block after it.
// A block that is damaged or cut short is E361.
func (f *File) ReadBlock(offset int64, buf *Buffer) (block []byte, next int64, err error) {
	dir := f.ctx.Dir
	if err := f.ctx.Err(); err != nil {
		return nil, 0, err
	}
	h, err := dir.handles.acquire(f, reading)
	if err != nil {
		return nil, 0, dir.explain(f.node, err)
	}
	defer dir.handles.release(h)
	block, next, err = readBlock(h, offset, int(f.largest.Load()), buf)
	switch {
	case err == nil:
		return block, next, nil
	case errors.Is(err, io.EOF):
		return nil, 0, f.damaged(offset, "the file ends inside it")
	case errors.Is(err, errDamaged):
		return nil, 0, f.damaged(offset, "it does not match its checksum")
	default:
		return nil, 0, dir.explain(f.node, err)
	}
}

func (f *File) damaged(offset int64, how string) error {
	return fault.New(fault.IO, "E361", "the spill block at byte %d of %s is damaged: %s", offset, f.path, how).In(f.node).
		Helpf("check the disk and whatever else writes to that folder, or move storage.spill.dir; then run again")
}

// Writer appends blocks to a File. They can be read once Close has returned nil.
type Writer struct {
	file    *File
	out     *Buffer
	flushAt int
}

// NewWriter starts to append to f, through a buffer from scratch.
func (f *File) NewWriter(scratch *Scratch) *Writer {
	return &Writer{file: f, out: scratch.Buffer(), flushAt: 4 * f.ctx.BlockSize()}
}

// Offset returns where the next block will start.
func (w *Writer) Offset() int64 { return w.file.size + int64(len(w.out.Bytes())) }

// Block appends one block, which is the parts in a row. Each part is compressed apart, so join small ones first.
// After an error every write to the file fails with it.
func (w *Writer) Block(parts ...[]byte) error {
	f := w.file
	rest := 0
	for _, part := range parts {
		rest += len(part)
	}
	if int64(rest) > f.largest.Load() {
		f.largest.Store(int64(rest))
	}
	if rest == 0 {
		w.frame(nil, 0)
	}
	for _, part := range parts {
		for len(part) > 0 && f.err == nil {
			n := min(len(part), maxFrame)
			rest -= n
			w.frame(part[:n], rest)
			part = part[n:]
		}
	}
	return f.err
}

func (w *Writer) frame(raw []byte, rest int) {
	if len(w.out.Bytes())+BlockOverhead+len(raw) > w.flushAt {
		w.flush()
	}
	w.out.Reserve(max(w.flushAt-len(w.out.Bytes()), BlockOverhead+len(raw)))
	f, before := w.file, len(w.out.data)
	compress := f.ctx.Compress && f.resting <= 0
	w.out.data = appendFrame(w.out.data, raw, rest, w.Offset(), compress)
	if f.resting -= len(raw); compress && f.ctx.Thrifty && len(w.out.data)-before > len(raw)/worthwhileRatio {
		f.resting = restFactor * len(raw)
	}
}

// Compressing takes several times as long as writing. So a thrifty file that meets a frame which does not shrink to a
// third writes a good many more as they are before it tries again.
const (
	worthwhileRatio = 3
	restFactor      = 48
)

func (w *Writer) flush() {
	if f := w.file; f.err == nil && len(w.out.Bytes()) > 0 {
		f.err = f.append(w.out.Bytes())
	}
	w.out.Truncate(0)
}

// Close writes what is buffered, and returns the first error.
func (w *Writer) Close() error {
	w.flush()
	w.out.Release()
	f := w.file
	// Writes through an open descriptor still succeed when the folder is gone. Say so now, not at some later reopening.
	if f.err == nil && f.path != "" {
		if _, err := f.ctx.Dir.fs.Stat(f.path); err != nil {
			f.err = f.ctx.Dir.explain(f.node, err)
		}
	}
	return f.err
}
