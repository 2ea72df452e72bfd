package outfile

import (
	"errors"
	"io"
	"sync/atomic"

	"github.com/clinker-go/clinker/core/internal/fault"
	"github.com/clinker-go/clinker/core/internal/publish"
	"github.com/clinker-go/clinker/core/internal/vfs"
	"github.com/clinker-go/clinker/format"
)

// Writer writes one Output: Open, Start, the records, Close, and WriteSidecars before the Set is committed.
// It is for one goroutine at a time. Its first error is returned by every later call. After a failure it needs no
// closing, since aborting the Set releases its files.
type Writer struct {
	set     *publish.Set
	opts    Options
	stream  io.Writer // standard output or the preview; nil for files
	naming  naming    // nil unless split
	perFile bool

	enc       format.Encoder
	separator []byte
	scratch   []byte

	lanes   []*lane
	byInput map[SourceFile]*lane
	byPath  map[string]*lane
	last    *lane
	open    *part       // the one that holds a descriptor between writes
	idle    *compressor // kept for the next part
	files   []File

	buffered  int
	oversized int
	memory    atomic.Int64
	closed    bool
	err       error
}

// File is a file or part that an Output wrote.
type File struct {
	Path    string // as the filled path spells it; "-" for standard output
	Records int64
	Bytes   int64 // after compression
}

// Open locks the paths that are known and makes the refusals. Call it before any input is read.
func Open(set *publish.Set, opts Options) (*Writer, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	if opts.Budget == nil {
		opts.Budget = new(Budget)
	}
	w := &Writer{set: set, opts: opts}
	if err := w.fail(w.prepare()); err != nil {
		return nil, err
	}
	return w, nil
}

func (w *Writer) prepare() (err error) {
	o := &w.opts
	w.perFile = o.Path.PerFile() && o.Preview == nil
	if !w.perFile {
		w.lanes = []*lane{{path: o.Path.Fill(o.Values, nil)}}
	}
	if o.Split != nil {
		if w.naming, err = parseNaming(o.Split.Naming); err != nil {
			return err
		}
	}
	switch {
	case o.Preview != nil:
		w.stream, w.naming = o.Preview, nil
		return nil
	case o.Path.Stdout():
		if w.stream = o.Stdout; w.stream == nil {
			return refusal("path is \"-\", but this run has no standard output")
		}
		return nil
	case w.perFile:
		return w.prepareFanOut()
	}
	// A split Output locks its first part, which keeps out any run that would write the same parts.
	if err := w.reserve(w.lanes[0]); err != nil || w.naming != nil {
		return err
	}
	return w.protect(w.lanes[0].next)
}

func (w *Writer) prepareFanOut() error {
	w.byInput, w.byPath = map[SourceFile]*lane{}, map[string]*lane{}
	w.opts.Budget.fanOuts.Add(1)
	if w.opts.IfExists == UniqueSuffix {
		return nil // never in conflict with another run, and a file with no records must not use up a counter
	}
	for _, in := range w.opts.Inputs {
		// A bad path matters only if it gets a record.
		if w.checkPath(w.opts.Path.Fill(w.opts.Values, &in)) != nil {
			continue
		}
		if err := w.reserve(w.laneFor(&in)); err != nil {
			return err
		}
	}
	return nil
}

// PerRecord reports whether records must come through WriteRecord, because the Output is split or per-file.
func (w *Writer) PerRecord() bool { return w.perFile || w.naming != nil }

// Start gives the encoder, once the columns are known. It must come before any record, and before Close.
func (w *Writer) Start(enc format.Encoder) error {
	if w.err != nil {
		return w.err
	}
	if w.enc != nil {
		return w.misuse("Start was called twice")
	}
	w.enc, w.separator = enc, []byte(enc.Separator())
	if w.PerRecord() {
		return nil
	}
	return w.fail(w.startPart(w.lanes[0]))
}

// WriteBlock writes records that are each preceded by the encoder's Separator. It does not keep data.
func (w *Writer) WriteBlock(data []byte, records int) error {
	if err := w.ready(); err != nil || len(data) == 0 && records == 0 {
		return err
	}
	if w.PerRecord() {
		return w.misuse("WriteBlock was called on a split or per-file Output")
	}
	p := w.lanes[0].part
	if !p.begun {
		if err := w.begin(p); err != nil {
			return w.fail(err)
		}
		data = data[min(len(w.separator), len(data)):]
	}
	p.records += int64(records)
	err := w.put(p, data)
	if err == nil && p.streams() {
		err = w.flush(p)
	}
	return w.fail(err)
}

// WriteRecord writes one record, given without a Separator. It works for any Output, and keeps neither slice.
//
// file is the record's input file, or nil if it has no single one. With a group_key, group holds bytes that are equal
// for equal keys, and keyText, which is called only for an oversize group, spells the key (nil shows group itself).
func (w *Writer) WriteRecord(rec []byte, file *SourceFile, group []byte, keyText func() string) error {
	if err := w.ready(); err != nil {
		return err
	}
	l := w.laneFor(file)
	var err error
	if w.naming != nil {
		err = w.applySplit(l, len(rec), group, keyText)
	}
	if err == nil && l.part == nil {
		err = w.startPart(l)
	}
	switch {
	case err != nil:
	case !l.part.begun:
		err = w.begin(l.part)
	case len(w.separator) > 0:
		err = w.put(l.part, w.separator)
	}
	if err == nil {
		l.part.records++
		err = w.put(l.part, rec)
	}
	return w.fail(err)
}

// WriteTrailer writes bytes that are no record, at the end of the file that the records of an input file have gone to.
func (w *Writer) WriteTrailer(data []byte, file *SourceFile) error {
	if err := w.ready(); err != nil {
		return err
	}
	if p := w.laneFor(file).part; p != nil {
		return w.fail(w.put(p, data))
	}
	return nil
}

// Close completes every file. A plain Output that got no record is the encoder's Empty form; others then have no file.
func (w *Writer) Close() error {
	if w.closed || w.err != nil {
		return w.err
	}
	if !w.PerRecord() && w.enc == nil {
		return w.misuse("Close was called before Start")
	}
	w.closed = true
	for _, l := range w.lanes {
		if l.part != nil && w.fail(w.finish(l)) != nil {
			return w.err
		}
	}
	w.dropIdle()
	if w.perFile {
		w.opts.Budget.fanOuts.Add(-1)
	}
	return nil
}

// Files lists the files in the order they were started. Their counts are set once Close has returned.
func (w *Writer) Files() []File { return w.files }

// MemoryBytes estimates the heap that the Writer holds: buffers, compressors, and what it remembers of each file.
// Any goroutine may call it.
func (w *Writer) MemoryBytes() int64 { return w.memory.Load() }

func (w *Writer) ready() error {
	if w.err == nil && (w.enc == nil || w.closed) {
		return w.misuse("a record came before Start or after Close")
	}
	return w.err
}

func (w *Writer) misuse(what string) error { return w.fail(fault.New(fault.Internal, "", "%s", what)) }

// fail records a failure as the run's error. It keeps nil.
func (w *Writer) fail(err error) error {
	if err == nil {
		return nil
	}
	e, known := errors.AsType[*fault.Error](err)
	switch {
	case known:
	case vfs.IsBrokenPipe(err) || errors.Is(err, io.ErrClosedPipe):
		e = fault.New(fault.PipeClosed, "", "standard output was closed: %w", err)
	case w.opts.Preview != nil:
		e = fault.New(fault.IO, "", "cannot write the preview: %w", err)
	case w.stream != nil:
		e = fault.New(fault.IO, "", "cannot write to standard output: %w", err)
	default:
		e = fault.New(fault.IO, "", "cannot write %s: %w", w.opts.Path, err)
	}
	named := *e // the Set may hand the same error to other Outputs
	w.err = named.In(w.opts.Name)
	return w.err
}
